//! The table of which rule supersedes which, so that one mistake gives only one finding.

use std::collections::HashSet;

use pmns_syntax::internal::Topic;
use pmns_syntax::rules::MISSING_INCLUDE;
use pmns_syntax::{Rule, Severity};
use pmns_tree::rules::UNDEFINED_MACRO;
use pmnshelp::internal::rules::{DUPLICATE_HELP, UNKNOWN_HELP};

use crate::candidates::list::{Fate, Link, List, Record};
use crate::history::rules::changed_descriptor::CHANGED_DESCRIPTOR;
use crate::history::rules::changed_names::{
    LEAF_TURNED_GROUP, REMOVED_NAME, RENUMBERED_NAME, REUSED_PMID,
};
use crate::pmda::rules::domain_header::{BAD_DOMAIN_HEADER, UNKNOWN_DOMAIN};
use crate::pmda::rules::foreign_domain::FOREIGN_DOMAIN;
use crate::pmda::rules::indoms::{FOREIGN_INDOM, MISSING_INDOM_HELP};
use crate::pmda::rules::missing_file::MISSING_FILE;
use crate::pmda::rules::root_mismatch::ROOT_MISMATCH;
use crate::pmda::rules::rows::UNNAMED_ROW;
use crate::pmda::rules::table::{NOT_IN_TABLE, TABLE_MISMATCH};
use crate::rules::help_lost::{INDENTED_HELP, STRAY_HELP};
use crate::rules::missing_help::MISSING_HELP;
use crate::rules::shared_pmid::SHARED_PMID;
use crate::rules::symbols::UNREPLACED_SYMBOL;

/// A candidate that matches `cause` supersedes each candidate of a rule in `effects` that is
/// related to it by `link`.
struct Supersession {
    cause: Cause,
    link: Same,
    effects: &'static [Rule],
}

enum Cause {
    /// Any of these rules.
    Any(&'static [Rule]),
    /// This rule, unless it is reported as a warning.
    ErrorOf(Rule),
    /// Any error in the current files, as opposed to a breaking change.
    CurrentError,
    /// Any error found by comparing with an older namespace.
    BreakingChange,
}

/// What a cause and an effect must have in common.
#[derive(PartialEq)]
enum Same {
    /// The effect is about the line that the cause is on. The effect's candidate must call
    /// `about_its_line`, or `about` with `About::Line`.
    Line,
    /// Both are about the same metric or the same help entry. Both candidates must call `about`
    /// with the same value, other than `About::Line`.
    Item,
    /// Both are in the same PMDA. The candidates need no call of `about`.
    Agent,
}

/// The rules that are not reported for a line that already has an error.
const NEED_VALID_LINE: &[Rule] = &[
    SHARED_PMID,
    FOREIGN_DOMAIN,
    NOT_IN_TABLE,
    TABLE_MISMATCH,
    MISSING_HELP,
    STRAY_HELP,
    FOREIGN_INDOM,
];

/// The rows are applied in order. A candidate that one row drops cannot be a cause in a later row.
#[rustfmt::skip]
const TABLE: &[Supersession] = &[
    row(Cause::Any(&[FOREIGN_INDOM]), Same::Item, &[MISSING_INDOM_HELP]),
    row(Cause::CurrentError, Same::Line, NEED_VALID_LINE),
    row(Cause::CurrentError, Same::Line, &[ROOT_MISMATCH, BAD_DOMAIN_HEADER]),
    row(Cause::BreakingChange, Same::Line, NEED_VALID_LINE),
    row(Cause::Any(&[UNREPLACED_SYMBOL]), Same::Line, &[UNDEFINED_MACRO, UNKNOWN_HELP]),
    row(Cause::Any(&[INDENTED_HELP]), Same::Line, &[STRAY_HELP]),
    row(Cause::Any(&[SHARED_PMID]), Same::Item, &[NOT_IN_TABLE, TABLE_MISMATCH]),
    row(Cause::ErrorOf(SHARED_PMID), Same::Item, &[DUPLICATE_HELP]),
    row(Cause::Any(&[MISSING_FILE]), Same::Agent, &[UNKNOWN_DOMAIN]),
    row(Cause::Any(&[NOT_IN_TABLE]), Same::Item, &[TABLE_MISMATCH]),
    row(Cause::Any(&[REMOVED_NAME]), Same::Item, &[UNNAMED_ROW, REUSED_PMID]),
    row(Cause::Any(&[REMOVED_NAME, RENUMBERED_NAME, LEAF_TURNED_GROUP]), Same::Item, &[CHANGED_DESCRIPTOR]),
    row(Cause::Any(&[UNKNOWN_HELP, INDENTED_HELP, STRAY_HELP]), Same::Item, &[MISSING_HELP]),
    row(Cause::Any(&[UNKNOWN_HELP, INDENTED_HELP, STRAY_HELP]), Same::Item, &[MISSING_INDOM_HELP]),
    row(Cause::Any(&[MISSING_INCLUDE]), Same::Agent, &[MISSING_FILE]),
];

const fn row(cause: Cause, link: Same, effects: &'static [Rule]) -> Supersession {
    Supersession { cause, link, effects }
}

/// Marks each candidate that is superseded by a candidate of an enabled rule. The result does not
/// depend on the order of the candidates.
pub(super) fn mark_superseded(list: &mut List, is_enabled: impl Fn(Rule) -> bool) {
    for row in TABLE {
        let rule_of =
            |record: &Record| (record.fate == Fate::Reported).then(|| list.rule_of(record));
        let is_effect =
            |record: &Record| rule_of(record).is_some_and(|rule| is_among(rule, row.effects));
        let is_cause = |record: &Record| {
            rule_of(record).is_some_and(|rule| row.cause.matches(rule) && is_enabled(rule))
                && !is_effect(record)
        };
        if !list.records.iter().any(is_cause) {
            continue;
        }
        let owner = |link: &Link| &list.records[link.record as usize];
        let explained: HashSet<_> = match row.link {
            Same::Line => list
                .records
                .iter()
                .filter(|record| is_cause(record))
                .map(|cause| cause.line)
                .collect(),
            _ => list
                .links
                .iter()
                .filter(|link| !link.is_line && is_cause(owner(link)))
                .map(|link| link.key)
                .collect(),
        };
        let superseded: Vec<_> = if row.link == Same::Agent {
            (0..list.records.len()).filter(|&index| is_effect(&list.records[index])).collect()
        } else {
            let links = list
                .links
                .iter()
                .filter(|link| explained.contains(&link.key) && is_effect(owner(link)));
            links.map(|link| link.record as usize).collect()
        };
        superseded.into_iter().for_each(|index| list.records[index].fate = Fate::Superseded);
    }
}

impl Cause {
    fn matches(&self, rule: Rule) -> bool {
        let is_error = rule.severity() != Severity::Warning;
        match self {
            Cause::Any(rules) => is_among(rule, rules),
            Cause::ErrorOf(cause) => is_error && is_among(rule, &[*cause]),
            Cause::CurrentError => is_error && rule.topic() != Topic::History,
            Cause::BreakingChange => is_error && rule.topic() == Topic::History,
        }
    }
}

/// True if `rules` contains `rule`. Compares names only, because a rule's severity can vary.
fn is_among(rule: Rule, rules: &[Rule]) -> bool {
    rules.iter().any(|other| other.name() == rule.name())
}

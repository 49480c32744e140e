//! One mistake gives one finding: the table of which claim stands in for which.

use std::collections::HashSet;

use pmns_syntax::internal::Topic;
use pmns_syntax::rules::MISSING_INCLUDE;
use pmns_syntax::{Rule, Severity};
use pmns_tree::rules::UNDEFINED_MACRO;
use pmnshelp::internal::rules::{DUPLICATE_HELP, UNKNOWN_HELP};

use crate::history::rules::changed_names::REMOVED_NAME;
use crate::pmda::rules::domain_header::{BAD_DOMAIN_HEADER, UNKNOWN_DOMAIN};
use crate::pmda::rules::foreign_domain::FOREIGN_DOMAIN;
use crate::pmda::rules::indoms::{FOREIGN_INDOM, MISSING_INDOM_HELP};
use crate::pmda::rules::missing_file::MISSING_FILE;
use crate::pmda::rules::root_mismatch::ROOT_MISMATCH;
use crate::pmda::rules::rows::UNNAMED_ROW;
use crate::pmda::rules::table::{NOT_IN_TABLE, TABLE_MISMATCH};
use crate::rules::candidate::{About, Candidate};
use crate::rules::help_lost::{INDENTED_HELP, STRAY_HELP};
use crate::rules::missing_help::MISSING_HELP;
use crate::rules::shared_pmid::SHARED_PMID;
use crate::rules::symbols::UNREPLACED_SYMBOL;

/// A claim of the `cause` stands in for each claim of the `effects` that it has the `link` to.
struct Supersession {
    cause: Cause,
    link: Link,
    effects: &'static [Rule],
}

enum Cause {
    Any(&'static [Rule]),
    /// This rule, where it is no mere warning.
    ErrorOf(Rule),
    /// Any error in what the files say today.
    Fault,
    /// Any error of a comparison with an older namespace.
    BreakingChange,
}

#[derive(PartialEq)]
enum Link {
    /// The effect is about the line on which the cause stands.
    Line,
    /// Both are about the same metric, or the same help.
    Subject,
    /// Both are in the same agent.
    Agent,
}

/// The rules that have nothing to add on a line that has an error.
const OF_SOUND_LINES: &[Rule] = &[
    SHARED_PMID,
    FOREIGN_DOMAIN,
    NOT_IN_TABLE,
    TABLE_MISMATCH,
    MISSING_HELP,
    STRAY_HELP,
    FOREIGN_INDOM,
];

/// A claim that an earlier row has dropped is no cause in a later one.
#[rustfmt::skip]
const TABLE: &[Supersession] = &[
    row(Cause::Any(&[FOREIGN_INDOM]), Link::Subject, &[MISSING_INDOM_HELP]),
    row(Cause::Fault, Link::Line, OF_SOUND_LINES),
    row(Cause::Fault, Link::Line, &[ROOT_MISMATCH, BAD_DOMAIN_HEADER]),
    row(Cause::BreakingChange, Link::Line, OF_SOUND_LINES),
    row(Cause::Any(&[UNREPLACED_SYMBOL]), Link::Line, &[UNDEFINED_MACRO, UNKNOWN_HELP]),
    row(Cause::Any(&[INDENTED_HELP]), Link::Line, &[STRAY_HELP]),
    row(Cause::Any(&[SHARED_PMID]), Link::Subject, &[NOT_IN_TABLE, TABLE_MISMATCH]),
    row(Cause::ErrorOf(SHARED_PMID), Link::Subject, &[DUPLICATE_HELP]),
    row(Cause::Any(&[MISSING_FILE]), Link::Agent, &[UNKNOWN_DOMAIN]),
    row(Cause::Any(&[NOT_IN_TABLE]), Link::Subject, &[TABLE_MISMATCH]),
    row(Cause::Any(&[REMOVED_NAME]), Link::Subject, &[UNNAMED_ROW]),
    row(Cause::Any(&[UNKNOWN_HELP, INDENTED_HELP, STRAY_HELP]), Link::Subject, &[MISSING_HELP]),
    row(Cause::Any(&[UNKNOWN_HELP, INDENTED_HELP, STRAY_HELP]), Link::Subject, &[MISSING_INDOM_HELP]),
    row(Cause::Any(&[MISSING_INCLUDE]), Link::Agent, &[MISSING_FILE]),
];

const fn row(cause: Cause, link: Link, effects: &'static [Rule]) -> Supersession {
    Supersession { cause, link, effects }
}

/// Drops each claim that another stands in for. The order of the claims plays no part.
pub(super) fn drop_effects(candidates: &mut Vec<Candidate>, is_on: impl Fn(Rule) -> bool) {
    for row in TABLE {
        let is_effect = |candidate: &Candidate| is_among(candidate.finding.rule, row.effects);
        if !candidates.iter().any(is_effect) {
            continue;
        }
        let is_cause = |rule: Rule| row.cause.is(rule) && is_on(rule);
        let causes: Vec<_> =
            candidates.iter().filter(|it| is_cause(it.finding.rule) && !is_effect(it)).collect();
        let explained: HashSet<_> = causes.iter().flat_map(|cause| row.link.of(cause)).collect();
        let explains_all = row.link == Link::Agent && !causes.is_empty();
        let is_explained =
            |it: &Candidate| explains_all || it.about.iter().any(|it| explained.contains(it));
        candidates.retain(|candidate| !(is_effect(candidate) && is_explained(candidate)));
    }
}

impl Cause {
    fn is(&self, rule: Rule) -> bool {
        let is_error = rule.severity() != Severity::Warning;
        match self {
            Cause::Any(rules) => is_among(rule, rules),
            Cause::ErrorOf(cause) => is_error && is_among(rule, &[*cause]),
            Cause::Fault => is_error && rule.topic() != Topic::History,
            Cause::BreakingChange => is_error && rule.topic() == Topic::History,
        }
    }
}

impl Link {
    /// What `cause` explains.
    fn of(&self, cause: &Candidate) -> Vec<About> {
        match self {
            Link::Line => vec![About::line(&cause.finding.span)],
            Link::Subject => {
                cause.about.iter().filter(|it| !matches!(it, About::Line(_))).cloned().collect()
            }
            Link::Agent => Vec::new(),
        }
    }
}

/// A rule is the same whatever its weight.
fn is_among(rule: Rule, rules: &[Rule]) -> bool {
    rules.iter().any(|other| other.name() == rule.name())
}

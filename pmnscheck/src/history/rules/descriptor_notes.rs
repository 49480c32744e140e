//! Notes about what `changed-descriptor` could not check, and about rules that deserve a second look.

use std::collections::HashSet;

use pmns_syntax::internal::some_of;
use pmns_syntax::text::{self, quoted};

use super::changed_descriptor::CHANGED_DESCRIPTOR;
use crate::candidates::Candidates;
use crate::history::model::migration::{MigratedMetric, Migration};
use crate::history::model::pair::Pair;
use crate::history::rewrite::{Clause, Selector};
use crate::pmda::descriptor::Field;

pub(super) fn check(migration: &Migration<'_>, candidates: &mut Candidates<'_>) {
    let pair = migration.pair;
    note_lost_rules(pair, candidates);
    note_missing_table(pair, candidates);
    note_unreadable_rows(pair, migration, candidates);
    note_deleted_metrics(pair, migration, candidates);
    note_earlier_renames(pair, migration, candidates);
}

fn note_lost_rules(pair: &Pair<'_, '_>, candidates: &mut Candidates<'_>) {
    let selectors: HashSet<_> = pair.rules.list.iter().map(|rule| &rule.selector).collect();
    let gone = pair.old_rules.list.iter().filter(|rule| !selectors.contains(&rule.selector));
    let mut targets: Vec<_> = gone.map(|rule| quoted(rule.target.bytes())).collect();
    targets.sort_unstable();
    targets.dedup();
    if !targets.is_empty() && pair.new.subject.agent().is_some() {
        let targets = some_of(targets, 3);
        let note = format!(
            "the pmlogrewrite rule for {targets} was removed, but older archives may still need it"
        );
        candidates.note(CHANGED_DESCRIPTOR, note);
    }
}

fn note_missing_table(
    Pair { old, new, old_table, new_table, .. }: &Pair<'_, '_>,
    candidates: &mut Candidates<'_>,
) {
    let reason = match (old_table, new_table, new.subject.agent()) {
        (Some(_), None, _) => "its metric table can no longer be read",
        (None, Some(_), Some(_)) if old.subject.agent().is_none() => {
            "the old version is not a directory"
        }
        _ => return,
    };
    let dir = text::path(new.subject.dir());
    let note = format!("the descriptors of \"{dir}\" are not compared: {reason}");
    candidates.note(CHANGED_DESCRIPTOR, note);
}

fn note_unreadable_rows(
    pair: &Pair<'_, '_>,
    migration: &Migration<'_>,
    candidates: &mut Candidates<'_>,
) {
    let Some(table) = pair.new_table else { return };
    let unreadable = migration.metrics().filter_map(|metric| {
        let successor = metric.comparison.successor.as_ref()?;
        let pmid = successor.metadata.pmid;
        let is_unknown =
            |field| table.rows_of(pmid).is_unknown() || table.values(pmid, field).is_unknown();
        let is_lost = |field| {
            metric.old.metadata.get(field).is_some()
                && successor.metadata.get(field).is_none()
                && is_unknown(field)
        };
        Field::ALL.into_iter().any(is_lost).then(|| quoted(&successor.name))
    });
    let names = some_of(unreadable, 3);
    if !names.is_empty() {
        let note = format!(
            "the metric table can no longer be fully evaluated for {names}, so a change may be \
             missed"
        );
        candidates.note(CHANGED_DESCRIPTOR, note);
    }
}

fn note_deleted_metrics(
    pair: &Pair<'_, '_>,
    migration: &Migration<'_>,
    candidates: &mut Candidates<'_>,
) {
    // A rule that still selects the metric also deletes it from new archives, which is an error.
    let deleted_by_pmid = migration.metrics().filter(|metric| {
        metric.rewritten.deleted_by.is_some_and(|rule| matches!(rule.selector, Selector::Pmids(_)))
    });
    let existing = deleted_by_pmid.flat_map(|metric| {
        let is_renumbered = move |name: &&String| {
            pair.new.namespace.pmid(name).is_some_and(|pmid| pmid != metric.old.metadata.pmid)
        };
        metric.old.names.iter().filter(is_renumbered)
    });
    let names = some_of(existing.map(quoted), 3);
    if !names.is_empty() {
        let note = format!(
            "a pmlogrewrite rule deletes all archived values of {names}, which the PMDA still has"
        );
        candidates.note(CHANGED_DESCRIPTOR, note);
    }
}

/// pmlogrewrite does not apply rules to each other's results. So if a rule renames A to B, a new rule
/// for B has no effect on the archives that still have A.
fn note_earlier_renames(
    pair: &Pair<'_, '_>,
    migration: &Migration<'_>,
    candidates: &mut Candidates<'_>,
) {
    let has_changed = |metric: MigratedMetric<'_>| {
        metric.comparison.successor.as_ref().is_some_and(|new| {
            !metric.old.names.contains(&new.name)
                || metric.old.metadata.pmid != new.metadata.pmid
                || Field::ALL
                    .into_iter()
                    .any(|field| metric.old.metadata.differs_in(field, &new.metadata))
        })
    };
    let outdated = pair.old_rules.list.iter().filter(|rule| {
        matches!(&rule.selector, Selector::Name(name) if migration.named(name).is_none())
            && rule.clauses.iter().any(|clause| matches!(clause, Clause::Name { to, .. } if migration.named(to).is_some_and(has_changed)))
    });
    let targets = some_of(outdated.map(|rule| quoted(rule.target.bytes())), 3);
    if !targets.is_empty() {
        let note = format!(
            "the pmlogrewrite rule for {targets} renames a metric that has now changed again; make sure that \
             the rule includes the new change, because rules are not applied to each other's results"
        );
        candidates.note(CHANGED_DESCRIPTOR, note);
    }
}

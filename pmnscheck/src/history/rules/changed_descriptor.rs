//! A metric whose values mean something else than before.

use std::rc::Rc;

use pmns_syntax::internal::{counted, some_of};
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, text};
use pmns_tree::Pmid;

use super::rewrite_advice;
use super::rewrite_advice::{Advice, Misspellings};
use crate::history::model::gaps::{BadRule, DescriptorChange, Gaps};
use crate::history::model::indom_moves::Move;
use crate::history::model::kept::KeptMetric;
use crate::history::model::pair::Pair;
use crate::pmda::descriptor::Values;
use crate::rules::candidate::Candidates;

pmns_syntax::rules! {
    CHANGED_DESCRIPTOR = "changed-descriptor", Error, History, opt_in {
        why: "A metric has another type, instance domain, semantics or units than before, and no \
              rule for pmlogrewrite in the agent's folder makes up for it. PCP then refuses to merge \
              old and new archives. With this rule enabled, a `name`, `pmid` or `delete` clause \
              also makes up for a name that was removed or renumbered.",
        bad: Command(
            "cd \"$(mktemp -d)\"; mkdir old new; echo 'up 400:0:1' | tee old/pmns >new/pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_COUNTER } };' >old/up.c\n\
             sed s/COUNTER/INSTANT/ old/up.c >new/up.c\n\
             pmnscheck --enable changed-descriptor --format short --against old new",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"; mkdir old new; echo 'up 400:0:1' | tee old/pmns >new/pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_COUNTER } };' >old/up.c\n\
             sed s/COUNTER/INSTANT/ old/up.c >new/up.c\n\
             echo 'metric up { sem -> INSTANT }' >new/rewrite.conf\n\
             pmnscheck --enable changed-descriptor --format short --against old new",
        ),
    }
}

pub(crate) fn check(pair: &Pair<'_, '_>, candidates: &mut Candidates) {
    note_lost_rules(pair, candidates);
    let (Some(old_table), Some(new_table)) = (pair.old_table, pair.new_table) else {
        return note_lacking_table(pair, candidates);
    };
    let tables = [old_table, new_table];
    let (gaps, mut misspellings) = (Gaps::new(pair, tables), Misspellings::of(pair));
    let mut lost = Vec::new();
    pair.for_each_kept(tables, |metric| {
        let KeptMetric { pmids, target, .. } = *metric;
        lost.extend(gaps.is_lost(pmids).then(|| quoted(metric.name)));
        let rows = old_table.live_rows(pmids.old).next().zip(new_table.live_rows(pmids.new).next());
        let Some((old_row, new_row)) = rows else { return };
        // The fields that one new rule for the metric would cover share a finding.
        let (plain, others): (Vec<_>, Vec<_>) = (gaps.of(metric).into_iter())
            .partition(|gap| gap.indom_move == Move::Join && gap.bad_rule.is_none());
        for gaps in others.chunks(1).chain((!plain.is_empty()).then_some(&*plain)) {
            let Advice { text: help, rules } = rewrite_advice::for_gaps(target, gaps);
            let change = change_of(gaps);
            let message = format!("{} {change}", quoted(metric.name));
            let mut finding = Finding::new(CHANGED_DESCRIPTOR, new_row.span.clone(), message, help)
                .and(old_row.span.clone(), "its row before")
                .and(gaps[0].bad_rule.as_ref().map(|rule| rule.target.clone()), "this rule");
            let mut scope = match gaps[0].indom_move {
                Move::Join => metric.name.rsplit_once('.').map_or("", |(group, _)| group),
                _ => "",
            };
            if let Some(misspelt) = misspellings.rule_for(target) {
                finding = misspelt.point_out(finding);
                scope = metric.name;
            }
            // Each field has a claim of its own, so that fixing one does not make another new.
            for gap in gaps {
                let candidate = candidates.add(finding.clone());
                candidate.named(format!("{target} {}", described(gap)));
                candidate.other_place.clone_from(&metric.place);
                candidate.snippets.clone_from(&rules);
                candidate.summarise(format!("{scope} {change}"), metric.name, Rc::new(with_others));
            }
        }
    });
    if !lost.is_empty() {
        let names = some_of(lost, 3);
        let note = format!(
            "the row of {names} can no longer be worked out in full, so a change may be missed"
        );
        candidates.note(CHANGED_DESCRIPTOR, note);
    }
}

/// The part of the message that follows the metric's name. `gaps` must not be empty.
fn change_of(gaps: &[DescriptorChange]) -> String {
    let what: Vec<_> = gaps.iter().map(described).collect();
    let change = if gaps[0].is_change() {
        format!("has changed its {}", what.join(", and its "))
    } else {
        format!("has kept its {}", gaps[0].field.noun())
    };
    match &gaps[0].bad_rule {
        Some(BadRule { flaw: Some(flaw), .. }) => {
            format!("{change}; pmlogrewrite refuses its rule: {flaw}")
        }
        Some(_) => format!("{change}; its rule gives another value"),
        None => change,
    }
}

fn described(DescriptorChange { field, pmids, old, new, .. }: &DescriptorChange) -> String {
    let all = |values: &Values, pmid: Pmid| {
        values.iter().map(|it| it.written(pmid.domain())).collect::<Vec<_>>().join(" or ")
    };
    format!("{} from {} to {}", field.noun(), all(old, pmids.old), all(new, pmids.new))
}

fn with_others(mut first: Finding, count: usize) -> Finding {
    if count > 1 {
        first.message += &format!("; the same goes for {}", counted(count - 1, "other metric"));
    }
    first
}

fn note_lacking_table(
    Pair { old, new, old_table, new_table, .. }: &Pair<'_, '_>,
    candidates: &mut Candidates,
) {
    let reason = match (old_table, new_table, new.agent()) {
        (Some(_), None, _) => "its metric table can no longer be read",
        (None, Some(_), Some(_)) if old.agent().is_none() => "the old side is no folder",
        _ => return,
    };
    let dir = text::path(new.subject.dir());
    let note = format!("the descriptors of \"{dir}\" are not compared: {reason}");
    candidates.note(CHANGED_DESCRIPTOR, note);
}

fn note_lost_rules(pair: &Pair<'_, '_>, candidates: &mut Candidates) {
    let gone = pair.old_rewrites.all().filter(|rule| pair.rewrites.beside(rule).is_empty());
    let mut targets: Vec<_> = gone.map(|rule| quoted(rule.target.bytes())).collect();
    targets.sort_unstable();
    targets.dedup();
    if !targets.is_empty() && pair.new.agent().is_some() {
        let targets = some_of(targets, 3);
        let note = format!("the rule for {targets} is gone, which still older archives may need");
        candidates.note(CHANGED_DESCRIPTOR, note);
    }
}

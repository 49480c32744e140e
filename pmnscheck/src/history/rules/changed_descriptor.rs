//! A metric whose values mean something else than before.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use pmns_syntax::internal::{counted, some_of};
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Span, text};
use pmns_tree::Pmid;

use super::rewrite_advice;
use super::rewrite_advice::{LEAD, Misspellings};
use crate::history::model::gaps::{BadRule, Gap, Gaps};
use crate::history::model::indom_moves::Move;
use crate::history::model::kept::KeptMetric;
use crate::history::model::pair::Pair;
use crate::pmda::descriptor::Values;
use crate::rules::claim::{Claims, Summary};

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

pub(crate) fn check(pair: &Pair<'_, '_>, claims: &mut Claims) {
    note_lost_rules(pair, claims);
    let (Some(old_table), Some(new_table)) = (pair.old_table, pair.new_table) else {
        return note_lacking_table(pair, claims);
    };
    let tables = [old_table, new_table];
    let (gaps, mut misspellings) = (Gaps::new(pair, tables), Misspellings::of(pair));
    let (mut summaries, mut lost) = (HashMap::<_, Summary>::new(), Vec::new());
    pair.for_each_kept(tables, |metric| {
        let KeptMetric { pmids, target, .. } = *metric;
        lost.extend(gaps.is_lost(pmids).then(|| quoted(metric.name)));
        let rows = old_table.live_rows(pmids.old).next().zip(new_table.live_rows(pmids.new).next());
        let Some((old_row, new_row)) = rows else { return };
        // The fields that one new rule for the metric would cover share a finding.
        let (plain, others): (Vec<_>, Vec<_>) = (gaps.of(metric).into_iter())
            .partition(|gap| gap.indom_move == Move::Join && gap.bad_rule.is_none());
        for gaps in others.chunks(1).chain((!plain.is_empty()).then_some(&*plain)) {
            let finding = finding(metric, gaps, [&old_row.span, &new_row.span]);
            let own_part = finding.message.len();
            let finding = misspellings.point_out(finding, target);
            let group = match gaps[0].indom_move {
                Move::Join => metric.name.rsplit_once('.').map_or("", |(group, _)| group),
                _ => "",
            };
            let what = finding.message.split_once(' ').map_or("", |(_, what)| what);
            let owner = if finding.message.len() == own_part { group } else { metric.name };
            let summary =
                summaries.entry(format!("{owner} {what}")).or_insert_with(|| Rc::new(with_others));
            // Each field has a claim of its own, so that mending one makes no other new.
            for gap in gaps {
                let claim = claims.add(finding.clone());
                claim.named(format!("{target} {}", described(gap)));
                (claim.other_place, claim.summary) =
                    (metric.place.clone(), Some(Rc::clone(summary)));
            }
        }
    });
    if !lost.is_empty() {
        let names = some_of(lost, 3);
        let note = format!(
            "the row of {names} can no longer be worked out in full, so a change may be missed"
        );
        claims.note(CHANGED_DESCRIPTOR, note);
    }
}

/// `gaps` are one or more, and `rows` the old and the new.
fn finding(metric: &KeptMetric<'_>, gaps: &[Gap], [old_row, new_row]: [&Span; 2]) -> Finding {
    let what: Vec<_> = gaps.iter().map(described).collect();
    let (name, what, first) = (quoted(metric.name), what.join(", and its "), &gaps[0]);
    let mut message = match first.is_change() {
        true => format!("{name} has changed its {what}"),
        false => format!("{name} has kept its {}", first.field.noun()),
    };
    match &first.bad_rule {
        Some(BadRule { flaw: Some(flaw), .. }) => {
            message += &format!("; pmlogrewrite refuses its rule: {flaw}");
        }
        Some(_) => message += "; its rule gives another value",
        None => {}
    }
    let help = rewrite_advice::for_gaps(metric.target, gaps);
    let finding = Finding::new(CHANGED_DESCRIPTOR, new_row.clone(), message, help)
        .and(old_row.clone(), "its row before");
    match &first.bad_rule {
        Some(rule) => finding.and(rule.target.clone(), "this rule"),
        None => finding,
    }
}

fn described(Gap { field, pmids, old, new, .. }: &Gap) -> String {
    let all = |values: &Values, pmid: Pmid| {
        values.iter().map(|it| it.written(pmid.domain())).collect::<Vec<_>>().join(" or ")
    };
    format!("{} from {} to {}", field.noun(), all(old, pmids.old), all(new, pmids.new))
}

/// The metrics that have changed alike, with each of their rules once.
fn with_others(mut first: Finding, others: &[Finding]) -> Finding {
    let metrics: HashSet<_> = others.iter().chain([&first]).map(|it| &it.message).collect();
    let count = metrics.len() - 1;
    if count > 0 {
        first.message += &format!("; the same goes for {}", counted(count, "other metric"));
    }
    let Some((words, own)) = first.help.split_once(LEAD) else { return first };
    let lists = others.iter().filter_map(|other| Some(other.help.split_once(LEAD)?.1));
    let rules = [own].into_iter().chain(lists).flat_map(|list| list.split_inclusive('}'));
    let mut seen = HashSet::new();
    let rules: Vec<_> = rules.map(str::trim).filter(|rule| seen.insert(*rule)).collect();
    first.help = format!("{words}{LEAD}{}", rules.join(" "));
    first
}

fn note_lacking_table(
    Pair { old, new, old_table, new_table, .. }: &Pair<'_, '_>,
    claims: &mut Claims,
) {
    let reason = match (old_table, new_table, new.agent()) {
        (Some(_), None, _) => "its metric table can no longer be read",
        (None, Some(_), Some(_)) if old.agent().is_none() => "the old side is no folder",
        _ => return,
    };
    let folder = text::path(new.subject.folder());
    let note = format!("the descriptors of \"{folder}\" are not compared: {reason}");
    claims.note(CHANGED_DESCRIPTOR, note);
}

fn note_lost_rules(pair: &Pair<'_, '_>, claims: &mut Claims) {
    let gone = pair.old_rewrites.all().filter(|rule| pair.rewrites.beside(rule).is_empty());
    let mut targets: Vec<_> = gone.map(|rule| quoted(rule.target.bytes())).collect();
    targets.sort_unstable();
    targets.dedup();
    if !targets.is_empty() && pair.new.agent().is_some() {
        let targets = some_of(targets, 3);
        let note = format!("the rule for {targets} is gone, which still older archives may need");
        claims.note(CHANGED_DESCRIPTOR, note);
    }
}

//! Reports two names that share a PMID and were probably not meant as aliases.

use std::collections::{HashMap, HashSet};

use pmns_syntax::internal::{Fix, TextEdit};
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Rule};
use pmns_tree::rules::DUPLICATE_PMID;
use pmns_tree::{Leaf, Namespace, Pmid, SharedPmid};

use crate::candidates::{Candidate, Candidates};
use crate::model::Model;

pmns_syntax::rules! {
    SHARED_PMID = "shared-pmid", Warning, Comparisons {
        why: "Two files use the same PMID for different names, and neither file defines both \
              names. PCP accepts this, but it usually means that two PMDAs have the same domain. \
              When a directory is checked, this rule also reports two names in one PMDA that \
              share a PMID. That is an error if the PMDA has an Install script, which refuses \
              shared PMIDs unless it sets `pmns_dupok=true`. If there is no Install script, mark \
              an intended alias by writing `alias` in a comment on its line, or by putting both \
              names in the comment on their row of the metric table.",
        bad: Command("pmnscheck <(echo 'web 400:0:1') <(echo 'mail 400:0:1')"),
        good: Command("pmnscheck <(echo 'web 400:0:1') <(echo 'mail 401:0:1')"),
    }
}

pub(crate) fn check(model: &Model<'_>, candidates: &mut Candidates<'_>) {
    if model.nodups {
        let mut items = FreeItems::of(&model.namespace);
        let mut seen = HashSet::new();
        for pair in model.namespace.shared_pmids() {
            let (leaf, span) = (pair.other.leaf, pair.other.leaf.place().span());
            // An entry has two names if its file is read under two top-level names.
            if !seen.insert((span.file().name().to_owned(), span.range().start)) {
                continue;
            }
            candidates.add(candidate_for(DUPLICATE_PMID, &pair), |_| {
                with_item_fix(pair.finding(), leaf, items.next_free(leaf.pmid()))
            });
        }
    } else if !model.subject.agent().is_some_and(|agent| agent.forbids_aliases()) {
        for pair @ SharedPmid { first, other, .. } in &model.shared_between_files {
            candidates.add(candidate_for(SHARED_PMID, pair), |at| {
                let message = format!(
                    "{} has PMID {}, as does {} in another file",
                    quoted(&other.name),
                    other.leaf.pmid(),
                    quoted(&first.name)
                );
                let help = "give each PMDA its own domain; if these names are aliases, define them \
                    in one file";
                pair.detailed(at.finding(message, help))
                    .and(first.leaf.place().span(), "also used here")
            });
        }
    }
}

/// Returns a candidate at the second name of `pair`. Its key does not depend on which name is first.
pub(crate) fn candidate_for(
    rule: Rule,
    SharedPmid { first, other, .. }: &SharedPmid<'_>,
) -> Candidate {
    let names = [(&first.name).min(&other.name), (&first.name).max(&other.name)];
    Candidate::new(rule, other.leaf.place().span(), names)
}

/// Suggests unused item numbers. They come after the highest item of each cluster, because a gap in the
/// numbering may belong to a removed metric.
pub(crate) struct FreeItems<'n, 'a> {
    namespace: &'n Namespace<'a>,
    /// The highest item number in each cluster, computed on first use.
    highest: Option<HashMap<ClusterId, u32>>,
}

#[derive(PartialEq, Eq, Hash)]
struct ClusterId {
    domain: u32,
    cluster: u32,
}

impl<'n, 'a> FreeItems<'n, 'a> {
    pub(crate) fn of(namespace: &'n Namespace<'a>) -> Self {
        Self { namespace, highest: None }
    }

    pub(crate) fn next_free(&mut self, pmid: Pmid) -> Option<u32> {
        let highest = self.highest.get_or_insert_with(|| {
            let mut highest = HashMap::new();
            self.namespace.for_each_metric(|_, leaf| {
                if let (Some(cluster), Some(item)) = (leaf.pmid().cluster(), leaf.pmid().item()) {
                    let id = ClusterId { domain: leaf.pmid().domain(), cluster };
                    let known = highest.entry(id).or_insert(item);
                    *known = item.max(*known);
                }
            });
            highest
        });
        let item =
            highest.get_mut(&ClusterId { domain: pmid.domain(), cluster: pmid.cluster()? })?;
        *item += 1;
        Some(*item).filter(|&item| item <= Pmid::MAX_ITEM)
    }
}

/// Returns `finding` with a suggested fix that changes the item number of `leaf` to `item`, if there is
/// one.
pub(crate) fn with_item_fix(finding: Finding, leaf: Leaf<'_>, item: Option<u32>) -> Finding {
    let edit = leaf.item_span().zip(item);
    let edit = edit.map(|(span, item)| TextEdit::replace(span, item.to_string()));
    finding.with_fix(edit.map(|edit| Fix::Suggested(vec![edit])))
}

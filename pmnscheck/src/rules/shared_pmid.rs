//! Reports two names that share a PMID and were probably not meant as aliases.

use std::collections::HashMap;

use pmns_syntax::internal::{Fix, TextEdit};
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Findings};
use pmns_tree::rules::DUPLICATE_PMID;
use pmns_tree::{Leaf, Namespace, Pmid, SharedPmid};

use super::candidate::Candidates;
use crate::model::Model;
use crate::model::names::ParsedFile;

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

/// With `-x`, reports an error for any two names in one file that share a PMID.
pub(crate) fn check_file(ParsedFile { input, nodups, .. }: &mut ParsedFile<'_>) {
    if *nodups {
        report_duplicates(&input.namespace.shared_pmids(), &input.namespace, &mut input.findings);
    }
}

fn report_duplicates(pairs: &[SharedPmid<'_>], namespace: &Namespace<'_>, findings: &mut Findings) {
    let mut items = FreeItems::of(namespace);
    for pair in pairs {
        let leaf = pair.other.leaf;
        findings.add(DUPLICATE_PMID, |_| {
            with_item_fix(pair.finding(), leaf, items.next_free(leaf.pmid()))
        });
    }
}

pub(crate) fn check_between_files(model: &Model<'_>, candidates: &mut Candidates) {
    let mut findings = candidates.new_list();
    if model.nodups {
        report_duplicates(&model.shared_between_files, &model.namespace, &mut findings);
        candidates.add_all(findings);
        return;
    }
    if model.subject.agent().is_some_and(|agent| agent.forbids_aliases()) {
        return;
    }
    for SharedPmid { first, other, .. } in &model.shared_between_files {
        findings.add(SHARED_PMID, |rule| {
            let message = format!(
                "{} has PMID {}, as does {} in another file",
                quoted(&other.name),
                other.leaf.pmid(),
                quoted(&first.name)
            );
            let help = "give each PMDA its own domain; if these names are aliases, define them in \
                one file";
            Finding::new(rule, other.leaf.place().span(), message, help)
                .and(first.leaf.place().span(), "also used here")
        });
    }
    candidates.add_all(findings);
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

//! Reports two names that share a PMID and were probably not meant as aliases.

use std::collections::HashMap;

use pmns_syntax::internal::{Fix, TextEdit};
use pmns_syntax::limits::MAX_LINE_BYTES;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Findings, Severity};
use pmns_tree::rules::DUPLICATE_PMID;
use pmns_tree::{Leaf, Metric, Namespace, Pmid, SharedPmid};

use super::candidate::{About, Candidates};
use crate::model::Model;
use crate::model::names::ParsedFile;
use crate::pmda::model::PmdaModel;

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
    if model.agent().is_some_and(|agent| agent.forbids_aliases()) {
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

/// Checks a PMDA for names that share a PMID. Only names in the same file are compared, unless Install
/// would reject aliases, in which case all names are.
pub(crate) fn check_agent(pmda: &PmdaModel<'_>, candidates: &mut Candidates) {
    let PmdaModel { model, agent, .. } = pmda;
    let allows_aliases = agent.install.as_ref().is_some_and(|install| install.allows_aliases);
    if allows_aliases || !agent.has_pmda_files() {
        return;
    }
    let (table, mut items) = (pmda.table.known(), FreeItems::of(&model.namespace));
    for SharedPmid { mut first, mut other, .. } in model.namespace.shared_pmids() {
        let pmid = first.leaf.pmid();
        let is_confirmed =
            |metric: &Metric<'_>| table.is_some_and(|table| table.confirms(&metric.name, pmid));
        if is_confirmed(&other) {
            std::mem::swap(&mut first, &mut other);
        }
        let has_one_row =
            table.is_some_and(|table| table.names_both(&first.name, &other.name, pmid));
        let is_intentional = has_one_row || has_alias_comment(&first) || has_alias_comment(&other);
        let is_own = agent.owns(pmid) && first.leaf.place().is_in_same_input(other.leaf.place());
        let rule = if agent.forbids_aliases() {
            SHARED_PMID.with_severity(Severity::Forgiven)
        } else if is_own && !is_intentional {
            SHARED_PMID
        } else {
            continue;
        };
        let (help, item) = match table.and_then(|table| table.other_row(&other.name, pmid)) {
            Some(row) => (
                format!(
                    "change its PMID to end in `{}`, to match its row in the metric table",
                    row.ending()
                ),
                if pmid.cluster() == row.cluster { row.item } else { None },
            ),
            None => {
                let for_aliases = if agent.forbids_aliases() {
                    "set `pmns_dupok=true` in Install, before `pmdaInstall`"
                } else {
                    "write `/* alias */` after the PMID"
                };
                let help =
                    format!("give it its own item number; if the names are aliases, {for_aliases}");
                (help, items.next_free(pmid))
            }
        };
        let span = other.leaf.place().span();
        let first_span = first.leaf.place().span();
        let message =
            format!("{} has PMID {pmid}, as does {}", quoted(&other.name), quoted(&first.name));
        let finding = with_item_fix(Finding::new(rule, span, message, help), other.leaf, item);
        let candidate = candidates.add(finding.and(first_span.clone(), "also used here"));
        candidate.named(
            [(&first.name).min(&other.name), (&first.name).max(&other.name)]
                .map(String::as_str)
                .join(" "),
        );
        candidate.about_its_line().about(About::line(&first_span)).about(About::Metric(other.name));
        candidate.about(About::HelpOf(pmid));
        candidate.other_place = Some(first_span);
    }
}

fn has_alias_comment(metric: &Metric<'_>) -> bool {
    let span = metric.leaf.place().span();
    let rest = span.file().bytes()[span.range().end..].iter().take(MAX_LINE_BYTES);
    let rest: Vec<_> = rest.copied().take_while(|&byte| byte != b'\n').collect();
    let rest = String::from_utf8_lossy(&rest).to_lowercase();
    rest.split_once("/*").is_some_and(|(_, comment)| comment.contains("alias"))
}

/// Suggests unused item numbers. They come after the highest item of each cluster, because a gap in the
/// numbering may belong to a removed metric.
struct FreeItems<'n, 'a> {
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
    fn of(namespace: &'n Namespace<'a>) -> Self {
        Self { namespace, highest: None }
    }

    fn next_free(&mut self, pmid: Pmid) -> Option<u32> {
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
fn with_item_fix(finding: Finding, leaf: Leaf<'_>, item: Option<u32>) -> Finding {
    let edit = leaf.item_span().zip(item);
    let edit = edit.map(|(span, item)| TextEdit::replace(span, item.to_string()));
    finding.with_fix(edit.map(|edit| Fix::Suggested(vec![edit])))
}

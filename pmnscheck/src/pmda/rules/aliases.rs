//! Reports two names of one PMDA that share a PMID, and were probably not meant as aliases.

use pmns_syntax::limits::MAX_LINE_BYTES;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Severity};
use pmns_tree::{Metric, SharedPmid};

use crate::pmda::model::PmdaModel;
use crate::rules::candidate::{About, Candidates};
use crate::rules::shared_pmid::{FreeItems, SHARED_PMID, with_item_fix};

/// Checks a PMDA for names that share a PMID. Only names in the same file are compared, unless Install
/// would reject aliases, in which case all names are.
pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates) {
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

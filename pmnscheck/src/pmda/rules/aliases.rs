//! Reports two names of one PMDA that share a PMID, and were probably not meant as aliases.

use pmns_syntax::Severity;
use pmns_syntax::limits::MAX_LINE_BYTES;
use pmns_syntax::text::quoted;
use pmns_tree::{Metric, SharedPmid};

use crate::candidates::{About, Candidates};
use crate::pmda::model::PmdaModel;
use crate::rules::shared_pmid::{FreeItems, SHARED_PMID, candidate_for, with_item_fix};

/// Checks a PMDA for names that share a PMID. Only names in the same file are compared, unless Install
/// would reject aliases, in which case all names are.
pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let PmdaModel { model, agent, .. } = pmda;
    let allows_aliases = agent.install.as_ref().is_some_and(|install| install.allows_aliases);
    if allows_aliases || !agent.has_pmda_files() {
        return;
    }
    let (table, mut items) = (pmda.table.known(), FreeItems::of(&model.namespace));
    for mut pair in model.namespace.shared_pmids() {
        let pmid = pair.first.leaf.pmid();
        let is_confirmed =
            |metric: &Metric<'_>| table.is_some_and(|table| table.confirms(&metric.name, pmid));
        if is_confirmed(&pair.other) {
            std::mem::swap(&mut pair.first, &mut pair.other);
        }
        let SharedPmid { first, other, .. } = &pair;
        let has_one_row =
            table.is_some_and(|table| table.names_both(&first.name, &other.name, pmid));
        let is_intentional = has_one_row || has_alias_comment(first) || has_alias_comment(other);
        let is_own = agent.owns(pmid) && first.leaf.place().is_in_same_input(other.leaf.place());
        let rule = if agent.forbids_aliases() {
            SHARED_PMID.with_severity(Severity::Forgiven)
        } else if is_own && !is_intentional {
            SHARED_PMID
        } else {
            continue;
        };
        let first_span = first.leaf.place().span();
        let candidate = candidate_for(rule, &pair)
            .or_allowed_at(first_span.clone())
            .about_its_line()
            .about(About::line(&first_span))
            .about(About::Metric(&other.name))
            .about(About::HelpOf(pmid));
        candidates.add(candidate, |at| {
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
                    let help = format!(
                        "give it its own item number; if the names are aliases, {for_aliases}"
                    );
                    (help, items.next_free(pmid))
                }
            };
            let message =
                format!("{} has PMID {pmid}, as does {}", quoted(&other.name), quoted(&first.name));
            with_item_fix(pair.detailed(at.finding(message, help)), other.leaf, item)
                .and(first_span, "also used here")
        });
    }
}

fn has_alias_comment(metric: &Metric<'_>) -> bool {
    let span = metric.leaf.place().span();
    let rest = span.file().bytes()[span.range().end..].iter().take(MAX_LINE_BYTES);
    let rest: Vec<_> = rest.copied().take_while(|&byte| byte != b'\n').collect();
    let rest = String::from_utf8_lossy(&rest).to_lowercase();
    rest.split_once("/*").is_some_and(|(_, comment)| comment.contains("alias"))
}

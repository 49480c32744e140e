//! One PMID for two names that were hardly meant as aliases.

use std::collections::{HashMap, HashSet};

use pmns_syntax::limits::MAX_LINE_BYTES;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Findings, Fix, TextEdit};
use pmns_tree::rules::DUPLICATE_PMID;
use pmns_tree::{Leaf, Metric, Namespace, Pmid, SharedPmid};

use super::table::{Rows, ending};
use crate::check::Collector;
use crate::subject::Agent;

pmns_syntax::rules! {
    SHARED_PMID = "shared-pmid", Warning, Comparisons {
        why: "Two files use one PMID for different names, and neither has both. PCP loads that, \
              but most likely two agents have the same domain. In a folder, the rule also finds \
              two names of one agent with one PMID. If they are meant as aliases, set \
              `pmns_dupok=true` in Install, which fails without it. If the agent has no Install, \
              write `alias` in a comment on the name's line, or put both names in the comment \
              before their row of the C table.",
        bad: Command("pmnscheck <(echo 'web 400:0:1') <(echo 'mail 400:0:1')"),
        good: Command("pmnscheck <(echo 'web 400:0:1') <(echo 'mail 401:0:1')"),
    }
}

/// The names that share a PMID within one input. They are that input's to report.
#[derive(Default)]
pub(crate) struct Aliases<'a>(HashMap<String, Vec<Leaf<'a>>>);

impl<'a> Aliases<'a> {
    pub(crate) fn add(&mut self, SharedPmid { first, other, .. }: SharedPmid<'a>) {
        for Metric { name, leaf, .. } in [first, other] {
            let leaves = self.0.entry(name).or_default();
            if !leaves.last().is_some_and(|last| last.place().is_in_same_input(leaf.place())) {
                leaves.push(leaf);
            }
        }
    }

    /// Whether the input of `home` also gives `guest` its PMID.
    fn is_guest_of(&self, home: &Metric<'_>, guest: &Metric<'_>) -> bool {
        let mut leaves = self.0.get(&guest.name).into_iter().flatten();
        leaves.any(|leaf| {
            leaf.pmid() == guest.leaf.pmid() && leaf.place().is_in_same_input(home.leaf.place())
        })
    }

    pub(crate) fn check_between_files(
        &self,
        merged: &Namespace<'_>,
        nodups: bool,
        findings: &mut Findings,
    ) {
        let mut items = FreeItems::of(merged);
        for pair in merged.shared_pmids() {
            let SharedPmid { first, other, .. } = &pair;
            if self.is_guest_of(first, other) || self.is_guest_of(other, first) {
                continue;
            }
            if nodups {
                findings.add(DUPLICATE_PMID, |_| items.renumbering(pair.finding(), other.leaf));
                continue;
            }
            findings.add(SHARED_PMID, |rule| {
                let message = format!(
                    "{} has PMID {}, as does {} in another file",
                    quoted(&other.name),
                    other.leaf.pmid(),
                    quoted(&first.name)
                );
                let help = "give each agent a domain of its own; if these are aliases, \
                            define them in one file";
                Finding::new(rule, other.leaf.place().span(), message, help)
                    .and(first.leaf.place().span(), "also used here")
            });
        }
    }
}

/// Reports the names of one of the agent's files that share a PMID, and returns those it blames.
pub(crate) fn check_agent(
    agent: &Agent,
    namespace: &Namespace<'_>,
    rows: Option<&Rows<'_>>,
    collector: &mut Collector<'_>,
) -> HashSet<String> {
    let mut blamed = HashSet::new();
    let allows_aliases = agent.install.as_ref().is_some_and(|install| install.allows_aliases);
    if allows_aliases || !agent.is_more_than_names() {
        return blamed;
    }
    let mut items = FreeItems::of(namespace);
    for SharedPmid { mut first, mut other, .. } in namespace.shared_pmids() {
        let pmid = first.leaf.pmid();
        let is_confirmed = |it: &Metric<'_>| rows.is_some_and(|rows| rows.confirms(&it.name, pmid));
        if is_confirmed(&other) {
            std::mem::swap(&mut first, &mut other);
        }
        let span = other.leaf.place().span();
        let is_meant = is_confirmed(&other) || says_alias(&first) || says_alias(&other);
        if !agent.owns(pmid)
            || (agent.install.is_none() && is_meant)
            || !first.leaf.place().is_in_same_input(other.leaf.place())
            || collector.has_error_at(&span)
            || collector.has_error_at(&first.leaf.place().span())
            || collector.silences(SHARED_PMID, &first.leaf.place().span())
        {
            continue;
        }
        let (name, first_name) = (quoted(&other.name), quoted(&first.name));
        let message = format!("{name} has PMID {pmid}, as does {first_name}");
        let row = rows.and_then(|rows| rows.other_row(&other.name, pmid));
        let help = match row {
            Some(row) => format!("end its PMID in `{}`, as its row of the table does", ending(row)),
            None => {
                "give it an item number of its own; for aliases, set `pmns_dupok=true` in Install"
                    .to_owned()
            }
        };
        let item = match row {
            Some(row) => {
                row.item.filter(|_| pmid.cluster_and_item().map(|[it, _]| it) == row.cluster)
            }
            None => items.next_free(pmid),
        };
        let finding = with_item(Finding::new(SHARED_PMID, span, message, help), other.leaf, item);
        if collector.add(finding.and(first.leaf.place().span(), "also used here")) {
            blamed.insert(other.name);
        }
    }
    blamed
}

fn says_alias(metric: &Metric<'_>) -> bool {
    let span = metric.leaf.place().span();
    let rest = span.file().bytes()[span.range().end..].iter().take(MAX_LINE_BYTES);
    let rest: Vec<_> = rest.copied().take_while(|&byte| byte != b'\n').collect();
    let rest = String::from_utf8_lossy(&rest).to_lowercase();
    rest.split_once("/*").is_some_and(|(_, comment)| comment.contains("alias"))
}

/// Item numbers to suggest: those after the highest of each cluster, as a gap may be an old metric's.
pub(crate) struct FreeItems<'n, 'a> {
    namespace: &'n Namespace<'a>,
    /// The highest item, by domain and cluster. It is worked out when first needed.
    highest: Option<HashMap<[u32; 2], u32>>,
}

impl<'n, 'a> FreeItems<'n, 'a> {
    pub(crate) fn of(namespace: &'n Namespace<'a>) -> Self {
        Self { namespace, highest: None }
    }

    fn next_free(&mut self, pmid: Pmid) -> Option<u32> {
        let highest = self.highest.get_or_insert_with(|| {
            let mut highest = HashMap::new();
            self.namespace.for_each_metric(|_, leaf| {
                if let Some([cluster, item]) = leaf.pmid().cluster_and_item() {
                    let known = highest.entry([leaf.pmid().domain(), cluster]).or_insert(item);
                    *known = item.max(*known);
                }
            });
            highest
        });
        let item = highest.get_mut(&[pmid.domain(), pmid.cluster_and_item()?[0]])?;
        *item += 1;
        Some(*item).filter(|&item| item <= Pmid::MAX_ITEM)
    }

    /// `finding`, with the suggestion to give `leaf` a free item.
    pub(crate) fn renumbering(&mut self, finding: Finding, leaf: Leaf<'_>) -> Finding {
        with_item(finding, leaf, self.next_free(leaf.pmid()))
    }
}

/// `finding`, with the suggestion to give `leaf` this `item`.
fn with_item(finding: Finding, leaf: Leaf<'_>, item: Option<u32>) -> Finding {
    let edit = leaf.item_span().zip(item);
    let edit = edit.map(|(span, item)| TextEdit::replace(span, item.to_string()));
    finding.with_fix(edit.map(|edit| Fix::Suggested(vec![edit])))
}

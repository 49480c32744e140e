//! The metrics that both sides of a pair have.

use std::collections::{HashMap, HashSet};

use pmns_syntax::Span;
use pmns_tree::{Change, Pmid};

use super::pair::{Pair, is_below_dynamic_root};
use crate::history::rewrite::Rewrite;
use crate::pmda::model::table::Table;

/// So many rules that may be for any metric are tried for each.
const MAX_LOOSE_RULES: usize = 1000;

/// A metric's PMID on each side.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Pmids {
    pub(crate) old: Pmid,
    pub(crate) new: Pmid,
}

pub(crate) struct KeptMetric<'k> {
    pub(crate) pmids: Pmids,
    /// What a rule calls it: its old name, or its PMID if only the running agent has the name.
    pub(crate) target: &'k str,
    /// What it is called today, as far as that is known.
    pub(crate) name: &'k str,
    /// Its place in today's namespace.
    pub(crate) place: Option<Span>,
    /// What the comment on its row calls it, if no namespace does.
    label: Option<&'k String>,
    /// The rules that may be for it, since they are for names that are made at run time.
    pub(crate) loose_rules: &'k [&'k Rewrite],
}

impl KeptMetric<'_> {
    pub(crate) fn rules<'p>(&self, pair: &'p Pair<'_, '_>) -> Vec<&'p Rewrite> {
        let label = self.label.map(std::slice::from_ref);
        let names = label.unwrap_or_else(|| pair.old_names(self.pmids.old));
        pair.rewrites.for_metric(names, self.pmids.old)
    }
}

impl Pair<'_, '_> {
    /// Shows `visit` each metric that both sides have, once for all its aliases. `tables` are
    /// the old and the new.
    pub(crate) fn for_each_kept(
        &self,
        tables: [&Table; 2],
        mut visit: impl FnMut(&KeptMetric<'_>),
    ) {
        let (mut seen, mut has_dynamic_names) = (HashSet::new(), false);
        self.old.namespace.for_each_metric(|name, leaf| {
            has_dynamic_names |= leaf.pmid().is_dynamic();
            let (old, today) = (leaf.pmid(), self.successor(name, leaf.pmid()));
            let pmids = Pmids { old, new: today.as_ref().map_or(old, |it| it.leaf.pmid()) };
            if (today.is_some() || is_below_dynamic_root(name, old, self.new)) && seen.insert(pmids)
            {
                visit(&KeptMetric {
                    pmids,
                    target: name,
                    name: today.as_ref().map_or(name, |it| &it.name),
                    place: today.as_ref().map(|it| it.leaf.place().span()),
                    label: None,
                    loose_rules: &[],
                });
            }
        });
        // An agent that names metrics at run time may serve each row that has no name.
        if has_dynamic_names {
            self.for_each_unnamed(tables, visit);
        }
    }

    fn for_each_unnamed(&self, [old, new]: [&Table; 2], mut visit: impl FnMut(&KeptMetric<'_>)) {
        let mut today: HashMap<_, _> =
            new.unnamed.iter().map(|it| (it.pmid, it.name.as_ref())).collect();
        for change in &self.changes {
            let Change::Added(added) = change else { continue };
            if is_below_dynamic_root(&added.name, added.leaf.pmid(), self.old) {
                today.insert(added.leaf.pmid(), Some(&added.name));
            }
        }
        let labels: HashSet<_> = old.unnamed.iter().filter_map(|it| it.name.as_deref()).collect();
        let is_loose = |name: &str| {
            let above = self.old.namespace.leaf_above(name);
            !labels.contains(name) && above.is_some_and(|leaf| leaf.pmid().is_dynamic())
        };
        let loose = self.rewrites.by_name().filter(|(name, _)| is_loose(name));
        let loose_rules: &Vec<_> = &loose.map(|(_, rule)| rule).take(MAX_LOOSE_RULES).collect();
        for row in &old.unnamed {
            let Some(name) = today.remove(&row.pmid) else { continue };
            let (pmids, target) = (Pmids { old: row.pmid, new: row.pmid }, &row.pmid.to_string());
            let (name, label) = (name.unwrap_or(target), row.name.as_ref());
            visit(&KeptMetric { pmids, target, name, place: None, label, loose_rules });
        }
    }
}

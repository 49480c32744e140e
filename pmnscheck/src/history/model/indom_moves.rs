//! How metrics have moved between instance domains. An archive holds the instances under the
//! old number, so the rule that is needed depends on what became of both numbers.

use std::collections::{HashMap, HashSet};

use pmns_tree::Pmid;

use super::kept::Pmids;
use super::pair::Pair;
use crate::pmda::descriptor::{Field, Value, Values};
use crate::pmda::model::table::Table;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Move {
    /// To none, or to one that old archives have.
    Join,
    /// All metrics of the old one have gone to one that is new.
    Renumber,
    /// Only some have.
    Split,
    /// From none to one that is new.
    FromNone,
    /// To a number that all its metrics have left, as when an enum gains a member.
    Shift,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Indom {
    domain: u32,
    serial: u32,
}

pub(crate) struct IndomMoves {
    old: HashSet<Indom>,
    /// Whether the older agent certainly had no other.
    pub(crate) is_complete: bool,
    /// Where the metrics of each are today.
    destinations: HashMap<Indom, HashSet<Option<Indom>>>,
}

fn indom(values: &Values, pmid: Pmid) -> Option<Indom> {
    let Value::Indom(serial) = values.last()? else { return None };
    Some(Indom { domain: pmid.domain(), serial: (*serial)? })
}

impl IndomMoves {
    pub(crate) fn of(pair: &Pair<'_, '_>, tables @ [old, new]: [&Table; 2]) -> Self {
        let mut destinations: HashMap<_, HashSet<_>> = HashMap::new();
        pair.for_each_kept(tables, |metric| {
            let (was, is) = (metric.pmids.old, metric.pmids.new);
            let values = [old.values(was, Field::Indom), new.values(is, Field::Indom)];
            let [Some(old), Some(new)] = values.each_ref().map(|it| it.known()) else { return };
            if let Some(source) = indom(old, pair.comparable(metric.pmids).old) {
                destinations.entry(source).or_default().insert(indom(new, is));
            }
        });
        let side = if pair.compares_domains { pair.old } else { pair.new };
        let domain = side.domain().map_or(0, |own| own.number);
        let in_rows = old.rows.iter().filter_map(|row| row.indom.known().copied());
        let serials = in_rows.chain(old.assigned.iter().map(|it| it.serial));
        Self {
            old: serials.map(|serial| Indom { domain, serial }).collect(),
            is_complete: !old.rows.iter().any(|row| row.indom.is_unknown()),
            destinations,
        }
    }

    /// `values` are the old and the new of the metric with these `pmids`.
    pub(crate) fn kind(&self, pair: &Pair<'_, '_>, pmids: Pmids, values: [&Values; 2]) -> Move {
        let Some(to) = indom(values[1], pmids.new) else { return Move::Join };
        if self.destinations.get(&to).is_some_and(|all| !all.contains(&Some(to))) {
            return Move::Shift;
        }
        if self.old.contains(&to) || pair.rewrites.makes_indom(to.domain, to.serial) {
            return Move::Join;
        }
        match indom(values[0], pmids.old).and_then(|from| self.destinations.get(&from)) {
            None => Move::FromNone,
            Some(all) if all.len() == 1 => Move::Renumber,
            Some(_) => Move::Split,
        }
    }
}

impl Pair<'_, '_> {
    /// `pmids`, with no change of domain where that is not compared.
    pub(crate) fn comparable(&self, pmids: Pmids) -> Pmids {
        if self.compares_domains { pmids } else { Pmids { old: pmids.new, ..pmids } }
    }
}

//! Finds names that share a PMID.

use foldhash::{HashMap, HashSet};
use pmns_syntax::Finding;
use pmns_syntax::text::quoted;

use crate::{Metric, Namespace, Pmid};

pmns_syntax::rules! {
    DUPLICATE_PMID = "duplicate-pmid", Error, Names {
        why: "With `-x`, no two names may share a PMID, except roots of dynamic subtrees. Without \
              `-x`, names that share a PMID are accepted as aliases.",
        bad: Command("echo 'root { up 400:0:1 uptime 400:0:1 }' | pmnscheck -x -"),
        good: Command("echo 'root { up 400:0:1 load 400:0:2 }' | pmnscheck -x -"),
    }
}

/// Two metrics with the same PMID, as returned by [`Namespace::shared_pmids`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SharedPmid<'a> {
    /// The first metric that has the PMID, in the order of [`Namespace::iter`].
    pub first: Metric<'a>,
    /// A later metric that has the same PMID.
    pub other: Metric<'a>,
}

impl SharedPmid<'_> {
    /// Returns a `duplicate-pmid` finding, for callers that do not allow two names to share a PMID.
    pub fn finding(&self) -> Finding {
        let Self { first, other } = self;
        // Scripts rely on the text before the parenthesis.
        let message = format!(
            "Duplicate metric id ({}) for {} and {}",
            other.leaf.pmid(),
            quoted(&first.name),
            quoted(&other.name)
        );
        let help = "give one of the metrics a different PMID, or omit -x to allow aliases";
        self.detailed(Finding::new(DUPLICATE_PMID, other.leaf.place().span(), message, help))
            .and(first.leaf.place().span(), "first used here")
    }

    /// Adds the two names and their PMID to the details of `finding`.
    #[doc(hidden)]
    pub fn detailed(&self, finding: Finding) -> Finding {
        let Self { first, other } = self;
        finding.with_metric(&other.name).with_other_metric(&first.name).with_pmid(other.pmid())
    }
}

impl<'a> Namespace<'a> {
    /// Finds every metric whose PMID is already used by an earlier metric, and pairs it with the
    /// first metric that has that PMID.
    ///
    /// Roots of dynamic subtrees are allowed to share a PMID, so they are never returned.
    pub fn shared_pmids(&self) -> Vec<SharedPmid<'a>> {
        // Duplicates are rare, and sorting the raw PMIDs is the fastest way to rule them out.
        let mut raw_pmids = Vec::with_capacity(self.count());
        self.root.for_each_leaf(&mut |leaf| {
            if !leaf.pmid().is_dynamic() {
                raw_pmids.push(leaf.pmid().to_bits());
            }
        });
        raw_pmids.sort();
        let duplicated = raw_pmids.windows(2).filter(|pair| pair[0] == pair[1]);
        let duplicated: HashSet<_> = duplicated.map(|pair| Pmid::from_bits(pair[0])).collect();
        if duplicated.is_empty() {
            return Vec::new();
        }
        let mut first_by_pmid: HashMap<Pmid, Metric<'a>> = HashMap::default();
        let mut shared = Vec::new();
        self.for_each_metric(|name, leaf| {
            if !duplicated.contains(&leaf.pmid()) {
                return;
            }
            let metric = Metric { name: name.to_owned(), leaf };
            match first_by_pmid.get(&leaf.pmid()) {
                Some(first) => shared.push(SharedPmid { first: first.clone(), other: metric }),
                None => drop(first_by_pmid.insert(leaf.pmid(), metric)),
            }
        });
        shared
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::tree;

    #[test]
    fn aliases_are_paired_with_the_first_and_dynamic_roots_are_exempt() {
        let shared =
            tree("root { a 1:1:1 g d 4:*:* u 1:1:2 } g { b 1:1:1 e 4:*:* c 1:1:1 }").shared_pmids();
        let pairs: Vec<_> =
            shared.iter().map(|pair| format!("{} {}", pair.first.name, pair.other.name)).collect();
        assert_eq!(pairs, ["a g.b", "a g.c"]);
    }
}

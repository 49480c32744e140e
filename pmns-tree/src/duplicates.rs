//! Names that share a PMID.

use foldhash::{HashMap, HashSet};
use pmns_syntax::Finding;
use pmns_syntax::text::quoted;

use crate::{Metric, Namespace, Pmid};

pmns_syntax::rules! {
    DUPLICATE_PMID = "duplicate-pmid", Error, Names {
        why: "With `-x`, no two names may share a PMID, except roots of dynamic subtrees. \
              Without it, such aliases are normal.",
        bad: Command("echo 'root { up 400:0:1 uptime 400:0:1 }' | pmnscheck -x -"),
        good: Command("echo 'root { up 400:0:1 load 400:0:2 }' | pmnscheck -x -"),
    }
}

/// A metric whose PMID an earlier one has too.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SharedPmid<'a> {
    /// The first metric with the PMID, in tree order.
    pub first: Metric<'a>,
    /// A later one.
    pub other: Metric<'a>,
}

impl SharedPmid<'_> {
    /// The finding for those who forbid this.
    pub fn finding(&self) -> Finding {
        let Self { first, other } = self;
        // Scripts match the words up to the parenthesis.
        let message = format!(
            "Duplicate metric id ({}) for {} and {}",
            other.leaf.pmid(),
            quoted(&first.name),
            quoted(&other.name)
        );
        let help = "give one of them another PMID, or drop -x to allow aliases";
        Finding::new(DUPLICATE_PMID, other.leaf.place().span(), message, help)
            .and(first.leaf.place().span(), "first used here")
    }
}

impl<'a> Namespace<'a> {
    /// Each metric that has the PMID of one before it. Dynamic roots may share, and are left out.
    pub fn shared_pmids(&self) -> Vec<SharedPmid<'a>> {
        // Nearly always there are none, which a list of the bare numbers shows soonest.
        let mut all = Vec::with_capacity(self.count());
        self.root.any_leaf(&mut |leaf| {
            all.extend((!leaf.pmid().is_dynamic()).then(|| leaf.pmid().to_bits()));
            false
        });
        all.sort();
        let twice = all.windows(2).filter(|pair| pair[0] == pair[1]);
        let twice: HashSet<_> = twice.map(|pair| Pmid::from_bits(pair[0])).collect();
        if twice.is_empty() {
            return Vec::new();
        }
        let mut firsts: HashMap<Pmid, Metric<'a>> = HashMap::default();
        let mut shared = Vec::new();
        self.for_each_metric(|name, leaf| {
            if !twice.contains(&leaf.pmid()) {
                return;
            }
            let metric = Metric { name: name.to_owned(), leaf };
            match firsts.get(&leaf.pmid()) {
                Some(first) => shared.push(SharedPmid { first: first.clone(), other: metric }),
                None => drop(firsts.insert(leaf.pmid(), metric)),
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

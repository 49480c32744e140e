//! Advice that ends in a rule for pmlogrewrite.

use pmns_syntax::Finding;
use pmns_syntax::limits::MAX_FINDINGS;
use pmns_syntax::text::quoted;
use pmns_tree::nearest;

use crate::model::Pair;

/// What stands between the advice and its rules.
pub(super) const LEAD: &str = "in a *.conf file of the agent, for pmlogrewrite: ";
/// So many rules for names that never were are tried as misspellings.
const MAX_STRAYS: usize = 1000;

pub(super) fn rule(name: &str, clauses: &str) -> String {
    format!("{LEAD}metric {name} {{ {clauses} }}")
}

/// Points out rules that may have been meant for a metric: a misspelt one does nothing.
pub(super) struct Misspellings<'p, 's> {
    pair: &'p Pair<'p, 's>,
    /// The names in rules that no older metric has. They are worked out when first needed.
    strays: Option<Vec<&'p str>>,
    guesses: usize,
}

impl<'p, 's> Misspellings<'p, 's> {
    pub(super) fn of(pair: &'p Pair<'p, 's>) -> Self {
        Self { pair, strays: None, guesses: 0 }
    }

    /// `finding`, which is about the older metric `name`.
    pub(super) fn point_out(&mut self, mut finding: Finding, name: &str) -> Finding {
        let Pair { old, rewrites, .. } = self.pair;
        self.guesses += 1;
        if self.guesses > MAX_FINDINGS {
            return finding;
        }
        let strays = self.strays.get_or_insert_with(|| {
            let names = rewrites.by_name().map(|(name, _)| name);
            let mut strays: Vec<_> = names.filter(|it| old.namespace.pmid(it).is_none()).collect();
            strays.sort_unstable();
            strays.truncate(MAX_STRAYS);
            strays
        });
        // Names of one group are all alike, so only a slip or two counts.
        let near = nearest(name, strays.iter().copied())
            .filter(|near| strsim::osa_distance(name, near) <= 2);
        let Some((near, rule)) = rewrites.by_name().find(|(name, _)| Some(*name) == near) else {
            return finding;
        };
        finding.message += &format!("; a rule for {} does nothing", quoted(near));
        finding.and(rule.target.clone(), "no metric had this name")
    }
}

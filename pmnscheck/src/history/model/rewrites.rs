//! An agent's rules for pmlogrewrite, by what they are for.

use std::collections::{HashMap, HashSet};

use pmns_tree::Pmid;

use crate::history::rewrite;
use crate::history::rewrite::{Clause, MAX_RULES, Rewrite};
use crate::pmda::read::agent::Agent;

/// pmlogrewrite takes one clause for a field, so there are few rules with one target.
const MAX_ALIKE: usize = 16;

#[derive(Default)]
pub(crate) struct Rewrites {
    /// By their targets. Those of instance domains have two numbers.
    by_target: HashMap<String, Vec<Rewrite>>,
    /// The instance domains that rules make of others.
    made_indoms: HashSet<String>,
}

impl Rewrites {
    pub(crate) fn of(agent: &Agent) -> Self {
        let mut rewrites = Self::default();
        for rule in agent.rewrites.iter().flat_map(rewrite::read).take(MAX_RULES) {
            let target = String::from_utf8_lossy(rule.target.bytes()).into_owned();
            for clause in rule.clauses.iter().filter(|_| rule.is_for_indom && rule.flaw.is_none()) {
                if let Clause::Indom(to) | Clause::Duplicate(to) = clause {
                    rewrites.made_indoms.extend(to.clone());
                }
            }
            let alike = rewrites.by_target.entry(target).or_default();
            alike.extend((alike.len() < MAX_ALIKE).then_some(rule));
        }
        rewrites
    }

    /// Those for the metric that had `pmid` and these `names`.
    pub(crate) fn for_metric(&self, names: &[String], pmid: Pmid) -> Vec<&Rewrite> {
        let domain = pmid.domain();
        let (cluster, item) = (pmid.cluster().unwrap_or(0), pmid.item().unwrap_or(0));
        let patterns = [
            pmid.to_string(),
            format!("{domain}.{cluster}.*"),
            format!("{domain}.*.{item}"),
            format!("{domain}.*.*"),
        ];
        self.with_targets(names.iter().chain(&patterns), false)
    }

    pub(crate) fn for_indom(&self, domain: u32, serial: u32) -> Vec<&Rewrite> {
        self.with_targets([format!("{domain}.{serial}"), format!("{domain}.*")].iter(), true)
    }

    pub(crate) fn makes_indom(&self, domain: u32, serial: u32) -> bool {
        [format!("{domain}.{serial}"), format!("{domain}.*")]
            .iter()
            .any(|it| self.made_indoms.contains(it))
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Rewrite> {
        self.by_target.values().flatten()
    }

    /// Those with the target of `rule`, which may be of another revision.
    pub(crate) fn beside(&self, rule: &Rewrite) -> &[Rewrite] {
        let target = String::from_utf8_lossy(rule.target.bytes());
        self.by_target.get(&*target).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn has(&self, rule: &Rewrite) -> bool {
        self.beside(rule).iter().any(|it| it.text == rule.text)
    }

    fn with_targets<'t>(
        &self,
        targets: impl Iterator<Item = &'t String>,
        is_for_indom: bool,
    ) -> Vec<&Rewrite> {
        let rules = targets.filter_map(|target| self.by_target.get(target)).flatten();
        rules.filter(|rule| rule.is_for_indom == is_for_indom).collect()
    }

    /// The first rule for each name.
    pub(crate) fn by_name(&self) -> impl Iterator<Item = (&str, &Rewrite)> {
        let named =
            self.by_target.iter().filter(|(target, _)| target.starts_with(char::is_alphabetic));
        named.filter_map(|(name, rules)| Some((name.as_str(), rules.first()?)))
    }
}

/// Whether the dotted numbers of a clause make `new` of `old`. A `*` keeps the old number.
pub(crate) fn gives(clause: &str, old: &str, new: &str) -> bool {
    let numbers =
        clause.split('.').zip(old.split('.')).map(|(it, old)| if it == "*" { old } else { it });
    numbers.eq(new.split('.'))
}

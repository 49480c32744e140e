//! The pmlogrewrite rules and the metrics of all the PMDAs of a run. pmlogrewrite is given the rules
//! of every PMDA together, so a rule can affect another PMDA's metrics, on purpose or by mistake.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use pmns_syntax::SourceFile;

use super::current::CurrentMetric;
use crate::history::rewrite::{Aspect, Rule, Rules, Selector};
use crate::model::{Builder, Model};
use crate::pmda::model::PmdaModel;
use crate::pmda::model::neighbours::Neighbours;
use crate::subject::Subject;

pub(crate) struct Tree<'s> {
    /// The first has the rules of all the PMDAs that cannot otherwise be checked.
    owners: Vec<Owner<'s>>,
    by_dir: HashMap<&'s Path, usize>,
    by_scope: HashMap<Scope, Vec<RuleId>>,
    no_rules: Rules,
    builder: Builder,
}

/// A PMDA and its rules. Its names and metrics are worked out on first use.
struct Owner<'s> {
    subject: Option<&'s Subject>,
    domain: Option<u32>,
    files: &'s [Arc<SourceFile>],
    rules: Rules,
    names: OnceLock<HashSet<String>>,
    metrics: OnceLock<HashMap<String, CurrentMetric>>,
}

/// The part of the namespace that a rule selects from.
#[derive(PartialEq, Eq, Hash)]
enum Scope {
    Domain(u32),
    TopLevelName(String),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RuleId {
    owner: usize,
    rule: usize,
}

impl<'s> Tree<'s> {
    pub(crate) fn new(
        subjects: impl Iterator<Item = &'s Subject>,
        other_rules: &'s [Arc<SourceFile>],
        builder: Builder,
    ) -> Self {
        let (mut owners, mut by_dir) = (vec![Owner::new(None, other_rules)], HashMap::new());
        for subject in subjects.filter(|subject| subject.agent().is_some()) {
            by_dir.insert(subject.dir(), owners.len());
            owners.push(Owner::new(Some(subject), subject.rule_files()));
        }
        let mut by_scope: HashMap<_, Vec<_>> = HashMap::new();
        for (owner, Owner { rules, .. }) in owners.iter().enumerate() {
            for (rule, Rule { selector, .. }) in rules.list.iter().enumerate() {
                by_scope.entry(Scope::of(selector)).or_default().push(RuleId { owner, rule });
            }
        }
        Self { owners, by_dir, by_scope, no_rules: Rules::default(), builder }
    }

    /// Returns the rules in the directory of `subject`.
    pub(crate) fn own_rules(&self, subject: &Subject) -> &Rules {
        let index = subject.agent().and_then(|agent| self.by_dir.get(agent.dir.as_path()));
        index.map_or(&self.no_rules, |&index| &self.owners[index].rules)
    }

    /// Returns the rules of the PMDAs that cannot otherwise be checked.
    pub(crate) fn other_rules(&self) -> &Rules {
        &self.owners[0].rules
    }

    /// True if both trees have the same files of rules, whichever PMDAs those belong to.
    pub(crate) fn has_same_rules(&self, other: &Self) -> bool {
        self.contents().eq(other.contents())
    }

    fn contents(&self) -> impl Iterator<Item = &[u8]> {
        let with_rules = self.owners.iter().filter(|owner| !owner.rules.list.is_empty());
        with_rules.flat_map(|owner| owner.files).map(|file| file.bytes())
    }

    /// Returns the rules that may apply to an archive of `archived`, which is a version of the PMDA
    /// `own`: first its own rules, and then those of other PMDAs.
    ///
    /// PMDAs that share a domain or a metric name, as those for different operating systems do, are
    /// never installed together. Of the rules that such a PMDA has for names, only those count that
    /// take over a name which `own` has lost.
    pub(super) fn rules_for(&self, own: &Model<'_>, archived: &Model<'_>) -> Vec<&Rule> {
        let mut rules: Vec<_> = self.own_rules(own.subject).list.iter().collect();
        let own_index = self.by_dir.get(own.subject.dir());
        let Some((&own_index, own_domain)) = own_index.zip(own.domain()) else { return rules };
        let top_level = archived.namespace.root().children();
        let names = top_level.map(|(name, _)| Scope::TopLevelName(name.to_owned()));
        let domain = archived.domain().filter(|domain| !domain.is_placeholder);
        let scopes = names.chain(domain.map(|domain| Scope::Domain(domain.number)));
        let mut ids: Vec<_> = scopes.filter_map(|it| self.by_scope.get(&it)).flatten().collect();
        ids.sort_unstable();

        let mut is_alternative = HashMap::new();
        for &RuleId { owner: index, rule } in ids {
            let owner = &self.owners[index];
            if index == own_index || owner.domain == Some(own_domain.number) {
                continue;
            }
            let rule = &owner.rules.list[rule];
            let applies = match &rule.selector {
                Selector::Name(name) if archived.namespace.get(name).is_none() => false,
                Selector::Name(name) if own.namespace.get(name).is_none() => {
                    rule.clauses.iter().any(|clause| clause.aspect() == Some(Aspect::Pmid))
                }
                Selector::Name(_) => {
                    !*is_alternative.entry(index).or_insert_with(|| self.shares_a_name(owner, own))
                }
                Selector::Pmids(_) | Selector::Indoms(_) => true,
            };
            if applies {
                rules.push(rule);
            }
        }
        rules
    }

    fn shares_a_name(&self, owner: &Owner<'_>, own: &Model<'_>) -> bool {
        let Some(subject) = owner.subject else { return false };
        let names = owner.names.get_or_init(|| {
            self.builder.build(subject).namespace.iter().map(|metric| metric.name).collect()
        });
        names.iter().any(|name| own.namespace.pmid(name).is_some())
    }

    /// Returns the metric called `name` of a PMDA that has `domain`.
    pub(super) fn metric(&self, domain: u32, name: &str) -> Option<&CurrentMetric> {
        self.owners.iter().filter(|owner| owner.domain == Some(domain)).find_map(|owner| {
            let subject = owner.subject?;
            owner.metrics.get_or_init(|| self.metrics_of(subject)).get(name)
        })
    }

    fn metrics_of(&self, subject: &Subject) -> HashMap<String, CurrentMetric> {
        let model = self.builder.build(subject);
        let pmda = PmdaModel::new(&model, &Neighbours::default(), &mut Vec::new());
        let table = pmda.as_ref().and_then(|pmda| pmda.table.known());
        let metrics = model.namespace.iter();
        metrics
            .map(|metric| {
                (metric.name.clone(), CurrentMetric::named(&metric.name, metric.leaf, table))
            })
            .collect()
    }
}

impl<'s> Owner<'s> {
    fn new(subject: Option<&'s Subject>, files: &'s [Arc<SourceFile>]) -> Self {
        let domain = subject.and_then(|subject| subject.agent()?.domain());
        Self {
            subject,
            domain: domain.filter(|domain| !domain.is_placeholder).map(|domain| domain.number),
            files,
            rules: Rules::read(files),
            names: OnceLock::new(),
            metrics: OnceLock::new(),
        }
    }
}

impl Scope {
    fn of(selector: &Selector) -> Self {
        match selector {
            Selector::Pmids(pattern) => Self::Domain(pattern.domain),
            Selector::Indoms(pattern) => Self::Domain(pattern.domain),
            Selector::Name(name) => {
                Self::TopLevelName(name.split('.').next().unwrap_or(name).to_owned())
            }
        }
    }
}

//! A host's agents, beside the domains that its names have.

use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap};

use pmns_tree::{Accept, Child, Input, Leaf, Metric, Namespace, Pmid, build};

use super::read::on_disk::DiskAgent;
use super::read::{Host, HostAgent, Shipped};
use crate::model::Model;
use crate::source::Source;

pub(crate) struct HostModel<'s> {
    /// The names of the host's namespace.
    pub(crate) model: &'s Model<'s>,
    pub(crate) host: &'s Host,
    pub(crate) agents: &'s [HostAgent],
    /// The first agent of each domain.
    pub(crate) by_domain: HashMap<u32, &'s HostAgent>,
    /// In the order of the top-level names.
    pub(crate) shares: Vec<DomainNames<'s>>,
    /// The `root_X` files, and then the installed fragments.
    pub(crate) supplies: Vec<NamespaceFile<'s>>,
    /// The names that `pmnsrebuild -u` would drop.
    pub(crate) lost_in_rebuild: Vec<String>,
    /// The namespaces of each agent on the disk. They are built when first needed.
    disk_names: OnceCell<Vec<Vec<Namespace<'s>>>>,
}

/// A file of the namespace folder that holds an agent's names.
pub(crate) struct NamespaceFile<'s> {
    /// None for a fragment.
    pub(crate) shipped: Option<&'s Shipped>,
    /// The X of `root_X`, or the name that the fragment adds.
    pub(crate) name: &'s [u8],
    pub(crate) input: Input<'s>,
    /// That of most of its metrics.
    pub(crate) domain: Option<u32>,
}

impl<'s> NamespaceFile<'s> {
    /// Whether a rebuild merges it.
    pub(crate) fn is_configured(&self) -> bool {
        self.shipped.is_some_and(|it| it.is_configured)
    }

    fn of(shipped: Option<&'s Shipped>, name: &'s [u8], input: Input<'s>) -> Self {
        let mut counts = BTreeMap::new();
        input
            .namespace
            .for_each_metric(|_, leaf| *counts.entry(leaf.pmid().domain()).or_insert(0) += 1);
        let domain = counts.into_iter().max_by_key(|(_, count)| *count).map(|(domain, _)| domain);
        Self { shipped, name, input, domain }
    }
}

/// What `namespace` has for `name`: its own node, or the dynamic root above it.
pub(crate) fn look_up<'n, 'a>(namespace: &'n Namespace<'a>, name: &str) -> Option<Child<'n, 'a>> {
    let dynamic_root = || namespace.leaf_above(name).filter(|leaf| leaf.pmid().is_dynamic());
    namespace.get(name).or_else(|| dynamic_root().map(Child::Leaf))
}

/// The names of one domain below one top-level name.
pub(crate) struct DomainNames<'a> {
    pub(crate) top: &'a str,
    pub(crate) first: Metric<'a>,
    pub(crate) count: usize,
    pub(crate) dynamic_root: Option<Leaf<'a>>,
}

impl<'s> HostModel<'s> {
    /// Returns `None` if the subject is not a host, or its `pmcd.conf` could not be read.
    pub(crate) fn new(model: &'s Model<'s>) -> Option<Self> {
        let (host, namespace) = (model.subject.host()?, &model.namespace);
        let agents = host.agents.as_deref()?;
        let mut by_domain = HashMap::new();
        for agent in agents {
            if let Some(domain) = agent.line.domain.filter(|it| (1..=Pmid::MAX_DOMAIN).contains(it))
            {
                by_domain.entry(domain).or_insert(agent);
            }
        }
        let shipped = host
            .shipped
            .iter()
            .map(|it| NamespaceFile::of(Some(it), &it.agent, build(&it.unit, Accept::Whole)));
        let fragments = host.fragments.iter().map(|it| {
            NamespaceFile::of(None, it.name.as_bytes(), build(&it.unit, Accept::Fragment))
        });
        let supplies: Vec<_> = shipped.chain(fragments).collect();
        let lost_in_rebuild = lost_in_rebuild(&supplies, namespace);
        Some(Self {
            model,
            host,
            agents,
            by_domain,
            shares: shares(namespace),
            supplies,
            lost_in_rebuild,
            disk_names: OnceCell::new(),
        })
    }

    /// Whether a line of `pmcd.conf` is for `agent`.
    pub(crate) fn has_line_for(&self, agent: &DiskAgent) -> bool {
        self.agents.iter().any(|line| agent.is_started_by(line))
    }

    /// Whether a line of `pmcd.conf` has the domain of `supply`.
    pub(crate) fn serves(&self, supply: &NamespaceFile<'_>) -> bool {
        supply.domain.is_some_and(|it| self.by_domain.contains_key(&it))
    }

    pub(crate) fn has_names_in(&self, domain: u32) -> bool {
        self.shares.iter().any(|share| share.domain() == domain)
    }

    /// The line of another agent that has the domain of `agent`.
    pub(crate) fn rival_of(&self, agent: &DiskAgent) -> Option<&'s HostAgent> {
        self.by_domain.get(&agent.domain?).copied().filter(|line| !agent.is_started_by(line))
    }

    /// The file that has the names of `domain`.
    pub(crate) fn supply_of(&self, domain: u32) -> Option<&NamespaceFile<'s>> {
        self.supplies.iter().find(|supply| supply.domain == Some(domain))
    }

    /// The agents on the disk that define `name`. One with no namespace file goes by its Install.
    pub(crate) fn on_disk_with(&self, name: &str) -> impl Iterator<Item = &'s DiskAgent> {
        let names_of = |source: &'s Source| {
            let number = |symbol: &str| source.symbols.number(symbol);
            build(&source.unit, Accept::SymbolicDomains(&number)).namespace
        };
        let agents = &self.host.on_disk;
        let all = self.disk_names.get_or_init(|| {
            agents.iter().map(|agent| agent.sources.iter().map(names_of).collect()).collect()
        });
        let is_below = move |top: &String| {
            name.strip_prefix(top).is_some_and(|it| it.is_empty() || it.starts_with('.'))
        };
        agents.iter().zip(all).filter_map(move |(agent, namespaces)| {
            let defines = match namespaces.as_slice() {
                [] => agent.names.iter().any(is_below),
                namespaces => namespaces.iter().any(|it| look_up(it, name).is_some()),
            };
            defines.then_some(agent)
        })
    }
}

/// A rebuild drops each top-level name that any `root_X` has, and merges the configured ones.
fn lost_in_rebuild(supplies: &[NamespaceFile<'_>], namespace: &Namespace<'_>) -> Vec<String> {
    let mut lost = Vec::new();
    for (top, child) in namespace.root().children() {
        let owners = supplies.iter().filter(|it| it.shipped.is_some());
        let owners: Vec<_> = owners.filter(|it| it.input.namespace.get(top).is_some()).collect();
        child.for_each_metric(top, |name, _| {
            let keeps = |it: &&NamespaceFile<'_>| {
                it.is_configured() && it.input.namespace.get(name).is_some()
            };
            lost.extend((!owners.is_empty() && !owners.iter().any(keeps)).then(|| name.to_owned()));
        });
    }
    lost
}

fn shares<'a>(namespace: &Namespace<'a>) -> Vec<DomainNames<'a>> {
    let mut all = Vec::new();
    for (top, child) in namespace.root().children() {
        let mut by_domain = BTreeMap::new();
        child.for_each_metric(top, |name, leaf| {
            let empty = || DomainNames {
                top,
                first: Metric::new(name, leaf),
                count: 0,
                dynamic_root: None,
            };
            let share = by_domain.entry(leaf.pmid().domain()).or_insert_with(empty);
            share.count += 1;
            share.dynamic_root = share.dynamic_root.or(leaf.pmid().is_dynamic().then_some(leaf));
        });
        all.extend(by_domain.into_values());
    }
    all
}

impl DomainNames<'_> {
    pub(crate) fn domain(&self) -> u32 {
        self.first.leaf.pmid().domain()
    }
}

//! A host's agents, beside the domains that its names have.

use std::collections::{BTreeMap, HashMap};

use pmns_tree::{Accept, Input, Leaf, Metric, Namespace, Pmid, build};

use crate::subject::{Host, HostAgent, Shipped};

pub(crate) struct Installation<'s> {
    pub(crate) host: &'s Host,
    pub(crate) agents: &'s [HostAgent],
    /// The first agent of each domain.
    pub(crate) by_domain: HashMap<u32, &'s HostAgent>,
    /// In the order of the top-level names.
    pub(crate) shares: Vec<Share<'s>>,
}

/// The names of one domain below one top-level name.
pub(crate) struct Share<'a> {
    pub(crate) top: &'a str,
    pub(crate) first: Metric<'a>,
    pub(crate) count: usize,
    pub(crate) dynamic_root: Option<Leaf<'a>>,
}

impl<'s> Installation<'s> {
    /// None if `pmcd.conf` could not be read.
    pub(super) fn of(host: &'s Host, namespace: &Namespace<'s>) -> Option<Self> {
        let agents = host.agents.as_deref()?;
        let mut by_domain = HashMap::new();
        for agent in agents {
            if let Some(domain) = agent.line.domain.filter(|it| (1..=Pmid::MAX_DOMAIN).contains(it))
            {
                by_domain.entry(domain).or_insert(agent);
            }
        }
        Some(Self { host, agents, by_domain, shares: shares(namespace) })
    }

    /// The trees of those `root_X` files that `wanted` accepts.
    pub(crate) fn shipped(&self, wanted: impl Fn(&Shipped) -> bool) -> Vec<Input<'s>> {
        let files = self.host.shipped.iter().filter(|it| wanted(it));
        files.map(|file| build(&file.unit, Accept::Whole)).collect()
    }
}

fn shares<'a>(namespace: &Namespace<'a>) -> Vec<Share<'a>> {
    let mut all = Vec::new();
    for (top, child) in namespace.root().children() {
        let mut by_domain = BTreeMap::new();
        child.for_each_metric(top, |name, leaf| {
            let empty =
                || Share { top, first: Metric::new(name, leaf), count: 0, dynamic_root: None };
            let share = by_domain.entry(leaf.pmid().domain()).or_insert_with(empty);
            share.count += 1;
            share.dynamic_root = share.dynamic_root.or(leaf.pmid().is_dynamic().then_some(leaf));
        });
        all.extend(by_domain.into_values());
    }
    all
}

impl Share<'_> {
    pub(crate) fn domain(&self) -> u32 {
        self.first.leaf.pmid().domain()
    }
}

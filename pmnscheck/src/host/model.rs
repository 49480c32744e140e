//! Relates the PMDAs of a host to the domains of the names in its namespace.

use std::collections::{BTreeMap, HashMap, HashSet};

use pmns_syntax::text;
use pmns_tree::{Accept, Child, Input, Leaf, Metric, Namespace, Pmid, build};

use super::read::configured::HostAgent;
use super::read::on_disk::DiskAgent;
use super::read::{Host, RootFile};
use crate::model::Model;
use crate::source::Source;

pub(crate) struct HostModel<'s> {
    /// The names in the host's namespace.
    pub(crate) model: &'s Model<'s>,
    pub(crate) host: &'s Host,
    /// The PMDAs in `pmcd.conf`.
    pub(crate) agents: &'s [HostAgent],
    /// For each domain, its first valid line in `pmcd.conf`, or failing that its first invalid line.
    pub(crate) by_domain: HashMap<u32, &'s HostAgent>,
    /// The namespace, split by top-level name and then by domain.
    pub(crate) domain_names: Vec<DomainNames<'s>>,
    /// The `root_X` files, followed by the installed fragments.
    pub(crate) files: Vec<NamespaceFile<'s>>,
    /// The PMDAs in `$PCP_PMDAS_DIR`.
    pub(crate) available: Vec<AvailableAgent<'s>>,
    /// The names that `pmnsrebuild -u` would drop.
    pub(crate) lost_in_rebuild: Vec<String>,
    /// The domains that have at least one name.
    named_domains: HashSet<u32>,
}

/// A file in the namespace directory that holds a PMDA's names: a `root_X` or an installed fragment.
pub(crate) struct NamespaceFile<'s> {
    /// `None` for a fragment.
    pub(crate) root_file: Option<&'s RootFile>,
    /// The X of `root_X`, or the subtree that the fragment adds.
    pub(crate) name: &'s [u8],
    pub(crate) input: Input<'s>,
    /// The domain that most of the file's metrics have.
    pub(crate) domain: Option<u32>,
}

/// A PMDA in `$PCP_PMDAS_DIR`, with the names that its own files declare.
pub(crate) struct AvailableAgent<'s> {
    pub(crate) disk: &'s DiskAgent,
    /// The PMDA's namespace files. A Perl or Python PMDA has none.
    pub(crate) inputs: Vec<Input<'s>>,
    /// True if a line of `pmcd.conf` starts this PMDA.
    pub(crate) has_line: bool,
}

/// The names below one top-level name that have the same domain.
pub(crate) struct DomainNames<'a> {
    pub(crate) top: &'a str,
    pub(crate) first: Metric<'a>,
    pub(crate) count: usize,
    pub(crate) dynamic_root: Option<Leaf<'a>>,
}

/// Returns the node for `name`, or else the dynamic root that `name` is below.
pub(crate) fn look_up<'n, 'a>(namespace: &'n Namespace<'a>, name: &str) -> Option<Child<'n, 'a>> {
    let dynamic_root = || namespace.leaf_above(name).filter(|leaf| leaf.pmid().is_dynamic());
    namespace.get(name).or_else(|| dynamic_root().map(Child::Leaf))
}

/// True if `name` is `subtree` or is below it.
pub(crate) fn is_within(name: &str, subtree: &str) -> bool {
    name.strip_prefix(subtree).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

impl<'s> HostModel<'s> {
    /// Returns `None` if the subject is not a host, or its `pmcd.conf` could not be read.
    pub(crate) fn new(model: &'s Model<'s>) -> Option<Self> {
        let (host, namespace) = (model.subject.host()?, &model.namespace);
        let agents = host.agents.as_deref()?;
        let (valid, invalid): (Vec<_>, Vec<_>) =
            agents.iter().partition(|agent| agent.line.launch.is_ok());
        let mut by_domain = HashMap::new();
        for agent in valid.into_iter().chain(invalid) {
            if let Some(domain @ 1..=Pmid::MAX_DOMAIN) = agent.line.domain {
                by_domain.entry(domain).or_insert(agent);
            }
        }
        let root_files = host.root_files.iter().map(|file| {
            NamespaceFile::new(Some(file), &file.agent, build(&file.unit, Accept::Whole))
        });
        let fragments = host.fragments.iter().map(|file| {
            NamespaceFile::new(None, file.name.as_bytes(), build(&file.unit, Accept::Fragment))
        });
        let files: Vec<_> = root_files.chain(fragments).collect();
        let domain_names = split_by_domain(namespace);
        Some(Self {
            model,
            host,
            agents,
            by_domain,
            named_domains: domain_names.iter().map(DomainNames::domain).collect(),
            domain_names,
            lost_in_rebuild: lost_in_rebuild(&files, namespace),
            files,
            available: host.on_disk.iter().map(|disk| AvailableAgent::new(disk, agents)).collect(),
        })
    }

    /// True if a line of `pmcd.conf` has the domain of `file`.
    pub(crate) fn serves(&self, file: &NamespaceFile<'_>) -> bool {
        file.domain.is_some_and(|domain| self.by_domain.contains_key(&domain))
    }

    pub(crate) fn has_names_in(&self, domain: u32) -> bool {
        self.named_domains.contains(&domain)
    }

    /// Yields each domain with the PMDA that pmcd starts for it, in the order of `pmcd.conf`.
    pub(crate) fn started_agents(&self) -> impl Iterator<Item = (u32, &'s HostAgent)> {
        self.agents.iter().filter(|agent| agent.line.launch.is_ok()).filter_map(|agent| {
            let domain = agent.line.domain?;
            std::ptr::eq(*self.by_domain.get(&domain)?, agent).then_some((domain, agent))
        })
    }

    /// Returns the other PMDA in `pmcd.conf`, if any, that already has the domain of `agent`.
    pub(crate) fn holder_of_domain(&self, agent: &DiskAgent) -> Option<&'s HostAgent> {
        self.by_domain.get(&agent.domain?).copied().filter(|line| !agent.is_started_by(line))
    }

    /// Returns the file that holds the names of `domain`.
    pub(crate) fn file_of(&self, domain: u32) -> Option<&NamespaceFile<'s>> {
        self.files.iter().find(|file| file.domain == Some(domain))
    }

    /// Yields the PMDAs in `$PCP_PMDAS_DIR` that declare `name`.
    pub(crate) fn available_with(&self, name: &str) -> impl Iterator<Item = &AvailableAgent<'s>> {
        self.available.iter().filter(move |agent| agent.declares(name))
    }
}

impl<'s> NamespaceFile<'s> {
    fn new(root_file: Option<&'s RootFile>, name: &'s [u8], input: Input<'s>) -> Self {
        let mut counts = BTreeMap::new();
        let namespace = &input.namespace;
        namespace.for_each_metric(|_, leaf| *counts.entry(leaf.pmid().domain()).or_insert(0) += 1);
        let domain = counts.into_iter().max_by_key(|(_, count)| *count).map(|(domain, _)| domain);
        Self { root_file, name, input, domain }
    }

    /// True if a rebuild merges this file.
    pub(crate) fn is_configured(&self) -> bool {
        self.root_file.is_some_and(|file| file.is_configured)
    }

    /// Returns the file's path, escaped for display.
    pub(crate) fn shown_path(&self) -> String {
        text::path(self.input.unit.file().name())
    }
}

impl<'s> AvailableAgent<'s> {
    fn new(disk: &'s DiskAgent, configured: &[HostAgent]) -> Self {
        let parse = |source: &'s Source| {
            let number = |symbol: &str| source.symbols.number(symbol);
            build(&source.unit, Accept::SymbolicDomains(&number))
        };
        let has_line = configured.iter().any(|line| disk.is_started_by(line));
        Self { disk, inputs: disk.sources.iter().map(parse).collect(), has_line }
    }

    /// True if the PMDA's files have `name`, or if Install may generate it.
    pub(crate) fn declares(&self, name: &str) -> bool {
        self.inputs.iter().any(|input| look_up(&input.namespace, name).is_some())
            || (self.may_generate_names()
                && self.disk.names.iter().any(|subtree| is_within(name, subtree)))
    }

    /// True if running Install may add names that are in none of the PMDA's files.
    pub(crate) fn may_generate_names(&self) -> bool {
        self.inputs.is_empty() || (self.disk.has_script_form && !self.has_line)
    }
}

impl DomainNames<'_> {
    pub(crate) fn domain(&self) -> u32 {
        self.first.leaf.pmid().domain()
    }
}

/// Returns the names that `pmnsrebuild -u` would drop. It drops each top-level name that any
/// `root_X` has, and then merges only the configured files.
fn lost_in_rebuild(files: &[NamespaceFile<'_>], namespace: &Namespace<'_>) -> Vec<String> {
    let mut lost = Vec::new();
    for (top, child) in namespace.root().children() {
        let has_name =
            |file: &NamespaceFile<'_>, name: &str| file.input.namespace.get(name).is_some();
        let owners: Vec<_> =
            files.iter().filter(|file| file.root_file.is_some() && has_name(file, top)).collect();
        if owners.is_empty() {
            continue;
        }
        child.for_each_metric(top, |name, _| {
            if !owners.iter().any(|file| file.is_configured() && has_name(file, name)) {
                lost.push(name.to_owned());
            }
        });
    }
    lost
}

fn split_by_domain<'a>(namespace: &Namespace<'a>) -> Vec<DomainNames<'a>> {
    let mut all = Vec::new();
    for (top, child) in namespace.root().children() {
        let mut by_domain = BTreeMap::new();
        child.for_each_metric(top, |name, leaf| {
            let names = by_domain.entry(leaf.pmid().domain()).or_insert_with(|| DomainNames {
                top,
                first: Metric::new(name, leaf),
                count: 0,
                dynamic_root: None,
            });
            names.count += 1;
            if leaf.pmid().is_dynamic() {
                names.dynamic_root.get_or_insert(leaf);
            }
        });
        all.extend(by_domain.into_values());
    }
    all
}

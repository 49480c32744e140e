//! Sorts the installed fragments into those of the agents that pmcd runs, and the rest.

use std::collections::{HashMap, HashSet};

use pmns_tree::{Accept, Input, Namespace, Pmid, build};

use super::file::{NamespaceFile, is_damaged};
use super::inputs::Inputs;
use super::names::main_domain_of;

/// A fragment that is sound.
pub(super) struct Fragment<'a> {
    pub(super) name: &'a str,
    pub(super) input: Input<'a>,
    /// That of most of its metrics. It may hold a few aliases of other agents'.
    pub(super) domain: u32,
}

#[derive(Default)]
pub(super) struct Installed<'a> {
    /// Those whose domain `pmcd.conf` serves.
    pub(super) in_use: Vec<Fragment<'a>>,
    /// Those of agents that are not in use.
    pub(super) left_over: Vec<Fragment<'a>>,
    pub(super) damaged: Vec<&'a NamespaceFile>,
}

/// What the namespace says of a fragment's name.
#[derive(PartialEq, Eq)]
pub(super) enum Presence {
    There,
    /// It is not there, and no damage can have taken it.
    Removed,
    MayBeLost,
}

impl<'a> Installed<'a> {
    /// `shipped` are the names of the `root_*` files that are merged.
    pub(super) fn sort(
        inputs: &'a Inputs,
        shipped: &Namespace<'_>,
        presence: impl Fn(&Fragment<'a>) -> Presence,
    ) -> Self {
        let mut installed = Self::default();
        let mut served = Vec::new();
        for file in &inputs.fragments {
            let input = build(&file.file.unit, Accept::Fragment);
            match main_domain_of(&input.namespace).filter(|_| !is_damaged(&input)) {
                None => installed.damaged.push(&file.file),
                Some(domain) if inputs.serves(domain) => {
                    served.push(Fragment { name: &file.name, input, domain });
                }
                Some(domain) => {
                    installed.left_over.push(Fragment { name: &file.name, input, domain });
                }
            }
        }
        if served.is_empty() {
            return installed;
        }

        // A failed Install leaves its fragment too, and another agent may have its domain by now.
        let agents = inputs.agents();
        let bears_agent_name = |it: &Fragment<'_>| {
            agents
                .iter()
                .any(|agent| agent.domain == Some(it.domain) && agent.name == it.name.as_bytes())
        };
        let mut owned: HashMap<u32, HashSet<Pmid>> = HashMap::new();
        let owners = served.iter().filter(|it| bears_agent_name(it)).map(|it| &it.input.namespace);
        for names in owners.chain([shipped]) {
            names.for_each_metric(|_, leaf| {
                owned.entry(leaf.pmid().domain()).or_default().insert(leaf.pmid());
            });
        }
        for fragment in served {
            let is_ousted = match (owned.get(&fragment.domain), presence(&fragment)) {
                (None, _) | (_, Presence::There) => false,
                _ if bears_agent_name(&fragment) => false,
                (Some(_), Presence::Removed) => true,
                (Some(pmids), Presence::MayBeLost) => shares_a_pmid(&fragment, pmids),
            };
            let list = if is_ousted { &mut installed.left_over } else { &mut installed.in_use };
            list.push(fragment);
        }
        installed
    }
}

/// One agent may well have several dynamic roots.
fn shares_a_pmid(fragment: &Fragment<'_>, pmids: &HashSet<Pmid>) -> bool {
    let top = fragment.input.namespace.root();
    top.any_leaf(&mut |leaf| !leaf.pmid().is_dynamic() && pmids.contains(&leaf.pmid()))
}

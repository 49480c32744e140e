//! Classifies the installed fragments as in use, unused or damaged.
//!
//! A fragment is in use if `pmcd.conf` has a PMDA with its domain. The exception is a fragment that
//! a failed Install script has left behind: it is unused if the PMDA that now has the domain has a
//! fragment or a `root_*` file of its own.

use std::collections::{HashMap, HashSet};

use pmns_tree::{Accept, Input, Namespace, Pmid, build};

use super::file::NamespaceFile;
use super::inputs::Inputs;
use super::names::main_domain_of;

/// A valid installed fragment.
pub(super) struct Fragment<'a> {
    pub(super) name: &'a str,
    pub(super) input: Input<'a>,
    /// The domain of most of the fragment's metrics. A few may be aliases of other PMDAs' metrics.
    pub(super) domain: u32,
}

#[derive(Default)]
pub(super) struct Installed<'a> {
    /// The fragments that belong to a PMDA in `pmcd.conf`.
    pub(super) in_use: Vec<Fragment<'a>>,
    /// The fragments whose PMDA is not in `pmcd.conf`, or whose domain another PMDA now has.
    pub(super) unused: Vec<Fragment<'a>>,
    /// The fragments that have errors, are truncated or have no metrics.
    pub(super) damaged: Vec<&'a NamespaceFile>,
}

/// Whether the namespace contains the subtree that a fragment adds.
#[derive(PartialEq, Eq)]
pub(super) enum Presence {
    Present,
    /// The subtree is absent, and damage cannot be the cause.
    Removed,
    /// The subtree is absent, possibly because of damage.
    MayBeLost,
}

impl<'a> Installed<'a> {
    /// Classifies the fragments in `inputs`. `shipped` contains the names from the `root_*` files
    /// that are merged.
    pub(super) fn classify(
        inputs: &'a Inputs,
        shipped: &Namespace<'_>,
        presence: impl Fn(&Fragment<'a>) -> Presence,
    ) -> Self {
        let mut installed = Self::default();
        let mut configured = Vec::new();
        for file in &inputs.fragments {
            let input = build(&file.file.unit, Accept::Fragment);
            let domain = if input.is_damaged() { None } else { main_domain_of(&input.namespace) };
            match domain {
                None => installed.damaged.push(&file.file),
                Some(domain) if inputs.pmdas.is_configured(domain) => {
                    configured.push(Fragment { name: &file.name, input, domain });
                }
                Some(domain) => {
                    installed.unused.push(Fragment { name: &file.name, input, domain });
                }
            }
        }
        if configured.is_empty() {
            return installed;
        }

        // A failed Install script also leaves its fragment behind, and another PMDA may have taken
        // the domain since. So find the PMIDs that certainly belong to each domain's current PMDA.
        let is_named_after_pmda = |fragment: &Fragment<'_>| {
            inputs.pmdas.agents.iter().any(|agent| {
                agent.domain == Some(fragment.domain) && agent.name == fragment.name.as_bytes()
            })
        };
        let mut owned: HashMap<u32, HashSet<Pmid>> = HashMap::new();
        let owners = configured
            .iter()
            .filter(|fragment| is_named_after_pmda(fragment))
            .map(|fragment| &fragment.input.namespace);
        for names in owners.chain([shipped]) {
            names.for_each_metric(|_, leaf| {
                owned.entry(leaf.pmid().domain()).or_default().insert(leaf.pmid());
            });
        }
        for fragment in configured {
            let is_superseded = match (owned.get(&fragment.domain), presence(&fragment)) {
                (None, _) | (_, Presence::Present) => false,
                _ if is_named_after_pmda(&fragment) => false,
                (Some(_), Presence::Removed) => true,
                (Some(pmids), Presence::MayBeLost) => shares_a_pmid(&fragment, pmids),
            };
            let list = if is_superseded { &mut installed.unused } else { &mut installed.in_use };
            list.push(fragment);
        }
        installed
    }
}

/// True if `fragment` uses any of `pmids`. Dynamic roots are ignored, because one PMDA may have
/// several, all with the same PMID.
fn shares_a_pmid(fragment: &Fragment<'_>, pmids: &HashSet<Pmid>) -> bool {
    let top = fragment.input.namespace.root();
    top.any_leaf(&mut |leaf| !leaf.pmid().is_dynamic() && pmids.contains(&leaf.pmid()))
}

//! Two agents of a host with one domain.

use std::collections::{BTreeMap, HashSet};

use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Severity, SourceFile};

use crate::host::model::{DomainNames, HostModel};
use crate::host::remedy;
use crate::pmda::rules::domain_clash::DOMAIN_CLASH;
use crate::rules::candidate::Candidates;

pub(crate) fn check_lines(installation: &HostModel<'_>, candidates: &mut Candidates) {
    let HostModel { agents, by_domain, .. } = installation;
    for agent in *agents {
        let Some(domain) = agent.line.domain else { continue };
        let Some(first) = by_domain.get(&domain).filter(|it| !std::ptr::eq(**it, agent)) else {
            continue;
        };
        let [one, other] = [*first, agent].map(|it| quoted(&it.line.name));
        let message = format!("the agents {one} and {other} both have domain {domain}");
        let help = remedy::then_signal(
            "pmcd refuses this line: remove it, or give one of the agents another number",
        );
        let rule = DOMAIN_CLASH.with_severity(Severity::Error);
        let finding = Finding::new(rule, agent.line.span.clone(), message, help);
        candidates.add(finding.and(first.line.span.clone(), "the other"));
    }
}

/// Top-level names with dynamic roots in one domain are two agents', unless one agent's files
/// have both.
pub(crate) fn check_dynamic_roots(installation: &HostModel<'_>, candidates: &mut Candidates) {
    let HostModel { host, .. } = installation;
    let mut by_domain: BTreeMap<u32, Vec<&DomainNames<'_>>> = BTreeMap::new();
    for share in installation.shares.iter().filter(|share| share.dynamic_root.is_some()) {
        by_domain.entry(share.domain()).or_default().push(share);
    }
    for (domain, shares) in by_domain.into_iter().filter(|(_, shares)| shares.len() > 1) {
        let name = installation.by_domain.get(&domain).map(|agent| agent.line.name.as_slice());
        let owner = shares.iter().find(|it| Some(it.top.as_bytes()) == name).unwrap_or(&shares[0]);
        let own_words = words_beside(owner, installation);
        let is_stranger = |top: &str| top != owner.top && !own_words.contains(top.as_bytes());
        for other in shares.iter().filter(|it| is_stranger(it.top)) {
            let Some((root, first)) = other.dynamic_root.zip(owner.dynamic_root) else { continue };
            let message = format!(
                "{} and {} are the dynamic roots of two agents, and both have domain {domain}",
                quoted(owner.top),
                quoted(other.top)
            );
            let advice =
                "give the second agent another number, and install it again once its name is gone";
            let help = remedy::deletion(host, &[other.top]).because(advice).to_string();
            let finding = Finding::new(DOMAIN_CLASH, root.place().span(), message, help);
            candidates.add(finding.and(first.place().span(), "the other"));
        }
    }
}

/// The words of the agent's folder and of the `root_X` files that have the top-level name of `owner`.
fn words_beside<'s>(owner: &DomainNames<'_>, installation: &HostModel<'s>) -> HashSet<&'s [u8]> {
    let agent = installation.by_domain.get(&owner.domain());
    let of_agent = agent.iter().flat_map(|it| &it.own_files).flat_map(words).collect();
    let of_shipped = installation.host.shipped.iter().map(|it| words(it.unit.file()).collect());
    let sets = of_shipped.chain([of_agent]);
    sets.filter(|words: &HashSet<_>| words.contains(owner.top.as_bytes())).flatten().collect()
}

fn words(file: &SourceFile) -> impl Iterator<Item = &[u8]> {
    file.bytes().split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_')
}

//! Names of one PMDA that have the domain of another.

use std::collections::{BTreeMap, HashSet};

use pmns_syntax::SourceFile;
use pmns_syntax::text::{self, quoted};

use super::agents::WRONG_DOMAIN;
use super::{Affects, Cause, Diagnosis, Problem, Report};
use crate::host::model::{AvailableAgent, DomainNames, HostModel};
use crate::host::remedy::Remedy;
use crate::pmda::rules::domain_clash::DOMAIN_CLASH;

/// Finds top-level names that have dynamic roots in the same domain. They belong to different PMDAs,
/// unless one PMDA's files mention both.
pub(super) fn check_dynamic_roots<'m>(
    installation: &'m HostModel<'m>,
    diagnosis: &mut Diagnosis<'m>,
) {
    let mut by_domain: BTreeMap<u32, Vec<&DomainNames<'_>>> = BTreeMap::new();
    for names in installation.domain_names.iter().filter(|names| names.dynamic_root.is_some()) {
        by_domain.entry(names.domain()).or_default().push(names);
    }
    for (domain, parts) in by_domain.into_iter().filter(|(_, parts)| parts.len() > 1) {
        let agent_name =
            installation.by_domain.get(&domain).map(|agent| agent.line.name.as_slice());
        let owner = parts
            .iter()
            .find(|names| Some(names.top.as_bytes()) == agent_name)
            .unwrap_or(&parts[0]);
        let own_words = words_in_files_of(owner, installation);
        let is_foreign = |top: &str| top != owner.top && !own_words.contains(top.as_bytes());
        for other in parts.iter().filter(|names| is_foreign(names.top)) {
            let Some((root, first)) = other.dynamic_root.zip(owner.dynamic_root) else { continue };
            diagnosis.problems.push(Problem {
                cause: Cause::WrongDomain,
                affects: Affects::Parts(vec![other]),
                message: format!(
                    "{} and {} are the dynamic roots of two PMDAs, but both have domain {domain}",
                    quoted(owner.top),
                    quoted(other.top)
                ),
                remedy: Remedy::by_hand(
                    "remove the second PMDA's name with pmnsdel, give that PMDA another domain, and \
                     install it again",
                ),
                report: Report::with_related(DOMAIN_CLASH, root.place().span(), Some(first.place().span()), "the other"),
            });
        }
    }
}

/// Returns the words in the PMDA's own files and in the `root_X` files, for whichever of them
/// mention the top-level name of `owner`.
fn words_in_files_of<'s>(
    owner: &DomainNames<'_>,
    installation: &HostModel<'s>,
) -> HashSet<&'s [u8]> {
    let agent = installation.by_domain.get(&owner.domain());
    let of_agent = agent.iter().flat_map(|agent| &agent.own_files).flat_map(words).collect();
    let of_root_files =
        installation.host.root_files.iter().map(|file| words(file.unit.file()).collect());
    let sets = of_root_files.chain([of_agent]);
    sets.filter(|words: &HashSet<_>| words.contains(owner.top.as_bytes())).flatten().collect()
}

fn words(file: &SourceFile) -> impl Iterator<Item = &[u8]> {
    file.bytes().split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_')
}

/// Finds the names of a PMDA that pmcd does not start, whose domain is served by another PMDA.
pub(super) fn check_displaced_agents<'m>(
    installation: &'m HostModel<'m>,
    diagnosis: &mut Diagnosis<'m>,
) {
    for names in &installation.domain_names {
        let (domain, name) = (names.domain(), &names.first.name);
        let Some(holder) = installation.by_domain.get(&domain) else { continue };
        // A running PMDA may declare aliases in another PMDA's domain on purpose.
        let is_displaced = |owner: &&AvailableAgent<'_>| {
            !owner.disk.is_started_by(holder)
                && (!owner.has_line || owner.disk.domain == Some(domain))
        };
        let owners: Vec<_> = installation.available_with(name).collect();
        let Some(owner) = owners.first().filter(|_| owners.iter().all(is_displaced)) else {
            continue;
        };
        // Without the other PMDA's names, the two could be one PMDA whose line has another name.
        let is_holder_known = installation
            .available
            .iter()
            .any(|agent| agent.disk.is_started_by(holder) && !agent.inputs.is_empty());
        let is_in_root_file = installation
            .files
            .iter()
            .any(|file| file.is_configured() && file.input.namespace.get(name).is_some());
        if !is_holder_known || is_in_root_file {
            continue;
        }
        diagnosis.problems.push(Problem {
            cause: Cause::WrongDomain,
            affects: Affects::Parts(vec![names]),
            message: format!(
                "{} belongs to the PMDA in \"{}\", but its domain, {domain}, is that of the PMDA {}",
                quoted(name),
                text::path(&owner.disk.dir.path),
                quoted(&holder.line.name)
            ),
            remedy: Remedy::by_hand("give one of the two PMDAs another domain, and install that one again"),
            report: Report::at(WRONG_DOMAIN, names.first.leaf.place().span()),
        });
    }
}

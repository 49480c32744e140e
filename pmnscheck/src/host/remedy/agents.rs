//! What gets an agent started.

use std::path::Path;

use pmns_syntax::text::quoted;
use pmnsmerge::internal::advice;
use pmnsrebuild::internal::pmcd_conf::ConfiguredAgent;

use super::Remedy;
use super::lines::{THEN_SIGNAL, bare_line, mend_line, then_signal};
use super::names::bringing;
use crate::host::model::{HostModel, NamespaceFile};
use crate::host::read::HostAgent;
use crate::host::read::on_disk::DiskAgent;

/// Install tells pmcd itself.
pub(crate) fn install(dir: &Path) -> Remedy {
    Remedy::run(format!("cd {} && ./Install", advice::word(dir)))
}

/// The Install of an `agent` on the disk. It does not clear the marks of one that is pending.
pub(crate) fn finish_install(installation: &HostModel<'_>, agent: &DiskAgent) -> Remedy {
    if let Some((rival, domain)) = installation.rival_of(agent).zip(agent.domain) {
        return Remedy::by_hand(format!(
            "its domain, {domain}, is taken by the agent {}, whose line its Install would remove: give one of them another domain first",
            quoted(&rival.line.name)
        ));
    }
    if !agent.has_install {
        return Remedy::by_hand("its folder has no Install: install its package again");
    }
    let mut remedy = install(&agent.dir);
    if let (Some(command), Some(pending)) = (&mut remedy.command, agent.pending) {
        *command += &format!(" && rm -f {}", pending.file_name());
    }
    remedy
}

/// For an `agent` whose names are in `domain`.
pub(crate) fn give_domain(agent: &HostAgent, domain: u32) -> Remedy {
    let (name, place) = (quoted(&agent.line.name), &agent.line.span);
    Remedy::by_hand(then_signal(&format!(
        "at {place}, give the agent {name} domain {domain}, as its names have, and write that after any `-d` too"
    )))
}

/// Why no agent serves `domain`, and what starts one. `name` is one of the domain's names.
pub(crate) fn start_agent(installation: &HostModel<'_>, domain: u32, name: &str) -> Remedy {
    let host = installation.host;
    let is_its = |line: &&ConfiguredAgent| line.domain == Some(domain);
    let supply = installation.supply_of(domain);
    if let Some(line) = host.misplaced.iter().find(is_its) {
        return mend_line(line);
    }
    if let Some(line) = host.commented_out.iter().rfind(is_its) {
        let mut command = bare_line(host, &line.span);
        // The rebuild at pmcd's start drops the names of a shipped agent that has no line.
        if let Some(supply) = supply.filter(|_| !installation.has_names_in(domain)) {
            command += &format!(" && {}", bringing(installation, supply));
        }
        let (agent, place) = (quoted(&line.name), &line.span);
        return Remedy::edit(host, command)
            .because(format!("the line of the agent {agent} is commented out, at {place}"));
    }
    if installation.agents.is_empty() {
        return Remedy::by_hand(then_signal("pmcd.conf names no agent at all, so restore it"));
    }
    let mut on_disk = installation.on_disk_with(name).filter(|it| it.has_install);
    let on_disk = on_disk.find(|it| it.domain.is_none_or(|own| own == domain));
    // Install would wipe the arguments of a line that only has the wrong number.
    let is_misnumbered = |agent: &&HostAgent| {
        let is_its = supply.is_some_and(|it| it.name == agent.line.name)
            || on_disk.is_some_and(|it| it.is_started_by(agent));
        is_its && !agent.line.domain.is_some_and(|it| installation.has_names_in(it))
    };
    if let Some(agent) = installation.agents.iter().find(is_misnumbered) {
        return give_domain(agent, domain);
    }
    match (on_disk, supply) {
        (Some(agent), _) => install(&agent.dir).because("pmcd.conf has no line for its agent"),
        (None, Some(supply)) => Remedy::by_hand(format!(
            "pmcd.conf has no line for the agent {}: add one with domain {domain}, and {THEN_SIGNAL}",
            quoted(supply.name)
        )),
        (None, None) => Remedy::by_hand(
            "pmcd.conf has no line for its agent, and no such agent is on this host",
        ),
    }
}

/// The same as [`start_agent`], where the namespace lacks the names of `supply` too.
pub(crate) fn start_without_names(
    installation: &HostModel<'_>,
    supply: &NamespaceFile<'_>,
    domain: u32,
    name: &str,
) -> Remedy {
    let start = start_agent(installation, domain, name);
    match start.command {
        Some(_) => start,
        None => Remedy::edit(installation.host, bringing(installation, supply)).after(start),
    }
}

//! What gets an agent started.

use std::path::Path;

use pmns_syntax::text::quoted;
use pmnsmerge::advice;
use pmnsmerge::pcp::pmcd_conf::ConfiguredAgent;

use crate::model::{Installation, Supply};
use crate::subject::DiskAgent;

use super::Remedy;
use super::lines::{THEN_SIGNAL, bare_line, mend_line};
use super::names::{add_fragment, addition, rebuild, rebuild_command};

/// Install tells pmcd itself.
pub(crate) fn install(folder: &Path) -> Remedy {
    Remedy::run(format!("cd {} && ./Install", advice::word(folder)))
}

/// The Install of an `agent` on the disk. It does not clear the marks of one that is pending.
pub(crate) fn finish_install(agent: &DiskAgent) -> Remedy {
    let mark = agent.pending.map(|pending| pending.file_name());
    match (agent.has_install, install(&agent.folder).command, mark) {
        (true, Some(command), Some(mark)) => Remedy::run(format!("{command} && rm -f {mark}")),
        (true, ..) => install(&agent.folder),
        (false, ..) => Remedy::by_hand("its folder has no Install: install its package again"),
    }
}

/// Why no agent serves `domain`, and what starts one. `name` is one of the domain's names.
pub(crate) fn start_agent(installation: &Installation<'_>, domain: u32, name: &str) -> Remedy {
    let host = installation.host;
    let is_its = |line: &&ConfiguredAgent| line.domain == Some(domain);
    let supply = installation.supply_of(domain);
    if let Some(line) = host.misplaced.iter().find(is_its) {
        return mend_line(line);
    }
    if let Some(line) = host.commented_out.iter().rfind(is_its) {
        let mut command = bare_line(&line.span);
        // The rebuild at pmcd's start drops the names of a shipped agent that has no line.
        if !installation.shares.iter().any(|share| share.domain() == domain) {
            command += &match supply.filter(|it| it.shipped.is_none()) {
                Some(it) => format!(" && {}", addition(host, it, "")),
                None => format!(" && {}", rebuild_command(host, "-u")),
            };
        }
        let (agent, place) = (quoted(&line.name), &line.span);
        return Remedy::edit(host, command)
            .because(format!("the line of the agent {agent} is commented out, at {place}"));
    }
    let mut on_disk = installation.on_disk_with(name).filter(|it| it.has_install);
    match (on_disk.find(|it| it.domain.is_none_or(|own| own == domain)), supply) {
        (Some(agent), _) => install(&agent.folder).because("pmcd.conf has no line for its agent"),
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
    installation: &Installation<'_>,
    supply: &Supply<'_>,
    domain: u32,
    name: &str,
) -> Remedy {
    let start = start_agent(installation, domain, name);
    let add = match supply.shipped {
        _ if start.command.is_some() => return start,
        Some(_) => rebuild(installation.host),
        None => add_fragment(installation.host, supply, false),
    };
    add.because(format!("{start}; after that, its names must be added"))
}

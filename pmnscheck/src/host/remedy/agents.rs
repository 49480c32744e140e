//! Advice on how to get a PMDA started.

use pmns_syntax::text::quoted;
use pmnsmerge::internal::advice;
use pmnsrebuild::internal::dir::Dir;
use pmnsrebuild::internal::pmcd_conf::ConfiguredAgent;
use pmnsrebuild::internal::remedy::PmdaDir;

use super::lines::{activate_line_command, correct_line};
use super::names::add_names_command;
use super::{Remedy, edit, edit_by_hand};
use crate::host::model::{AvailableAgent, HostModel, NamespaceFile};
use crate::host::read::Host;
use crate::host::read::configured::HostAgent;

pub(crate) fn make_stdpmid_command(host: &Host) -> String {
    advice::rebuild(Dir::of(&host.path).path(), "--stdpmid-only")
}

/// Advises running the Install script in `dir`, after making the `stdpmid` file that it needs.
pub(super) fn run_install(host: &Host, dir: Option<&PmdaDir>) -> Remedy {
    let mut remedy = Remedy::install(dir);
    if let (Some(command), Some(_)) = (&mut remedy.command, &host.obstacles.missing_stdpmid) {
        *command = format!("{} && {command}", make_stdpmid_command(host));
        remedy = remedy.with_note("stdpmid is missing, and Install would fail without it");
    }
    remedy
}

/// Advises running the Install script of `agent`, unless that would displace another PMDA.
pub(crate) fn install(installation: &HostModel<'_>, agent: &AvailableAgent<'_>) -> Remedy {
    let disk = agent.disk;
    if let Some((holder, domain)) = installation.holder_of_domain(disk).zip(disk.domain) {
        return Remedy::by_hand(format!(
            "its domain, {domain}, is taken by the PMDA {}, which Install would remove from \
             pmcd.conf; give one of the two PMDAs another domain first",
            quoted(&holder.line.name)
        ));
    }
    let mut remedy = run_install(installation.host, Some(&disk.dir));
    let Some(command) = &mut remedy.command else { return remedy };
    // Install does not remove the marker file itself.
    if let Some(pending) = disk.pending {
        *command += &format!(" && rm -f {}", pending.file_name());
    }
    if agent.has_line {
        remedy.with_note(
            "Install rewrites the PMDA's line in pmcd.conf, so add any arguments of your own again",
        )
    } else {
        remedy
    }
}

/// Advises changing the line of `agent` to `domain`, which is the domain of its names.
pub(crate) fn change_domain(agent: &HostAgent, domain: u32) -> Remedy {
    let (name, place) = (quoted(&agent.line.name), &agent.line.span);
    edit_by_hand(&format!(
        "at {place}, give the PMDA {name} domain {domain} to match its names, both in the second \
         field and after any `-d`"
    ))
}

/// Explains why no PMDA serves `domain`, and how to start one. `name` is any name in the domain.
pub(crate) fn start_agent(installation: &HostModel<'_>, domain: u32, name: &str) -> Remedy {
    let host = installation.host;
    let has_domain = |line: &&ConfiguredAgent| line.domain == Some(domain);
    let file = installation.file_of(domain);
    if let Some(line) = host.misplaced.iter().find(has_domain) {
        return correct_line(line);
    }
    if let Some(line) = host.commented_out.iter().rfind(has_domain) {
        let mut command = activate_line_command(host, &line.span);
        // The rebuild at pmcd's start drops the names in a `root_X` whose PMDA has no line.
        if let Some(file) = file.filter(|_| !installation.has_names_in(domain)) {
            command += &format!(" && {}", add_names_command(installation, file));
        }
        let (agent, place) = (quoted(&line.name), &line.span);
        return edit(host, command)
            .with_note(format!("the line for the PMDA {agent} is commented out, at {place}"));
    }
    if installation.agents.is_empty() {
        return edit_by_hand("pmcd.conf lists no PMDA at all, so restore it from a backup");
    }
    let installable = installation
        .available_with(name)
        .map(|agent| agent.disk)
        .find(|disk| disk.dir.has_install && disk.domain.is_none_or(|own| own == domain));
    // If the line merely has the wrong domain, editing it keeps the arguments that Install would drop.
    let is_misnumbered = |agent: &&HostAgent| {
        let is_same_pmda = file.is_some_and(|file| file.name == agent.line.name)
            || installable.is_some_and(|disk| disk.is_started_by(agent));
        is_same_pmda && !agent.line.domain.is_some_and(|own| installation.has_names_in(own))
    };
    if let Some(agent) = installation.agents.iter().find(is_misnumbered) {
        return change_domain(agent, domain);
    }
    match (installable, file) {
        (Some(disk), _) => {
            run_install(host, Some(&disk.dir)).with_note("pmcd.conf has no line for this PMDA")
        }
        (None, Some(file)) => edit_by_hand(&format!(
            "pmcd.conf has no line for the PMDA {}: add one with domain {domain}",
            quoted(file.name)
        )),
        (None, None) => Remedy::by_hand(
            "pmcd.conf has no line with this domain, and the PMDA is not on this host: install its package",
        ),
    }
}

/// Like [`start_agent`], for a PMDA whose names in `file` are also missing from the namespace.
pub(crate) fn start_agent_without_names(
    installation: &HostModel<'_>,
    file: &NamespaceFile<'_>,
    domain: u32,
    name: &str,
) -> Remedy {
    let start = start_agent(installation, domain, name);
    if start.command.is_some() {
        return start;
    }
    // The command is not sufficient by itself, so it goes in a note.
    let add = edit(installation.host, add_names_command(installation, file));
    let mut remedy = start;
    remedy.notes.push(format!("after that, add the names; {add}"));
    remedy
}

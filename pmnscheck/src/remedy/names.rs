//! What puts names into the namespace, or takes them out.

use std::path::Path;

use pmns_syntax::text::{self, quoted, shell_word};
use pmnsmerge::advice;
use pmnsmerge::pcp::folder::Folder;

use crate::model::{Installation, Supply};
use crate::subject::{Host, HostAgent};

use super::Remedy;
use super::agents::install;
use super::lines::bare_line;

pub(crate) fn rebuild_command(host: &Host, flags: &str) -> String {
    let conf = host.chosen_conf.as_ref().map(|it| format!(" --pmcd-conf {}", advice::word(it)));
    advice::rebuild(&Folder::of(&host.path), &format!("{flags}{}", conf.unwrap_or_default()))
}

pub(crate) fn rebuild(host: &Host) -> Remedy {
    let command = rebuild_command(host, "-u");
    // A rebuild of the default namespace signals pmcd itself.
    let remedy = if host.is_default { Remedy::run(command) } else { Remedy::edit(host, command) };
    match host.awaits_rebuild {
        true => remedy.because("a .NeedRebuild waits for pmcd's next start"),
        false => remedy,
    }
}

pub(crate) fn deletion(host: &Host, names: &[&str]) -> Remedy {
    let names: Vec<_> = names.iter().map(|name| shell_word(Path::new(name))).collect();
    Remedy::edit(host, format!("pmnsdel -n {} {}", advice::word(&host.path), names.join(" ")))
}

pub(crate) fn add_fragment(host: &Host, fragment: &Supply<'_>, replaces: bool) -> Remedy {
    Remedy::edit(host, addition(host, fragment, if replaces { " --replace" } else { "" }))
}

pub(super) fn addition(host: &Host, fragment: &Supply<'_>, flags: &str) -> String {
    let [root, file] = [&*host.path, fragment.input.unit.file().name()].map(advice::word);
    format!("pmnsadd{flags} -n {root} {file}")
}

/// What puts the names of `supply` into the namespace, if its agent is in `pmcd.conf`.
pub(crate) fn add_names(installation: &Installation<'_>, supply: &Supply<'_>) -> Remedy {
    let host = installation.host;
    let Some(shipped) = supply.shipped else { return add_fragment(host, supply, false) };
    let line =
        installation.agents.iter().map(|agent| &agent.line).find(|it| it.name == shipped.agent);
    match line {
        _ if shipped.is_configured => rebuild(host),
        Some(line) if line.is_indented() => {
            let commands = format!("{} && {}", bare_line(&line.span), rebuild_command(host, "-u"));
            Remedy::edit(host, commands)
                .because("its line in pmcd.conf is indented, so pmcd starts it and a rebuild does not see it")
        }
        _ => Remedy::by_hand(format!(
            "a rebuild merges \"{}\" only if {} starts a line of pmcd.conf, so give the agent that name",
            text::path(supply.input.unit.file().name()),
            quoted(supply.name)
        )),
    }
}

/// What gives `agent` its names. Install would wipe the arguments on its line, so it comes last.
pub(crate) fn give_names(installation: &Installation<'_>, agent: &HostAgent) -> Remedy {
    let namesake =
        installation.supplies.iter().find(|it| it.shipped.is_some() && it.name == agent.line.name);
    let mut own = installation
        .supplies
        .iter()
        .filter(|it| it.domain.is_some() && it.domain == agent.line.domain);
    match (namesake.and_then(|it| it.domain), own.next(), &agent.folder) {
        (_, Some(supply), _) => add_names(installation, supply),
        (Some(domain), None, _) => rebuild(installation.host)
            .because(format!("give it domain {domain} in pmcd.conf, as its names have")),
        (None, None, Some(folder)) if agent.has_install => install(folder),
        _ => Remedy::by_hand(
            "no file on this host has its names: install its package again, or remove its line",
        ),
    }
}

//! What puts names into the namespace, or takes them out.

use std::path::Path;

use pmns_syntax::internal::{shell_word, some_of};
use pmns_syntax::text;
use pmns_syntax::text::quoted;
use pmnsmerge::internal::advice;
use pmnsrebuild::internal::dir::Dir;

use super::Remedy;
use super::agents::{give_domain, install};
use super::lines::bare_line;
use crate::host::model::{HostModel, NamespaceFile};
use crate::host::read::{Host, HostAgent};

pub(crate) fn rebuild_command(host: &Host, flags: &str) -> String {
    let conf = host.chosen_conf.as_ref().map(|it| format!(" --pmcd-conf {}", advice::word(it)));
    advice::rebuild(Dir::of(&host.path).path(), &format!("{flags}{}", conf.unwrap_or_default()))
}

pub(crate) fn rebuild(installation: &HostModel<'_>) -> Remedy {
    let HostModel { host, lost_in_rebuild: lost, .. } = installation;
    let command = rebuild_command(host, "-u");
    // A rebuild of the default namespace signals pmcd itself.
    let mut remedy =
        if host.is_default { Remedy::run(command) } else { Remedy::edit(host, command) };
    if !lost.is_empty() {
        let names = some_of(lost.iter().map(quoted), 3);
        remedy = remedy.because(format!("a rebuild drops {names}, which no configured root_* has"));
    }
    match host.awaits_rebuild {
        true => remedy.because("a .NeedRebuild waits for pmcd's next start"),
        false => remedy,
    }
}

/// Whether a rebuild would succeed, and drop no name.
fn is_rebuild_safe(installation: &HostModel<'_>) -> bool {
    let mut merged = installation.supplies.iter().filter(|it| it.is_configured());
    installation.lost_in_rebuild.is_empty()
        && merged.all(|it| it.input.findings.first_error().is_none())
}

/// The command that adds the names of `supply`, and drops none.
pub(super) fn bringing(installation: &HostModel<'_>, supply: &NamespaceFile<'_>) -> String {
    match supply.shipped.is_some() && is_rebuild_safe(installation) {
        true => rebuild_command(installation.host, "-u"),
        false => addition(installation.host, supply, ""),
    }
}

pub(crate) fn deletion(host: &Host, names: &[&str]) -> Remedy {
    let names: Vec<_> = names.iter().map(|name| shell_word(Path::new(name))).collect();
    Remedy::edit(host, format!("pmnsdel -n {} {}", advice::word(&host.path), names.join(" ")))
}

pub(crate) fn add_fragment(host: &Host, fragment: &NamespaceFile<'_>, replaces: bool) -> Remedy {
    match replaces {
        true => Remedy::edit(host, addition(host, fragment, " --replace"))
            .because("that drops any further names in the fragment's subtree"),
        false => Remedy::edit(host, addition(host, fragment, "")),
    }
}

fn addition(host: &Host, fragment: &NamespaceFile<'_>, flags: &str) -> String {
    let [root, file] = [&*host.path, fragment.input.unit.file().name()].map(advice::word);
    format!("pmnsadd{flags} -n {root} {file}")
}

/// What puts the names of `supply` into the namespace, if its agent is in `pmcd.conf`.
pub(crate) fn add_names(installation: &HostModel<'_>, supply: &NamespaceFile<'_>) -> Remedy {
    let host = installation.host;
    let Some(shipped) = supply.shipped else { return add_fragment(host, supply, false) };
    let line =
        installation.agents.iter().map(|agent| &agent.line).find(|it| it.name == shipped.agent);
    let file = text::path(supply.input.unit.file().name());
    match line {
        _ if supply.input.findings.first_error().is_some() => Remedy::by_hand(format!(
            "\"{file}\" is damaged: install its package again, and then rebuild"
        )),
        _ if shipped.is_configured && is_rebuild_safe(installation) => rebuild(installation),
        _ if shipped.is_configured => add_fragment(host, supply, false),
        Some(line) if line.is_indented() => {
            let commands =
                format!("{} && {}", bare_line(host, &line.span), bringing(installation, supply));
            Remedy::edit(host, commands)
                .because("its line in pmcd.conf is indented, so pmcd starts it and a rebuild does not see it")
        }
        _ => Remedy::by_hand(format!(
            "a rebuild merges \"{file}\" only if {} starts a line of pmcd.conf, and the line with its domain has \
             another name: rename that if it is the same agent, or else give it another domain",
            quoted(supply.name)
        )),
    }
}

/// What gives `agent` its names. Install would wipe the arguments on its line, so it comes last.
pub(crate) fn give_names(installation: &HostModel<'_>, agent: &HostAgent) -> Remedy {
    let namesake =
        installation.supplies.iter().find(|it| it.shipped.is_some() && it.name == agent.line.name);
    let mut own = installation
        .supplies
        .iter()
        .filter(|it| it.domain.is_some() && it.domain == agent.line.domain);
    match (namesake.and_then(|it| it.domain), own.next(), &agent.dir) {
        (_, Some(supply), _) => add_names(installation, supply),
        (Some(domain), None, _) => give_domain(agent, domain),
        (None, None, Some(dir)) if agent.has_install => install(dir),
        _ => Remedy::by_hand(
            "no file on this host has its names: install its package again, or remove its line",
        ),
    }
}

//! Advice on how to add names to the namespace, or remove them.

use std::collections::HashSet;
use std::path::Path;

use pmns_syntax::internal::shell_word;
use pmns_syntax::text::quoted;
use pmnsmerge::internal::advice;
use pmnsrebuild::internal::dir::Dir;

use super::agents::{change_domain, install, run_install};
use super::lines::activate_line_command;
use super::{Remedy, edit};
use crate::host::model::{HostModel, NamespaceFile};
use crate::host::read::Host;
use crate::host::read::configured::HostAgent;

pub(crate) fn rebuild_command(host: &Host, flags: &str) -> String {
    let conf = host.chosen_conf.as_ref().map(|path| format!(" --pmcd-conf {}", advice::word(path)));
    advice::rebuild(Dir::of(&host.path).path(), &format!("{flags}{}", conf.unwrap_or_default()))
}

/// Advises how to remove `names`, which an upgrade has removed from the `root_X` `file`.
pub(crate) fn remove_outdated_names(
    installation: &HostModel<'_>,
    file: &NamespaceFile<'_>,
    names: &[&str],
) -> Remedy {
    let host = installation.host;
    if file.input.is_damaged() {
        return reinstall_damaged(installation, file);
    }
    if can_rebuild(installation) && installation.lost_in_rebuild.len() == names.len() {
        return rebuild(installation);
    }
    let names: Vec<_> = names.iter().map(|name| shell_word(Path::new(name))).collect();
    edit(host, format!("pmnsdel -n {} {}", advice::word(&host.path), names.join(" ")))
}

/// Advises how to add the missing names of `file`, whose PMDA is in `pmcd.conf`.
pub(crate) fn add_names(installation: &HostModel<'_>, file: &NamespaceFile<'_>) -> Remedy {
    let host = installation.host;
    if file.input.is_damaged() {
        return reinstall_damaged(installation, file);
    }
    if needs_repair(installation) && is_used_by_repair(installation, file) {
        return run_rebuild(host, "--repair")
            .with_note("several PMDAs have lost their names, and one repair restores them all");
    }
    if file.is_configured() && is_rebuild_safe(installation) {
        return rebuild(installation);
    }
    if file.is_configured() || file.root_file.is_none() {
        return edit(host, pmnsadd_command(host, file, ""));
    }
    let mut lines = installation.agents.iter().map(|agent| &agent.line);
    match lines.find(|line| line.name == file.name && line.is_indented()) {
        Some(line) => {
            let unindent = activate_line_command(host, &line.span);
            edit(host, format!("{unindent} && {}", add_names_command(installation, file))).with_note(
                "the PMDA's line in pmcd.conf is indented, so pmcd starts the PMDA but a rebuild overlooks it",
            )
        }
        None => Remedy::by_hand(format!(
            "a rebuild merges \"{}\" only if a line of pmcd.conf starts with {}, but the line with \
             that domain has another name; rename the line if it is for the same PMDA, or else give \
             it another domain",
            file.shown_path(),
            quoted(file.name)
        )),
    }
}

/// Advises how to give the names of `file` the PMIDs that they have in `file`.
pub(crate) fn replace_names(installation: &HostModel<'_>, file: &NamespaceFile<'_>) -> Remedy {
    let host = installation.host;
    if file.input.is_damaged() {
        reinstall_damaged(installation, file)
    } else if file.is_configured() && is_rebuild_safe(installation) {
        rebuild(installation)
    } else if file.root_file.is_none() && !has_other_names_in_subtree(installation, file) {
        edit(host, pmnsadd_command(host, file, " --replace"))
    } else {
        // The first input of a merge wins each conflict, and no name is dropped.
        let (root, path) = (advice::word(&host.path), advice::word(file.input.unit.file().name()));
        let whole = format!("echo 'root {{ }}' | pmnsadd -n - {path}");
        edit(host, format!("{whole} | pmnsmerge -af - {root} {root}")).with_note(
            "the command keeps all other names, and warns about each PMID that it changes",
        )
    }
}

/// True if the namespace has a name that replacing the subtrees of `file` would remove.
fn has_other_names_in_subtree(installation: &HostModel<'_>, file: &NamespaceFile<'_>) -> bool {
    let mut has_others = false;
    for path in file.input.subtrees() {
        if let Some(node) = installation.model.namespace.get(path) {
            node.for_each_metric(path, |name, _| {
                has_others |= file.input.namespace.get(name).is_none()
            });
        }
    }
    has_others
}

/// True if several PMDAs have no names, and a repair would restore them from their own files.
fn needs_repair(installation: &HostModel<'_>) -> bool {
    let lost_domains: HashSet<_> = (installation.files.iter())
        .filter(|file| is_used_by_repair(installation, file))
        .filter_map(|file| file.domain)
        .filter(|&domain| !installation.has_names_in(domain))
        .collect();
    lost_domains.len() > 1 && installation.host.path.ends_with("root") && can_rebuild(installation)
}

fn is_used_by_repair(installation: &HostModel<'_>, file: &NamespaceFile<'_>) -> bool {
    let is_served_fragment = file.root_file.is_none() && installation.serves(file);
    (file.is_configured() || is_served_fragment) && !file.input.is_damaged()
}

/// Advises how to add the names of `agent`, which has none. Install is the last resort, because it
/// drops any arguments that were added to the PMDA's line.
pub(crate) fn give_names(installation: &HostModel<'_>, agent: &HostAgent) -> Remedy {
    if let Some(file) = agent.line.domain.and_then(|domain| installation.file_of(domain)) {
        return add_names(installation, file);
    }
    let file_with_same_name = installation.files.iter().find(|file| file.name == agent.line.name);
    if let Some(file) = file_with_same_name.filter(|file| file.input.is_damaged()) {
        return reinstall_damaged(installation, file);
    }
    if let Some(domain) = file_with_same_name.and_then(|file| file.domain) {
        return change_domain(agent, domain);
    }
    match installation.available.iter().find(|available| available.disk.is_started_by(agent)) {
        Some(available) => install(installation, available),
        None => run_install(installation.host, agent.dir.as_ref()),
    }
}

/// Returns a command that adds the names of `file` without dropping any other name.
pub(super) fn add_names_command(installation: &HostModel<'_>, file: &NamespaceFile<'_>) -> String {
    if file.root_file.is_some() && is_rebuild_safe(installation) {
        rebuild_command(installation.host, "-u")
    } else {
        pmnsadd_command(installation.host, file, "")
    }
}

fn reinstall_damaged(installation: &HostModel<'_>, file: &NamespaceFile<'_>) -> Remedy {
    let damaged = format!("\"{}\" is damaged", file.shown_path());
    if file.root_file.is_some() {
        let rebuild = rebuild_command(installation.host, "-u");
        return Remedy::by_hand(format!(
            "{damaged}: reinstall its package, and then run: {rebuild}"
        ));
    }
    let agent = file.domain.and_then(|domain| installation.by_domain.get(&domain));
    run_install(installation.host, agent.and_then(|agent| agent.dir.as_ref())).with_note(damaged)
}

fn run_rebuild(host: &Host, flags: &str) -> Remedy {
    let command = rebuild_command(host, flags);
    // A rebuild of the default namespace signals pmcd itself.
    if host.is_default { Remedy::run(command) } else { edit(host, command) }
}

fn rebuild(installation: &HostModel<'_>) -> Remedy {
    let host = installation.host;
    let mut remedy = run_rebuild(host, "-u");
    if host.awaits_rebuild {
        remedy =
            remedy.with_note("a .NeedRebuild file has scheduled a rebuild for pmcd's next start, but you can rebuild now");
    }
    remedy
}

/// True if a rebuild would succeed without dropping any name.
fn is_rebuild_safe(installation: &HostModel<'_>) -> bool {
    installation.lost_in_rebuild.is_empty() && can_rebuild(installation)
}

/// True if every file that a rebuild merges can be read, and is undamaged.
fn can_rebuild(installation: &HostModel<'_>) -> bool {
    let mut merged = installation.files.iter().filter(|file| file.is_configured());
    installation.host.unreadable_root_files.is_empty()
        && !merged.any(|file| file.input.is_damaged())
}

fn pmnsadd_command(host: &Host, file: &NamespaceFile<'_>, flags: &str) -> String {
    let (root, file) = (advice::word(&host.path), advice::word(file.input.unit.file().name()));
    format!("pmnsadd{flags} -n {root} {file}")
}

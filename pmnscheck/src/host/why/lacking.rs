//! A name that the namespace lacks.

use pmns_syntax::text::{self, quoted};
use pmns_tree::Namespace;

use super::{Answer, Cause};
use crate::host::model::{HostModel, NamespaceFile, look_up};
use crate::host::read::on_disk::{DiskAgent, Pending};
use crate::host::remedy;
use crate::host::remedy::Remedy;

pub(super) fn answer(
    installation: &HostModel<'_>,
    namespace: &Namespace<'_>,
    name: &str,
) -> Answer {
    let mut supplies =
        installation.supplies.iter().filter(|it| look_up(&it.input.namespace, name).is_some());
    let lacks = |supply: &NamespaceFile<'_>| {
        format!(
            "\"{}\" has this name, and the namespace lacks it",
            text::path(supply.input.unit.file().name())
        )
    };
    if let Some(supply) = supplies.clone().find(|it| installation.serves(it)) {
        return Answer::new(
            Cause::NamespaceBehind,
            lacks(supply),
            remedy::add_names(installation, supply),
        );
    }
    let supply = supplies.next();
    let has_line = |agent: &DiskAgent, domain: u32| {
        installation.host.commented_out.iter().any(|it| it.domain == Some(domain))
            || installation.has_line_for(agent)
    };
    let on_disk = installation.on_disk_with(name).min_by_key(|agent| !agent.has_install);
    match (supply.zip(supply.and_then(|it| it.domain)), on_disk) {
        (Some((_, domain)), Some(agent)) if agent.has_install && !has_line(agent, domain) => {
            not_installed(installation, agent)
        }
        (Some((supply, domain)), _) => {
            let message = format!("{}, since no agent serves domain {domain}", lacks(supply));
            Answer::new(
                Cause::NoAgent,
                message,
                remedy::start_without_names(installation, supply, domain, name),
            )
        }
        (None, Some(agent)) => not_installed(installation, agent),
        (None, None) => no_such_name(namespace, name),
    }
}

fn not_installed(installation: &HostModel<'_>, agent: &DiskAgent) -> Answer {
    let is_running = installation.has_line_for(agent);
    let (cause, state) = match agent.pending {
        Some(Pending::Waiting) => {
            (Cause::InstallWaiting, "its .NeedInstall waits for pmcd's next start")
        }
        Some(Pending::Failed) => {
            (Cause::InstallFailed, "its .NeedInstall failed when pmcd started")
        }
        None if is_running => {
            (Cause::NotInstalled, "has not been installed since it got this name")
        }
        None => (Cause::NotInstalled, "is not installed"),
    };
    let verb = if agent.sources.is_empty() { "may have" } else { "has" };
    let message =
        format!("the agent in \"{}\" {verb} this name, and {state}", text::path(&agent.dir));
    let remedy = match is_running {
        true => remedy::finish_install(installation, agent)
            .because("Install writes the agent's line anew, less any arguments"),
        false => remedy::finish_install(installation, agent),
    };
    Answer::new(cause, message, remedy)
}

fn no_such_name(namespace: &Namespace<'_>, name: &str) -> Answer {
    let loosely = |name: &str| name.to_ascii_lowercase().replace('_', ".");
    let (wanted, mut near) = (loosely(name), None);
    namespace.for_each_metric(|other, _| {
        if near.is_none() && other.len() == name.len() && loosely(other) == wanted {
            near = Some(other.to_owned());
        }
    });
    let as_group = || Some(wanted.clone()).filter(|it| look_up(namespace, it).is_some());
    let near =
        near.or_else(as_group).or_else(|| namespace.near(name)).or_else(|| namespace.near(&wanted));
    let remedy = Remedy::by_hand(match near {
        Some(near) => format!("did you mean {}?", quoted(near)),
        None => {
            "its agent's package may be missing; or it is a derived metric, which clients define"
                .to_owned()
        }
    });
    Answer::new(Cause::NoSuchName, "no namespace and no agent on this host has such a name", remedy)
}

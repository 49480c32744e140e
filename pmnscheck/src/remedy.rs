//! The commands that mend a host.

use std::path::Path;

use pmns_syntax::text::shell_word;
use pmnsmerge::advice;
use pmnsmerge::pcp::folder::Folder;

use crate::model::Installation;
use crate::subject::{Host, HostAgent};

/// What gives `agent` its names.
pub(crate) fn cure(installation: &Installation<'_>, agent: &HostAgent) -> String {
    let host = installation.host;
    let mut domains = Vec::new();
    for input in installation.shipped(|it| it.agent == agent.line.name) {
        input.namespace.for_each_metric(|_, leaf| domains.push(leaf.pmid().domain()));
    }
    match domains.first() {
        None => format!("run: {}", install(host, agent.folder.as_deref(), agent.name())),
        Some(_) if domains.iter().any(|&it| Some(it) == agent.line.domain) => rebuild(host),
        Some(domain) => {
            format!(
                "give it domain {domain} in pmcd.conf, as its names have, and {}",
                rebuild(host)
            )
        }
    }
}

pub(crate) fn rebuild(host: &Host) -> String {
    let conf = host.chosen_conf.as_ref().map(|it| format!(" --pmcd-conf {}", advice::word(it)));
    let flags = format!("-u{}", conf.unwrap_or_default());
    format!("run: {}", advice::rebuild(&Folder::of(&host.path), &flags))
}

pub(crate) fn deletion(host: &Host, name: &str) -> String {
    match host.is_default {
        true => format!("pmnsdel {name}"),
        false => format!("pmnsdel -n {} {name}", advice::word(&host.path)),
    }
}

/// The command that runs an agent's Install in `folder`, or else in the folder of that `name`.
pub(crate) fn install(host: &Host, folder: Option<&Path>, name: &Path) -> String {
    let usual = host.agents_folder.as_deref().unwrap_or(Path::new("/var/lib/pcp/pmdas"));
    format!("cd {} && ./Install", shell_word(folder.unwrap_or(&usual.join(name))))
}

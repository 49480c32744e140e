//! The agents that lie in an installation's folder of agents, installed or not.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmnsmerge::Loader;
use pmnsmerge::internal::Kind;

use super::HostAgent;
use crate::pmda::read::agent::{Agent, Parts};
use crate::pmda::read::install::Install;
use crate::pmda::read::layout::{DirContents, Layout};
use crate::source::Source;

#[derive(Debug)]
pub(crate) struct DiskAgent {
    pub(crate) dir: PathBuf,
    pub(crate) has_install: bool,
    /// The names that its Install adds, as far as that says.
    pub(crate) names: Vec<String>,
    /// Its namespace files. One in Perl or Python has none.
    pub(crate) sources: Vec<Source>,
    pub(crate) domain: Option<u32>,
    pub(crate) pending: Option<Pending>,
}

/// An Install that a package has left to pmcd's next start.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pending {
    Waiting,
    Failed,
}

impl Pending {
    /// The file that says so.
    pub(crate) fn file_name(self) -> &'static str {
        match self {
            Pending::Waiting => ".NeedInstall",
            Pending::Failed => ".NeedInstall.failed",
        }
    }
}

/// These only help to give advice, so what cannot be read is passed over.
pub(crate) fn load_all(top: &Path, loader: &Loader) -> Vec<DiskAgent> {
    let listed = loader.storage().list(top).unwrap_or_default();
    let mut dirs: Vec<_> = listed.into_iter().map(|entry| top.join(entry.name)).collect();
    dirs.sort();
    dirs.into_iter().filter_map(|dir| DiskAgent::load(dir, loader)).collect()
}

impl DiskAgent {
    /// Whether `agent`, a line of `pmcd.conf`, is for this one.
    pub(crate) fn is_started_by(&self, agent: &HostAgent) -> bool {
        let own = self.dir.file_name();
        agent.dir.as_ref().is_some_and(|it| it.file_name() == own)
            || own.is_some_and(|it| it.as_encoded_bytes() == agent.line.name)
            || self.names.iter().any(|name| name.as_bytes() == agent.line.name)
    }

    fn load(dir: PathBuf, loader: &Loader) -> Option<Self> {
        let listed = loader.storage().list(&dir).ok()?;
        let is_file = |name: &str| loader.storage().kind(&dir.join(name)).ok() == Some(Kind::File);
        let script = loader.clone().read_regular(&dir.join("Install")).ok();
        let install = script.and_then(|script| Install::read(&Arc::new(script)));
        let agent = match Layout::of(&dir, &listed, loader) {
            DirContents::Agent(layout) => {
                Some(Agent::load(&layout, Parts::NAMES_ONLY, &HashSet::new(), loader))
            }
            _ => None,
        };
        Some(Self {
            has_install: is_file("Install"),
            names: install.into_iter().flat_map(|it| it.names).map(|name| name.text).collect(),
            domain: agent
                .as_ref()
                .and_then(Agent::domain)
                .filter(|it| !it.is_placeholder)
                .map(|it| it.number),
            sources: agent.map(|agent| agent.parts).unwrap_or_default(),
            pending: [Pending::Waiting, Pending::Failed]
                .into_iter()
                .find(|it| is_file(it.file_name())),
            dir,
        })
    }
}

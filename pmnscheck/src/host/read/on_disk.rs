//! Reads the PMDAs in `$PCP_PMDAS_DIR`, whether or not they are installed.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmnsmerge::Loader;
use pmnsmerge::internal::Kind;
use pmnsrebuild::internal::remedy::PmdaDir;

use super::configured::HostAgent;
use crate::pmda::read::agent::{Agent, Parts};
use crate::pmda::read::install::Install;
use crate::pmda::read::layout::{DirContents, Layout};
use crate::source::Source;

#[derive(Debug)]
pub(crate) struct DiskAgent {
    pub(crate) dir: PmdaDir,
    /// The subtrees that the Install script adds to the namespace, if the script names them.
    pub(crate) names: Vec<String>,
    /// The PMDA's namespace files. A Perl or Python PMDA has none.
    pub(crate) sources: Vec<Source>,
    /// True if a Perl or Python form is installed, so that `sources` describe a form that is not in use.
    pub(crate) is_script_form_installed: bool,
    /// True if the PMDA has a Perl or Python form, whose names are generated when it is installed.
    pub(crate) has_script_form: bool,
    pub(crate) domain: Option<u32>,
    pub(crate) pending: Option<Pending>,
}

/// The state of an Install that a package has scheduled for pmcd's next start.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pending {
    Waiting,
    Failed,
}

impl Pending {
    /// Returns the name of the marker file in the PMDA's directory.
    pub(crate) fn file_name(self) -> &'static str {
        match self {
            Pending::Waiting => ".NeedInstall",
            Pending::Failed => ".NeedInstall.failed",
        }
    }
}

/// Reads each subdirectory of `pmdas`. Directories and files that cannot be read are skipped.
pub(crate) fn load_all(pmdas: &Path, loader: &Loader) -> Vec<DiskAgent> {
    let listed = loader.storage().list(pmdas).unwrap_or_default();
    let mut dirs: Vec<_> = listed.into_iter().map(|entry| pmdas.join(entry.name)).collect();
    dirs.sort();
    dirs.into_iter().filter_map(|dir| DiskAgent::load(dir, loader)).collect()
}

impl DiskAgent {
    /// True if the `pmcd.conf` line of `agent` starts this PMDA.
    pub(crate) fn is_started_by(&self, agent: &HostAgent) -> bool {
        let own = self.dir.path.file_name();
        agent.dir.as_ref().is_some_and(|dir| dir.path.file_name() == own)
            || own.is_some_and(|it| it.as_encoded_bytes() == agent.line.name)
            || self.names.iter().any(|name| name.as_bytes() == agent.line.name)
    }

    fn load(dir: PathBuf, loader: &Loader) -> Option<Self> {
        let listed = loader.storage().list(&dir).ok()?;
        let is_file = |name: &str| loader.storage().kind(&dir.join(name)).ok() == Some(Kind::File);
        let script = loader.clone().read_regular(&dir.join("Install")).ok();
        let install = script.and_then(|script| Install::read(&Arc::new(script)).ok());
        let agent = match Layout::of(&dir, &listed, loader) {
            DirContents::Agent(layout) => {
                Some(Agent::load(&layout, Parts::NAMES_ONLY, &HashSet::new(), loader))
            }
            _ => None,
        };
        let is_script = |name: &[u8]| {
            name.starts_with(b"pmda")
                && [".python", ".py", ".perl", ".pl"]
                    .iter()
                    .any(|suffix| name.ends_with(suffix.as_bytes()))
        };
        Some(Self {
            has_script_form: listed.iter().any(|entry| is_script(entry.name.as_encoded_bytes())),
            is_script_form_installed: agent.as_ref().is_some_and(|agent| !agent.saved.is_empty()),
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
            dir: PmdaDir::at(dir, loader),
        })
    }
}

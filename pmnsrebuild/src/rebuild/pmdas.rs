//! The PMDAs that a rebuild treats as configured, and their `root_*` files.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use pmnsmerge::{Error, Loader, Reporter};

use crate::installation::dir::{Dir, Member};
use crate::installation::pmcd_conf::{ConfiguredAgent, PmcdConf};

/// Which PMDAs count as configured.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    InPmcdConf,
    /// Every PMDA, as with `-o`.
    All,
}

pub(super) struct Pmdas {
    pub(super) conf: Option<PmcdConf>,
    /// The PMDAs in `pmcd.conf`.
    pub(super) agents: Vec<ConfiguredAgent>,
    /// The domains of `agents`.
    pub(super) domains: HashSet<u32>,
    scope: Scope,
}

/// The paths of the `root_*` files in the namespace directory.
pub(super) struct RootFiles {
    /// The files to merge.
    pub(super) wanted: Vec<PathBuf>,
    /// The files to skip, because their PMDA is not configured.
    pub(super) unwanted: Vec<PathBuf>,
}

impl RootFiles {
    pub(super) fn is_empty(&self) -> bool {
        self.wanted.is_empty() && self.unwanted.is_empty()
    }
}

impl Pmdas {
    /// Reads `pmcd.conf`, if there is one. An unreadable file is an error if the user named it
    /// (`chosen`) or if it is too large, and otherwise only a warning.
    pub(super) fn read(
        chosen: Option<&Path>,
        scope: Scope,
        loader: &Loader,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        let mut conf = None;
        if let Some(path) = PmcdConf::path(chosen, loader.settings()) {
            match PmcdConf::read(&path, loader) {
                Ok(file) => conf = Some(file),
                Err(error) if chosen.is_some() || error.kind() == io::ErrorKind::FileTooLarge => {
                    return Err(Error::file("read", path)(error));
                }
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                Err(error) => reporter.warning(Error::file("read", path)(error)),
            }
        }
        let agents: Vec<_> = conf.iter().flat_map(PmcdConf::agents).collect();
        let domains = agents.iter().filter_map(|agent| agent.domain).collect();
        Ok(Self { conf, agents, domains, scope })
    }

    /// True if a PMDA in `pmcd.conf` has `domain`. Always true with `-o`.
    pub(super) fn is_configured(&self, domain: u32) -> bool {
        self.scope == Scope::All || self.domains.contains(&domain)
    }

    /// True if no domain is configured, as when a full disk has left `pmcd.conf` empty. Always
    /// false with `-o`.
    pub(super) fn is_empty(&self) -> bool {
        self.scope == Scope::InPmcdConf && self.domains.is_empty()
    }

    /// True if PCP's Rebuild would find the PMDA `name` in `pmcd.conf`.
    pub(super) fn has_line_for(&self, name: &[u8]) -> bool {
        self.conf.as_ref().is_some_and(|conf| conf.starts_a_line(name))
    }

    /// Decides which of the `root_*` files in `dir` to merge.
    pub(super) fn root_files(
        &self,
        dir: &Dir,
        loader: &Loader,
        reporter: &mut Reporter,
    ) -> Result<RootFiles, Error> {
        let mut files = RootFiles { wanted: Vec::new(), unwanted: Vec::new() };
        for Member { path, rest: name } in dir.members("root_", &**loader.storage())? {
            if self.scope == Scope::All || self.has_line_for(&name) {
                files.wanted.push(path);
            } else {
                files.unwanted.push(path);
            }
        }
        if self.conf.is_none() && !files.unwanted.is_empty() {
            reporter.warning(
                "there is no pmcd.conf, so no root_* file is merged; pass --pmcd-conf FILE, or -o to merge them all",
            );
        }
        Ok(files)
    }
}

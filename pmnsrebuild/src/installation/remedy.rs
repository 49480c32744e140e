//! Advice for an administrator, shared by the repair and by pmnscheck's diagnosis of a host.

use std::fmt;
use std::path::PathBuf;

use pmnsmerge::Loader;
use pmnsmerge::internal::{Kind, advice};

/// Advice on how to solve a problem. It may end in a shell command, which works in any directory.
#[derive(Debug, Default, Clone)]
pub struct Remedy {
    /// Explanations, and steps to take by hand.
    pub notes: Vec<String>,
    /// A command that solves the problem without any further step.
    pub command: Option<String>,
}

/// The directory that holds, or would hold, a PMDA's files.
#[derive(Debug, Clone)]
pub struct PmdaDir {
    pub path: PathBuf,
    pub has_install: bool,
}

impl PmdaDir {
    pub fn at(path: PathBuf, loader: &Loader) -> Self {
        let has_install = loader.storage().kind(&path.join("Install")).ok() == Some(Kind::File);
        Self { path, has_install }
    }
}

impl Remedy {
    pub fn by_hand(note: impl Into<String>) -> Self {
        Self { notes: vec![note.into()], command: None }
    }

    pub fn run(command: String) -> Self {
        Self { notes: Vec::new(), command: Some(command) }
    }

    /// Returns the advice for installing the PMDA in `dir`, which adds its names and its line in
    /// `pmcd.conf`, and signals pmcd. `dir` is `None` if the PMDA's directory is unknown.
    pub fn install(dir: Option<&PmdaDir>) -> Self {
        match dir {
            Some(dir) if dir.has_install => {
                Self::run(format!("cd {} && ./Install", advice::word(&dir.path)))
            }
            _ => {
                Self::by_hand("no Install script was found for this PMDA, so reinstall its package")
            }
        }
    }

    /// Puts `note` in front of the other notes.
    #[must_use]
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.insert(0, note.into());
        self
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let command = self.command.iter().map(|command| format!("run: {command}"));
        f.write_str(&self.notes.iter().cloned().chain(command).collect::<Vec<_>>().join("; "))
    }
}

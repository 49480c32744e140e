//! What is to be checked, read into memory. Nothing here knows of a rule.

use std::path::{Path, PathBuf};

use pmns_syntax::Span;

use crate::history::read::baseline::{Baseline, OldVersion};
use crate::host::read::Host;
use crate::pmda::read::agent::Agent;
use crate::pmda::read::search::Unchecked;
use crate::source::excluded::Excluded;
use crate::source::files::Files;
use crate::source::{Help, Source};

/// What the command line names.
#[derive(Debug)]
pub(crate) struct Request {
    pub(crate) paths: Vec<PathBuf>,
    /// Whether each file among them must have a `root`.
    pub(crate) whole: bool,
    pub(crate) help: Vec<PathBuf>,
    pub(crate) baseline: Option<Baseline>,
    /// The revision whose findings are left out.
    pub(crate) new_since: Option<Baseline>,
    pub(crate) excluded: Vec<Excluded>,
    /// With this, the one path is an installation's namespace.
    pub(crate) host: Option<HostRequest>,
}

impl Request {
    /// The git revisions that the command line names.
    pub(crate) fn revisions(&self) -> impl Iterator<Item = &str> {
        self.baseline.iter().chain(&self.new_since).filter_map(Baseline::revision)
    }
}

#[derive(Debug)]
pub(crate) struct HostRequest {
    /// The `pmcd.conf`, if not the installation's.
    pub(crate) conf: Option<PathBuf>,
}

/// All that one run checks.
#[derive(Debug, Default)]
pub(crate) struct Inputs {
    pub(crate) jobs: Vec<Job>,
    /// Where each [`Job::old`] comes from.
    pub(crate) baseline: Option<Baseline>,
    /// Whether a folder was named.
    pub(crate) has_dirs: bool,
    /// The agents that cannot be checked.
    pub(crate) unchecked: Vec<Unchecked>,
    /// What the user should know, though nothing is wrong.
    pub(crate) notes: Vec<String>,
    /// What could not be read, and so is not checked.
    pub(crate) failures: Vec<String>,
}

/// A subject, and what it is compared with.
#[derive(Debug)]
pub(crate) struct Job {
    pub(crate) subject: Subject,
    /// What it was in the baseline of `--since` or `--against`.
    pub(crate) old: OldVersion,
    /// What it was at the revision of `--new-since`.
    pub(crate) earlier: OldVersion,
}

/// Sources that are checked together, and apart from all others.
#[derive(Debug)]
pub(crate) enum Subject {
    Files(Files),
    Agent(Box<Agent>),
    Host(Box<Host>),
}

impl Subject {
    pub(crate) fn sources(&self) -> Vec<&Source> {
        let root = self.agent().and_then(|agent| agent.root.as_ref());
        root.into_iter().chain(self.merged_sources()).collect()
    }

    /// Those that PCP merges: all but an agent's `root`.
    pub(crate) fn merged_sources(&self) -> &[Source] {
        match self {
            Subject::Files(files) => &files.sources,
            Subject::Agent(agent) => &agent.parts,
            Subject::Host(host) => &host.files.sources,
        }
    }

    /// Whether one of its namespace files is missing, or could not be read.
    pub(crate) fn is_source_missing(&self) -> bool {
        match self {
            Subject::Files(files) => files.is_source_missing,
            Subject::Agent(agent) => agent.is_source_missing,
            Subject::Host(host) => host.files.is_source_missing,
        }
    }

    /// An agent's folder, or else the working directory.
    pub(crate) fn dir(&self) -> &Path {
        self.agent().map_or(Path::new(""), |agent| &agent.dir)
    }

    pub(crate) fn host(&self) -> Option<&Host> {
        if let Subject::Host(host) = self { Some(host) } else { None }
    }

    pub(crate) fn help(&self) -> &[Help] {
        match self {
            Subject::Files(files) => &files.help,
            Subject::Agent(agent) => agent.help.as_slice(),
            Subject::Host(_) => &[],
        }
    }

    /// Why some of its files could not be read.
    pub(crate) fn failures(&self) -> &[String] {
        match self {
            Subject::Files(files) => &files.failures,
            Subject::Agent(agent) => &agent.failures,
            Subject::Host(host) => &host.files.failures,
        }
    }

    pub(crate) fn agent(&self) -> Option<&Agent> {
        if let Subject::Agent(agent) = self { Some(agent) } else { None }
    }

    /// Where a finding goes that concerns none of its names.
    pub(crate) fn start(&self) -> Option<Span> {
        self.sources().first().map(|source| Span::new(source.unit.file(), 0..0))
    }
}

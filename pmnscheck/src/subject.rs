//! The subjects of a run: the files to check, read into memory. This module does not depend on any
//! rule.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::{SourceFile, Span};

use crate::baseline::{Baseline, OldVersion};
use crate::host::read::{Host, HostRequest};
use crate::pmda::read::agent::Agent;
use crate::pmda::read::search::Unchecked;
use crate::source::excluded::Excluded;
use crate::source::files::Files;
use crate::source::{Help, Source};

/// The inputs that the command line asks for.
#[derive(Debug)]
pub(crate) struct Request {
    pub(crate) paths: Vec<PathBuf>,
    /// True if each file in `paths` must have a `root` group.
    pub(crate) whole: bool,
    pub(crate) help: Vec<PathBuf>,
    pub(crate) baseline: Option<Baseline>,
    /// The revision of `--new-since`. Findings that it already had are not reported.
    pub(crate) new_since: Option<Baseline>,
    pub(crate) excluded: Vec<Excluded>,
    /// If set, `paths` has a single entry, which is the namespace of a PCP installation.
    pub(crate) host: Option<HostRequest>,
}

impl Request {
    /// Returns the git revisions named on the command line.
    pub(crate) fn revisions(&self) -> impl Iterator<Item = &str> {
        self.baseline.iter().chain(&self.new_since).filter_map(Baseline::revision)
    }
}

/// Everything that one run checks.
#[derive(Debug, Default)]
pub(crate) struct Inputs {
    pub(crate) jobs: Vec<Job>,
    /// The baseline that each [`Job::old`] was read from.
    pub(crate) baseline: Option<Baseline>,
    /// True if a directory was named on the command line.
    pub(crate) has_dirs: bool,
    /// The PMDAs that were found but cannot be checked.
    pub(crate) unchecked: Vec<Unchecked>,
    /// The pmlogrewrite rules of those PMDAs, which can be checked.
    pub(crate) other_rules: OtherRules,
    /// Informational messages for the user.
    pub(crate) notes: Vec<String>,
    /// Error messages for the inputs that could not be read, and so are not checked.
    pub(crate) failures: Vec<String>,
}

/// The files that may contain pmlogrewrite rules, but that belong to no subject.
#[derive(Debug, Default)]
pub(crate) struct OtherRules {
    pub(crate) current: Vec<Arc<SourceFile>>,
    /// The files in the baseline of `--since` or `--against`.
    pub(crate) old: Vec<Arc<SourceFile>>,
    /// The files at the revision of `--new-since`.
    pub(crate) earlier: Vec<Arc<SourceFile>>,
}

/// A subject, and the older versions that it is compared with.
#[derive(Debug)]
pub(crate) struct Job {
    pub(crate) subject: Subject,
    /// The subject as it was in the baseline of `--since` or `--against`.
    pub(crate) old: OldVersion,
    /// The subject as it was at the revision of `--new-since`.
    pub(crate) earlier: OldVersion,
}

/// A set of files that are checked together, separately from any other subject.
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

    /// Returns the sources that PCP merges, which is all of them except a PMDA's `root` file.
    pub(crate) fn merged_sources(&self) -> &[Source] {
        match self {
            Subject::Files(files) => &files.sources,
            Subject::Agent(agent) => &agent.parts,
            Subject::Host(host) => &host.files.sources,
        }
    }

    /// True if one of the subject's namespace files is missing or could not be read.
    pub(crate) fn is_source_missing(&self) -> bool {
        match self {
            Subject::Files(files) => files.is_source_missing,
            Subject::Agent(agent) => agent.is_source_missing,
            Subject::Host(host) => host.files.is_source_missing,
        }
    }

    /// Returns the PMDA's directory, or an empty path (the working directory) for other subjects.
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

    /// Returns the files that may contain pmlogrewrite rules.
    pub(crate) fn rule_files(&self) -> &[Arc<SourceFile>] {
        self.agent().map_or(&[], |agent| &agent.rewrites)
    }

    /// Returns the error messages for the subject's files that could not be read.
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

    /// Returns the start of the first source, as the location for findings that are not about a
    /// particular name.
    pub(crate) fn start(&self) -> Option<Span> {
        self.sources().first().map(|source| Span::new(source.unit.file(), 0..0))
    }
}

//! What is to be checked, read into memory. Nothing here knows of a rule.

mod agent;
mod baseline;
mod code;
mod domain;
mod excluded;
mod files;
mod first_look;
mod gather;
mod git;
mod host;
mod install;
mod layout;
mod on_disk;
mod pairing;
mod program;
pub(crate) mod recognise;
mod restored;
mod revision;
mod shell;
mod since;
mod symbols;
mod trace;
mod walk;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::{SourceFile, Span, Unit, text};
use pmnsmerge::Loader;
use pmnsmerge::internal::{Kind, Storage, is_stdin};

pub(crate) use self::agent::Agent;
pub(crate) use self::baseline::{Baseline, Counterpart, OldSide};
pub(crate) use self::domain::{Domain, guard_before_domain, read_as_install};
pub(crate) use self::excluded::Excluded;
pub(crate) use self::files::Files;
pub(crate) use self::first_look::blocks;
use self::gather::{Named, Tree};
pub(crate) use self::gather::{gather, is_in_agent};
pub(crate) use self::host::{Host, HostAgent, Shipped};
pub(crate) use self::install::{Flaw, Flawed, Setting};
pub(crate) use self::layout::Obstacle;
pub(crate) use self::on_disk::{DiskAgent, Pending};
pub(crate) use self::program::{Lack, State};
pub(crate) use self::symbols::Symbols;
pub(crate) use self::walk::Unchecked;

/// What the command line names.
#[derive(Debug)]
pub(crate) struct Request {
    pub(crate) paths: Vec<PathBuf>,
    /// Whether each file among them must have a `root`.
    pub(crate) whole: bool,
    pub(crate) help: Vec<PathBuf>,
    pub(crate) baseline: Option<Baseline>,
    /// The revision whose findings are left out.
    pub(crate) new_since: Option<String>,
    pub(crate) excluded: Vec<Excluded>,
    /// With this, the one path is an installation's namespace.
    pub(crate) host: Option<HostRequest>,
}

#[derive(Debug)]
pub(crate) struct HostRequest {
    /// The `pmcd.conf`, if not the installation's.
    pub(crate) conf: Option<PathBuf>,
}

/// All that one run checks.
#[derive(Debug, Default)]
pub(crate) struct Survey {
    pub(crate) jobs: Vec<Job>,
    /// Whether a folder was named.
    pub(crate) has_folders: bool,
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
    pub(crate) old: Option<OldSide>,
    /// What it was at the revision of `--new-since`.
    pub(crate) earlier: Counterpart,
}

/// Sources that are checked together, and apart from all others.
#[derive(Debug)]
pub(crate) enum Subject {
    Files(Files),
    Agent(Box<Agent>),
    Host(Box<Host>),
}

/// A namespace file with its includes.
#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) unit: Unit,
    pub(crate) role: Role,
    pub(crate) symbols: Arc<Symbols>,
    pub(crate) origin: Origin,
}

/// What it takes to read a [`Source`] once more.
#[derive(Debug)]
pub(crate) struct Origin {
    pub(crate) path: PathBuf,
    pub(crate) loader: Arc<Loader>,
    /// The files of its folder that are read from their `*.save`.
    saved: Vec<&'static str>,
}

impl Origin {
    /// Its loader, but reading from `storage`.
    pub(crate) fn loader_for(&self, storage: Arc<dyn Storage>) -> Loader {
        let folder = self.path.parent().unwrap_or(Path::new(""));
        restored::restoring(&self.loader.reading_from(storage), folder, &self.saved)
    }
}

impl Source {
    /// Whether some of its text comes from `#shell`.
    pub(crate) fn runs_commands(&self) -> bool {
        self.unit.files().iter().any(|file| file.name() == Path::new("<shell>"))
    }

    pub(crate) fn includes(&self, other: &Source) -> bool {
        includes(&self.unit, &other.unit)
    }
}

fn includes(unit: &Unit, other: &Unit) -> bool {
    unit.files()[1..].iter().any(|file| file.name() == other.file().name())
}

/// How PCP gets to read a [`Source`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// Its loader reads the file as it stands.
    Whole,
    /// Install puts in the domain's number, and passes the file to pmnsadd.
    Installed,
    /// The first if the file has a `root`, and else the second.
    ByShape,
}

/// A help source.
#[derive(Debug)]
pub(crate) struct Help {
    pub(crate) file: Arc<SourceFile>,
    pub(crate) symbols: Arc<Symbols>,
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
    pub(crate) fn lacks_a_source(&self) -> bool {
        match self {
            Subject::Files(files) => files.lacks_a_source,
            Subject::Agent(agent) => agent.lacks_a_source,
            Subject::Host(host) => host.files.lacks_a_source,
        }
    }

    /// An agent's folder, or else the working directory.
    pub(crate) fn folder(&self) -> &Path {
        self.agent().map_or(Path::new(""), |agent| &agent.folder)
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

fn is_folder(path: &Path, loader: &Loader) -> bool {
    !is_stdin(path)
        && !path.as_os_str().is_empty()
        && loader.storage().kind(path).is_ok_and(|kind| kind == Kind::Folder)
}

fn no_agent(folder: &Path) -> String {
    format!(
        "there is no agent in or below \"{}\": no namespace is called pmns, pmns.NAME, root or \
         root_NAME; to check a file of another name, name it",
        text::path(folder)
    )
}

/// The path of `file` from the top of its git repository; none outside any.
pub(crate) fn path_from_top(file: &Path, storage: &dyn Storage) -> Option<PathBuf> {
    let (here, file) = (storage.real_path(Path::new("")).ok()?, storage.real_path(file).ok()?);
    let is_top =
        |folder: &&Path| file.starts_with(folder) && storage.kind(&folder.join(".git")).is_ok();
    let top = here.ancestors().chain(file.ancestors()).find(is_top)?;
    file.strip_prefix(top).ok().map(PathBuf::from)
}

/// A folder as messages show it.
pub(crate) fn shown(folder: &Path) -> String {
    text::path(if folder.as_os_str().is_empty() { Path::new(".") } else { folder })
}

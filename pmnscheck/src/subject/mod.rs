//! What is to be checked, read into memory. Nothing here knows of a rule.

mod agent;
mod baseline;
mod code;
mod domain;
mod files;
mod first_look;
mod git;
mod host;
mod install;
mod layout;
pub(crate) mod recognise;
mod restored;
mod revision;
mod shell;
mod symbols;
mod walk;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::{SourceFile, Span, Unit, text};
use pmnsmerge::{Kind, Loader, Storage, is_stdin, parallel};

pub(crate) use self::agent::Agent;
pub(crate) use self::baseline::{Baseline, OldSide};
pub(crate) use self::domain::{Domain, guard_before_domain, read_as_install};
pub(crate) use self::files::Files;
pub(crate) use self::first_look::blocks;
pub(crate) use self::host::{Host, HostAgent, Shipped};
pub(crate) use self::install::{Flaw, Flawed, Setting};
use self::layout::Layout;
pub(crate) use self::layout::Obstacle;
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

/// A folder that was named, and the agents in and below it.
#[derive(Debug)]
struct Tree {
    top: PathBuf,
    layouts: Vec<Layout>,
    unchecked: Vec<Unchecked>,
}

impl Tree {
    /// Why there is nothing to check in it.
    fn why_empty(&self) -> String {
        let Some(Unchecked { folder, obstacle }) = self.unchecked.first() else {
            return no_agent(&self.top);
        };
        let others = match self.unchecked.len() - 1 {
            0 => String::new(),
            count => format!(", nor can {}", text::counted(count, "other")),
        };
        let (folder, phrase) = (shown(folder), obstacle.phrase());
        format!("\"{folder}\" holds an agent {phrase}, which cannot be checked{others}")
    }
}

/// Reads all that `request` names.
pub(crate) fn gather(request: &Request, loader: &Loader) -> Survey {
    let mut survey = Survey::default();
    if let (Some(host), [path]) = (&request.host, request.paths.as_slice()) {
        let subject = Subject::Host(Box::new(Host::load(path, host.conf.as_deref(), loader)));
        survey.jobs.push(Job { subject, old: None });
        return survey;
    }
    let has_revision = matches!(request.baseline, Some(Baseline::Revision(_)));
    // What is gone today may have been a folder at the revision.
    let is_tree = |path: &&PathBuf| {
        is_folder(path, loader)
            || (has_revision && !is_stdin(path) && loader.storage().kind(path).is_err())
    };
    let (folders, files): (Vec<_>, Vec<_>) = request.paths.iter().partition(is_tree);
    let files: Vec<_> = files.into_iter().cloned().collect();
    survey.has_folders = !folders.is_empty();

    if !files.is_empty() {
        let role = if request.whole { Role::Whole } else { Role::ByShape };
        let subject = Subject::Files(Files::load(&files, role, &request.help, &[], loader));
        survey.jobs.push(Job { subject, old: None });
    } else if !request.help.is_empty() {
        let failure = "--help-text goes with files; in a folder, each agent's own help is checked";
        survey.failures.push(failure.to_owned());
    }

    let mut trees = Vec::new();
    for top in folders {
        let walk::Agents { layouts, unchecked } =
            walk::find_agents(top, loader, &mut survey.failures);
        trees.push(Tree { top: top.clone(), layouts, unchecked });
    }
    let mut seen = HashSet::new();
    let mut layouts: Vec<_> = trees.iter().flat_map(|tree| &tree.layouts).collect();
    survey.unchecked = trees.iter().flat_map(|tree| tree.unchecked.iter().cloned()).collect();
    if trees.len() > 1 {
        layouts.retain(|layout| seen.insert(loader.storage().real_path(&layout.folder).ok()));
        survey.unchecked.retain(|it| seen.insert(loader.storage().real_path(&it.folder).ok()));
    }
    let folders = layouts.iter().map(|layout| layout.folder.as_path()).collect();
    let agents = parallel::map(&layouts, parallel::cores(), |layout| {
        let mut agent = Agent::load(layout, loader);
        agent.load_code(&folders, loader);
        agent
    });
    let job = |agent| Job { subject: Subject::Agent(Box::new(agent)), old: None };
    survey.jobs.extend(agents.into_iter().map(job));

    if !has_revision {
        let bare = trees.iter().filter(|tree| tree.layouts.is_empty());
        survey.failures.extend(bare.map(Tree::why_empty));
    }
    if let Some(baseline) = &request.baseline {
        baseline::attach(baseline, &files, &trees, loader, &mut survey);
    }
    survey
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

/// A folder as messages show it.
pub(crate) fn shown(folder: &Path) -> String {
    text::path(if folder.as_os_str().is_empty() { Path::new(".") } else { folder })
}

//! Reads the files in the namespace directory that both a rebuild and a repair need.

use std::path::{Path, PathBuf};
use std::{fs, io};

use pmns_syntax::text;
use pmns_tree::internal::salvage::Ending;
use pmns_tree::{Accept, build};
use pmnsmerge::internal::reason;
use pmnsmerge::{Error, Loader, Reporter};

use super::file::NamespaceFile;
use super::pmdas::{Pmdas, RootFiles};
use crate::installation::fragments::Fragment;

/// Top-level names that PCP once shipped, but that no `root_*` file defines any longer.
const RETIRED_NAMES: &[&str] = &["pagebuf", "origin"];
/// Top-level names that moved from the kernel PMDA to the proc PMDA, which may not be configured.
const PROC_PMDA_NAMES: &[&str] = &["proc", "cgroup"];

pub(super) struct Inputs {
    pub(super) pmdas: Pmdas,
    /// The existing `root`, or `None` if it is missing or empty.
    pub(super) root: Option<NamespaceFile>,
    /// `root.prev`, if it exists and `root` may have lost names.
    pub(super) prev: Option<NamespaceFile>,
    pub(super) wanted: Wanted,
    pub(super) fragments: Vec<FragmentFile>,
    /// The top-level names that `-u` drops in addition to those that the `wanted` files define.
    pub(super) obsolete: Vec<String>,
    /// True if the directory has any `root_*` file.
    pub(super) has_shipped: bool,
}

/// The `root_*` files to merge.
#[derive(Default)]
pub(super) struct Wanted {
    pub(super) files: Vec<NamespaceFile>,
    /// The files that cannot be read. The errors have already been reported.
    pub(super) unreadable: Vec<PathBuf>,
    pub(super) dead_links: Vec<DeadLink>,
}

/// What to do about a `root_*` file that cannot be read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IfUnreadable {
    Stop,
    /// Report the error and go on, because a namespace without one PMDA is better than none.
    LeaveOut,
}

impl Wanted {
    pub(super) fn read(
        paths: &[PathBuf],
        if_unreadable: IfUnreadable,
        loader: &mut Loader,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        let mut wanted = Self::default();
        for path in paths {
            if let Some(link) = DeadLink::at(path) {
                wanted.dead_links.push(link);
                continue;
            }
            match loader.load_for_writing(path, reporter) {
                Ok(unit) => wanted.files.push(NamespaceFile::new(unit, loader)),
                Err(error) if if_unreadable == IfUnreadable::Stop => return Err(error),
                Err(error) => {
                    reporter.error(error);
                    wanted.unreadable.push(path.clone());
                }
            }
        }
        Ok(wanted)
    }
}

/// A symbolic link whose target does not exist, as the removal of a package can leave.
pub(super) struct DeadLink {
    pub(super) path: PathBuf,
    target: PathBuf,
}

impl DeadLink {
    fn at(path: &Path) -> Option<Self> {
        let target = fs::read_link(path).ok()?;
        let is_dead = path.try_exists().is_ok_and(|exists| !exists);
        is_dead.then(|| Self { path: path.into(), target })
    }

    /// Describes the problem, and what to do about it.
    pub(super) fn described(&self) -> String {
        format!(
            "it is a dead link to \"{}\"; reinstall the package that provides that file or, if \
             the PMDA is no longer wanted, delete the link and the PMDA's line in pmcd.conf",
            text::path(&self.target)
        )
    }

    pub(super) fn error(&self) -> Error {
        Error::OpenInput(self.path.clone(), io::Error::other(self.described()))
    }
}

pub(super) struct FragmentFile {
    /// The dotted name of the subtree that the fragment adds.
    pub(super) name: String,
    pub(super) file: NamespaceFile,
}

impl FragmentFile {
    pub(super) fn new(fragment: Fragment, loader: &mut Loader) -> Self {
        Self { name: fragment.name, file: NamespaceFile::new(fragment.unit, loader) }
    }
}

/// Reads the `root` at `path`, or returns `None` if it is missing or empty.
pub(super) fn read_root(
    path: &Path,
    loader: &mut Loader,
    reporter: &mut Reporter,
) -> Result<Option<NamespaceFile>, Error> {
    if !has_content(path) {
        return Ok(None);
    }
    Ok(Some(NamespaceFile::new(loader.load_for_writing(path, reporter)?, loader)))
}

/// Warns if there is no `root`, and `pmcd.conf` selects none of the `root_*` files to make one from.
pub(super) fn warn_if_none_is_wanted(
    root: Option<&NamespaceFile>,
    files: &RootFiles,
    pmdas: &Pmdas,
    reporter: &mut Reporter,
) {
    let Some(conf) = &pmdas.conf else { return };
    let is_none_wanted = files.wanted.is_empty() && !files.unwanted.is_empty();
    if root.is_none() && is_none_wanted && !pmdas.agents.is_empty() {
        reporter.warning(format_args!(
            "no root_* file is merged, because \"{}\" has none of their PMDAs; specify the right file with --pmcd-conf",
            text::path(conf.name())
        ));
    }
}

/// Returns the top-level names that `-u` drops although no merged file defines them.
pub(super) fn obsolete_names(
    unwanted: &[NamespaceFile],
    pmdas: &Pmdas,
    loader: &Loader,
    reporter: &mut Reporter,
) -> Vec<String> {
    let mut names: Vec<_> =
        unwanted.iter().flat_map(|file| top_level_names(file, reporter)).collect();
    names.extend(RETIRED_NAMES.iter().copied().map(String::from));
    let platform = loader.settings().get("PCP_PLATFORM");
    let is_linux = platform.map_or(cfg!(target_os = "linux"), |platform| platform == "linux");
    if !(is_linux && pmdas.has_line_for(b"proc")) {
        names.extend(PROC_PMDA_NAMES.iter().copied().map(String::from));
    }
    names
}

/// Reads the `root_*` files that are not merged, with a warning for each that cannot be read.
pub(super) fn read_unwanted(
    paths: &[PathBuf],
    loader: &mut Loader,
    reporter: &mut Reporter,
) -> Vec<NamespaceFile> {
    let mut files = Vec::new();
    for path in paths {
        match loader.read_regular(path) {
            Ok(file) => files.push(NamespaceFile::new(loader.preprocess(file), loader)),
            Err(error) => {
                let problem = format!("cannot be read: {}", reason(&error));
                warn_about_unwanted(path, &problem, reporter);
            }
        }
    }
    files
}

/// False only if `path` is certainly missing or an empty file. In any other case, the attempt to
/// read the file reports what is wrong.
fn has_content(path: &Path) -> bool {
    fs::metadata(path).map_or_else(
        |error| error.kind() != io::ErrorKind::NotFound,
        |file| file.len() > 0 || !file.is_file(),
    )
}

pub(super) fn read_if_exists(
    path: &Path,
    loader: &mut Loader,
    reporter: &mut Reporter,
) -> Option<NamespaceFile> {
    match loader.read_regular(path) {
        Ok(file) => return Some(NamespaceFile::new(loader.preprocess(file), loader)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {}
        Err(error) => reporter.warning(Error::file("read", path)(error)),
    }
    None
}

/// Returns the top-level names of a `root_*` file that is not merged. If the file has errors, warns
/// and returns the names that can be salvaged.
fn top_level_names(file: &NamespaceFile, reporter: &mut Reporter) -> Vec<String> {
    let input = build(&file.unit, Accept::Whole);
    let names = match input.findings.first_error() {
        None => input.subtrees(),
        Some(error) => {
            let problem = format!("is not a valid namespace: {}: {}", error.span, error.message);
            warn_about_unwanted(file.path(), &problem, reporter);
            file.salvage(Ending::MayBeOpen).top_level
        }
    };
    names.into_iter().map(String::from).collect()
}

fn warn_about_unwanted(path: &Path, problem: &str, reporter: &mut Reporter) {
    let path = text::path(path);
    reporter
        .warning(format_args!("\"{path}\" is not merged, and {problem}; fix or remove the file"));
}

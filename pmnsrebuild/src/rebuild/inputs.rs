//! Reads the files in the namespace directory that a rebuild may need.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::{fs, io};

use pmns_syntax::{NoHost, SourceFile, Unit, preprocess, text};
use pmns_tree::internal::salvage::Ending;
use pmns_tree::{Accept, Namespace, build};
use pmnsmerge::internal::reason;
use pmnsmerge::{Error, Loader, Reporter};

use super::Pmnsrebuild;
use super::file::NamespaceFile;
use crate::installation::dir::{Dir, Member};
use crate::installation::fragments::Fragments;
use crate::installation::pmcd_conf::{ConfiguredAgent, PmcdConf};
use crate::installation::remedy::PmdaDir;

/// Top-level names that PCP once shipped, but that no `root_*` file defines any longer.
const RETIRED_NAMES: &[&str] = &["pagebuf", "origin"];
/// Top-level names that moved from the kernel PMDA to the proc PMDA, which may not be configured.
const PROC_PMDA_NAMES: &[&str] = &["proc", "cgroup"];

pub(super) struct Inputs {
    pub(super) conf: Option<PmcdConf>,
    /// The directory of each configured PMDA, by the PMDA's name. Only a repair fills this in.
    pub(super) pmda_dirs: HashMap<Vec<u8>, PmdaDir>,
    /// The domains of the PMDAs in `pmcd.conf`. `None` with `-o`, which treats every domain as
    /// configured.
    configured_domains: Option<HashSet<u32>>,
    /// The existing `root`, or `None` if it is missing or empty.
    pub(super) root: Option<NamespaceFile>,
    /// `root.prev`. It is read only if `root` may have lost names.
    pub(super) prev: Option<NamespaceFile>,
    /// The latest `root.damaged` file. It is read only for a repair.
    pub(super) damaged_copy: Option<DamagedCopy>,
    /// The `root_*` files to merge.
    pub(super) wanted: Vec<NamespaceFile>,
    /// The `root_*` files whose PMDA is not configured. They are read only for `-u` and for a
    /// repair.
    pub(super) unwanted: Vec<NamespaceFile>,
    /// The `root_*` files that should be merged but cannot be read. The errors have already been
    /// reported.
    pub(super) unreadable: Vec<PathBuf>,
    /// The `root_*` files that should be merged, but are links to files that do not exist.
    pub(super) dead_links: Vec<DeadLink>,
    pub(super) fragments: Vec<FragmentFile>,
    /// The top-level names that `-u` drops in addition to those that the `wanted` files define.
    pub(super) obsolete: Vec<String>,
    /// An empty namespace. It is the first input of the merge if there is no `root`, which
    /// determines the order of the names in the result.
    pub(super) empty: Unit,
    /// True if the directory has any `root_*` file.
    pub(super) has_shipped: bool,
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

/// The most recent `root` that was saved as `root.damaged` or `root.damaged.N`.
pub(super) struct DamagedCopy {
    pub(super) file: NamespaceFile,
    /// True if `root` has not been modified since this copy was saved. A rebuild writes the copy
    /// after `root`, so an unmodified `root` is never the newer of the two.
    pub(super) is_root_untouched: bool,
}

/// Reads `pmcd.conf`, or returns `None` if there is none. An unreadable file is an error if the
/// user named it (`chosen`) or if it is too large, and otherwise only a warning.
pub(super) fn read_conf(
    chosen: Option<&Path>,
    loader: &Loader,
    reporter: &mut Reporter,
) -> Result<Option<PmcdConf>, Error> {
    let Some(path) = PmcdConf::path(chosen, loader.settings()) else { return Ok(None) };
    match PmcdConf::read(&path, loader) {
        Ok(conf) => return Ok(Some(conf)),
        Err(error) if chosen.is_some() || error.kind() == io::ErrorKind::FileTooLarge => {
            return Err(Error::file("read", path)(error));
        }
        Err(error) if error.kind() == io::ErrorKind::NotFound => {}
        Err(error) => reporter.warning(Error::file("read", path)(error)),
    }
    Ok(None)
}

impl Inputs {
    pub(super) fn read(
        flags: &Pmnsrebuild,
        conf: Option<PmcdConf>,
        loader: &mut Loader,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        let path = flags.dir.get().join("root");
        let RootFiles { wanted: wanted_files, unwanted: unwanted_files } =
            choose_files(flags, conf.as_ref(), loader, reporter)?;
        let has_shipped = !wanted_files.is_empty() || !unwanted_files.is_empty();
        // In `/`, `root` is the superuser's home directory. Treat it as missing, so that the repair
        // can report where the namespace directory is.
        let is_wrong_dir = flags.repair && flags.dir.get().is_implied() && path.is_dir();
        let root = if has_content(&path) && !is_wrong_dir {
            Some(NamespaceFile::new(loader.load_for_writing(&path, reporter)?, loader))
        } else {
            None
        };
        if !path.exists() && !has_shipped && !flags.repair {
            reporter.warning(format_args!(
                "\"{}\" has no root and no root_* file; specify PCP's namespace directory with -C",
                text::path(flags.dir.get().path())
            ));
        }
        if let Some(conf) = conf.as_ref().filter(|conf| !conf.agents().is_empty()) {
            if root.is_none() && has_shipped && wanted_files.is_empty() {
                reporter.warning(format_args!(
                    "no root_* file is merged, because \"{}\" has none of their PMDAs; specify the right file with --pmcd-conf",
                    text::path(conf.name())
                ));
            }
        }
        let (mut wanted, mut unreadable, mut dead_links) = (Vec::new(), Vec::new(), Vec::new());
        for path in wanted_files {
            if let Some(link) = DeadLink::at(&path) {
                dead_links.push(link);
                continue;
            }
            match loader.load_for_writing(&path, reporter) {
                Ok(unit) => wanted.push(NamespaceFile::new(unit, loader)),
                Err(error) if root.is_some() && !flags.repair => return Err(error),
                Err(error) => {
                    reporter.error(error);
                    unreadable.push(path);
                }
            }
        }
        let unwanted = if flags.upgrade || flags.repair {
            read_unwanted(&unwanted_files, loader, reporter)
        } else {
            Vec::new()
        };
        let mut obsolete = Vec::new();
        if flags.upgrade {
            obsolete.extend(unwanted.iter().flat_map(|file| top_level_names(file, reporter)));
            obsolete.extend(RETIRED_NAMES.iter().copied().map(String::from));
            if !has_proc_pmda(conf.as_ref(), loader) {
                obsolete.extend(PROC_PMDA_NAMES.iter().copied().map(String::from));
            }
        }
        let was_damaged = loader.storage().kind(&flags.dir.get().join("root.damaged")).is_ok();
        let needs_prev = root.is_none() || flags.repair || was_damaged;
        let prev = if needs_prev {
            read_if_exists(&flags.dir.get().join("root.prev"), loader, reporter)
        } else {
            None
        };
        let damaged_copy =
            if flags.repair { read_damaged_copy(&flags.dir.get(), loader, reporter) } else { None };
        let empty = SourceFile::new("root", Namespace::default().to_string().into_bytes());
        let mut pmda_dirs = HashMap::new();
        if flags.repair {
            let agents = conf.iter().flat_map(PmcdConf::agents);
            pmda_dirs
                .extend(agents.filter_map(|agent| Some((agent.name.clone(), agent.dir(loader)?))));
        }
        Ok(Self {
            pmda_dirs,
            configured_domains: if flags.all_agents {
                None
            } else {
                Some(conf.iter().flat_map(PmcdConf::domains).collect())
            },
            conf,
            root,
            prev,
            damaged_copy,
            wanted,
            unwanted,
            unreadable,
            dead_links,
            fragments: read_fragments(flags, loader, reporter)?,
            obsolete,
            has_shipped,
            empty: preprocess(empty, &[], &mut NoHost),
        })
    }

    pub(super) fn agents(&self) -> Vec<ConfiguredAgent> {
        self.conf.iter().flat_map(PmcdConf::agents).collect()
    }

    /// True if a PMDA in `pmcd.conf` has `domain`. Always true with `-o`.
    pub(super) fn is_configured(&self, domain: u32) -> bool {
        self.configured_domains
            .as_ref()
            .is_none_or(|configured_domains| configured_domains.contains(&domain))
    }

    /// True if no domain is configured, as when a full disk has left `pmcd.conf` empty. Always
    /// false with `-o`.
    pub(super) fn has_no_pmdas(&self) -> bool {
        self.configured_domains.as_ref().is_some_and(HashSet::is_empty)
    }
}

/// The paths of the `root_*` files in the namespace directory.
struct RootFiles {
    /// The files to merge.
    wanted: Vec<PathBuf>,
    /// The files to skip, because their PMDA is not configured.
    unwanted: Vec<PathBuf>,
}

/// Decides which `root_*` files to merge, and prints each decision if the run is verbose.
fn choose_files(
    flags: &Pmnsrebuild,
    conf: Option<&PmcdConf>,
    loader: &Loader,
    reporter: &mut Reporter,
) -> Result<RootFiles, Error> {
    let is_wanted =
        |file: &Member| flags.all_agents || conf.is_some_and(|conf| conf.starts_a_line(&file.rest));
    let (wanted, unwanted): (Vec<_>, Vec<_>) =
        flags.dir.get().members("root_", &**loader.storage())?.into_iter().partition(is_wanted);
    if conf.is_none() && !unwanted.is_empty() {
        reporter.warning(
            "there is no pmcd.conf, so no root_* file is merged; pass --pmcd-conf FILE, or -o to merge them all",
        );
    }
    for file in &wanted {
        flags.print_if_verbose(format_args!("merging {}", text::path(&file.path)))?;
    }
    for file in &unwanted {
        let path = text::path(&file.path);
        flags.print_if_verbose(format_args!("skipping {path}: its PMDA is not in pmcd.conf"))?;
    }
    let paths = |files: Vec<Member>| files.into_iter().map(|file| file.path).collect();
    Ok(RootFiles { wanted: paths(wanted), unwanted: paths(unwanted) })
}

/// Reads the `root_*` files that are not merged, with a warning for each that cannot be read.
fn read_unwanted(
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

fn read_if_exists(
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

fn read_damaged_copy(
    dir: &Dir,
    loader: &mut Loader,
    reporter: &mut Reporter,
) -> Option<DamagedCopy> {
    let modified = |path: &Path| fs::metadata(path).and_then(|file| file.modified()).ok();
    let all = dir.members("root.damaged", &**loader.storage()).ok()?;
    let last = all.into_iter().map(|member| member.path).max_by_key(|path| modified(path))?;
    let is_root_untouched = modified(&dir.join("root")) <= modified(&last);
    Some(DamagedCopy { file: read_if_exists(&last, loader, reporter)?, is_root_untouched })
}

fn read_fragments(
    flags: &Pmnsrebuild,
    loader: &mut Loader,
    reporter: &mut Reporter,
) -> Result<Vec<FragmentFile>, Error> {
    let Fragments { found, unreadable } = Fragments::read(&flags.dir.get(), loader)?;
    // A plain rebuild takes no names from fragments, so an unreadable one matters only to a repair.
    if flags.repair {
        unreadable.iter().for_each(|error| reporter.warning(error));
    }
    let files = found.into_iter();
    Ok(files
        .map(|fragment| FragmentFile {
            name: fragment.name,
            file: NamespaceFile::new(fragment.unit, loader),
        })
        .collect())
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

fn has_proc_pmda(conf: Option<&PmcdConf>, loader: &Loader) -> bool {
    let platform = loader.settings().get("PCP_PLATFORM");
    platform.map_or(cfg!(target_os = "linux"), |platform| platform == "linux")
        && conf.is_some_and(|conf| conf.starts_a_line(b"proc"))
}

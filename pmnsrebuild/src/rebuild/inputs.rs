//! Reads the files of the namespace folder that a rebuild may need.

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

/// Top-level names that PCP once shipped, and no `root_*` file defines any longer.
const RETIRED: [&str; 2] = ["pagebuf", "origin"];
/// Names that moved from the kernel's agent to the proc agent, which may not be in use.
const OF_PROC_AGENT: [&str; 2] = ["proc", "cgroup"];

pub(super) struct Inputs {
    pub(super) conf: Option<PmcdConf>,
    /// The directory of each configured PMDA, by the PMDA's name. Only a repair fills this in.
    pub(super) pmda_dirs: HashMap<Vec<u8>, PmdaDir>,
    /// The domains of its agents; none if every agent counts.
    served: Option<HashSet<u32>>,
    /// None if it is missing or empty.
    pub(super) root: Option<NamespaceFile>,
    /// Read only where `root` may have lost names.
    pub(super) prev: Option<NamespaceFile>,
    /// Read only for a repair.
    pub(super) set_aside: Option<SetAside>,
    /// The `root_*` files to merge.
    pub(super) wanted: Vec<NamespaceFile>,
    /// The other `root_*` files. They are read only for `-u` and for a repair.
    pub(super) unwanted: Vec<NamespaceFile>,
    /// Those of the wanted that cannot be read, which has been reported.
    pub(super) unreadable: Vec<PathBuf>,
    pub(super) fragments: Vec<FragmentFile>,
    /// What `-u` drops beside the top-level names of `wanted`.
    pub(super) obsolete: Vec<String>,
    /// It goes first where there is no `root`, which decides the order of names.
    pub(super) empty: Unit,
    /// Whether the folder has any `root_*` file.
    pub(super) has_shipped: bool,
}

pub(super) struct FragmentFile {
    /// The name that it adds.
    pub(super) name: String,
    pub(super) file: NamespaceFile,
}

/// The last `root` that was kept as `root.damaged`.
pub(super) struct SetAside {
    pub(super) file: NamespaceFile,
    /// Whether `root` is still as that rebuild left it. It writes this file last.
    pub(super) is_root_untouched: bool,
}

/// None if PCP has no such file. Only one that was chosen must be readable.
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
        let [wanted_files, unwanted_files] = choose_files(flags, conf.as_ref(), loader, reporter)?;
        let has_shipped = !wanted_files.is_empty() || !unwanted_files.is_empty();
        // In `/`, `root` is a home directory. The repair then says where the namespace is.
        let is_wrong_dir = flags.repair && flags.dir.get().is_implied() && path.is_dir();
        let root =
            (has_content(&path) && !is_wrong_dir).then(|| loader.load_for_writing(&path, reporter));
        let root = root.transpose()?.map(|unit| NamespaceFile::new(unit, loader));
        if !path.exists() && !has_shipped && !flags.repair {
            reporter.warning(format_args!(
                "\"{}\" holds no root and no root_* file; name PCP's namespace folder with -C",
                text::path(flags.dir.get().path())
            ));
        }
        let (mut wanted, mut unreadable) = (Vec::new(), Vec::new());
        for path in wanted_files {
            match loader.load_for_writing(&path, reporter) {
                Ok(unit) => wanted.push(NamespaceFile::new(unit, loader)),
                Err(error) if root.is_some() && !flags.repair => return Err(error),
                Err(error) => {
                    reporter.error(error);
                    unreadable.push(path);
                }
            }
        }
        let mut unwanted = Vec::new();
        for path in unwanted_files.iter().filter(|_| flags.upgrade || flags.repair) {
            match loader.read_regular(path) {
                Ok(file) => unwanted.push(NamespaceFile::new(loader.preprocess(file), loader)),
                Err(error) => {
                    warn_of_unwanted(path, &format!("cannot be read: {}", reason(&error)), reporter)
                }
            }
        }
        let mut obsolete = Vec::new();
        if flags.upgrade {
            obsolete.extend(unwanted.iter().flat_map(|file| top_level_names(file, reporter)));
            obsolete.extend(RETIRED.map(String::from));
            if !has_proc_agent(conf.as_ref(), loader) {
                obsolete.extend(OF_PROC_AGENT.map(String::from));
            }
        }
        let was_damaged = loader.storage().kind(&flags.dir.get().join("root.damaged")).is_ok();
        let needs_prev = root.is_none() || flags.repair || was_damaged;
        let prev =
            needs_prev.then(|| read_if_there(&flags.dir.get().join("root.prev"), loader, reporter));
        let set_aside = flags.repair.then(|| read_set_aside(&flags.dir.get(), loader, reporter));
        let empty = SourceFile::new("root", Namespace::default().to_string().into_bytes());
        let mut pmda_dirs = HashMap::new();
        if flags.repair {
            let agents = conf.iter().flat_map(PmcdConf::agents);
            pmda_dirs
                .extend(agents.filter_map(|agent| Some((agent.name.clone(), agent.dir(loader)?))));
        }
        Ok(Self {
            pmda_dirs,
            served: (!flags.all_agents).then(|| conf.iter().flat_map(PmcdConf::domains).collect()),
            conf,
            root,
            prev: prev.flatten(),
            set_aside: set_aside.flatten(),
            wanted,
            unwanted,
            unreadable,
            fragments: read_fragments(flags, loader, reporter)?,
            obsolete,
            has_shipped,
            empty: preprocess(empty, &[], &mut NoHost),
        })
    }

    pub(super) fn agents(&self) -> Vec<ConfiguredAgent> {
        self.conf.iter().flat_map(PmcdConf::agents).collect()
    }

    /// Whether an agent of `pmcd.conf` has `domain`, or `-o` has every agent count.
    pub(super) fn serves(&self, domain: u32) -> bool {
        self.served.as_ref().is_none_or(|served| served.contains(&domain))
    }

    /// Whether no agent counts at all, as when a full disk has emptied `pmcd.conf`.
    pub(super) fn serves_nothing(&self) -> bool {
        self.served.as_ref().is_some_and(HashSet::is_empty)
    }
}

/// The `root_*` files to merge, and those to pass over.
fn choose_files(
    flags: &Pmnsrebuild,
    conf: Option<&PmcdConf>,
    loader: &Loader,
    reporter: &mut Reporter,
) -> Result<[Vec<PathBuf>; 2], Error> {
    let is_wanted =
        |file: &Member| flags.all_agents || conf.is_some_and(|conf| conf.starts_a_line(&file.rest));
    let (wanted, unwanted): (Vec<_>, Vec<_>) =
        flags.dir.get().members("root_", &**loader.storage())?.into_iter().partition(is_wanted);
    if conf.is_none() && !unwanted.is_empty() {
        reporter.warning(
            "there is no pmcd.conf, so no root_* file is merged; pass --pmcd-conf FILE, or -o for all",
        );
    }
    for file in &wanted {
        flags.say(format_args!("merging {}", text::path(&file.path)))?;
    }
    for file in &unwanted {
        let path = text::path(&file.path);
        flags.say(format_args!("skipping {path}: its agent is not in pmcd.conf"))?;
    }
    Ok([wanted, unwanted].map(|files| files.into_iter().map(|file| file.path).collect()))
}

/// Any doubt counts as content: the attempt to read it will then say what is wrong.
fn has_content(path: &Path) -> bool {
    fs::metadata(path).map_or_else(
        |error| error.kind() != io::ErrorKind::NotFound,
        |file| file.len() > 0 || !file.is_file(),
    )
}

fn read_if_there(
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

fn read_set_aside(dir: &Dir, loader: &mut Loader, reporter: &mut Reporter) -> Option<SetAside> {
    let modified = |path: &Path| fs::metadata(path).and_then(|file| file.modified()).ok();
    let all = dir.members("root.damaged", &**loader.storage()).ok()?;
    let last = all.into_iter().map(|it| it.path).max_by_key(|path| modified(path))?;
    let is_root_untouched = modified(&dir.join("root")) <= modified(&last);
    Some(SetAside { file: read_if_there(&last, loader, reporter)?, is_root_untouched })
}

fn read_fragments(
    flags: &Pmnsrebuild,
    loader: &mut Loader,
    reporter: &mut Reporter,
) -> Result<Vec<FragmentFile>, Error> {
    let Fragments { found, unreadable } = Fragments::read(&flags.dir.get(), loader)?;
    // Nothing of them goes into a plain rebuild.
    unreadable.iter().filter(|_| flags.repair).for_each(|error| reporter.warning(error));
    let files = found.into_iter();
    Ok(files
        .map(|it| FragmentFile { name: it.name, file: NamespaceFile::new(it.unit, loader) })
        .collect())
}

/// The names that a `root_*` file which is not merged lists, as far as they can be made out.
fn top_level_names(file: &NamespaceFile, reporter: &mut Reporter) -> Vec<String> {
    let input = build(&file.unit, Accept::Whole);
    let names = match input.findings.first_error() {
        None => input.subtrees(),
        Some(fault) => {
            let fault = format!("is no sound namespace: {}: {}", fault.span, fault.message);
            warn_of_unwanted(file.path(), &fault, reporter);
            file.salvage(Ending::MayBeOpen).top_level
        }
    };
    names.into_iter().map(String::from).collect()
}

fn warn_of_unwanted(path: &Path, fault: &str, reporter: &mut Reporter) {
    let path = text::path(path);
    reporter.warning(format_args!("\"{path}\" is not merged, and {fault}; mend or remove it"));
}

fn has_proc_agent(conf: Option<&PmcdConf>, loader: &Loader) -> bool {
    let platform = loader.settings().get("PCP_PLATFORM");
    platform.map_or(cfg!(target_os = "linux"), |platform| platform == "linux")
        && conf.is_some_and(|conf| conf.starts_a_line(b"proc"))
}

//! Reads the files of the namespace folder that a rebuild may need.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use pmns_syntax::{NoHost, SourceFile, Unit, preprocess, text};
use pmns_tree::salvage::{Ending, Salvage, readable, salvage};
use pmns_tree::{Accept, Namespace, build};
use pmnsmerge::pcp::folder::Member;
use pmnsmerge::pcp::pmcd_conf::PmcdConf;
use pmnsmerge::{Error, Loader, Reporter, reason};

use super::Pmnsrebuild;

/// Top-level names that PCP once shipped, and no `root_*` file defines any longer.
const RETIRED: [&str; 2] = ["pagebuf", "origin"];
/// Names that moved from the kernel's agent to the proc agent, which may not be in use.
const OF_PROC_AGENT: [&str; 2] = ["proc", "cgroup"];

/// A namespace that may be damaged.
pub(super) struct Kept {
    pub(super) unit: Unit,
    defused: OnceLock<Unit>,
}

impl Kept {
    fn new(unit: Unit) -> Self {
        Self { unit, defused: OnceLock::new() }
    }

    pub(super) fn salvage(&self, ending: Ending, loader: &mut Loader) -> Salvage<'_> {
        let defuse = || readable(self.unit.file(), |file| loader.preprocess(file));
        salvage(self.defused.get_or_init(defuse), ending)
    }
}

pub(super) struct Inputs {
    pub(super) conf: Option<PmcdConf>,
    /// None if it is missing or empty.
    pub(super) root: Option<Kept>,
    /// Read only where `root` may have lost names.
    pub(super) prev: Option<Kept>,
    /// The `root_*` files to merge.
    pub(super) wanted: Vec<Kept>,
    /// Those of them that cannot be read, which has been reported.
    pub(super) unreadable: Vec<PathBuf>,
    /// What `-u` drops beside the top-level names of `wanted`.
    pub(super) obsolete: Vec<String>,
    /// It goes first where there is no `root`, which decides the order of names.
    pub(super) empty: Unit,
}

/// None if PCP has no such file. Only one that was chosen must be readable.
pub(super) fn read_conf(
    chosen: Option<&Path>,
    loader: &mut Loader,
    reporter: &mut Reporter,
) -> Result<Option<PmcdConf>, Error> {
    let Some(path) = PmcdConf::path(chosen, loader.settings()) else { return Ok(None) };
    match loader.read(&path) {
        Ok(file) => return Ok(Some(PmcdConf::new(file))),
        Err(error) if chosen.is_some() => return Err(Error::file("read", path)(error)),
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
        let path = flags.folder.join("root");
        let [wanted_files, unwanted] = choose_files(flags, conf.as_ref(), reporter)?;
        let root = has_content(&path).then(|| loader.load_for_writing(&path, reporter));
        let root = root.transpose()?.map(Kept::new);
        if !path.exists() && wanted_files.is_empty() && unwanted.is_empty() {
            reporter.warning(format_args!(
                "\"{}\" holds no root and no root_* file; name PCP's namespace folder with -C",
                text::path(flags.folder.path())
            ));
        }
        let (mut wanted, mut unreadable) = (Vec::new(), Vec::new());
        for path in wanted_files {
            match loader.load_for_writing(&path, reporter) {
                Ok(unit) => wanted.push(Kept::new(unit)),
                Err(error) if root.is_some() && !flags.repair => return Err(error),
                Err(error) => {
                    reporter.error(error);
                    unreadable.push(path);
                }
            }
        }
        let prev = (root.is_none() || flags.repair)
            .then(|| read_prev(&flags.folder.join("root.prev"), loader, reporter))
            .flatten();
        let mut obsolete = Vec::new();
        if flags.upgrade {
            for path in &unwanted {
                obsolete.extend(top_level_names(path, loader, reporter));
            }
            obsolete.extend(RETIRED.map(String::from));
            if !has_proc_agent(conf.as_ref(), loader) {
                obsolete.extend(OF_PROC_AGENT.map(String::from));
            }
        }
        let empty = SourceFile::new("root", Namespace::default().to_string().into_bytes());
        let empty = preprocess(empty, &[], &mut NoHost);
        Ok(Self { conf, root, prev, wanted, unreadable, obsolete, empty })
    }
}

/// The `root_*` files to merge, and those to pass over.
fn choose_files(
    flags: &Pmnsrebuild,
    conf: Option<&PmcdConf>,
    reporter: &mut Reporter,
) -> Result<[Vec<PathBuf>; 2], Error> {
    let is_wanted =
        |file: &Member| flags.all_agents || conf.is_some_and(|conf| conf.starts_a_line(&file.rest));
    let (wanted, unwanted): (Vec<_>, Vec<_>) =
        flags.folder.members("root_")?.into_iter().partition(is_wanted);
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

fn read_prev(path: &Path, loader: &mut Loader, reporter: &mut Reporter) -> Option<Kept> {
    match loader.read_regular(path) {
        Ok(file) => return Some(Kept::new(loader.preprocess(file))),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {}
        Err(error) => reporter.warning(Error::file("read", path)(error)),
    }
    None
}

/// The names that a `root_*` file which is not merged lists, as far as they can be made out.
fn top_level_names(path: &Path, loader: &mut Loader, reporter: &mut Reporter) -> Vec<String> {
    let mut warn = |fault: String| {
        let path = text::path(path);
        reporter.warning(format_args!("\"{path}\" is not merged, and {fault}; mend or remove it"));
    };
    let file = match loader.read_regular(path) {
        Ok(file) => Kept::new(loader.preprocess(file)),
        Err(error) => {
            warn(format!("cannot be read: {}", reason(&error)));
            return Vec::new();
        }
    };
    let input = build(&file.unit, Accept::Whole);
    let names = match input.findings.first_error() {
        None => input.subtrees(),
        Some(fault) => {
            warn(format!("is no sound namespace: {}: {}", fault.span, fault.message));
            file.salvage(Ending::MayBeOpen, loader).top_level
        }
    };
    names.into_iter().map(String::from).collect()
}

fn has_proc_agent(conf: Option<&PmcdConf>, loader: &Loader) -> bool {
    let platform = loader.settings().get("PCP_PLATFORM");
    platform.map_or(cfg!(target_os = "linux"), |platform| platform == "linux")
        && conf.is_some_and(|conf| conf.starts_a_line(b"proc"))
}

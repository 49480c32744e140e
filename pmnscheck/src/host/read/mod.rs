//! Reads a PCP installation: its namespace directory, `pmcd.conf`, PMDAs and pmcd's log.

pub(crate) mod configured;
pub(crate) mod derived;
pub(crate) mod obstacles;
pub(crate) mod on_disk;
pub(crate) mod pmcd_log;
pub(crate) mod probe;
pub(crate) mod program;

use std::fs;
use std::io::ErrorKind;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use pmns_syntax::Unit;
use pmnsmerge::{Error, Loader};
use pmnsrebuild::internal::StoppedPmcd;
use pmnsrebuild::internal::dir::{Dir, is_same_entry};
use pmnsrebuild::internal::fragments::{Fragment, Fragments};
use pmnsrebuild::internal::pmcd_conf::{ConfError, ConfiguredAgent, PmcdConf};

use self::configured::HostAgent;
use self::obstacles::Obstacles;
use self::on_disk::DiskAgent;
use self::pmcd_log::PmcdLog;
use crate::source::Role;
use crate::source::files::Files;

/// The files that the command line names for `--host` or `--why`.
#[derive(Debug)]
pub(crate) struct HostRequest {
    /// The path of `pmcd.conf`, or `None` to use the installation's file.
    pub(crate) conf: Option<PathBuf>,
    pub(crate) is_namespace_named: bool,
}

#[derive(Debug)]
pub(crate) struct Host {
    /// The contents of the namespace file.
    pub(crate) files: Files,
    /// The path of the namespace file.
    pub(crate) path: PathBuf,
    /// True if `path` is the installation's default namespace, which is the one that pmcd loads.
    pub(crate) is_default: bool,
    /// True if no file was named, so that this is the host as its pmcd sees it.
    pub(crate) is_own: bool,
    /// `None` unless this is the host's own namespace, and its pmcd is not running.
    pub(crate) stopped_pmcd: Option<StoppedPmcd>,
    /// The argument of `--pmcd-conf`.
    pub(crate) chosen_conf: Option<PathBuf>,
    pub(crate) conf_edit: Option<ConfEdit>,
    /// The PMDAs in `pmcd.conf`, or `None` if that file could not be read.
    pub(crate) agents: Option<Vec<HostAgent>>,
    /// The `root_X` files beside the namespace, sorted by name.
    pub(crate) root_files: Vec<RootFile>,
    /// An error message for each `root_X` file that a rebuild needs, but that cannot be read.
    pub(crate) unreadable_root_files: Vec<String>,
    pub(crate) obstacles: Obstacles,
    pub(crate) fragments: Vec<Fragment>,
    pub(crate) on_disk: Vec<DiskAgent>,
    /// The PMDA lines of `pmcd.conf` that are commented out.
    pub(crate) commented_out: Vec<ConfiguredAgent>,
    /// The PMDA lines of `pmcd.conf` that come after `[access]`.
    pub(crate) misplaced: Vec<ConfiguredAgent>,
    pub(crate) conf_error: Option<ConfError>,
    /// True if the namespace file is missing or empty.
    pub(crate) is_namespace_missing: bool,
    /// The namespace file or its directory, if other users are not allowed to read it.
    pub(crate) unreadable_to_others: Option<PathBuf>,
    /// True if a `.NeedRebuild` file has scheduled a rebuild for pmcd's next start.
    pub(crate) awaits_rebuild: bool,
    /// The path of PCP's pmsignal program, if it is installed.
    pub(crate) pmsignal: Option<PathBuf>,
    /// The directory in which pmcd and its PMDAs write their logs.
    pub(crate) log_dir: Option<PathBuf>,
    /// `Ok(None)` if there is no `pmcd.log`.
    pub(crate) log: Result<Option<PmcdLog>, Error>,
}

/// What a command needs in order to edit `pmcd.conf` without replacing a link or a backup.
#[derive(Debug)]
pub(crate) struct ConfEdit {
    /// The path of `pmcd.conf`, with links resolved.
    pub(crate) path: PathBuf,
    /// A suffix for the backup file that is not in use yet.
    pub(crate) backup_suffix: String,
}

/// A `root_X` file, which holds the names of a PMDA that ships enabled.
#[derive(Debug)]
pub(crate) struct RootFile {
    /// The X of `root_X`.
    pub(crate) agent: Vec<u8>,
    /// True if a rebuild merges the file.
    pub(crate) is_configured: bool,
    pub(crate) unit: Unit,
}

impl Host {
    pub(crate) fn load(path: &Path, request: &HostRequest, loader: &Loader) -> Self {
        let chosen_conf = request.conf.as_deref();
        let is_own = chosen_conf.is_none() && !request.is_namespace_named;
        let mut files = Files::load(&[path.into()], Role::Whole, &[], &[], loader);
        let conf = read_conf(chosen_conf, loader).map_err(|error| files.failures.push(error)).ok();

        let (dir, mut loader) = (Dir::of(path), loader.without_pipes());
        loader.work_in(&dir.join(""));
        let mut unreadable_root_files = Vec::new();
        let root_files =
            read_root_files(&dir, conf.as_ref(), &mut loader, &mut unreadable_root_files);
        let agents = conf.as_ref().map(|conf| {
            conf.agents().into_iter().map(|line| HostAgent::load(line, &mut loader)).collect()
        });
        let setting = |name: &str| loader.settings().get(name).map(PathBuf::from);
        let exists = |path: &Path| loader.storage().kind(path).is_ok();
        let default_namespace = loader.settings().default_namespace();
        let is_default = default_namespace.is_ok_and(|default| is_same_entry(&default, path));
        let log_dir = setting("PCP_LOG_DIR").map(|dir| dir.join("pmcd"));
        Self {
            fragments: Fragments::read(&dir, &mut loader.clone())
                .map(|fragments| fragments.found)
                .unwrap_or_default(),
            on_disk: setting("PCP_PMDAS_DIR")
                .map(|pmdas| on_disk::load_all(&pmdas, &loader))
                .unwrap_or_default(),
            conf_edit: conf.as_ref().and_then(|conf| ConfEdit::of(conf.name(), &loader)),
            commented_out: conf.iter().flat_map(PmcdConf::commented_out).collect(),
            misplaced: conf.iter().flat_map(PmcdConf::misplaced).collect(),
            conf_error: conf.as_ref().and_then(PmcdConf::conf_error),
            is_namespace_missing: match files.sources.first() {
                Some(source) => source.unit.file().bytes().is_empty(),
                None => {
                    let kind = loader.storage().kind(path);
                    kind.is_err_and(|error| error.kind() == ErrorKind::NotFound)
                }
            },
            unreadable_to_others: if is_default && is_denied(dir.path(), SEARCH_BY_OTHERS) {
                Some(dir.path().into())
            } else {
                is_denied(path, READ_BY_OTHERS).then(|| path.into())
            },
            awaits_rebuild: exists(&dir.join(".NeedRebuild")),
            pmsignal: setting("PCP_BINADM_DIR")
                .map(|dir| dir.join("pmsignal"))
                .filter(|path| exists(path)),
            log: log_dir.as_ref().map_or(Ok(None), |dir| PmcdLog::read(dir, &loader)),
            log_dir,
            files,
            path: path.into(),
            is_default,
            is_own,
            stopped_pmcd: if is_own { StoppedPmcd::find(loader.settings()) } else { None },
            chosen_conf: chosen_conf.map(PathBuf::from),
            agents,
            root_files,
            unreadable_root_files,
            obstacles: Obstacles::find(path, &loader),
        }
    }
}

impl ConfEdit {
    fn of(conf: &Path, loader: &Loader) -> Option<Self> {
        let path = loader.storage().real_path(conf).ok()?;
        let is_unused = |suffix: &String| {
            let mut name = path.clone().into_os_string();
            name.push(suffix);
            fs::symlink_metadata(name).is_err()
        };
        let numbered = (1..).map(|number| format!(".bak{number}"));
        let backup_suffix = [".bak".to_owned()].into_iter().chain(numbered).find(is_unused)?;
        Some(Self { path, backup_suffix })
    }
}

/// Reads the `root_X` files in `dir`. An unreadable file is a failure only if a rebuild needs it.
fn read_root_files(
    dir: &Dir,
    conf: Option<&PmcdConf>,
    loader: &mut Loader,
    failures: &mut Vec<String>,
) -> Vec<RootFile> {
    let members = dir.members("root_", &**loader.storage());
    let members = members.map_err(|error| failures.push(error.to_string()));
    let mut root_files = Vec::new();
    for member in members.unwrap_or_default() {
        let is_configured = conf.is_some_and(|conf| conf.starts_a_line(&member.rest));
        match loader.read_regular(&member.path) {
            Ok(file) => {
                let unit = loader.preprocess(file);
                root_files.push(RootFile { agent: member.rest, is_configured, unit });
            }
            Err(error) if is_configured => {
                failures.push(Error::file("read", member.path)(error).to_string());
            }
            Err(_) => {}
        }
    }
    root_files
}

const READ_BY_OTHERS: u32 = 0o004;
const SEARCH_BY_OTHERS: u32 = 0o001;

/// True if `path` is a file or directory whose mode does not include `permission`.
fn is_denied(path: &Path, permission: u32) -> bool {
    fs::metadata(path).is_ok_and(|entry| {
        (entry.is_file() || entry.is_dir()) && entry.permissions().mode() & permission == 0
    })
}

fn read_conf(chosen: Option<&Path>, loader: &Loader) -> Result<PmcdConf, String> {
    let path = PmcdConf::path(chosen, loader.settings())
        .ok_or("PCP_PMCDCONF_PATH is not set, so name the file with --pmcd-conf")?;
    PmcdConf::read(&path, loader).map_err(|error| Error::file("read", &path)(error).to_string())
}

//! An installation: its namespace, its `pmcd.conf`, and the files that a rebuild would merge.

pub(crate) mod on_disk;
pub(crate) mod program;

use std::fs;
use std::io::ErrorKind;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use pmns_syntax::{SourceFile, Unit};
use pmnsmerge::{Error, Loader};
use pmnsrebuild::internal::dir::{Dir, is_same_entry};
use pmnsrebuild::internal::fragments::{Fragment, Fragments};
use pmnsrebuild::internal::pmcd_conf::{ConfError, ConfiguredAgent, Launch, PmcdConf};

use self::on_disk::DiskAgent;
use self::program::MissingProgram;
use crate::source::Role;
use crate::source::files::Files;

#[derive(Debug)]
pub(crate) struct Host {
    /// The namespace.
    pub(crate) files: Files,
    pub(crate) path: PathBuf,
    /// Whether the tools edit it when none is named.
    pub(crate) is_default: bool,
    /// The `pmcd.conf` that was named, if one was.
    pub(crate) chosen_conf: Option<PathBuf>,
    pub(crate) conf_edit: Option<ConfEdit>,
    /// None if `pmcd.conf` could not be read.
    pub(crate) agents: Option<Vec<HostAgent>>,
    /// Each `root_X` beside the namespace, in the order of the names.
    pub(crate) shipped: Vec<Shipped>,
    pub(crate) fragments: Vec<Fragment>,
    pub(crate) on_disk: Vec<DiskAgent>,
    /// The lines of `pmcd.conf` that a `#` keeps from counting.
    pub(crate) commented_out: Vec<ConfiguredAgent>,
    /// Those that stand after `[access]`.
    pub(crate) misplaced: Vec<ConfiguredAgent>,
    pub(crate) conf_error: Option<ConfError>,
    /// Whether the namespace is missing or empty.
    pub(crate) lacks_namespace: bool,
    /// The namespace or its folder, if that is closed to other users.
    pub(crate) closed: Option<PathBuf>,
    /// Whether `.NeedRebuild` leaves a rebuild to pmcd's next start.
    pub(crate) awaits_rebuild: bool,
    /// PCP's program that signals pmcd, if it is there.
    pub(crate) pmsignal: Option<PathBuf>,
    /// Where pmcd and its agents write their logs.
    pub(crate) log_dir: Option<PathBuf>,
}

/// How to edit `pmcd.conf` and harm nothing.
#[derive(Debug)]
pub(crate) struct ConfEdit {
    /// The file itself, if `pmcd.conf` is a link.
    pub(crate) path: PathBuf,
    /// An ending that no backup of it has yet.
    pub(crate) backup: String,
}

#[derive(Debug)]
pub(crate) struct HostAgent {
    pub(crate) line: ConfiguredAgent,
    /// Where its Install script would be.
    pub(crate) dir: Option<PathBuf>,
    /// That script, and the namespace files beside it.
    pub(crate) own_files: Vec<SourceFile>,
    pub(crate) has_install: bool,
    pub(crate) lack: Option<MissingProgram>,
}

#[derive(Debug)]
pub(crate) struct Shipped {
    /// The X of `root_X`.
    pub(crate) agent: Vec<u8>,
    /// Whether a rebuild merges it.
    pub(crate) is_configured: bool,
    pub(crate) unit: Unit,
}

impl Host {
    pub(crate) fn load(path: &Path, chosen_conf: Option<&Path>, loader: &Loader) -> Self {
        let mut loader = loader.clone();
        let mut files = Files::load(&[path.into()], Role::Whole, &[], &[], &loader);
        let conf = read_conf(chosen_conf, &mut loader).map_err(|it| files.failures.push(it)).ok();

        let (dir, mut loader) = (Dir::of(path), loader.without_pipes());
        loader.work_in(&dir.join(""));
        let members = dir
            .members("root_", &**loader.storage())
            .map_err(|it| files.failures.push(it.to_string()));
        let mut shipped = Vec::new();
        for member in members.unwrap_or_default() {
            let is_configured = conf.as_ref().is_some_and(|it| it.starts_a_line(&member.rest));
            match loader.read_regular(&member.path) {
                Ok(file) => {
                    let unit = loader.preprocess(file);
                    shipped.push(Shipped { agent: member.rest, is_configured, unit });
                }
                Err(error) if is_configured => {
                    files.failures.push(Error::file("read", member.path)(error).to_string());
                }
                Err(_) => {}
            }
        }
        let agents = conf.as_ref().map(|conf| {
            conf.agents().into_iter().map(|line| HostAgent::load(line, &mut loader)).collect()
        });
        let setting = |name: &str| loader.settings().get(name).map(PathBuf::from);
        let is_there = |path: &Path| loader.storage().kind(path).is_ok();
        let is_default =
            loader.settings().default_namespace().is_ok_and(|it| is_same_entry(&it, path));
        Self {
            fragments: Fragments::read(&dir, &mut loader.clone())
                .map(|it| it.found)
                .unwrap_or_default(),
            on_disk: setting("PCP_PMDAS_DIR")
                .map(|top| on_disk::load_all(&top, &loader))
                .unwrap_or_default(),
            conf_edit: conf.as_ref().and_then(|conf| ConfEdit::of(conf.name(), &loader)),
            commented_out: conf.iter().flat_map(PmcdConf::commented_out).collect(),
            misplaced: conf.iter().flat_map(PmcdConf::misplaced).collect(),
            conf_error: conf.as_ref().and_then(PmcdConf::conf_error),
            lacks_namespace: match files.sources.first() {
                Some(source) => source.unit.file().bytes().is_empty(),
                None => {
                    loader.storage().kind(path).is_err_and(|it| it.kind() == ErrorKind::NotFound)
                }
            },
            closed: closed_to_others(path, is_default.then(|| dir.path())),
            awaits_rebuild: is_there(&dir.join(".NeedRebuild")),
            pmsignal: setting("PCP_BINADM_DIR")
                .map(|it| it.join("pmsignal"))
                .filter(|it| is_there(it)),
            log_dir: setting("PCP_LOG_DIR").map(|it| it.join("pmcd")),
            files,
            path: path.into(),
            is_default,
            chosen_conf: chosen_conf.map(PathBuf::from),
            agents,
            shipped,
        }
    }
}

impl ConfEdit {
    fn of(conf: &Path, loader: &Loader) -> Option<Self> {
        let path = loader.storage().real_path(conf).ok()?;
        let is_free = |ending: &String| {
            let mut name = path.clone().into_os_string();
            name.push(ending);
            fs::symlink_metadata(name).is_err()
        };
        let backup = [".bak".to_owned()]
            .into_iter()
            .chain((1..).map(|it| format!(".bak{it}")))
            .find(is_free)?;
        Some(Self { path, backup })
    }
}

impl HostAgent {
    /// The word after `flag` in its command, if that is a program in the manner of PCP's.
    pub(crate) fn argument(&self, flag: &str) -> Option<&Path> {
        self.program_name()?;
        let Ok(Launch::Command(words)) = &self.line.launch else { return None };
        words.iter().skip_while(|word| word.as_os_str() != flag).nth(1).map(PathBuf::as_path)
    }

    /// The NAME of its program `pmdaNAME`.
    pub(crate) fn program_name(&self) -> Option<&str> {
        let Ok(Launch::Command(words)) = &self.line.launch else { return None };
        words.iter().take(2).find_map(|word| word.file_stem()?.to_str()?.strip_prefix("pmda"))
    }

    fn load(line: ConfiguredAgent, loader: &mut Loader) -> Self {
        let dir = line.dir(loader.settings());
        let mut own_files = Vec::new();
        // These files only help to word a finding, so one that cannot be read is passed over.
        if let Some(dir) = &dir {
            for entry in loader.storage().list(dir).unwrap_or_default() {
                let name = entry.name.as_encoded_bytes();
                if name == b"Install" || name.starts_with(b"pmns") || name.starts_with(b"root") {
                    own_files.extend(loader.read_regular(&dir.join(&entry.name)));
                }
            }
        }
        let has_install =
            dir.as_ref().is_some_and(|it| loader.storage().kind(&it.join("Install")).is_ok());
        let lack = line.launch.as_ref().ok().and_then(|launch| program::lack_of(launch, loader));
        Self { line, dir, own_files, has_install, lack }
    }
}

/// pmcd and its clients read the namespace as other users than the one who writes it.
fn closed_to_others(file: &Path, dir: Option<&Path>) -> Option<PathBuf> {
    let lacks = |path: &Path, bit: u32| {
        fs::metadata(path)
            .is_ok_and(|it| (it.is_file() || it.is_dir()) && it.permissions().mode() & bit == 0)
    };
    dir.filter(|it| lacks(it, 0o001)).or(lacks(file, 0o004).then_some(file)).map(PathBuf::from)
}

fn read_conf(chosen: Option<&Path>, loader: &mut Loader) -> Result<PmcdConf, String> {
    let path = PmcdConf::path(chosen, loader.settings())
        .ok_or("PCP_PMCDCONF_PATH is not set, so name the file with --pmcd-conf")?;
    let file = loader
        .read_as_prose(&path)
        .map_err(|error| Error::file("read", &path)(error).to_string())?;
    Ok(PmcdConf::new(file))
}

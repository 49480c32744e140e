//! An installation: its namespace, its `pmcd.conf`, and the files that a rebuild would merge.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use pmns_syntax::{SourceFile, Unit};
use pmnsmerge::pcp::folder::Folder;
use pmnsmerge::pcp::pmcd_conf::{ConfiguredAgent, PmcdConf};
use pmnsmerge::{Error, Loader};

use super::{Files, Role};

#[derive(Debug)]
pub(crate) struct Host {
    /// The namespace.
    pub(crate) files: Files,
    pub(crate) path: PathBuf,
    /// Whether the tools edit it when none is named.
    pub(crate) is_default: bool,
    /// The `pmcd.conf` that was named, if one was.
    pub(crate) chosen_conf: Option<PathBuf>,
    /// None if `pmcd.conf` could not be read.
    pub(crate) agents: Option<Vec<HostAgent>>,
    /// Each `root_X` beside the namespace, in the order of the names.
    pub(crate) shipped: Vec<Shipped>,
    /// The folder of the agents' folders.
    pub(crate) agents_folder: Option<PathBuf>,
}

#[derive(Debug)]
pub(crate) struct HostAgent {
    pub(crate) line: ConfiguredAgent,
    /// Where its Install script would be.
    pub(crate) folder: Option<PathBuf>,
    /// That script, and the namespace files beside it.
    pub(crate) own_files: Vec<SourceFile>,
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
    pub(super) fn load(path: &Path, chosen_conf: Option<&Path>, loader: &Loader) -> Self {
        let mut loader = loader.clone();
        let mut files = Files::load(&[path.into()], Role::Whole, &[], &[], &loader);
        let conf = read_conf(chosen_conf, &mut loader).map_err(|it| files.failures.push(it)).ok();

        let (folder, mut loader) = (Folder::of(path), loader.without_pipes());
        loader.work_in(&folder.join(""));
        let members = folder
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
        let agents = conf.map(|conf| {
            conf.agents().into_iter().map(|line| HostAgent::load(line, &mut loader)).collect()
        });
        Self {
            files,
            path: path.into(),
            is_default: loader.settings().default_namespace().is_ok_and(|it| it == path),
            chosen_conf: chosen_conf.map(PathBuf::from),
            agents,
            shipped,
            agents_folder: loader.settings().get("PCP_PMDAS_DIR").map(PathBuf::from),
        }
    }
}

impl HostAgent {
    fn load(line: ConfiguredAgent, loader: &mut Loader) -> Self {
        let folder = line.folder(loader.settings());
        let mut own_files = Vec::new();
        // These files only help to word a finding, so one that cannot be read is passed over.
        if let Some(folder) = &folder {
            for entry in loader.storage().list(folder).unwrap_or_default() {
                let name = entry.name.as_encoded_bytes();
                if name == b"Install" || name.starts_with(b"pmns") || name.starts_with(b"root") {
                    own_files.extend(loader.read_regular(&folder.join(&entry.name)));
                }
            }
        }
        Self { line, folder, own_files }
    }

    pub(crate) fn name(&self) -> &Path {
        Path::new(OsStr::from_bytes(&self.line.name))
    }
}

fn read_conf(chosen: Option<&Path>, loader: &mut Loader) -> Result<PmcdConf, String> {
    let path = PmcdConf::path(chosen, loader.settings())
        .ok_or("PCP_PMCDCONF_PATH is not set, so name the file with --pmcd-conf")?;
    let file = loader.read(&path).map_err(|error| Error::file("read", &path)(error).to_string())?;
    Ok(PmcdConf::new(file))
}

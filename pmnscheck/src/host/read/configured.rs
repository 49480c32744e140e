//! Reads the files that a line of `pmcd.conf` refers to.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use pmns_syntax::SourceFile;
use pmnsmerge::Loader;
use pmnsrebuild::internal::pmcd_conf::{ConfiguredAgent, Launch};
use pmnsrebuild::internal::remedy::PmdaDir;

use super::program::{self, MissingProgram};

/// A PMDA that has a line in `pmcd.conf`.
#[derive(Debug)]
pub(crate) struct HostAgent {
    pub(crate) line: ConfiguredAgent,
    pub(crate) dir: Option<PmdaDir>,
    /// The Install script and the namespace files in `dir`.
    pub(crate) own_files: Vec<SourceFile>,
    pub(crate) missing_program: Option<MissingProgram>,
}

impl HostAgent {
    pub(super) fn load(line: ConfiguredAgent, loader: &mut Loader) -> Self {
        let dir = line.dir(loader);
        let mut own_files = Vec::new();
        // These files only provide hints, so a file that cannot be read is skipped.
        if let Some(PmdaDir { path, .. }) = &dir {
            for entry in loader.storage().list(path).unwrap_or_default() {
                let name = entry.name.as_encoded_bytes();
                if name == b"Install" || name.starts_with(b"pmns") || name.starts_with(b"root") {
                    own_files.extend(loader.read_regular(&path.join(&entry.name)));
                }
            }
        }
        let launch = line.launch.as_ref().ok();
        let missing_program = launch.and_then(|launch| program::find_missing(launch, loader));
        Self { line, dir, own_files, missing_program }
    }

    /// Returns the word after `flag` in the PMDA's command. Returns `None` unless the program is
    /// called `pmdaNAME`, because other programs may not use PCP's standard options.
    pub(crate) fn argument(&self, flag: &str) -> Option<&Path> {
        self.program_name()?;
        let Ok(Launch::Command(words)) = &self.line.launch else { return None };
        words.iter().skip_while(|word| word.as_os_str() != flag).nth(1).map(PathBuf::as_path)
    }

    /// Returns the likely path of the PMDA's log, given the directory of pmcd's log.
    pub(crate) fn log_file(&self, log_dir: &Path) -> PathBuf {
        match (self.argument("-l"), &self.line.launch) {
            (Some(named), _) => log_dir.join(named),
            // A DSO runs inside pmcd, and shares its log.
            (None, Ok(Launch::Library(_))) => log_dir.join("pmcd.log"),
            (None, _) => {
                let name = self.program_name().map_or(&*self.line.name, str::as_bytes);
                log_dir.join(OsStr::from_bytes(&[name, b".log"].concat()))
            }
        }
    }

    /// Returns NAME, if the PMDA's program or script is called `pmdaNAME`.
    fn program_name(&self) -> Option<&str> {
        let Ok(Launch::Command(words)) = &self.line.launch else { return None };
        words.iter().take(2).find_map(|word| word.file_stem()?.to_str()?.strip_prefix("pmda"))
    }
}

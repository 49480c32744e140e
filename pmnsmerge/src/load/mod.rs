//! Reads inputs from files and pipes, and preprocesses them.

mod disk;
mod domains;
mod host;
mod storage;

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::limits::{MAX_FINDINGS, MAX_INPUT_BYTES};
use pmns_syntax::{Define, NoHost, SourceFile, Unit, preprocess};

use self::disk::Disk;
pub use self::disk::is_stdin;
pub(crate) use self::disk::{FileId, read_up_to};
use self::host::SystemHost;
pub use self::storage::{Kind, Listed, Storage};
use crate::{Error, Reporter, Settings};

/// How a [`Loader`] preprocesses files. Each field is also a command-line option of every tool.
#[derive(Debug, Clone, Default, clap::Args)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct LoadOptions {
    /// Search DIR for included files too
    #[arg(short = 'I', long = "include", value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    pub include_folders: Vec<PathBuf>,
    /// Define a macro at the start of each input
    #[arg(long = "define", value_name = "NAME[=VALUE]")]
    pub defines: Vec<Define>,
    /// Run the commands of #shell lines
    #[arg(long)]
    pub allow_shell: bool,
    /// Accepted for PCP's scripts; has no effect
    #[arg(short = 'D', long = "debug", value_name = "OPTIONS")]
    _debug: Option<std::ffi::OsString>,
}

/// Reads the inputs of one run. A pipe is read once, however often it is named.
#[derive(Debug, Clone)]
pub struct Loader {
    options: LoadOptions,
    settings: Arc<Settings>,
    disk: Arc<Disk>,
    /// What is read from: the disk, or something that stands in for it.
    storage: Arc<dyn Storage>,
    findings_limit: usize,
    /// Stands in for the working directory in the search for includes.
    working_dir: PathBuf,
    pretended: HashMap<PathBuf, Vec<u8>>,
    used_built_in_table: bool,
    /// Whether an `#include` may lead to a pipe.
    includes_pipes: bool,
}

impl Loader {
    /// A loader with the settings of this process's environment.
    pub fn new(mut options: LoadOptions) -> Self {
        options.allow_shell |=
            std::env::var_os("PMNS_ALLOW_SHELL").is_some_and(|value| value == "1");
        let disk = Arc::new(Disk::default());
        Self {
            options,
            settings: Arc::default(),
            storage: disk.clone(),
            disk,
            findings_limit: MAX_FINDINGS,
            working_dir: PathBuf::new(),
            pretended: HashMap::new(),
            used_built_in_table: false,
            includes_pipes: true,
        }
    }

    /// A loader like this one that reads from `storage`.
    #[doc(hidden)]
    #[must_use]
    pub fn reading_from(&self, storage: Arc<dyn Storage>) -> Self {
        Self { storage, ..self.clone() }
    }

    /// What it reads from.
    #[doc(hidden)]
    pub fn storage(&self) -> &Arc<dyn Storage> {
        &self.storage
    }

    /// Has `limit` findings of each rule built for an input, in place of [`MAX_FINDINGS`].
    #[doc(hidden)]
    pub fn build_findings_up_to(&mut self, limit: usize) {
        self.findings_limit = limit;
    }

    /// Adds a macro to those of `--define`.
    #[doc(hidden)]
    pub fn define(&mut self, define: Define) {
        self.options.defines.push(define);
    }

    /// Defines the macro `name` if `--define` does not, and forgets it if that does.
    #[doc(hidden)]
    pub fn toggle(&mut self, name: &str) {
        let count = self.options.defines.len();
        self.options.defines.retain(|define| define.name() != name);
        if self.options.defines.len() == count {
            self.options.defines.extend(format!("{name}=1").parse());
        }
    }

    /// A loader like this one for files that were found, not named: nobody may ever write to a pipe
    /// that they include.
    #[doc(hidden)]
    #[must_use]
    pub fn without_pipes(&self) -> Self {
        Self { includes_pipes: false, ..self.clone() }
    }

    /// Searches `folder` for includes, and runs `#shell` there, in place of the working directory.
    pub fn work_in(&mut self, dir: &Path) {
        self.working_dir = dir.into();
    }

    /// Gives `bytes` to any `#include` that comes to `path`, as if they had been written there.
    pub fn pretend(&mut self, path: &Path, bytes: Vec<u8>) {
        self.pretended.insert(path.into(), bytes);
    }

    /// PCP's settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The file at `path`, or standard input for `-`.
    ///
    /// # Errors
    /// The system's, or that the file is larger than an input may be.
    pub fn read(&mut self, path: &Path) -> io::Result<SourceFile> {
        Ok(SourceFile::new(self.storage.label(path), self.read_whole(path)?))
    }

    /// The same as [`SourceFile::prose`].
    #[doc(hidden)]
    pub fn read_as_prose(&mut self, path: &Path) -> io::Result<SourceFile> {
        Ok(SourceFile::prose(self.storage.label(path), self.read_whole(path)?))
    }

    fn read_whole(&self, path: &Path) -> io::Result<Vec<u8>> {
        let bytes = self.storage.read(path, MAX_INPUT_BYTES)?;
        if bytes.len() > MAX_INPUT_BYTES {
            return Err(io::Error::other(format!(
                "it is over the limit of {} MiB",
                MAX_INPUT_BYTES >> 20
            )));
        }
        Ok(bytes)
    }

    /// The same for a file that was found, not named: a pipe or a device would never end.
    #[doc(hidden)]
    pub fn read_regular(&mut self, path: &Path) -> io::Result<SourceFile> {
        self.check_regular(path).and_then(|()| self.read(path))
    }

    /// Says why `path` is no regular file, if it is none.
    #[doc(hidden)]
    pub fn check_regular(&self, path: &Path) -> io::Result<()> {
        match self.storage.kind(path) {
            Ok(Kind::File) => Ok(()),
            Ok(_) => Err(io::Error::other("it is no regular file")),
            Err(error) if error.kind() == io::ErrorKind::NotFound && path.is_symlink() => {
                Err(io::Error::other("it is a link to a file that does not exist"))
            }
            Err(error) => Err(error),
        }
    }

    /// Each of `paths` as [`SourceFile::prose`], up to one byte more than an input may have.
    ///
    /// # Errors
    /// If one cannot be read.
    pub fn read_prose(&mut self, paths: &[PathBuf]) -> Result<Vec<Arc<SourceFile>>, Error> {
        let read = |path: &PathBuf| {
            let bytes =
                self.storage.read(path, MAX_INPUT_BYTES).map_err(Error::file("read", path))?;
            Ok(Arc::new(SourceFile::prose(self.storage.label(path), bytes)))
        };
        paths.iter().map(read).collect()
    }

    /// Reads and preprocesses `path`, or standard input for `-`.
    ///
    /// # Errors
    /// If it cannot be read. What is wrong with its text is among the unit's findings.
    pub fn load(&mut self, path: &Path) -> Result<Unit, Error> {
        self.load_through(path, |file| file)
    }

    /// Like [`Loader::load`], but the file and each that it includes pass through `filter` first.
    ///
    /// # Errors
    /// If it cannot be read.
    pub fn load_through(
        &mut self,
        path: &Path,
        filter: fn(SourceFile) -> SourceFile,
    ) -> Result<Unit, Error> {
        let bytes = self
            .storage
            .read(path, MAX_INPUT_BYTES)
            .map_err(|error| Error::OpenInput(path.into(), error))?;
        let file = SourceFile::new(self.storage.label(path), bytes);
        let defines = self.options.defines.clone();
        Ok(preprocess(filter(file), &defines, &mut SystemHost::new(self, path, filter)))
    }

    /// Preprocesses a `file` that is in memory, as if it lay where its name says.
    #[doc(hidden)]
    pub fn preprocess(&mut self, file: SourceFile) -> Unit {
        let path = file.name().to_owned();
        self.preprocess_at(&path, file)
    }

    /// The same, as if it lay at `path`.
    #[doc(hidden)]
    pub fn preprocess_at(&mut self, path: &Path, file: SourceFile) -> Unit {
        let defines = self.options.defines.clone();
        preprocess(file, &defines, &mut SystemHost::new(self, path, |file| file))
    }

    /// The macros of `--define`, and those that `#include <stdpmid>` would give a file at `path`.
    pub fn stdpmid(&mut self, path: &Path) -> Unit {
        self.preprocess(SourceFile::new(path, b"#include <stdpmid>\n".to_vec()))
    }

    /// The macros of the built-in table of domains.
    pub fn built_in_stdpmid() -> Unit {
        preprocess(domains::built_in_stdpmid(), &[], &mut NoHost)
    }

    /// Like [`Loader::load`], for a tool that writes: warns, once, if the built-in domains serve.
    ///
    /// # Errors
    /// If it cannot be read.
    pub fn load_for_writing(
        &mut self,
        path: &Path,
        reporter: &mut Reporter,
    ) -> Result<Unit, Error> {
        let had_used = self.used_built_in_table;
        let unit = self.load(path)?;
        if self.used_built_in_table && !had_used {
            reporter.warning(
                "no stdpmid file was found, so the built-in table of domains is used; \
                 name a folder with -I to use another",
            );
        }
        Ok(unit)
    }

    /// Calls [`Loader::load_for_writing`] for each of `paths`.
    ///
    /// # Errors
    /// If one cannot be read.
    pub fn load_all(
        &mut self,
        paths: &[PathBuf],
        reporter: &mut Reporter,
    ) -> Result<Vec<Unit>, Error> {
        paths.iter().map(|path| self.load_for_writing(path, reporter)).collect()
    }

    /// Reads now those of `paths` that are pipes, and checks that the others exist.
    pub(crate) fn drain_pipes(&mut self, paths: &[PathBuf]) -> Result<(), Error> {
        paths.iter().try_for_each(|path| {
            self.disk
                .drain(path, MAX_INPUT_BYTES)
                .map(drop)
                .map_err(|error| Error::OpenInput(path.clone(), error))
        })
    }

    /// Whether the file at `path` has been read, under any name, as an input or an include.
    pub(crate) fn has_read(&self, path: &Path) -> bool {
        self.disk.has_read(path)
    }
}

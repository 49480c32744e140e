//! Reads inputs from files and pipes, and preprocesses them.

mod disk;
mod domains;
mod host;
mod storage;

use std::collections::HashMap;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::{OsStringValueParser, TypedValueParser};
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
    /// Also search DIR for included files
    #[arg(short = 'I', long = "include", value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    pub include_folders: Vec<PathBuf>,
    /// Define a macro at the start of each input
    #[arg(long = "define", value_name = "NAME[=VALUE]")]
    pub defines: Vec<Define>,
    /// Run the commands of #shell lines
    #[arg(long)]
    pub allow_shell: bool,
    /// Ignored, with a warning; accepted for compatibility with PCP
    #[arg(id = DEBUG_OPTION, short = 'D', long = "debug", value_name = "OPTIONS")]
    #[arg(value_parser = OsStringValueParser::new().try_map(refuse_macro_definition))]
    _debug: Option<OsString>,
}

/// The ID of `-D` in clap's matches.
pub(crate) const DEBUG_OPTION: &str = "debug";

/// C compilers define a macro with `-D`, but PCP's tools select debug options with it.
fn refuse_macro_definition(value: OsString) -> Result<OsString, &'static str> {
    if value.as_encoded_bytes().contains(&b'=') {
        return Err("-D selects PCP's debug options; to define a macro, use --define NAME=VALUE");
    }
    Ok(value)
}

/// Reads namespace files and preprocesses them into [`Unit`]s.
///
/// An `#include` is looked up in these directories, in order:
///
/// 1. the working directory, or the directory given to [`Loader::work_in`];
/// 2. the directory of the file being loaded, unless it is a pipe;
/// 3. [`LoadOptions::include_folders`];
/// 4. `$PCP_VAR_DIR/pmns`.
///
/// `stdpmid` is PCP's file of domain numbers. If a file includes it and it is not found, a built-in
/// copy of the table is used, so PCP need not be installed.
///
/// The contents of pipes and of standard input are cached, so such an input can be loaded more than
/// once. Regular files are read again each time.
#[derive(Debug, Clone)]
pub struct Loader {
    options: LoadOptions,
    settings: Arc<Settings>,
    disk: Arc<Disk>,
    /// The source of all files: `disk`, or a substitute such as a git revision.
    storage: Arc<dyn Storage>,
    findings_limit: usize,
    /// The first directory to search for includes, and the directory in which `#shell` runs. Empty
    /// for the working directory of the process.
    working_dir: PathBuf,
    /// The in-memory include files added by [`Loader::pretend`].
    virtual_files: HashMap<PathBuf, Vec<u8>>,
    used_built_in_table: bool,
    /// True if an `#include` may name a pipe.
    allow_pipe_includes: bool,
}

impl Loader {
    /// Creates a loader that takes PCP's [`Settings`] from this process's environment.
    ///
    /// `#shell` lines are run only if [`LoadOptions::allow_shell`] is set or the environment
    /// variable `PMNS_ALLOW_SHELL` is `1`.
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
            virtual_files: HashMap::new(),
            used_built_in_table: false,
            allow_pipe_includes: true,
        }
    }

    /// Returns a copy of this loader that reads from `storage`.
    #[doc(hidden)]
    #[must_use]
    pub fn reading_from(&self, storage: Arc<dyn Storage>) -> Self {
        Self { storage, ..self.clone() }
    }

    /// Returns the storage that this loader reads from.
    #[doc(hidden)]
    pub fn storage(&self) -> &Arc<dyn Storage> {
        &self.storage
    }

    /// Sets the maximum number of findings to build for each rule and input. Further findings are
    /// only counted. The default is [`MAX_FINDINGS`].
    #[doc(hidden)]
    pub fn build_findings_up_to(&mut self, limit: usize) {
        self.findings_limit = limit;
    }

    /// Defines a macro at the start of each input, as `--define` does.
    #[doc(hidden)]
    pub fn define(&mut self, define: Define) {
        self.options.defines.push(define);
    }

    /// Removes `name` from the predefined macros if it is one of them, and otherwise defines it as
    /// 1.
    #[doc(hidden)]
    pub fn toggle(&mut self, name: &str) {
        let count = self.options.defines.len();
        self.options.defines.retain(|define| define.name() != name);
        if self.options.defines.len() == count {
            self.options.defines.extend(format!("{name}=1").parse());
        }
    }

    /// Returns a copy of this loader that refuses to `#include` a pipe.
    ///
    /// Use this for files that the tool discovered, as opposed to files that the user named. A pipe
    /// that such a file includes may never get a writer, and reading it would then block forever.
    #[doc(hidden)]
    #[must_use]
    pub fn without_pipes(&self) -> Self {
        Self { allow_pipe_includes: false, ..self.clone() }
    }

    /// Uses `dir` instead of the working directory when searching for includes and running `#shell`
    /// commands. This does not affect the paths passed to methods such as [`Loader::load`].
    pub fn work_in(&mut self, dir: &Path) {
        self.working_dir = dir.into();
    }

    /// Adds an in-memory file for `#include` to find. Nothing is written to disk.
    ///
    /// When the search for an include tries `path`, it gets `bytes`, even if a real file exists
    /// there. `path` must be spelled as the search builds it: a search directory joined with the
    /// included name.
    pub fn pretend(&mut self, path: &Path, bytes: Vec<u8>) {
        self.virtual_files.insert(path.into(), bytes);
    }

    /// Returns the PCP settings that this loader uses.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Reads the file at `path` without preprocessing it. The path `-` means standard input.
    ///
    /// # Errors
    /// If the file cannot be read, or is larger than [`MAX_INPUT_BYTES`].
    pub fn read(&mut self, path: &Path) -> io::Result<SourceFile> {
        Ok(SourceFile::new(self.storage.label(path), self.read_within_limit(path)?))
    }

    fn read_within_limit(&self, path: &Path) -> io::Result<Vec<u8>> {
        let bytes = self.storage.read(path, MAX_INPUT_BYTES)?;
        if bytes.len() > MAX_INPUT_BYTES {
            return Err(io::Error::other(format!(
                "it is over the limit of {} MiB",
                MAX_INPUT_BYTES >> 20
            )));
        }
        Ok(bytes)
    }

    /// Like [`Loader::read`], but fails unless `path` is a regular file.
    ///
    /// Use this for files that the tool discovered, as opposed to files that the user named,
    /// because reading a pipe or a device might never finish.
    #[doc(hidden)]
    pub fn read_regular(&mut self, path: &Path) -> io::Result<SourceFile> {
        self.check_regular(path).and_then(|()| self.read(path))
    }

    /// Checks that `path` is a regular file or a link to one. The error says why it is not.
    #[doc(hidden)]
    pub fn check_regular(&self, path: &Path) -> io::Result<()> {
        match self.storage.kind(path) {
            Ok(Kind::File) => Ok(()),
            Ok(_) => Err(io::Error::other("it is not a regular file")),
            Err(error) if error.kind() == io::ErrorKind::NotFound && path.is_symlink() => {
                Err(io::Error::other("it is a link to a file that does not exist"))
            }
            Err(error) => Err(error),
        }
    }

    /// Reads text files that are not namespaces, such as help sources, without preprocessing them.
    ///
    /// Each file is decoded with [`SourceFile::prose`]. A file larger than [`MAX_INPUT_BYTES`] is
    /// not an error here. It is truncated to one byte more than that limit, so that the caller can
    /// detect it.
    ///
    /// # Errors
    /// [`Error::File`] for the first file that cannot be read.
    pub fn read_prose(&mut self, paths: &[PathBuf]) -> Result<Vec<Arc<SourceFile>>, Error> {
        let read = |path: &PathBuf| {
            let bytes =
                self.storage.read(path, MAX_INPUT_BYTES).map_err(Error::file("read", path))?;
            Ok(Arc::new(SourceFile::prose(self.storage.label(path), bytes)))
        };
        paths.iter().map(read).collect()
    }

    /// Reads and preprocesses the namespace file at `path`. The path `-` means standard input.
    ///
    /// Mistakes in the text, including an `#include` that cannot be found, do not make this call
    /// fail. They are recorded in [`Unit::findings`].
    ///
    /// # Errors
    /// [`Error::OpenInput`] if the file cannot be read.
    pub fn load(&mut self, path: &Path) -> Result<Unit, Error> {
        self.load_through(path, |file| file)
    }

    /// Like [`Loader::load`], but transforms the text with `filter` before preprocessing it. The
    /// filter is applied to the file, to each file that it includes, and to the output of `#shell`
    /// commands.
    ///
    /// # Errors
    /// [`Error::OpenInput`] if the file cannot be read.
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

    /// Preprocesses an in-memory file. Includes are searched for as if the file were stored at the
    /// path given by its name.
    #[doc(hidden)]
    pub fn preprocess(&mut self, file: SourceFile) -> Unit {
        let path = file.name().to_owned();
        self.preprocess_at(&path, file)
    }

    /// Preprocesses an in-memory file. Includes are searched for as if the file were stored at
    /// `path`.
    #[doc(hidden)]
    pub fn preprocess_at(&mut self, path: &Path, file: SourceFile) -> Unit {
        let defines = self.options.defines.clone();
        preprocess(file, &defines, &mut SystemHost::new(self, path, |file| file))
    }

    /// Loads the domain numbers that a namespace file at `path` would get from `#include
    /// <stdpmid>`.
    ///
    /// The file at `path` is not read: only its directory matters, for the include search. Look up
    /// a domain with [`Unit::macro_value`]. The result also has the macros in
    /// [`LoadOptions::defines`].
    pub fn stdpmid(&mut self, path: &Path) -> Unit {
        self.preprocess(SourceFile::new(path, b"#include <stdpmid>\n".to_vec()))
    }

    /// Loads the built-in table of domain numbers, ignoring any installed `stdpmid` file. Look up a
    /// domain with [`Unit::macro_value`].
    pub fn built_in_stdpmid() -> Unit {
        preprocess(domains::built_in_stdpmid(), &[], &mut NoHost)
    }

    /// Loads a namespace file like [`Loader::load`], and warns if the built-in domain numbers were
    /// used.
    ///
    /// When a file includes `stdpmid` and no such file is found, the loader falls back on a
    /// built-in table, whose numbers may differ from those of your PCP installation.
    /// [`Loader::load`] does this silently. Use this method instead if the resulting PMIDs will be
    /// written to a file, so that the user is told. The warning is printed through `reporter`, and
    /// only if this loader has not used the built-in table before.
    ///
    /// This method does not lock or write anything. To change a file, use [`Edit`](crate::Edit).
    ///
    /// # Errors
    /// [`Error::OpenInput`] if the file cannot be read.
    pub fn load_for_writing(
        &mut self,
        path: &Path,
        reporter: &mut Reporter,
    ) -> Result<Unit, Error> {
        let already_used = self.used_built_in_table;
        let unit = self.load(path)?;
        if self.used_built_in_table && !already_used {
            reporter.warning(
                "no stdpmid file was found, so the built-in table of domains is used; to use your \
                 own stdpmid, pass its directory with -I",
            );
        }
        Ok(unit)
    }

    /// Loads each of `paths` with [`Loader::load_for_writing`], and returns the units in the same
    /// order.
    ///
    /// # Errors
    /// [`Error::OpenInput`] for the first file that cannot be read.
    pub fn load_all(
        &mut self,
        paths: &[PathBuf],
        reporter: &mut Reporter,
    ) -> Result<Vec<Unit>, Error> {
        paths.iter().map(|path| self.load_for_writing(path, reporter)).collect()
    }

    /// Reads the listing at `path`, which is not preprocessed.
    pub(crate) fn load_listing(&mut self, path: &Path) -> Result<Unit, Error> {
        self.read(path).map(Unit::unprocessed).map_err(|error| Error::OpenInput(path.into(), error))
    }

    /// Reads and caches every pipe in `paths`, and checks that the other paths exist.
    pub(crate) fn drain_pipes(&mut self, paths: &[PathBuf]) -> Result<(), Error> {
        paths.iter().try_for_each(|path| {
            self.disk
                .drain(path, MAX_INPUT_BYTES)
                .map(drop)
                .map_err(|error| Error::OpenInput(path.clone(), error))
        })
    }

    /// True if the file at `path` has been read as an input or an include, under this or any other
    /// name.
    pub(crate) fn has_read(&self, path: &Path) -> bool {
        self.disk.has_read(path)
    }
}

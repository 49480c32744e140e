//! Implements `#include` and `#shell` for the preprocessor.

use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use pmns_syntax::{Host, ShellOutput, SourceFile, text};

use super::{Kind, Loader, domains, is_stdin, read_up_to};
use crate::error::reason;

/// Maximum length of an included file name. A longer name is not a usable path, and would swamp the
/// error message that lists the paths tried.
const MAX_NAME_BYTES: usize = 1024;

/// A path that was tried for an `#include`, and the reason that it could not be read.
struct FailedPath {
    path: PathBuf,
    error: io::Error,
}

/// The [`Host`] that gives the preprocessor access to a [`Loader`]'s files and to the shell.
pub(super) struct SystemHost<'l> {
    loader: &'l mut Loader,
    /// The directory of the top-level input file, or `None` if the input is a pipe.
    input_dir: Option<&'l Path>,
    filter: fn(SourceFile) -> SourceFile,
}

impl<'l> SystemHost<'l> {
    pub(super) fn new(
        loader: &'l mut Loader,
        input_path: &'l Path,
        filter: fn(SourceFile) -> SourceFile,
    ) -> Self {
        let is_pipe = is_stdin(input_path)
            || input_path.starts_with("/dev/fd")
            || input_path.starts_with("/proc/self/fd");
        let input_dir = if is_pipe { None } else { input_path.parent() };
        Self { loader, input_dir, filter }
    }

    /// Returns the first readable file called `name` in `dirs`. Adds each path that fails to
    /// `failures`, and skips paths that are already listed there.
    fn search(
        &mut self,
        dirs: impl IntoIterator<Item = PathBuf>,
        name: &Path,
        limit: usize,
        failures: &mut Vec<FailedPath>,
    ) -> Option<SourceFile> {
        for path in dirs.into_iter().map(|dir| dir.join(name)) {
            if failures.iter().all(|failure| failure.path != path) {
                match self.read_include(&path, limit) {
                    Ok(file) => return Some(file),
                    Err(error) => failures.push(FailedPath { path, error }),
                }
            }
        }
        None
    }

    fn read_include(&mut self, path: &Path, limit: usize) -> io::Result<SourceFile> {
        if let Some(bytes) = self.loader.virtual_files.get(path) {
            return Ok(SourceFile::new(path, bytes.clone()));
        }
        let storage = &self.loader.storage;
        match storage.kind(path)? {
            Kind::File => {}
            Kind::Pipe if self.loader.allow_pipe_includes => {}
            Kind::Pipe => return Err(io::Error::other("a pipe, not a regular file")),
            Kind::Dir => return Err(io::Error::other("a directory")),
            _ if path == Path::new("/dev/null") => {}
            _ => return Err(io::Error::other("a device, not a regular file")),
        }
        // In an `#include`, `-` is an ordinary file name and does not mean standard input.
        let path = if path == Path::new("-") { Path::new("./-") } else { path };
        Ok(SourceFile::new(storage.label(path), storage.read(path, limit)?))
    }
}

impl Host for SystemHost<'_> {
    fn include(&mut self, name: &Path, limit: usize) -> io::Result<SourceFile> {
        if name.as_os_str().len() > MAX_NAME_BYTES {
            return Err(io::Error::other("the file name is too long"));
        }
        let mut dirs = vec![self.loader.working_dir.clone()];
        dirs.extend(self.input_dir.map(PathBuf::from));
        dirs.extend(self.loader.options.include_folders.iter().cloned());
        let mut failures = Vec::new();
        let found = self.search(dirs, name, limit, &mut failures).or_else(|| {
            // PCP's namespace directory is searched last, so that pcp.conf is read only if it is
            // needed.
            self.search(self.loader.settings.pmns_folder(), name, limit, &mut failures)
        });
        if let Some(file) = found {
            return Ok((self.filter)(file));
        }
        if name == Path::new("stdpmid") {
            self.loader.used_built_in_table = true;
            return Ok(domains::built_in_stdpmid());
        }
        let tried: Vec<_> = failures.iter().map(describe).collect();
        Err(io::Error::other(format!(
            "tried {}; correct the name, or add its directory with -I",
            tried.join(", ")
        )))
    }

    fn findings_limit(&self) -> usize {
        self.loader.findings_limit
    }

    fn shell(&mut self, command: &OsStr, limit: usize) -> io::Result<ShellOutput> {
        if !self.loader.options.allow_shell {
            return Err(io::Error::other(
                "if you trust this file, pass --allow-shell or set PMNS_ALLOW_SHELL=1",
            ));
        }
        let mut shell = Command::new("/bin/sh");
        shell.arg("-c").arg(command).stdin(Stdio::null()).stdout(Stdio::piped());
        let mut child = shell.current_dir(Path::new(".").join(&self.loader.working_dir)).spawn()?;
        // Closing the pipe ends a command that would write past the limit.
        let bytes = child.stdout.take().map_or(Ok(Vec::new()), |pipe| read_up_to(pipe, 0, limit));
        let status = child.wait()?;
        Ok(ShellOutput::new((self.filter)(SourceFile::new("<shell>", bytes?)), status.success()))
    }
}

/// Formats a path that was tried, with the reason for the failure unless the file does not exist.
fn describe(FailedPath { path, error }: &FailedPath) -> String {
    let shown = text::path(&Path::new(".").join(path));
    match error.kind() {
        io::ErrorKind::NotFound => shown,
        _ => format!("{shown} ({})", reason(error)),
    }
}

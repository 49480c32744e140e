//! The search for includes, and `#shell`.

use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use pmns_syntax::{Host, ShellOutput, SourceFile, text};

use super::{Kind, Loader, domains, is_stdin, read_up_to};
use crate::error::reason;

/// No system opens a path this long, and it would swamp the list of places tried.
const MAX_NAME_BYTES: usize = 1024;

/// A place where an include was not to be had.
struct Miss {
    path: PathBuf,
    error: io::Error,
}

pub(super) struct SystemHost<'l> {
    loader: &'l mut Loader,
    /// The folder of the file named on the command line. A pipe has none.
    beside: Option<&'l Path>,
    filter: fn(SourceFile) -> SourceFile,
}

impl<'l> SystemHost<'l> {
    pub(super) fn new(
        loader: &'l mut Loader,
        named: &'l Path,
        filter: fn(SourceFile) -> SourceFile,
    ) -> Self {
        let is_pipe =
            is_stdin(named) || named.starts_with("/dev/fd") || named.starts_with("/proc/self/fd");
        Self { loader, beside: named.parent().filter(|_| !is_pipe), filter }
    }

    fn search(
        &mut self,
        dirs: impl IntoIterator<Item = PathBuf>,
        name: &Path,
        limit: usize,
        misses: &mut Vec<Miss>,
    ) -> Option<SourceFile> {
        for path in dirs.into_iter().map(|dir| dir.join(name)) {
            if misses.iter().all(|miss| miss.path != path) {
                match self.try_place(&path, limit) {
                    Ok(file) => return Some(file),
                    Err(error) => misses.push(Miss { path, error }),
                }
            }
        }
        None
    }

    fn try_place(&mut self, path: &Path, limit: usize) -> io::Result<SourceFile> {
        if let Some(bytes) = self.loader.pretended.get(path) {
            return Ok(SourceFile::new(path, bytes.clone()));
        }
        let storage = &self.loader.storage;
        match storage.kind(path)? {
            Kind::File => {}
            Kind::Pipe if self.loader.includes_pipes => {}
            Kind::Pipe => return Err(io::Error::other("a pipe, not a regular file")),
            Kind::Dir => return Err(io::Error::other("a folder")),
            _ if path == Path::new("/dev/null") => {}
            _ => return Err(io::Error::other("a device, not a regular file")),
        }
        // A file called `-` is no standard input here.
        let path = if path == Path::new("-") { Path::new("./-") } else { path };
        Ok(SourceFile::new(storage.label(path), storage.read(path, limit)?))
    }
}

impl Host for SystemHost<'_> {
    fn include(&mut self, name: &Path, limit: usize) -> io::Result<SourceFile> {
        if name.as_os_str().len() > MAX_NAME_BYTES {
            return Err(io::Error::other("the name is too long for a file"));
        }
        let mut dirs = vec![self.loader.working_dir.clone()];
        dirs.extend(self.beside.map(PathBuf::from));
        dirs.extend(self.loader.options.include_folders.iter().cloned());
        let mut misses = Vec::new();
        let found = self.search(dirs, name, limit, &mut misses).or_else(|| {
            // PCP's folder comes last, so pcp.conf is read only if the search gets that far.
            self.search(self.loader.settings.pmns_folder(), name, limit, &mut misses)
        });
        if let Some(file) = found {
            return Ok((self.filter)(file));
        }
        if name == Path::new("stdpmid") {
            self.loader.used_built_in_table = true;
            return Ok(domains::built_in_stdpmid());
        }
        let places: Vec<_> = misses.iter().map(describe).collect();
        Err(io::Error::other(format!(
            "tried {}; correct the name, or add its folder with -I",
            places.join(", ")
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

fn describe(Miss { path, error }: &Miss) -> String {
    let shown = text::path(&Path::new(".").join(path));
    match error.kind() {
        io::ErrorKind::NotFound => shown,
        _ => format!("{shown} ({})", reason(error)),
    }
}

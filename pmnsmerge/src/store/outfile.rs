//! Writes pmnsmerge's OUTFILE, which may be standard output, a stream, a new file or an existing
//! file.

use std::fs::{self, File, Permissions};
use std::io::{self, Read};
use std::os::unix::fs::{FileExt, FileTypeExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;

use nix::fcntl::OFlag;
use pmns_tree::internal::looks_like_listing;
use pmns_tree::{Accept, Namespace, build};

use super::replace::{ReplaceError, sync};
use crate::report::print_to_stderr;
use crate::{
    Attributes, Error, LoadOptions, Loader, Lock, Replacement, Reporter, cli, merge_in_order,
};

#[derive(Debug)]
pub(crate) struct Outfile<'p> {
    path: &'p Path,
    kind: Kind,
    _lock: Option<Lock>,
}

#[derive(Debug)]
enum Kind {
    Stdout,
    /// A character device, a FIFO or an open file descriptor. It is written to directly, never
    /// replaced.
    Stream,
    /// The file is only read, to be compared with the result.
    Preview,
    /// A file that must not exist.
    New,
    /// A file that is replaced if it exists, because `-f` was given.
    Forced,
}

/// The options that decide how OUTFILE is treated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Intent {
    Create,
    /// Replace the file if it exists (`-f`).
    Replace,
    /// Write nothing, and print the changes (`--dry-run`).
    Preview,
}

impl<'p> Outfile<'p> {
    /// Decides how `path` will be written, and locks it if it is to be replaced.
    pub(crate) fn prepare(
        path: &'p Path,
        intent: Intent,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        let kind = match fs::symlink_metadata(path).map(|metadata| metadata.file_type()) {
            _ if intent == Intent::Preview => Kind::Preview,
            _ if is_stdout(path) => Kind::Stdout,
            Ok(kind) if kind.is_char_device() || kind.is_fifo() => Kind::Stream,
            // On macOS the entries of /dev/fd are not links, and have the type of the open file.
            Ok(_) if path.parent() == Some(Path::new("/dev/fd")) => Kind::Stream,
            Ok(kind) if kind.is_symlink() && leads_to_descriptor(path) => Kind::Stream,
            Ok(kind) if !kind.is_file() && !kind.is_symlink() => {
                let reason =
                    if kind.is_dir() { "it is a directory" } else { "it is not a regular file" };
                return Err(Error::CreateOutput(path.into(), io::Error::other(reason)));
            }
            _ if intent == Intent::Replace => Kind::Forced,
            Ok(_) => return Err(Error::OutputExists(path.into())),
            Err(_) => Kind::New,
        };
        let lock = match kind {
            Kind::New | Kind::Forced => Some(Lock::acquire_or_warn(path, reporter)?),
            Kind::Stdout | Kind::Stream | Kind::Preview => None,
        };
        Ok(Self { path, kind, _lock: lock })
    }

    /// Prints a line of `-v` output. The line goes to standard output, unless the namespace or
    /// its changes are written there, in which case it goes to standard error.
    pub(crate) fn print_verbose(&self, line: &str) -> Result<(), Error> {
        match self.kind {
            Kind::Stdout | Kind::Preview => print_to_stderr(line),
            _ => cli::print(|out| writeln!(out, "{line}"))?,
        }
        Ok(())
    }

    /// Fails if writing a namespace with no names would replace a file's contents.
    pub(crate) fn refuse_to_empty(&self) -> Result<(), Error> {
        let has_content = fs::metadata(self.path).is_ok_and(|file| file.len() > 0);
        if matches!(self.kind, Kind::Forced) && has_content {
            let reason = "no listing has a metric; check the command that made the listing";
            return Err(Error::file("replace", self.path)(io::Error::other(reason)));
        }
        Ok(())
    }

    /// Fails if the file to be replaced is a listing, but not one that `loader` has read.
    pub(crate) fn refuse_to_replace_listing(&self, loader: &Loader) -> Result<(), Error> {
        if !matches!(self.kind, Kind::Forced) || !self.path.is_file() || loader.has_read(self.path)
        {
            return Ok(());
        }
        let contents = Loader::new(LoadOptions::default()).load_listing(self.path);
        if contents.is_ok_and(|unit| looks_like_listing(&unit)) {
            let reason = "it is a listing, so OUTFILE may have been left out; to replace it, \
                delete it first";
            return Err(Error::file("replace", self.path)(io::Error::other(reason)));
        }
        Ok(())
    }

    /// Writes `namespace`. If the output file was also an input, it keeps its mode, owner and
    /// extended attributes. Otherwise it gets mode 0644.
    pub(crate) fn write(
        self,
        namespace: &Namespace<'_>,
        loader: &mut Loader,
        reporter: &mut Reporter,
    ) -> Result<(), Error> {
        let (path, is_input) = (self.path, loader.has_read(self.path));
        if !matches!(self.kind, Kind::Preview) {
            reporter.check_warnings().map_err(Error::file("write", path))?;
        }
        let attributes = if is_input { Attributes::Like(path) } else { Attributes::Public };
        let write = |out: &mut dyn io::Write| namespace.write_to(out);
        match self.kind {
            Kind::Preview => print_changes(path, namespace, loader, reporter),
            Kind::Stdout => cli::print(write),
            Kind::Stream => {
                let opened = File::options().append(true).open(path);
                let mut stream = opened.map_err(|error| Error::CreateOutput(path.into(), error))?;
                cli::ignore_broken_pipe(namespace.write_to(&mut stream))
                    .map_err(Error::file("write", path))
            }
            Kind::New => {
                Replacement::stage(path, attributes, reporter, write)?.commit_new(reporter)
            }
            Kind::Forced => match Replacement::replace(path, attributes, reporter, write) {
                Err(error) if needs_overwrite_in_place(&error) => {
                    let Ok(file) = open_in_place(path) else { return Err(error.into_error(path)) };
                    overwrite(&file, namespace.to_string().as_bytes())
                        .map_err(Error::file("write", path))?;
                    if !is_input {
                        // Only the owner can change the mode. For other users it stays unchanged.
                        let _ = file.set_permissions(Permissions::from_mode(0o644));
                    }
                    Ok(())
                }
                replaced => replaced.map_err(|error| error.into_error(path)),
            },
        }
    }
}

fn is_stdout(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new("/dev/stdout")
}

/// Prints how `new` differs from the namespace at `path`.
fn print_changes(
    path: &Path,
    new: &Namespace<'_>,
    loader: &mut Loader,
    reporter: &mut Reporter,
) -> Result<(), Error> {
    let is_empty = is_stdout(path)
        || fs::metadata(path).map_or_else(
            |error| error.kind() == io::ErrorKind::NotFound,
            |file| file.file_type().is_char_device() || (file.is_file() && file.len() == 0),
        );
    let unit = if is_empty { None } else { Some(loader.load_for_writing(path, reporter)?) };
    let old = merge_in_order(unit.iter().map(|unit| build(unit, Accept::Whole)), reporter);
    let old =
        old.inspect_err(|_| reporter.note("--dry-run needs OUTFILE to be a valid namespace"))?;
    reporter.check_warnings().map_err(Error::file("compare with", path))?;
    cli::print(|out| old.diff(new).iter().try_for_each(|change| writeln!(out, "{change}")))
}

/// True if `path` refers to an open file descriptor, as `/dev/stderr` and `/dev/fd/63` do. Such a
/// link must never be replaced.
pub fn leads_to_descriptor(path: &Path) -> bool {
    let next = |link: &Path| Some(link.parent()?.join(fs::read_link(link).ok()?));
    crate::links::chain(path.into(), next).any(|hop| {
        let is_system = hop.starts_with("/proc") || hop.starts_with("/dev");
        is_system && hop.parent().is_some_and(|dir| dir.ends_with("fd"))
    })
}

/// True if `error` means that the file cannot be replaced by a rename, because its directory is not
/// writable or the file is a mount point.
fn needs_overwrite_in_place(error: &ReplaceError) -> bool {
    use io::ErrorKind::{CrossesDevices, PermissionDenied, ReadOnlyFilesystem, ResourceBusy};
    match error {
        ReplaceError::Create(source) | ReplaceError::Rename(source) => {
            matches!(
                source.kind(),
                PermissionDenied | ReadOnlyFilesystem | ResourceBusy | CrossesDevices
            )
        }
        ReplaceError::Write(_) => false,
    }
}

fn open_in_place(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).custom_flags(OFlag::O_NOFOLLOW.bits()).open(path)
}

/// Overwrites `file` in place, and restores the old contents if that fails.
fn overwrite(mut file: &File, new: &[u8]) -> io::Result<()> {
    let mut old = Vec::new();
    file.read_to_end(&mut old)?;
    // Write the part that extends the file first, so that a full disk causes a failure before any
    // old byte is overwritten.
    let (head, tail) = new.split_at(old.len().min(new.len()));
    let written = (file.write_all_at(tail, head.len() as u64))
        .and_then(|()| file.write_all_at(head, 0))
        .and_then(|()| file.set_len(new.len() as u64))
        .and_then(|()| sync(file));
    if written.is_err() {
        // These calls can fail only in parts of the file that the write above never reached.
        let _ = file.set_len(old.len() as u64);
        let _ = file.write_all_at(&old, 0);
    }
    written
}

//! Edits a namespace file as a transaction: lock, read, change and replace.

use std::path::{Path, PathBuf};
use std::{fs, io};

use nix::fcntl::{AT_FDCWD, AtFlags};
use nix::unistd::{AccessFlags, faccessat};
use pmns_syntax::{Unit, text};
use pmns_tree::{Accept, Input, Namespace, ParseError, build};

use super::Truncated;
use crate::store::leads_to_descriptor;
use crate::{Attributes, Error, Loader, Lock, Replacement, Reporter, cli, merge};

/// What an [`Edit`] does with its result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Replace the file. If its path is `-`, write to standard output instead.
    Write,
    /// Print the differences to standard output, and leave the file unchanged and unlocked.
    DryRun,
}

/// A namespace file that has been locked and read, so that it can be replaced.
///
/// The lock lasts until this value is dropped. It is advisory: it serialises edits by these tools
/// and this library, but does not stop a text editor.
///
/// Like PCP's own tools, an edit writes only names and PMIDs. Comments, macros, `#include` lines
/// and inactive `#ifdef` branches are not kept, so edit installed namespaces, not their sources.
#[derive(Debug)]
pub struct Edit {
    path: PathBuf,
    outcome: Outcome,
    unit: Unit,
    lock: Option<Lock>,
}

impl Edit {
    /// Locks the namespace file at `path` and reads it. The path `-` means standard input. No lock
    /// is taken for standard input or for [`Outcome::DryRun`].
    ///
    /// Waits up to a minute for any other `Edit` of the file to be dropped, including one in this
    /// process. The lock is a hidden file in the same directory.
    ///
    /// # Errors
    /// If the file is missing, or cannot be locked or read.
    pub fn open(
        path: &Path,
        outcome: Outcome,
        loader: &mut Loader,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        let mut lock = None;
        if outcome == Outcome::Write && path != Path::new("-") {
            check_regular(path)?;
            lock = Some(Lock::acquire_or_warn(path, reporter)?);
        }
        let unit = loader.load_for_writing(path, reporter)?;
        Ok(Self { path: path.into(), outcome, unit, lock })
    }

    /// Checks that the current user has write permission on the file.
    ///
    /// [`Edit::finish`] needs write permission only on the directory, so call this first to respect
    /// a read-only file. The check always succeeds for a dry run, for standard input and for a
    /// symbolic link. A link is itself replaced, so its target may be read-only.
    ///
    /// # Errors
    /// If the user may not write to the file.
    pub fn check_writable(&self) -> Result<(), Error> {
        if self.lock.is_none() || self.path.is_symlink() {
            return Ok(());
        }
        let access = faccessat(AT_FDCWD, &self.path, AccessFlags::W_OK, AtFlags::AT_EACCESS);
        access.map_err(|errno| Error::file("write", &self.path)(errno.into()))
    }

    /// Returns the file's namespace with the subtrees named in `replaced` removed and `additions`
    /// merged in, as pmnsadd computes it. Pass the result to [`Edit::finish`] to write it.
    ///
    /// If a name has two PMIDs, `reporter` gets a warning, and the one that is [merged](merge()) first
    /// is kept. That is the file's PMID, unless the file defines `_DATESTAMP`, which a file written
    /// by a tool never does.
    ///
    /// A truncated input also gives only a warning, and loses its incomplete last line, as it does
    /// in PCP. To reject a truncated file, call [`Edit::parse`] first.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the file or an addition has errors. The errors are printed through
    /// `reporter`.
    pub fn merged<'a>(
        &'a self,
        replaced: &[&str],
        additions: Vec<Input<'a>>,
        reporter: &mut Reporter,
    ) -> Result<Namespace<'a>, Error> {
        let mut old = build(&self.unit, Accept::Whole);
        let _not_found = old.namespace.remove(replaced.iter().copied());
        merge([old].into_iter().chain(additions).collect(), reporter)
    }

    /// Like [`Edit::merged`], but fails rather than remove a name that is missing from an addition
    /// that may be truncated.
    #[doc(hidden)]
    pub fn with_replacements<'a>(
        &'a self,
        replaced: &[&str],
        additions: Vec<Input<'a>>,
        reporter: &mut Reporter,
    ) -> Result<Namespace<'a>, Error> {
        let truncated: Vec<_> =
            additions.iter().filter_map(|input| Truncated::of(input, replaced)).collect();
        let new = self.merged(replaced, additions, reporter)?;
        for input in truncated {
            if let Some(lost) = input.lost_names(&self.original(), &new).iter().next() {
                reporter.error(format_args!(
                    "the replacement would remove {}, but \"{}\" may be truncated; if the file is \
                     complete, end its last group with `}}`, or remove the names with pmnsdel",
                    text::quoted(&lost.name),
                    text::path(input.path)
                ));
                return Err(Error::Invalid(vec![input.path.into()]));
            }
        }
        Ok(new)
    }

    /// Parses the file as it was when it was opened.
    ///
    /// # Errors
    /// As for [`Namespace::parse`].
    pub fn parse(&self) -> Result<Namespace<'_>, ParseError> {
        Namespace::parse(&self.unit)
    }

    /// Returns the names that could be read from the file when it was opened.
    ///
    /// Entries with errors are silently left out, so do not write this back. Start an edit from
    /// [`Edit::parse`] or [`Edit::merged`] instead.
    pub fn original(&self) -> Namespace<'_> {
        build(&self.unit, Accept::Whole).namespace
    }

    /// Atomically replaces the file with `new`. For [`Outcome::DryRun`], prints the differences
    /// instead.
    ///
    /// If the path is a symbolic link, the link is replaced and its target is unchanged. The lock is
    /// still held afterwards, and [`Edit::parse`] still returns the old contents, so drop this value
    /// and open the file again for a further edit.
    ///
    /// Signals such as SIGINT are blocked in this thread during the write, and are delivered after it.
    ///
    /// # Errors
    /// If the write fails. The file is then unchanged.
    pub fn finish(&self, new: &Namespace<'_>, reporter: &mut Reporter) -> Result<(), Error> {
        match self.outcome {
            Outcome::DryRun => cli::print(|out| {
                self.original().diff(new).iter().try_for_each(|change| writeln!(out, "{change}"))
            }),
            Outcome::Write if self.path == Path::new("-") => cli::print(|out| new.write_to(out)),
            Outcome::Write => {
                let attributes = Attributes::Like(&self.path);
                Replacement::replace(&self.path, attributes, reporter, |out| new.write_to(out))
                    .map_err(|error| error.into_error(&self.path))
            }
        }
    }
}

fn check_regular(path: &Path) -> Result<(), Error> {
    let metadata = fs::metadata(path).map_err(|error| Error::OpenInput(path.into(), error))?;
    if !metadata.is_file() || leads_to_descriptor(path) {
        return Err(Error::file("edit", path)(io::Error::other("it is not a regular file")));
    }
    Ok(())
}

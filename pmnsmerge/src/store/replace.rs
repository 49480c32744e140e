//! Replaces a file atomically: writes a temporary file in the same directory, syncs it, renames it
//! over the target, and syncs the directory.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use pmns_syntax::text;

use super::signals;
use super::system::{dir_of, is_unsupported};
use super::temporary::Temporary;
use crate::error::reason;
use crate::{Attributes, Error, Reporter};

/// A pending atomic replacement of a file.
///
/// [`Replacement::stage`] writes the new contents to a temporary file and syncs it to disk.
/// [`Replacement::commit`] then renames it over the target, so readers see either the old contents
/// or the new, never a mixture. Dropping the value without committing removes the temporary file.
///
/// This type does not lock the target. Hold a [`Lock`](crate::Lock) if other edits may run
/// concurrently.
#[derive(Debug)]
#[must_use = "nothing changes until `commit`"]
pub struct Replacement {
    target: PathBuf,
    /// `None` once the file has been renamed to `target`.
    temporary: Option<Temporary>,
}

/// The step at which replacing a file failed.
#[derive(Debug)]
pub(crate) enum ReplaceError {
    Create(io::Error),
    Write(io::Error),
    Rename(io::Error),
}

impl ReplaceError {
    pub(crate) fn into_error(self, target: &Path) -> Error {
        match self {
            Self::Create(error) => Error::CreateOutput(target.into(), error),
            Self::Write(error) => Error::file("write", target)(error),
            Self::Rename(error) if error.kind() == io::ErrorKind::ResourceBusy => {
                let reason = "it is a mount point; mount its directory instead";
                Error::file("replace", target)(io::Error::new(error.kind(), reason))
            }
            Self::Rename(error) => Error::file("replace", target)(error),
        }
    }
}

impl Replacement {
    /// Calls `write` to write the new contents of `target` to a temporary file in the same
    /// directory.
    ///
    /// The temporary file is given `attributes`. If the user or the file system cannot set one of
    /// them, a warning is printed through `reporter` and the call still succeeds.
    ///
    /// SIGHUP, SIGINT, SIGQUIT, SIGTERM and SIGXFSZ are blocked in this thread until the call returns.
    /// If a signal ends the process before [`Replacement::commit`], `target` is unchanged, and the
    /// next [`Lock::acquire`](crate::Lock::acquire) in that directory removes the temporary file.
    ///
    /// # Errors
    /// If the temporary file cannot be created or written. Nothing is then left behind.
    pub fn stage(
        target: &Path,
        attributes: Attributes<'_>,
        reporter: &mut Reporter,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self, Error> {
        signals::protect_write(|| Self::write_temporary(target, attributes, reporter, write))
            .map_err(|error| error.into_error(target))
    }

    /// Like [`Replacement::stage`], for a file that is not a namespace. It never returns
    /// [`Error::CreateOutput`], whose message calls the target a PMNS file.
    #[doc(hidden)]
    pub fn stage_non_pmns(
        target: &Path,
        attributes: Attributes<'_>,
        reporter: &mut Reporter,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self, Error> {
        Self::stage(target, attributes, reporter, write).map_err(|error| match error {
            Error::CreateOutput(path, source) => {
                let message = format!("cannot create a file in its directory: {}", reason(&source));
                Error::file("write", path)(io::Error::new(source.kind(), message))
            }
            other => other,
        })
    }

    /// Blocks SIGHUP, SIGINT, SIGQUIT, SIGTERM and SIGXFSZ in this thread, and never unblocks them.
    ///
    /// A command can call this before it replaces several files, so that it cannot be stopped
    /// halfway. No other function of this crate leaves the signal mask changed.
    pub fn hold_off_signals() {
        signals::block_permanently();
    }

    /// Renames the temporary file over the target. If the target is a symbolic link, the link
    /// itself is replaced. Warns through `reporter` if the directory cannot be synced afterwards.
    ///
    /// # Errors
    /// If the rename fails. The old file is then unchanged.
    pub fn commit(self, reporter: &mut Reporter) -> Result<(), Error> {
        let target = self.target.clone();
        signals::protect_write(|| self.rename(reporter)).map_err(|error| error.into_error(&target))
    }

    /// Stages and commits a replacement, keeping signals blocked between the two steps.
    pub(crate) fn replace(
        target: &Path,
        attributes: Attributes<'_>,
        reporter: &mut Reporter,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), ReplaceError> {
        signals::protect_write(|| {
            Self::write_temporary(target, attributes, reporter, write)?.rename(reporter)
        })
    }

    fn write_temporary(
        target: &Path,
        attributes: Attributes<'_>,
        reporter: &mut Reporter,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self, ReplaceError> {
        let temporary = Temporary::create(dir_of(target), attributes.initial_mode())
            .map_err(ReplaceError::Create)?;
        let mut staged = Self { target: target.into(), temporary: None };
        let file = &mut staged.temporary.insert(temporary).file;
        let not_preserved = write(file)
            .and_then(|()| attributes.apply(file))
            .and_then(|not_preserved| sync(file).map(|()| not_preserved))
            .map_err(ReplaceError::Write)?;
        for attribute in not_preserved {
            reporter.warning(format_args!("\"{}\" cannot keep {attribute}", text::path(target)));
        }
        reporter.check_warnings().map_err(ReplaceError::Write)?;
        Ok(staged)
    }

    fn rename(mut self, reporter: &mut Reporter) -> Result<(), ReplaceError> {
        if let Some(temporary) = &self.temporary {
            fs::rename(&temporary.path, &self.target).map_err(ReplaceError::Rename)?;
        }
        self.temporary = None;
        sync_dir(&self.target, reporter);
        Ok(())
    }

    /// Like [`Replacement::commit`], but fails with [`Error::OutputExists`] if the target exists.
    #[doc(hidden)]
    pub fn commit_new(self, reporter: &mut Reporter) -> Result<(), Error> {
        let target = self.target.clone();
        match self.temporary.as_ref().map(|temporary| fs::hard_link(&temporary.path, &target)) {
            Some(Err(error)) if error.kind() == io::ErrorKind::AlreadyExists => {
                Err(Error::OutputExists(target))
            }
            // Not every file system has hard links.
            Some(Err(_)) => self.commit(reporter),
            _ => {
                drop(self);
                sync_dir(&target, reporter);
                Ok(())
            }
        }
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        if let Some(temporary) = &self.temporary {
            // If this fails too, the first failure is the one to report.
            let _ = fs::remove_file(&temporary.path);
        }
    }
}

/// Syncs `file` to disk. Succeeds if the file system does not support syncing.
pub(super) fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(error) })
}

/// Syncs the directory of `target`. The new file is already in place, so a failure is only a
/// warning.
fn sync_dir(target: &Path, reporter: &mut Reporter) {
    match File::open(dir_of(target)).and_then(|dir| sync(&dir)) {
        Err(error) if error.kind() != io::ErrorKind::PermissionDenied => {
            let (target, reason) = (text::path(target), reason(&error));
            reporter.warning(format_args!(
                "\"{target}\" was written, but a crash could undo the change, because its \
                 directory cannot be synced: {reason}"
            ));
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file_names(dir: &Path) -> Vec<std::ffi::OsString> {
        fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().file_name()).collect()
    }

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let dir = tempfile::tempdir().unwrap();
        let target = dir.path().join("root");
        fs::write(&target, "old").unwrap();
        let staged =
            Replacement::stage(&target, Attributes::Public, &mut Reporter::new("test"), |out| {
                out.write_all(b"half")?;
                Err(io::ErrorKind::StorageFull.into())
            });
        assert!(matches!(staged, Err(Error::File { action: "write", .. })));
        assert_eq!(
            (fs::read(&target).unwrap(), file_names(dir.path())),
            (b"old".to_vec(), vec!["root".into()])
        );
    }

    #[test]
    fn a_file_that_appears_meanwhile_is_not_overwritten() {
        let dir = tempfile::tempdir().unwrap();
        let (target, mut reporter) = (dir.path().join("root"), Reporter::new("test"));
        let staged = Replacement::stage(&target, Attributes::Public, &mut reporter, |out| {
            out.write_all(b"ours")
        })
        .unwrap();
        fs::write(&target, "theirs").unwrap();
        assert!(matches!(staged.commit_new(&mut reporter), Err(Error::OutputExists(_))));
        assert_eq!(
            (fs::read(&target).unwrap(), file_names(dir.path())),
            (b"theirs".to_vec(), vec!["root".into()])
        );
    }
}

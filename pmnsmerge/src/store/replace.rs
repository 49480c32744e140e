//! Replaces a file in one step: write a sibling, sync it, rename it, sync the folder.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use nix::sys::signal::{SigSet, Signal};
use pmns_syntax::text;

use crate::error::reason;
use crate::{Attributes, Error, Reporter};

/// Names to try for the temporary file. One is taken only by a killed run with the same process id.
const MAX_NAMES: u32 = 1000;

/// The new contents of a file, whole and on disk beside it. Dropping it removes them again.
#[derive(Debug)]
#[must_use = "nothing changes until `commit`"]
pub struct Replacement {
    target: PathBuf,
    /// None once it has the target's name.
    temporary: Option<PathBuf>,
}

impl Replacement {
    /// Writes what will become `target`.
    ///
    /// This calls [`Replacement::hold_off_signals`].
    ///
    /// # Errors
    /// If any of it fails. Nothing is then left behind.
    pub fn stage(
        target: &Path,
        attributes: Attributes<'_>,
        reporter: &mut Reporter,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self, Error> {
        Self::hold_off_signals();
        let (mut file, temporary) =
            create_sibling(target).map_err(|error| Error::CreateOutput(target.into(), error))?;
        let staged = Self { target: target.into(), temporary: Some(temporary) };
        let lost = write(&mut file)
            .and_then(|()| attributes.apply(&file))
            .and_then(|lost| file.sync_all().map(|()| lost))
            .map_err(Error::file("write", target))?;
        for what in lost {
            reporter.warning(format_args!("\"{}\" cannot keep {what}", text::path(target)));
        }
        Ok(staged)
    }

    /// Blocks SIGHUP, SIGINT and SIGTERM in this thread, for good, so that a tool that has begun
    /// to write runs to its end. SIGXFSZ too, which turns a file size limit into a plain error.
    pub fn hold_off_signals() {
        let signals =
            SigSet::from_iter([Signal::SIGHUP, Signal::SIGINT, Signal::SIGTERM, Signal::SIGXFSZ]);
        // This fails only for arguments that are invalid, which these are not.
        let _ = signals.thread_block();
    }

    /// Puts the new file in place. A symbolic link there is replaced, not followed.
    ///
    /// # Errors
    /// If the rename fails. The old file is then as it was.
    pub fn commit(mut self, reporter: &mut Reporter) -> Result<(), Error> {
        if let Some(temporary) = &self.temporary {
            fs::rename(temporary, &self.target).map_err(Error::file("replace", &self.target))?;
        }
        self.temporary = None;
        sync_folder(&self.target, reporter);
        Ok(())
    }

    /// Like `commit`, but fails if a file has appeared at the target meanwhile.
    pub(super) fn commit_new(self, reporter: &mut Reporter) -> Result<(), Error> {
        let target = self.target.clone();
        match self.temporary.as_ref().map(|temporary| fs::hard_link(temporary, &target)) {
            Some(Err(error)) if error.kind() == io::ErrorKind::AlreadyExists => {
                Err(Error::OutputExists(target))
            }
            // Not every file system has hard links.
            Some(Err(_)) => self.commit(reporter),
            _ => {
                drop(self);
                sync_folder(&target, reporter);
                Ok(())
            }
        }
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        if let Some(temporary) = &self.temporary {
            // If this fails too, the first failure is the one to report.
            let _ = fs::remove_file(temporary);
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The `tempfile` crate would make the path absolute, which fails for a user who may work in the
/// folder but not pass through those above it. The leading dot keeps the name out of `root_*`.
fn create_sibling(target: &Path) -> io::Result<(File, PathBuf)> {
    let mut attempt = 0;
    loop {
        let path = folder_of(target).join(format!(".pmns-{}-{attempt}.tmp", std::process::id()));
        match File::options().write(true).create_new(true).mode(0o600).open(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists && attempt < MAX_NAMES => {
                attempt += 1
            }
            opened => return opened.map(|file| (file, path)),
        }
    }
}

/// The new file is in place by now, so a failure here is no failure of the edit.
fn sync_folder(target: &Path, reporter: &mut Reporter) {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder_of(target)).and_then(|folder| folder.sync_all()) {
        Err(error) if !matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            let (target, reason) = (text::path(target), reason(&error));
            reporter.warning(format_args!(
                "\"{target}\" is in place, but a crash may undo that: {reason}"
            ));
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(folder: &Path) -> Vec<std::ffi::OsString> {
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name()).collect()
    }

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("root");
        fs::write(&target, "old").unwrap();
        let staged =
            Replacement::stage(&target, Attributes::Public, &mut Reporter::new("test"), |out| {
                out.write_all(b"half")?;
                Err(io::ErrorKind::StorageFull.into())
            });
        assert!(matches!(staged, Err(Error::File { action: "write", .. })));
        assert_eq!(
            (fs::read(&target).unwrap(), names(folder.path())),
            (b"old".to_vec(), vec!["root".into()])
        );
    }

    #[test]
    fn a_file_that_appears_meanwhile_is_not_overwritten() {
        let folder = tempfile::tempdir().unwrap();
        let (target, mut reporter) = (folder.path().join("root"), Reporter::new("test"));
        let staged = Replacement::stage(&target, Attributes::Public, &mut reporter, |out| {
            out.write_all(b"ours")
        })
        .unwrap();
        fs::write(&target, "theirs").unwrap();
        assert!(matches!(staged.commit_new(&mut reporter), Err(Error::OutputExists(_))));
        assert_eq!(
            (fs::read(&target).unwrap(), names(folder.path())),
            (b"theirs".to_vec(), vec!["root".into()])
        );
    }
}

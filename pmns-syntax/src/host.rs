//! What the preprocessor needs from the world outside.

use std::ffi::OsStr;
use std::io;
use std::path::Path;

use crate::SourceFile;

/// Finds included files and runs `#shell` commands.
///
/// A host need read no more than `limit + 1` bytes: the preprocessor refuses anything over `limit`.
pub trait Host {
    /// The file that `#include "name"` means.
    ///
    /// # Errors
    /// The error's text is shown to the user, so it should name every place tried.
    fn include(&mut self, name: &Path, limit: usize) -> io::Result<SourceFile>;

    /// Runs the command of a `#shell` line. By default none is run.
    ///
    /// # Errors
    /// The error's text is shown to the user as what to do about it.
    fn shell(&mut self, _command: &OsStr, _limit: usize) -> io::Result<ShellOutput> {
        Err(io::Error::other("put the command's output in the file instead"))
    }

    /// How many findings of each rule are built for the input.
    #[doc(hidden)]
    fn findings_limit(&self) -> usize {
        crate::limits::MAX_FINDINGS
    }
}

/// What a `#shell` command gave.
#[derive(Debug)]
#[non_exhaustive]
pub struct ShellOutput {
    /// Its standard output.
    pub file: SourceFile,
    /// Whether its exit status was 0.
    pub succeeded: bool,
}

impl ShellOutput {
    /// The output of a command that has ended.
    pub fn new(file: SourceFile, succeeded: bool) -> Self {
        Self { file, succeeded }
    }
}

/// A host with no files, for text that stands alone.
#[derive(Debug, Clone, Copy)]
pub struct NoHost;

impl Host for NoHost {
    fn include(&mut self, _name: &Path, _limit: usize) -> io::Result<SourceFile> {
        Err(io::Error::other("no files can be included here"))
    }
}

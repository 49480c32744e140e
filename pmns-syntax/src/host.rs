//! The interface through which the preprocessor reads files and runs commands.

use std::ffi::OsStr;
use std::io;
use std::path::Path;

use crate::SourceFile;

/// Provides the preprocessor with included files and the output of `#shell` commands.
///
/// This crate does no I/O of its own. Implement this trait to control where includes come from, or
/// use [`NoHost`] to reject them.
///
/// Both methods receive a `limit` in bytes. The preprocessor rejects anything larger, so an
/// implementation can stop reading after `limit + 1` bytes.
pub trait Host {
    /// Finds and reads the file for `#include "name"` or `#include <name>`.
    ///
    /// # Errors
    /// Returns an error if the file cannot be found or read. The error's message is shown to the
    /// user, so it should list every location that was searched.
    fn include(&mut self, name: &Path, limit: usize) -> io::Result<SourceFile>;

    /// Runs the command of a `#shell` directive. The default implementation refuses every command.
    ///
    /// # Errors
    /// Returns an error if the command was not run. The error's message is shown to the user as the
    /// finding's help, so it should say what to do next.
    fn shell(&mut self, _command: &OsStr, _limit: usize) -> io::Result<ShellOutput> {
        Err(io::Error::other("put the command's output in the file instead"))
    }

    /// Returns the maximum number of findings to store for each rule.
    #[doc(hidden)]
    fn findings_limit(&self) -> usize {
        crate::limits::MAX_FINDINGS
    }
}

/// The result of running a `#shell` command.
#[derive(Debug)]
#[non_exhaustive]
pub struct ShellOutput {
    /// The command's standard output.
    pub file: SourceFile,
    /// True if the command exited with status 0.
    pub succeeded: bool,
}

impl ShellOutput {
    /// Creates the result of a finished command, whose standard output is `file`.
    pub fn new(file: SourceFile, succeeded: bool) -> Self {
        Self { file, succeeded }
    }
}

/// A [`Host`] that rejects every `#include` and `#shell` directive. Use it for self-contained text.
#[derive(Debug, Clone, Copy)]
pub struct NoHost;

impl Host for NoHost {
    fn include(&mut self, _name: &Path, _limit: usize) -> io::Result<SourceFile> {
        Err(io::Error::other("`#include` is not available for this input"))
    }
}

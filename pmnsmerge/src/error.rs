//! The error type, for failures that are not tied to a position in a file.

use std::path::PathBuf;
use std::{fmt, io};

use pmns_syntax::text::path as display_path;

/// An error from loading, merging, locking or writing a namespace.
///
/// Mistakes in the text of a namespace are described by [`Finding`](pmns_syntax::Finding)s instead.
/// Scripts match the start of the messages for `OpenInput`, `OutputExists` and `CreateOutput`.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input file could not be opened or read.
    #[error("cannot open input PMNS file \"{}\": {}", display_path(.0), reason(.1))]
    OpenInput(PathBuf, #[source] io::Error),
    /// The output file already exists, and overwriting it was not requested.
    #[error("output PMNS file \"{}\" already exists! If you meant it as an input, add an output file as the last argument. To replace it, pass -f.", display_path(.0))]
    OutputExists(PathBuf),
    /// The output file, or a temporary file in its directory, could not be created.
    #[error("cannot create output PMNS file \"{}\": {}", display_path(.0), reason(.1))]
    CreateOutput(PathBuf, #[source] io::Error),
    /// Any other operation on a file failed.
    #[error("cannot {action} \"{}\": {}", display_path(path), reason(source))]
    #[non_exhaustive]
    File {
        /// The operation that failed, as a verb such as `"write"` or `"lock"`.
        action: &'static str,
        /// The path of the file.
        path: PathBuf,
        /// The underlying I/O error.
        source: io::Error,
    },
    /// Writing to standard output failed. A broken pipe is not treated as an error.
    #[error("cannot write to standard output: {}", reason(.0))]
    Stdout(#[source] io::Error),
    /// The listed input files have errors. The details have already been printed through the
    /// [`Reporter`](crate::Reporter).
    #[error("nothing was done, because of the errors in {}", list_paths(.0))]
    Invalid(Vec<PathBuf>),
    /// No namespace file was specified, and PCP's settings do not give a default. The string is the
    /// reason.
    #[error(
        "there is no default namespace, because {0}; specify a namespace file, or set PMNS_DEFAULT"
    )]
    NoDefaultNamespace(String),
}

/// Shows the message, because `unwrap` and a `main` that returns `Box<dyn Error>` print this form.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Error").field(&format_args!("{self}")).finish()
    }
}

impl miette::Diagnostic for Error {}

impl Error {
    /// Returns a function that wraps an I/O error in [`Error::File`], for use with `map_err`.
    ///
    /// `action` is a verb that completes the message "cannot `action` `path`", such as `"read"`.
    pub fn file(action: &'static str, path: impl Into<PathBuf>) -> impl FnOnce(io::Error) -> Self {
        move |source| Error::File { action, path: path.into(), source }
    }
}

/// Returns the message of `error` without the " (os error N)" suffix that Rust appends.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error ").next().unwrap_or_default().to_owned()
}

/// Formats `paths` for a message, abbreviating a long list.
fn list_paths(paths: &[PathBuf]) -> String {
    pmns_syntax::internal::some_of(
        paths.iter().map(|path| format!("\"{}\"", display_path(path))),
        3,
    )
}

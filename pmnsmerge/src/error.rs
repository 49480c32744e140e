//! Failures that have no place in a file's text.

use std::path::PathBuf;
use std::{fmt, io};

use pmns_syntax::text::path as shown;

/// Why a tool could not do its work. Scripts match the start of the first three messages.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input cannot be read.
    #[error("cannot open input PMNS file \"{}\": {}", shown(.0), reason(.1))]
    OpenInput(PathBuf, #[source] io::Error),
    /// The output exists, and may not be replaced.
    #[error("output PMNS file \"{}\" already exists! Pass -f to replace it.", shown(.0))]
    OutputExists(PathBuf),
    /// No file can be made where the output belongs.
    #[error("cannot create output PMNS file \"{}\": {}", shown(.0), reason(.1))]
    CreateOutput(PathBuf, #[source] io::Error),
    /// Something else could not be done to a file.
    #[error("cannot {action} \"{}\": {}", shown(path), reason(source))]
    #[non_exhaustive]
    File {
        /// What was tried, as a verb.
        action: &'static str,
        /// The file.
        path: PathBuf,
        /// The system's answer.
        source: io::Error,
    },
    /// Standard output failed, other than by being closed.
    #[error("cannot write to standard output: {}", reason(.0))]
    Stdout(#[source] io::Error),
    /// These inputs have errors, which have been reported.
    #[error("nothing was done, because of the errors in {}", some_of(.0))]
    Invalid(Vec<PathBuf>),
    /// No namespace was named, and the settings name none. The text says why.
    #[error("there is no default namespace, because {0}; name a file, or set PMNS_DEFAULT")]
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
    /// For `map_err`: the failure to do `action` to `path`.
    pub fn file(action: &'static str, path: impl Into<PathBuf>) -> impl FnOnce(io::Error) -> Self {
        move |source| Error::File { action, path: path.into(), source }
    }
}

/// The system's words for `error`, less the number that Rust appends.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error ").next().unwrap_or_default().to_owned()
}

fn some_of(paths: &[PathBuf]) -> String {
    pmns_syntax::internal::some_of(paths.iter().map(|path| format!("\"{}\"", shown(path))), 3)
}

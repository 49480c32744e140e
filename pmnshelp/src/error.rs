//! The error type of `newhelp` and `chkhelp`.

use std::path::PathBuf;

use pmns_syntax::text;

use crate::database::Fault;

/// An error that makes `newhelp` or `chkhelp` fail.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Shared(#[from] pmnsmerge::Error),
    #[error("\"{}\" is damaged: {}; run newhelp again", text::path(.0), .1)]
    Damaged(PathBuf, Fault),
    #[error("the help text is over the limit of 4 GiB for a help database")]
    TooLarge,
}

//! The error type of this crate's commands.

use std::path::PathBuf;

use pmns_syntax::internal::counted;
use pmns_syntax::text;

/// An error that makes a rebuild, a repair, a swap or another command of this crate fail.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Shared(#[from] pmnsmerge::Error),
    #[error("no stdpmid.* file in \"{}\" defines a domain, so stdpmid was not changed", text::path(.0))]
    NoDomains(PathBuf),
    #[error("{} is not a valid subtree name; use a dotted name such as `web` or `web.sites`, \
         whose first component is not `root`", text::quoted(.0))]
    BadSubtree(String),
    #[error("\"{}\" is one of the namespace directory's own files, so it cannot hold a \
         subtree", text::path(.0))]
    Reserved(PathBuf),
    #[error("root was written, but may be missing names from {0}, which could not be read in full")]
    Incomplete(String),
    #[error(
        "nothing was repaired, because the current directory has no root_* file, no root.prev and \
         no damaged root; {0}"
    )]
    NoNamespaceDir(String),
    #[error(
        "nothing was repaired, because pmcd.conf is missing or lists no PMDA; restore that file first, or, to repair from all \
         root_* files and fragments, run: {0}"
    )]
    NoPmdas(String),
    #[error("nothing was repaired, because the only error in root is a misspelt group name: {0}")]
    MisspeltHeader(String),
    #[error("nothing was repaired, because {0}; this is a bug in pmnsrebuild, so please report it")]
    VerificationFailed(String),
    #[error("PCP was not found: {0}")]
    NoPcp(String),
    #[error(
        "PCP has been removed, and has left {} (NAME.pcp) behind; to delete them, run: \
         pmnsswap out",
        counted(*saved_files, "saved file")
    )]
    PcpRemoved { saved_files: usize },
    #[error("nothing was swapped, because \"{}\" is missing; install all the tools in the \
         same directory as pmnsswap", text::path(.0))]
    MissingTool(PathBuf),
    #[error("\"{}\" cannot be restored, because the saved copy of PCP's tool is missing; \
         reinstall PCP's package", text::path(.0))]
    NoCopy(PathBuf),
}

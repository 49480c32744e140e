//! The error type of this crate's commands.

use std::path::PathBuf;

use pmns_syntax::internal::counted;
use pmns_syntax::text;

/// An error that makes a rebuild, a repair, a swap or another command of this crate fail.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Shared(#[from] pmnsmerge::Error),
    #[error("no stdpmid.* file in \"{}\" gives a domain, so stdpmid was left \
         as it is", text::path(.0))]
    NoDomains(PathBuf),
    #[error("{} is no metric path; give the subtree's name, such as `web` or \
         `web.sites`", text::quoted(.0))]
    BadSubtree(String),
    #[error("\"{}\" is the namespace or its lock, so it cannot hold a subtree", text::path(.0))]
    Reserved(PathBuf),
    #[error("root was written, but may lack names of {0}, which cannot be read whole")]
    Incomplete(String),
    #[error(
        "nothing was repaired: this folder has no root_* file, no root.prev and no damaged root; {0}"
    )]
    NoNamespaceDir(String),
    #[error(
        "nothing was repaired: pmcd.conf is missing or names no agent; to count every root_* \
         file and fragment, run: {0}"
    )]
    NoAgents(String),
    #[error("nothing was repaired, because the only error in root is a misspelt group name: {0}")]
    MisspeltHeader(String),
    #[error(
        "nothing was repaired, because {0}; this is a fault of pmnsrebuild, so please report it"
    )]
    Unproven(String),
    #[error("no PCP was found: {0}")]
    NoPcp(String),
    #[error(
        "PCP has been removed, and has left {} (NAME.pcp) behind; to delete them, run: \
         pmnsswap out",
        counted(*saved_files, "saved file")
    )]
    PcpRemoved { saved_files: usize },
    #[error("nothing was swapped, because \"{}\" is missing; install all the tools in one folder", text::path(.0))]
    MissingTool(PathBuf),
    #[error("\"{}\" stays ours, because the copy of PCP's is gone; reinstall PCP's package", text::path(.0))]
    NoCopy(PathBuf),
}

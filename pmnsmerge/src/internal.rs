//! Items that only the crates of this workspace use. They may change in any release.

pub use crate::command::Pmnsmerge;
pub use crate::error::reason;
pub use crate::load::{Kind, Listed, Storage, is_stdin};
pub use crate::merge::order::sort_by_datestamp;
pub use crate::merge::{Merger, Step, Truncated, build_in_batches};
pub use crate::report::{advice, damage};
pub use crate::store::{
    Locked, Transient, flock, leads_to_descriptor, root_lock, with_signals_blocked,
};

/// Command-line handling that all the tools share.
pub mod cli {
    pub use crate::cli::*;
}

/// Resolves symbolic links one at a time.
pub mod links {
    pub use crate::links::*;
}

/// Runs work on several threads.
pub mod parallel {
    pub use crate::parallel::*;
}

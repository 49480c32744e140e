//! Items that only the crates of this workspace use. They may change in any release.

pub use crate::suggest::{did_you_mean, nearest};

/// Reads what can be trusted from a damaged namespace.
pub mod salvage {
    pub use crate::salvage::*;
}

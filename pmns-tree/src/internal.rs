//! Items that only the crates of this workspace use. They may change in any release.

pub use crate::suggest::{did_you_mean, nearest};
pub use crate::validate::causes::is_conflict_marker;
pub use crate::validate::condition::{Condition, End, Errors, MisspeltHeader};
pub use crate::validate::listing::{ListingReport, Listings, looks_like_listing};

/// Recovers the trustworthy parts of a damaged namespace.
pub mod salvage {
    pub use crate::salvage::*;
}

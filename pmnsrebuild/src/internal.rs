//! Items that only the crates of this workspace use. They may change in any release.

pub use crate::installation::{dir, domain_list, fragments, pmcd_conf, remedy};
pub use crate::pmcd::service::{StoppedPmcd, may_be_starting};
pub use crate::rebuild::Pmnsrebuild;
pub use crate::replace_subtree::ReplacePmnsSubtree;
pub use crate::stdpmid::MakeStdpmid;
pub use crate::swap::Pmnsswap;

/// The rules for the files of a PCP installation.
pub mod rules {
    pub use crate::rules::*;
}

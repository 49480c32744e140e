//! Items that only the crates of this workspace use. They may change in any release.

pub use crate::chkhelp::Chkhelp;
pub use crate::database::{Database, Fault, Part, Record};
pub use crate::empty::{Demand, check_texts};
pub use crate::key::Key;
pub use crate::lines::{HelpLines, Lines, RawEntry, is_comment};
pub use crate::newhelp::Newhelp;
pub use crate::resolve::{Resolved, resolve, unknown_pmid, with_guess};
pub use crate::source::Entry;

/// The rules for help sources.
pub mod rules {
    pub use crate::rules::*;
}

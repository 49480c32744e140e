//! Items that only the crates of this workspace use. They may change in any release.

pub use crate::chkhelp::Chkhelp;
pub use crate::database::{Database, Fault, Part, Record};
pub use crate::empty::{Demand, empty_texts};
pub use crate::key::Key;
pub use crate::lines::{HelpLines, Lines, RawEntry, is_comment};
pub use crate::newhelp::Newhelp;
pub use crate::resolve::{
    Resolution, Resolved, intended_name, resolve, unknown_entry, unknown_pmid,
};
pub use crate::source::Entry;

/// The rules for help sources.
pub mod rules {
    pub use crate::rules::*;
}

//! Items that only the crates of this workspace use. They may change in any release.

pub use crate::command::Pmnscheck;

/// The C source parser, exported for its fuzz target.
pub mod c {
    pub use crate::pmda::c::*;
}

/// The parser of pmlogrewrite rules, exported for its fuzz target.
pub mod rewrite {
    pub use crate::history::rewrite::*;
}

//! Items that only the crates of this workspace use. They may change in any release.

pub use crate::command::Pmnscheck;

/// The reader of C sources, for the fuzz target.
pub mod c {
    pub use crate::pmda::c::*;
}

/// The reader of pmlogrewrite rules, for the fuzz target.
pub mod rewrite {
    pub use crate::history::rewrite::*;
}

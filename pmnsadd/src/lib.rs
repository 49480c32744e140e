//! The `pmnsadd` command. To edit a namespace from a program, use [`pmnsmerge::Edit`].

mod command;

/// Items that only the crates of this workspace use. They may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::command::Pmnsadd;
}

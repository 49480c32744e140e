//! An agent's help text: its source, and the database that the agent maps into memory.
//!
//! The items here serve `newhelp`, `chkhelp` and `pmnscheck`, and are no stable interface.

#![doc(hidden)]

mod chkhelp;
mod database;
mod empty;
mod key;
mod newhelp;
mod resolve;
pub mod rules;
mod source;

use std::path::{Path, PathBuf};

use pmns_syntax::{Unit, text};
use pmns_tree::{Accept, Namespace, build};
use pmnsmerge::Reporter;

pub use crate::chkhelp::Chkhelp;
pub use crate::database::{Database, Fault, Part, Record};
pub use crate::empty::{Demand, check_texts};
pub use crate::key::Key;
pub use crate::newhelp::Newhelp;
pub use crate::resolve::{Resolved, resolve, unknown_pmid, with_guess};
pub use crate::source::Entry;

/// Why one of these tools failed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Shared(#[from] pmnsmerge::Error),
    #[error("\"{}\" is damaged: {}; run newhelp again", text::path(.0), .1)]
    Damaged(PathBuf, Fault),
    #[error("the help text is over the 4 GiB that a database can hold")]
    TooLarge,
}

/// The path of one of the two files of the database `base`.
fn path_of(base: &Path, part: Part) -> PathBuf {
    let mut path = base.as_os_str().to_owned();
    path.push(match part {
        Part::Index => ".dir",
        Part::Text => ".pag",
    });
    path.into()
}

fn validated<'u>(
    unit: &'u Unit,
    reporter: &mut Reporter,
) -> Result<Namespace<'u>, pmnsmerge::Error> {
    pmnsmerge::merge(vec![build(unit, Accept::Whole)], reporter)
}

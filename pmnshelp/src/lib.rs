//! An agent's help text: its source, and the database that the agent maps into memory.
//!
//! This library serves `newhelp`, `chkhelp` and `pmnscheck`, and has no stable interface.

#![allow(missing_docs, reason = "everything is exported only through `internal`")]

mod chkhelp;
mod database;
mod empty;
mod error;
#[doc(hidden)]
pub mod internal;
mod key;
mod newhelp;
mod resolve;
mod rules;
mod source;

use std::path::{Path, PathBuf};

use pmns_syntax::Unit;
use pmns_tree::{Accept, Namespace, build};
use pmnsmerge::Reporter;

use crate::database::Part;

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

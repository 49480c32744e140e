//! Help text for a PMDA (PCP's word for an agent): the source format, and the database that the
//! PMDA maps into memory.
//!
//! This library is used by `newhelp`, `chkhelp` and `pmnscheck`, and has no stable interface.

#![allow(missing_docs, reason = "everything is exported only through `internal`")]

mod chkhelp;
mod database;
mod empty;
mod error;
#[doc(hidden)]
pub mod internal;
mod key;
mod lines;
mod newhelp;
mod resolve;
mod rules;
mod source;

use std::path::{Path, PathBuf};

use pmns_syntax::Unit;
use pmns_tree::{Accept, Namespace, build};
use pmnsmerge::Reporter;

use crate::database::Part;

/// Returns the path of the index file or text file of the database named `base`.
fn database_path(base: &Path, part: Part) -> PathBuf {
    let mut path = base.as_os_str().to_owned();
    path.push(match part {
        Part::Index => ".dir",
        Part::Text => ".pag",
    });
    path.into()
}

fn validate_namespace<'u>(
    unit: &'u Unit,
    reporter: &mut Reporter,
) -> Result<Namespace<'u>, pmnsmerge::Error> {
    pmnsmerge::merge(vec![build(unit, Accept::Whole)], reporter)
}

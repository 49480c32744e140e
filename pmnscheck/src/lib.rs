//! The flags and the work of `pmnscheck`. Programs read its `--format json`.
//!
//! `subject` reads what is to be checked into memory, and `model` works out what that declares.
//! The `rules` make claims about a model, and `check` settles which of them are reported. `fix`
//! applies the edits that findings carry, and `output` prints the findings.

#![allow(missing_docs, reason = "everything is exported only through `internal`")]

// The code that pest derives names `alloc`.
extern crate alloc;

mod catalogue;
mod check;
mod command;
mod fact;
mod fix;
mod gather;
mod history;
mod host;
#[doc(hidden)]
pub mod internal;
mod model;
mod notice;
mod output;
mod pmda;
mod rules;
mod run;
mod source;
mod subject;

//! The flags and the work of `pmnscheck`. Programs read its `--format json`.
//!
//! `subject` reads what is to be checked into memory, and `model` works out what that declares.
//! The `rules` make claims about a model, and `check` settles which of them are reported. `fix`
//! applies the edits that findings carry, and `output` prints the findings.

// The code that pest derives names `alloc`.
extern crate alloc;

#[doc(hidden)]
pub mod c;
mod catalogue;
mod check;
mod command;
mod descriptor;
mod fact;
mod fix;
mod model;
mod output;
mod remark;
mod remedy;
#[doc(hidden)]
pub mod rewrite;
mod rules;
mod run;
mod subject;
mod why;

#[doc(hidden)]
pub use command::Pmnscheck;
#[doc(hidden)]
pub use pmnsmerge::Error;

//! The flags and the work of `pmnscheck`. Programs read its `--format json`.
//!
//! `subject` reads what is to be checked into memory. `check` runs the `rules` over it and reads
//! nothing. `fix` applies the edits that findings carry, and `output` prints the findings.

// The code that pest derives names `alloc`.
extern crate alloc;

#[doc(hidden)]
pub mod c;
mod check;
mod command;
mod fix;
mod model;
mod output;
mod rules;
mod run;
mod subject;

#[doc(hidden)]
pub use command::Pmnscheck;
#[doc(hidden)]
pub use pmnsmerge::Error;

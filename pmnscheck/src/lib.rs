//! The flags and the work of `pmnscheck`. Programs read its `--format json`.
//!
//! `subject` reads what is to be checked into memory. `check` runs the `rules` over it and reads
//! nothing. `output` prints what they found.

// The code that pest derives names `alloc`.
extern crate alloc;

#[doc(hidden)]
pub mod c;
mod check;
mod command;
mod output;
mod rules;
mod subject;

#[doc(hidden)]
pub use command::Pmnscheck;
#[doc(hidden)]
pub use pmnsmerge::Error;

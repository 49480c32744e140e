#![doc = include_str!("../README.md")]

#[allow(missing_docs, reason = "exported only through `internal`")]
mod cli;
mod command;
mod error;
#[doc(hidden)]
pub mod internal;
mod links;
mod load;
mod merge;
mod parallel;
mod report;
mod settings;
mod store;

pub use error::Error;
pub use load::{LoadOptions, Loader};
pub use merge::{Edit, Outcome, build_all, merge, merge_in_order};
pub use report::{Level, Reporter, Style};
pub use settings::Settings;
pub use store::{Attributes, Lock, Replacement};

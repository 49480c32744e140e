#![doc = include_str!("../README.md")]

// The code that `pest_derive` generates refers to `alloc`.
extern crate alloc;

mod decode;
#[allow(missing_docs, reason = "exported only through `internal`")]
mod details;
mod excerpt;
mod finding;
mod fix;
mod host;
#[doc(hidden)]
pub mod internal;
pub mod limits;
mod line_index;
mod parse;
mod preprocess;
mod rule;
pub mod rules;
mod source;
pub mod text;
mod too_large;
mod unit;
mod wording;

pub use finding::{Finding, Findings, Label};
pub use host::{Host, NoHost, ShellOutput};
pub use parse::{Block, Entry, Parser, Start, is_path};
pub use preprocess::{Define, preprocess};
pub use rule::{Rule, Severity};
pub use source::{SourceFile, Span};
pub use unit::{Datestamp, Expansion, Unit, Word};

//! From the bytes of a PMNS file to groups that know where they came from.
//!
//! ```
//! use pmns_syntax::{Findings, NoHost, Parser, SourceFile, preprocess};
//!
//! let file = SourceFile::new("pmns", b"#define D 60\nroot { up D:0:1 }\n".to_vec());
//! let unit = preprocess(file, &[], &mut NoHost);
//! let block = Parser::new(&unit).next_block(&mut Findings::default()).unwrap();
//!
//! let pmid = block.entries[0].pmid.unwrap();
//! assert_eq!(pmid.text, "60:0:1");
//! assert_eq!(unit.span(pmid).to_string(), "pmns:2:11");
//! ```

// The code that pest derives names `alloc`.
extern crate alloc;

mod decode;
mod finding;
mod fix;
mod host;
pub mod limits;
mod parse;
mod preprocess;
mod rule;
pub mod rules;
mod source;
pub mod text;
mod too_large;
mod unit;

pub use finding::{Finding, Findings, Label};
#[doc(hidden)]
pub use fix::{Fix, TextEdit};
pub use host::{Host, NoHost, ShellOutput};
pub use parse::{Block, Entry, Parser, Start, is_path};
#[doc(hidden)]
pub use preprocess::encoding::check_encoding;
pub use preprocess::{Define, preprocess};
#[doc(hidden)]
pub use preprocess::{last_line::missing_newline, line::unicode_space};
#[doc(hidden)]
pub use rule::{Example, Explained, Topic, rules_of};
pub use rule::{Rule, Severity};
#[doc(hidden)]
pub use source::LineId;
pub use source::{SourceFile, Span};
#[doc(hidden)]
pub use too_large::Excess;
pub use unit::{Datestamp, Expansion, Unit, Word};

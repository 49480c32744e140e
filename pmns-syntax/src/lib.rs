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
mod excerpt;
mod finding;
mod fix;
mod host;
#[doc(hidden)]
pub mod internal;
pub mod limits;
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

//! What the namespace tools share: settings, loading, ordering, reporting and the safe
//! replacement of a file.
//!
//! ```
//! use pmns_tree::Accept;
//! use pmnsmerge::{LoadOptions, Loader, Reporter, build_all, merge};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let folder = tempfile::tempdir()?;
//! let paths = [folder.path().join("a"), folder.path().join("b")];
//! std::fs::write(&paths[0], "root { up 60:0:1 }\n")?;
//! std::fs::write(&paths[1], "root { mmv 70:*:* }\n")?;
//!
//! let mut reporter = Reporter::new("example");
//! let units = Loader::new(LoadOptions::default()).load_all(&paths, &mut reporter)?;
//! let namespace = merge(build_all(&units, Accept::Whole), &mut reporter)?;
//!
//! assert_eq!(namespace.to_string(), "root {\n\tup\t60:0:1\n\tmmv\t70:*:*\n}\n");
//! # Ok(())
//! # }
//! ```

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

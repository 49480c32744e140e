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

#[doc(hidden)]
pub mod cli;
mod command;
mod error;
#[doc(hidden)]
pub mod links;
mod load;
mod merge;
#[doc(hidden)]
pub mod parallel;
mod report;
mod settings;
mod store;

#[doc(hidden)]
pub use command::Pmnsmerge;
pub use error::Error;
#[doc(hidden)]
pub use error::reason;
#[doc(hidden)]
pub use load::{Kind, Listed, Storage, is_stdin};
pub use load::{LoadOptions, Loader};
pub use merge::{Edit, Outcome, build_all, merge};
#[doc(hidden)]
pub use merge::{Merger, Step, build_in_turn, order::sort_by_datestamp};
pub use report::{Level, Reporter, Style};
#[doc(hidden)]
pub use report::{advice, damage};
pub use settings::Settings;
pub use store::{Attributes, Lock, Replacement};
#[doc(hidden)]
pub use store::{Locked, Transient, flock, leads_to_descriptor, root_lock, undisturbed};

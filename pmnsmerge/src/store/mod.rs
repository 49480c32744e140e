//! Locks and writes files so that a failure never loses their previous contents.

mod attributes;
mod lock;
mod lock_file;
mod outfile;
mod replace;
pub mod root_lock;
pub(crate) mod signals;
mod system;
mod temporary;
mod transient;

pub use self::attributes::Attributes;
pub use self::lock::Lock;
pub use self::outfile::leads_to_descriptor;
pub(crate) use self::outfile::{Intent, Outfile};
pub use self::replace::Replacement;
pub use self::signals::with_signals_blocked;
pub(crate) use self::system::dir_of;
pub use self::system::{Locked, flock};
pub use self::transient::Transient;

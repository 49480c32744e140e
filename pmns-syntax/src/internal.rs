//! Items that only the crates of this workspace use. They may change in any release.

pub use crate::details::Details;
pub use crate::excerpt::Excerpts;
pub use crate::fix::{Fix, TextEdit};
pub use crate::preprocess::encoding::check_encoding;
pub use crate::preprocess::last_line::missing_newline;
pub use crate::preprocess::line::unicode_space;
pub use crate::rule::{Example, Explained, Topic, rules_of};
pub use crate::source::LineId;
pub use crate::too_large::Excess;
pub use crate::wording::{counted, shell_word, some_of};

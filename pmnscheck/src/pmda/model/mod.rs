//! What a PMDA declares beyond its names and help.

pub(crate) mod neighbours;
pub(crate) mod row_comments;
pub(crate) mod table;

//! What a subject declares.

pub(crate) mod hidden_names;
pub(crate) mod names;

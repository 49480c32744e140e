//! A subject's old and new models, side by side.

pub(crate) mod gaps;
pub(crate) mod indom_moves;
pub(crate) mod kept;
pub(crate) mod pair;
pub(crate) mod rewrites;

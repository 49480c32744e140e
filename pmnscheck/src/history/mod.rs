//! Compares with an older version: `--since`, `--against` and `--new-since`.

pub(crate) mod model;
pub(crate) mod new_since;
pub(crate) mod read;
pub(crate) mod rewrite;
pub(crate) mod rules;

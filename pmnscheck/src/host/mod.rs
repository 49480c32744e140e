//! Diagnoses an installed PCP: `--host` and `--why`.

pub(crate) mod model;
pub(crate) mod read;
pub(crate) mod remedy;
pub(crate) mod rules;
pub(crate) mod why;

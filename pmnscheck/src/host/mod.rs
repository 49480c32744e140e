//! Diagnoses an installed PCP.
//!
//! [`problems::diagnose`] lists everything that is wrong with a host. `--host` prints that list
//! (see [`rules`]), and `--why` picks the first problem that affects a name (see [`why`]).

pub(crate) mod model;
pub(crate) mod problems;
pub(crate) mod read;
pub(crate) mod remedy;
pub(crate) mod rules;
pub(crate) mod why;

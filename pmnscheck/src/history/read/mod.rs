//! Reads the older version of each subject, from git or from a path.

pub(crate) mod baseline;
pub(crate) mod git;
pub(crate) mod pairing;
pub(crate) mod revision;
pub(crate) mod since;
pub(crate) mod trace;

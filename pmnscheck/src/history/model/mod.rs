//! Compares the old and the new model of a subject.
//!
//! [`pair`] lists the changes to names and PMIDs. The other modules decide whether old archives can
//! still be merged with new ones. They do so by simulation, not by reasoning about kinds of change:
//!
//! 1. [`archive`] describes an archive that holds every metric of the old version.
//! 2. [`simulate`] applies the rules to that archive, as pmlogrewrite would.
//! 3. [`compare`] lists what still differs from the [`current`] version.
//! 4. [`propose`] drafts rules for the differences, and keeps those that pass steps 2 and 3.
//!
//! [`migration`] runs these steps. [`replay`] applies rules to an archive of the current version,
//! which they must not change. [`review`] does that for the existing rules, with no old version.

pub(crate) mod archive;
pub(crate) mod compare;
pub(crate) mod current;
pub(crate) mod migration;
pub(crate) mod pair;
pub(crate) mod propose;
pub(crate) mod replay;
pub(crate) mod review;
mod simulate;
pub(crate) mod tree;

//! A PCP installation: `pmcd.conf`, the namespace directory with its fragments and domain lists,
//! and PCP's `root.lock`.

pub mod dir;
pub mod domain_list;
pub mod fragments;
pub mod pmcd_conf;
pub mod remedy;
pub(crate) mod root_lock;

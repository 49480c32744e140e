//! The commands `pmnsrebuild`, `Make.stdpmid`, `ReplacePmnsSubtree` and `pmnsswap`, and the model of
//! a PCP installation that they share with `pmnscheck`. This library has no stable interface.

#![allow(missing_docs, reason = "everything is exported only through `internal`")]

mod dir_flag;
mod error;
mod installation;
#[doc(hidden)]
pub mod internal;
mod pmcd;
mod rebuild;
mod replace_subtree;
mod rules;
mod stdpmid;
mod swap;
mod syslog;

use crate::error::Error;

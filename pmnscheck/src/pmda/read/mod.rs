//! Finds PMDAs and reads their files.

pub(crate) mod agent;
pub(crate) mod code;
pub(crate) mod domain;
mod generated;
pub(crate) mod install;
pub(crate) mod layout;
mod makefile;
pub(crate) mod remove;
pub(crate) mod search;
pub(crate) mod shell;

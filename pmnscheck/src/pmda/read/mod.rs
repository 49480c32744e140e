//! Finds PMDAs and reads their files.

pub(crate) mod agent;
pub(crate) mod code;
pub(crate) mod domain;
pub(crate) mod install;
pub(crate) mod layout;
pub(crate) mod search;
pub(crate) mod shell;

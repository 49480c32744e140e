//! The implementation of the `pmnscheck` command. This crate has no stable Rust API; other programs
//! should run the command with `--format json`.
//!
//! A run goes through these stages:
//!
//! - `command` parses the command line, and `run` drives the remaining stages.
//! - `gather` reads the files into memory as subjects (see `subject`). A subject is what is checked
//!   together: the named files, one PMDA (PCP's word for an agent), or a host.
//! - `check` builds a model of each subject, runs the rules, and decides which of their
//!   `candidates` are reported.
//! - `fix` applies the edits that findings carry, for `--fix` and `--diff`.
//! - `output` prints the findings.
//!
//! `source`, `model` and `rules` read, model and check the namespace files and help sources of any
//! subject. Three directories have their own `read`, `model` and `rules` modules:
//!
//! - `pmda` checks a PMDA's files, Install script, domain and metric table.
//! - `history` compares a subject with an older version of it.
//! - `host` diagnoses a PCP installation, for `--host` and `--why`.
//!
//! `catalogue` lists all the rules. See `docs/architecture.md` for the design.

#![allow(missing_docs, reason = "everything is exported only through `internal`")]

// The code that pest generates refers to `alloc`.
extern crate alloc;

mod baseline;
mod candidates;
mod catalogue;
mod check;
mod command;
mod fact;
mod fix;
mod gather;
mod history;
mod host;
#[doc(hidden)]
pub mod internal;
mod model;
mod named;
mod notice;
mod output;
mod pmda;
mod rule_name;
mod rules;
mod run;
mod source;
mod subject;

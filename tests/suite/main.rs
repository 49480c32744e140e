//! End-to-end tests that run the tools as users do. Tests that need PCP are ignored by default.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a test fails by panicking")]

mod add;
mod check;
mod check_between;
mod check_descriptors;
mod check_diagnosis;
mod check_dirs;
mod check_fix;
mod check_fix_harmless;
mod check_fix_help;
mod check_formats;
mod check_history;
mod check_host;
mod check_indoms;
mod check_install;
mod check_new_since;
mod check_rewrite_rules;
mod check_rows;
mod check_table;
mod check_typos;
mod check_walk;
mod check_why;
mod command_line;
mod delete;
mod diagnostics;
mod differences;
mod docs;
mod handover;
mod help_text;
mod includes;
mod layering;
mod limits;
mod listings;
mod locks;
mod many_findings;
mod merge;
mod merge_preview;
mod multicall;
mod outfile;
mod packaging;
mod pcp;
mod pmcd;
mod properties;
mod rebuild;
mod rebuild_at_boot;
mod rebuild_faults;
mod released;
mod repair;
mod repair_seeded;
mod repair_sources;
mod replace_subtree;
mod swap;
mod transactions;
mod write_errors;

/// Two namespaces that most tests start from, and what merging them gives.
const ONE: &str = "root {\n\tone\t1:1:1\n}\n";
const TWO: &str = "root {\n\ttwo\t2:2:2\n}\n";
const BOTH: &str = "root {\n\tone\t1:1:1\n\ttwo\t2:2:2\n}\n";

const TOOLS: &[&str] = &[
    "pmnsmerge",
    "pmnsadd",
    "pmnsdel",
    "pmnscheck",
    "pmnsrebuild",
    "pmnsswap",
    "ReplacePmnsSubtree",
    "newhelp",
    "chkhelp",
];

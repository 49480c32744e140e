//! The `pmnsrebuild` command. When invoked as `Rebuild`, `Make.stdpmid` or `ReplacePmnsSubtree`, it
//! acts as that PCP script.

use std::path::PathBuf;
use std::process::ExitCode;

use pmnsmerge::internal::cli;
use pmnsrebuild::internal::{MakeStdpmid, Pmnsrebuild, ReplacePmnsSubtree};

fn main() -> ExitCode {
    let invoked_as = PathBuf::from(std::env::args_os().next().unwrap_or_default());
    match invoked_as.file_name().and_then(|name| name.to_str()) {
        Some("Rebuild") => cli::main_as::<Pmnsrebuild>("Rebuild"),
        Some("Make.stdpmid") => cli::main::<MakeStdpmid>(),
        Some("ReplacePmnsSubtree") => cli::main::<ReplacePmnsSubtree>(),
        _ => cli::main::<Pmnsrebuild>(),
    }
}

//! The `pmnsrebuild` command, which is also `Rebuild` and `Make.stdpmid` when called so.

use std::path::PathBuf;
use std::process::ExitCode;

use pmnsmerge::cli;
use pmnsrebuild::{MakeStdpmid, Pmnsrebuild};

fn main() -> ExitCode {
    let called = PathBuf::from(std::env::args_os().next().unwrap_or_default());
    match called.file_name().and_then(|name| name.to_str()) {
        Some("Rebuild") => cli::main_as::<Pmnsrebuild>("Rebuild"),
        Some("Make.stdpmid") => cli::main::<MakeStdpmid>(),
        _ => cli::main::<Pmnsrebuild>(),
    }
}

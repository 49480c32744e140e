//! One program that acts as the tool whose name it is called by.

use std::process::ExitCode;

use pmnshelp::internal::{Chkhelp, Newhelp};
use pmnsmerge::Reporter;
use pmnsmerge::internal::cli;
use pmnsrebuild::internal::{MakeStdpmid, Pmnsrebuild, Pmnsswap, ReplacePmnsSubtree};

struct Tool {
    name: &'static str,
    main: fn() -> ExitCode,
}

const TOOLS: &[Tool] = &[
    Tool { name: "pmnsmerge", main: cli::main::<pmnsmerge::internal::Pmnsmerge> },
    Tool { name: "pmnsadd", main: cli::main::<pmnsadd::internal::Pmnsadd> },
    Tool { name: "pmnsdel", main: cli::main::<pmnsdel::internal::Pmnsdel> },
    Tool { name: "pmnscheck", main: cli::main::<pmnscheck::internal::Pmnscheck> },
    Tool { name: "pmnsrebuild", main: cli::main::<Pmnsrebuild> },
    Tool { name: "pmnsswap", main: cli::main::<Pmnsswap> },
    Tool { name: "newhelp", main: cli::main::<Newhelp> },
    Tool { name: "chkhelp", main: cli::main::<Chkhelp> },
    Tool { name: "Rebuild", main: || cli::main_as::<Pmnsrebuild>("Rebuild") },
    Tool { name: "Make.stdpmid", main: cli::main::<MakeStdpmid> },
    Tool { name: "ReplacePmnsSubtree", main: cli::main::<ReplacePmnsSubtree> },
];

fn main() -> ExitCode {
    let tool = cli::names_of_program().find_map(|name| TOOLS.iter().find(|tool| name == tool.name));
    if let Some(tool) = tool {
        return (tool.main)();
    }
    let names: Vec<_> = TOOLS.iter().map(|tool| tool.name).collect();
    Reporter::new(cli::MULTICALL_PROGRAM).error(format_args!(
        "this program must be called through a link or a copy that has one of these names: {}",
        names.join(", ")
    ));
    ExitCode::from(2)
}

//! The `newhelp` command.

fn main() -> std::process::ExitCode {
    pmnsmerge::cli::main::<pmnshelp::Newhelp>()
}

//! The `chkhelp` command.

fn main() -> std::process::ExitCode {
    pmnsmerge::cli::main::<pmnshelp::Chkhelp>()
}

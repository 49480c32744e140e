//! The `pmnsadd` command.

fn main() -> std::process::ExitCode {
    pmnsmerge::cli::main::<pmnsadd::Pmnsadd>()
}

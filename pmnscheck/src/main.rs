//! The `pmnscheck` command.

fn main() -> std::process::ExitCode {
    pmnsmerge::cli::main::<pmnscheck::Pmnscheck>()
}

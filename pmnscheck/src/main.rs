//! The `pmnscheck` command.

fn main() -> std::process::ExitCode {
    pmnsmerge::internal::cli::main::<pmnscheck::internal::Pmnscheck>()
}

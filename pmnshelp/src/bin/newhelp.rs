//! The `newhelp` command.

fn main() -> std::process::ExitCode {
    pmnsmerge::internal::cli::main::<pmnshelp::internal::Newhelp>()
}

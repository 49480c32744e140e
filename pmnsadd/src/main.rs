//! The `pmnsadd` command.

fn main() -> std::process::ExitCode {
    pmnsmerge::internal::cli::main::<pmnsadd::internal::Pmnsadd>()
}

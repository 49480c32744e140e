//! The `pmnsmerge` command.

fn main() -> std::process::ExitCode {
    pmnsmerge::internal::cli::main::<pmnsmerge::internal::Pmnsmerge>()
}

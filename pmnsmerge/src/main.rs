//! The `pmnsmerge` command.

fn main() -> std::process::ExitCode {
    pmnsmerge::cli::main::<pmnsmerge::Pmnsmerge>()
}

//! The `pmnsswap` command.

fn main() -> std::process::ExitCode {
    pmnsmerge::cli::main::<pmnsrebuild::Pmnsswap>()
}

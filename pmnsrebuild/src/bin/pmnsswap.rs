//! The `pmnsswap` command.

fn main() -> std::process::ExitCode {
    pmnsmerge::internal::cli::main::<pmnsrebuild::internal::Pmnsswap>()
}

//! The `ReplacePmnsSubtree` command.

fn main() -> std::process::ExitCode {
    pmnsmerge::cli::main::<pmnsrebuild::ReplacePmnsSubtree>()
}

//! The `pmnsdel` command.

fn main() -> std::process::ExitCode {
    pmnsmerge::cli::main::<pmnsdel::Pmnsdel>()
}

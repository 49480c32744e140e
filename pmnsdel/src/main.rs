//! The `pmnsdel` command.

fn main() -> std::process::ExitCode {
    pmnsmerge::internal::cli::main::<pmnsdel::internal::Pmnsdel>()
}

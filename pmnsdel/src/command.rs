//! The `pmnsdel` command line.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use pmns_syntax::limits::MAX_FINDINGS;
use pmns_syntax::text::visible;
use pmnsmerge::internal::cli;
use pmnsmerge::internal::cli::{EditOptions, Note, Tool};
use pmnsmerge::{Edit, Error, LoadOptions, Loader, Reporter};

/// Delete names from a Performance Co-Pilot metric namespace
///
/// Removes each METRICPATH and all the names below it, along with any parent group that becomes
/// empty. If a path does not exist, or was already removed by an earlier METRICPATH, the command
/// fails and nothing is deleted.
///
/// Concurrent edits are serialised by a lock, and the namespace is unchanged if an error occurs.
/// With `-n -`, the namespace is read from standard input and written to standard output.
#[derive(Debug, clap::Parser)]
#[command(name = "pmnsdel")]
pub struct Pmnsdel {
    #[command(flatten)]
    edit: EditOptions,
    /// Ignore paths that do not exist
    #[arg(long)]
    if_exists: bool,
    #[command(flatten)]
    load: LoadOptions,
    /// A metric or a group, such as disk.dev
    #[arg(required = true, value_name = "METRICPATH")]
    paths: Vec<OsString>,
}

impl Tool for Pmnsdel {
    type Error = Error;

    const EXIT_STATUS: &'static [Note] = &[
        Note::new(
            "0",
            "The names were deleted. With --if-exists, paths that do not exist were ignored.",
        ),
        Note::new("1", "An error occurred, and the namespace is unchanged."),
    ];
    const ENVIRONMENT: &'static [Note] = &[cli::PMNS_DEFAULT];
    const EXAMPLES: &'static [Note] = &[
        Note::new("pmnsdel -n root --dry-run web", "List the metrics that would be deleted."),
        Note::new(
            "pmnsdel -n root --if-exists web disk.cached",
            "Delete two paths, and succeed even if they have already been deleted.",
        ),
    ];
    const SHARED_OPTIONS: &'static [&'static str] =
        &["-D", "--debug", "-d", "-n", "--namespace", "-?", "--help"];

    fn run(self, reporter: &mut Reporter) -> Result<ExitCode, Error> {
        cli::warn_if_dupok(self.edit.dupok, reporter);
        let mut loader = Loader::new(self.load);
        let file = self.edit.namespace.path(&loader)?;
        let paths: Vec<_> = self.paths.iter().map(|path| path.to_string_lossy()).collect();

        let edit = Edit::open(&file, self.edit.outcome(), &mut loader, reporter)?;
        let mut namespace = edit.merged(&[], Vec::new(), reporter)?;
        let missing = namespace.remove(paths.iter().map(AsRef::as_ref));
        if !missing.is_empty() && !self.if_exists {
            report_missing(&missing, &edit, reporter);
            return Ok(ExitCode::FAILURE);
        }
        // If nothing was removed, leave the file alone, so that it keeps its comments and
        // modification time. A namespace from standard input is always written to standard output.
        if missing.len() < paths.len() || file == Path::new("-") {
            edit.finish(&namespace, reporter)?;
        }
        cli::leave_to_exit(namespace);
        Ok(ExitCode::SUCCESS)
    }
}

/// Prints an error for each metric path that could not be removed, with a hint if there is one.
fn report_missing(missing: &[&str], edit: &Edit, reporter: &mut Reporter) {
    let original = edit.original();
    for path in missing.iter().take(MAX_FINDINGS) {
        let hint = match original.get(path) {
            Some(_) => "; an earlier argument already removed it".to_owned(),
            None => original
                .near(path)
                .map(|suggestion| format!("; did you mean \"{suggestion}\"?"))
                .unwrap_or_default(),
        };
        // PCP's Install and Remove scripts match this line, up to the hint.
        reporter
            .error(format_args!("metricpath \"{}\" not defined in the PMNS{hint}", visible(path)));
    }
    if missing.len() > MAX_FINDINGS {
        reporter.note(format_args!("and {} more", missing.len() - MAX_FINDINGS));
    }
}

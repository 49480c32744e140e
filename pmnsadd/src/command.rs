//! The `pmnsadd` command line.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use pmns_syntax::text;
use pmns_tree::{Accept, Input};
use pmnsmerge::internal::cli;
use pmnsmerge::internal::cli::{EditOptions, Note, Tool};
use pmnsmerge::{Edit, Error, LoadOptions, Loader, Reporter, build_all};

/// Add names to a Performance Co-Pilot metric namespace
///
/// Merges each FILE into the namespace, as pmnsmerge would. A FILE can be a complete namespace, a
/// subtree, or a list of entries. A subtree is added at the path of its first group (`a.b.c {`).
/// Entries outside any group (`openmetrics 144:*:*`) are added to the root group.
///
/// Concurrent edits are serialised by a lock, and the namespace is unchanged if an error occurs.
/// With `-n -`, the namespace is read from standard input and written to standard output.
#[derive(Debug, clap::Parser)]
#[command(name = "pmnsadd")]
pub struct Pmnsadd {
    #[command(flatten)]
    edit: EditOptions,
    /// Replace the existing subtrees that each FILE defines
    ///
    /// If FILE is a subtree, its first group is removed from the namespace before the merge.
    /// Otherwise, each top-level name in FILE is removed, with all the names below it.
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    load: LoadOptions,
    /// The files of names to add; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

impl Tool for Pmnsadd {
    type Error = Error;

    const EXIT_STATUS: &'static [Note] = &[
        Note::new("0", "The names were added, possibly with warnings."),
        Note::new("1", "An error occurred, and the namespace is unchanged."),
    ];
    const ENVIRONMENT: &'static [Note] = &[cli::PMNS_DEFAULT];
    const EXAMPLES: &'static [Note] = &[
        Note::new(
            "pmnsadd -n root --define QUEUE=402 pmns",
            "Add the metrics of a PMDA (a PCP agent), defining its domain number.",
        ),
        Note::new(
            "echo 'openmetrics 144:*:*' | pmnsadd -n root -",
            "Add the root of a dynamic subtree.",
        ),
        Note::new(
            "pmnsadd -n root --replace --dry-run pmns",
            "Show what upgrading the PMDA would change.",
        ),
    ];
    const SHARED_OPTIONS: &'static [&'static str] = &["-d", "-n", "-?"];

    fn run(self, reporter: &mut Reporter) -> Result<ExitCode, Error> {
        cli::warn_if_dupok(self.edit.dupok, reporter);
        let mut loader = Loader::new(self.load.clone());
        let path = self.edit.namespace.path(&loader)?;
        let Err(error) = self.add(&path, &mut loader, reporter) else {
            return Ok(ExitCode::SUCCESS);
        };
        reporter.error(error);
        // Scripts match this message, so its wording must not change.
        reporter.note(format_args!(
            "No changes have been made to the PMNS file \"{}\"",
            text::path(&path)
        ));
        Ok(ExitCode::FAILURE)
    }
}

impl Pmnsadd {
    fn add(&self, path: &Path, loader: &mut Loader, reporter: &mut Reporter) -> Result<(), Error> {
        // Read the input files before taking the lock, so that a slow pipe does not block other
        // edits of the namespace.
        let units = loader.load_all(&self.files, reporter)?;
        let additions = build_all(&units, Accept::Fragment);

        let edit = Edit::open(path, self.edit.outcome(), loader, reporter)?;
        edit.check_writable()?;
        let namespace = if self.replace {
            let replaced: Vec<_> = additions.iter().flat_map(Input::subtrees).collect();
            edit.with_replacements(&replaced, additions, reporter)?
        } else {
            edit.merged(&[], additions, reporter)?
        };
        edit.finish(&namespace, reporter)?;
        cli::leave_to_exit(namespace);
        Ok(())
    }
}

//! The `newhelp` command line.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::ArgMatches;
use pmns_syntax::rules::TOO_LARGE;
use pmns_syntax::text::visible;
use pmns_syntax::{Findings, Rule};
use pmnsmerge::internal::cli;
use pmnsmerge::internal::cli::{NamespaceOption, Note, PcpOnlyOption, Tool};
use pmnsmerge::{Attributes, LoadOptions, Loader, Lock, Replacement, Reporter};

use crate::database::{Database, Part};
use crate::empty::{Demand, EMPTY_HELP, empty_texts};
use crate::error::Error;
use crate::resolve::{Resolution, Resolved, UNKNOWN_HELP, intended_name, resolve, unknown_entry};
use crate::source::{NAMELESS_HELP, NUL_IN_HELP};
use crate::{database_path, validate_namespace};

/// Compile help text for a Performance Co-Pilot PMDA
///
/// Reads each FILE, or standard input, and writes the help database OUTPUT.dir and OUTPUT.pag.
/// An entry is a line `@ name one-line text`, then the long text up to the next `@` line.
/// The name is a metric name, a PMID (60.0.23) or an instance domain (60.2). Lines that start
/// with `#` are comments.
///
/// An entry with an error is reported and skipped, and the other entries are written.
#[derive(Debug, clap::Parser)]
#[command(name = "newhelp")]
pub struct Newhelp {
    #[command(flatten)]
    namespace: NamespaceOption,
    /// The name of the help database (default: the first FILE)
    #[arg(short, long)]
    output: Option<PathBuf>,
    /// Print each entry's name, and warn about empty help text
    #[arg(short = 'V', long)]
    verbose: bool,
    /// Print the version; -v 2 instead selects database format 2, the only supported format
    #[arg(short = 'v', long = "version", value_name = "2", value_parser = ["2"], hide_possible_values = true)]
    format: Option<Option<String>>,
    #[command(flatten)]
    load: LoadOptions,
    /// A help source; - is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
}

impl Tool for Newhelp {
    type Error = Error;

    const FAILURE: u8 = 2;
    const EXIT_STATUS: &'static [Note] = &[
        Note::new("0", "The help database was written."),
        Note::new(
            "1",
            "The help database was written, but an entry has no name or, with -V, has an empty \
             text.",
        ),
        Note::new(
            "2",
            "Some entries have errors, and the help database was written without them; or another \
             error occurred, and it was not written.",
        ),
    ];
    const ENVIRONMENT: &'static [Note] = &[cli::PMNS_DEFAULT];
    const EXAMPLES: &'static [Note] = &[
        Note::new("newhelp -n root help", "Create help.dir and help.pag."),
        Note::new(
            "sed 's/^@ QUEUE\\./@ 402./' help | newhelp -n root -o help",
            "Replace the domain symbol with its number first, as an Install script does.",
        ),
    ];
    const PCP_ONLY_OPTIONS: &'static [PcpOnlyOption] =
        &[PcpOnlyOption { spellings: &["-S", "--search"], feature: "the search index" }];
    const SHARED_OPTIONS: &'static [&'static str] = &[
        "-D",
        "--debug",
        "-n",
        "--namespace",
        "-o",
        "--output",
        "-V",
        "--verbose",
        "-v",
        "--version",
        "-?",
        "--help",
    ];

    fn settle(&mut self, _matches: &ArgMatches) -> Result<(), &'static str> {
        if self.files.is_empty() {
            self.files.push("-".into());
        }
        self.output = self
            .output
            .take()
            .or_else(|| self.files.first().filter(|file| *file != Path::new("-")).cloned());
        match (&self.output, &self.format) {
            (None, None | Some(Some(_))) => {
                Err("use -o to name the help database when the help source is standard input")
            }
            _ => Ok(()),
        }
    }

    fn run(self, reporter: &mut Reporter) -> Result<ExitCode, Error> {
        let wants_version = self.format == Some(None);
        let output = match self.output {
            Some(output) if !wants_version => output,
            _ => {
                cli::print(|out| writeln!(out, "newhelp {}", env!("CARGO_PKG_VERSION")))?;
                return Ok(ExitCode::SUCCESS);
            }
        };
        let mut loader = Loader::new(self.load);
        let unit = loader.load_for_writing(&self.namespace.path(&loader)?, reporter)?;
        let namespace = validate_namespace(&unit, reporter)?;
        let files = loader.read_prose(&self.files)?;

        let mut findings = Findings::default();
        let Resolution { entries, unknown } = resolve(&files, &namespace, &|_| None, &mut findings);
        for entry in &unknown {
            findings.add(UNKNOWN_HELP, |_| {
                unknown_entry(entry, &namespace, intended_name(entry, &namespace).as_deref())
            });
        }
        if self.verbose {
            for Resolved { entry, .. } in &entries {
                reporter.line(visible(entry.name()));
                empty_texts(entry, Demand::Both).for_each(|finding| findings.push(finding));
            }
        }
        if files.len() == 1 {
            findings.sort();
        }
        reporter.findings(&findings);
        // If the input is not a help source at all, keep the existing database, which a running
        // PMDA may depend on.
        let has_finding = |wanted: Rule| findings.count(|rule| rule == wanted) > 0;
        if has_finding(TOO_LARGE) || (has_finding(NUL_IN_HELP) && entries.is_empty()) {
            return Err(pmnsmerge::Error::Invalid(self.files).into());
        }
        write_database(&Database::compile(&entries).ok_or(Error::TooLarge)?, &output, reporter)?;

        let has_warnings = has_finding(NAMELESS_HELP) || has_finding(EMPTY_HELP);
        Ok(ExitCode::from(if findings.has_errors() {
            Self::FAILURE
        } else {
            u8::from(has_warnings)
        }))
    }
}

/// Writes both files of the database. Each file is replaced by a rename, not overwritten, because
/// running PMDAs have the old files mapped into memory.
fn write_database(
    database: &Database,
    base: &Path,
    reporter: &mut Reporter,
) -> Result<(), pmnsmerge::Error> {
    // Without the lock, two concurrent runs could leave an index and a text file that do not match.
    let _lock = Lock::acquire_or_warn(&database_path(base, Part::Index), reporter)?;
    let mut stage = |part, bytes: &[u8]| {
        let path = database_path(base, part);
        let attributes = if path.is_file() { Attributes::Like(&path) } else { Attributes::Public };
        Replacement::stage_non_pmns(&path, attributes, reporter, |out| out.write_all(bytes))
    };
    let staged = [stage(Part::Text, &database.text)?, stage(Part::Index, &database.index)?];
    staged.into_iter().try_for_each(|file| file.commit(reporter))
}

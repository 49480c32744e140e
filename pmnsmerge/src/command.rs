//! The `pmnsmerge` command line.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgAction, ArgMatches};
use pmns_syntax::text::{self, visible};
use pmns_syntax::{Findings, Unit};
use pmns_tree::{Accept, Namespace, build, rules};

use crate::cli::{self, Note, Tool};
use crate::merge::{build_in_batches, merge_in_order, merge_listings, order};
use crate::store::{Intent, Outfile};
use crate::{Error, LoadOptions, Loader, Reporter};

/// Lists INFILE and OUTFILE by hand, because clap parses them as the single argument `files`.
const HELP_TEMPLATE: &str = "\
{about-with-newline}
{usage-heading} {usage}

Arguments:
  <INFILE>...  The namespaces to merge; - is standard input
  <OUTFILE>    The file to write; - is standard output

{all-args}{after-help}";

/// Merge Performance Co-Pilot metric namespaces
///
/// Reads each INFILE, a namespace with a root group, and writes their union to OUTFILE.
/// Inputs without a `#define _DATESTAMP` line are merged first, then the others in datestamp order.
/// If a metric name has two PMIDs, the one merged first is kept, and a warning is printed.
///
/// OUTFILE is replaced atomically, and only if every input is valid. It may be one of the inputs.
#[derive(Debug, clap::Parser)]
#[command(name = "pmnsmerge", override_usage = "pmnsmerge [OPTIONS] <INFILE>... <OUTFILE>")]
#[command(help_template = HELP_TEMPLATE)]
pub struct Pmnsmerge {
    /// Merge in the order given, ignoring datestamps
    #[arg(short = 'a')]
    keep_order: bool,
    /// Allow duplicate PMIDs (the default; deprecated)
    #[arg(short, long, alias = "d")]
    dupok: bool,
    /// Replace OUTFILE if it exists
    #[arg(short, long, alias = "f")]
    force: bool,
    /// Fail if two names share a PMID, in an input or in the result
    #[arg(short = 'x', long)]
    nodups: bool,
    /// Print each input's name; with -vv, also the merge order and datestamps
    // The aliases of this option, -d and -f are abbreviations that work with PCP's pmnsmerge. Our
    // additional options would otherwise make them ambiguous.
    #[arg(short, long, action = ArgAction::Count, aliases = ["v", "ve", "ver"])]
    verbose: u8,
    /// Read each INFILE as a listing of names and PMIDs
    ///
    /// A listing has one metric on each line, as printed by `pmnscheck --list`, `pminfo -m` or
    /// `pminfo -M`.
    #[arg(long)]
    from_list: bool,
    /// Print how OUTFILE would change, without writing
    ///
    /// A missing OUTFILE, or -, counts as empty.
    #[arg(long)]
    dry_run: bool,
    /// Fail, and write nothing, if there is any warning
    #[arg(long)]
    deny_warnings: bool,
    #[command(flatten)]
    load: LoadOptions,
    /// Each INFILE, then OUTFILE; - is standard input or output
    // This is a single argument because clap would not allow options between the file names if
    // INFILE and OUTFILE were separate.
    #[arg(hide = true, value_name = "INFILE")]
    files: Vec<PathBuf>,
}

impl Tool for Pmnsmerge {
    type Error = Error;

    const EXIT_STATUS: &'static [Note] = &[
        Note::new(
            "0",
            "OUTFILE was written, or its changes were printed. There may have been warnings.",
        ),
        Note::new(
            "1",
            "An error occurred, and OUTFILE is unchanged. The exception is when the only errors \
             are duplicate PMIDs found by -x: OUTFILE is then written, unless it is also an \
             input or --deny-warnings is given.",
        ),
    ];
    const EXAMPLES: &'static [Note] = &[
        Note::new("pmnsmerge root_* root", "Merge several namespaces into a new file."),
        Note::new("pmnsmerge -f root root_web root", "Merge into an existing namespace, in place."),
        Note::new("pmnsmerge --dry-run new old", "Show how two namespaces differ."),
        Note::new(
            "pminfo -m | pmnsmerge --from-list - host.pmns",
            "Save the names of a running pmcd as a namespace.",
        ),
        Note::new(
            "pmnsmerge root - | less",
            "View a namespace with its includes and macros expanded.",
        ),
    ];
    const SHARED_OPTIONS: &'static [&'static str] = &[
        "-a",
        "-D",
        "--debug",
        "-d",
        "--dupok",
        "-f",
        "--force",
        "-v",
        "--verbose",
        "-x",
        "--nodups",
        "-?",
        "--help",
    ];

    fn settle(&mut self, matches: &ArgMatches) -> Result<(), &'static str> {
        // If both -d and -x are given, the later option wins.
        self.nodups &= !self.dupok || matches.index_of("nodups") > matches.index_of("dupok");
        match self.files.len() {
            0 => Err("the required arguments <INFILE>... <OUTFILE> were not provided"),
            1 => {
                Err("expected at least one INFILE followed by OUTFILE, but only one file was given")
            }
            _ => Ok(()),
        }
    }

    fn run(mut self, reporter: &mut Reporter) -> Result<ExitCode, Error> {
        let target = self.files.pop().unwrap_or_default();
        if self.deny_warnings {
            reporter.deny_warnings();
        }
        cli::warn_if_dupok(self.dupok, reporter);
        let mut loader = Loader::new(self.load.clone());
        // Pipes are drained before the lock is taken, so that a slow pipe blocks no other edit.
        loader.drain_pipes(&self.files)?;
        let outfile = Outfile::prepare(&target, self.intent(), reporter)?;
        let units = self.load(&mut loader, &outfile, reporter)?;
        let mut duplicates = Duplicates::default();
        let namespace = if self.from_list {
            outfile.refuse_to_replace_listing(&loader)?;
            self.merge_listings(&units, &outfile, &mut duplicates, reporter)?
        } else {
            self.merge_namespaces(&units, &outfile, &mut duplicates, reporter)?
        };
        reporter.findings(&duplicates.0);

        let has_duplicates = duplicates.0.has_errors();
        if has_duplicates && (self.deny_warnings || loader.has_read(&target)) {
            return Err(Error::Invalid(if self.deny_warnings { self.files } else { vec![target] }));
        }
        outfile.write(&namespace, &mut loader, reporter)?;
        cli::leave_to_exit(namespace);
        if has_duplicates {
            let verb = if self.dry_run { "would still be" } else { "was still" };
            reporter.error(format_args!(
                "names share a PMID, which -x forbids; the output {verb} written"
            ));
            return Ok(ExitCode::FAILURE);
        }
        Ok(ExitCode::SUCCESS)
    }
}

impl Pmnsmerge {
    fn intent(&self) -> Intent {
        if self.dry_run {
            Intent::Preview
        } else if self.force {
            Intent::Replace
        } else {
            Intent::Create
        }
    }

    /// Reads the inputs, and returns them in the order in which to merge them.
    fn load(
        &self,
        loader: &mut Loader,
        outfile: &Outfile<'_>,
        reporter: &mut Reporter,
    ) -> Result<Vec<Unit>, Error> {
        if self.from_list {
            return self.files.iter().map(|path| loader.load_listing(path)).collect();
        }
        let mut units = loader.load_all(&self.files, reporter)?;
        if !self.keep_order {
            self.sort(&mut units, outfile, reporter)?;
        }
        Ok(units)
    }

    fn merge_namespaces<'a>(
        &self,
        units: &'a [Unit],
        outfile: &Outfile<'_>,
        duplicates: &mut Duplicates,
        reporter: &mut Reporter,
    ) -> Result<Namespace<'a>, Error> {
        let mut print_result = Ok(());
        let inputs = build_in_batches(units, |unit| unit, |unit| build(unit, Accept::Whole));
        let inputs = inputs.inspect(|input| {
            if print_result.is_ok() {
                print_result = self.announce(input.unit, outfile);
            }
            if self.nodups {
                duplicates.check_input(&input.namespace);
            }
        });
        let namespace = merge_in_order(inputs, reporter)?;
        print_result?;
        if self.nodups {
            duplicates.check_result(&namespace);
        }
        Ok(namespace)
    }

    fn merge_listings<'a>(
        &self,
        units: &'a [Unit],
        outfile: &Outfile<'_>,
        duplicates: &mut Duplicates,
        reporter: &mut Reporter,
    ) -> Result<Namespace<'a>, Error> {
        units.iter().try_for_each(|unit| self.announce(unit, outfile))?;
        let namespace = merge_listings(units, reporter)?;
        // A command that fails earlier in a pipeline gives an empty listing.
        if namespace.count() == 0 {
            outfile.refuse_to_empty()?;
        }
        if self.nodups {
            duplicates.check_input(&namespace);
        }
        Ok(namespace)
    }

    /// Prints the name of an input, for `-v`.
    fn announce(&self, unit: &Unit, outfile: &Outfile<'_>) -> Result<(), Error> {
        if self.verbose == 0 {
            return Ok(());
        }
        outfile.print_verbose(&format!("{}:", input_name(unit)))
    }

    /// Sorts the inputs by `_DATESTAMP`, and prints their order for `-vv`.
    fn sort(
        &self,
        units: &mut [Unit],
        outfile: &Outfile<'_>,
        reporter: &mut Reporter,
    ) -> Result<(), Error> {
        if let Some(warning) = order::sort_by_datestamp(units, |unit| unit) {
            reporter.warning(warning);
        }
        if self.verbose > 1 {
            for (index, unit) in units.iter().enumerate() {
                let stamp = order::datestamp(unit).map_or_else(|| "(null)".to_owned(), visible);
                outfile.print_verbose(&format!(
                    "arg[{index}] {} _DATESTAMP={stamp}",
                    input_name(unit)
                ))?;
            }
        }
        Ok(())
    }
}

fn input_name(unit: &Unit) -> String {
    text::path(unit.file().name())
}

/// Collects the findings for names that share a PMID, which `-x` forbids.
#[derive(Default)]
struct Duplicates(Findings);

impl Duplicates {
    fn check_input(&mut self, input: &Namespace<'_>) {
        for pair in input.shared_pmids() {
            self.0.add(rules::DUPLICATE_PMID, |_| pair.finding());
        }
    }

    /// Adds only the pairs from different inputs, because `check_input` has found the others.
    fn check_result(&mut self, merged: &Namespace<'_>) {
        for pair in merged.shared_pmids() {
            if !pair.first.leaf.place().is_in_same_input(pair.other.leaf.place()) {
                self.0.add(rules::DUPLICATE_PMID, |_| pair.finding());
            }
        }
    }
}

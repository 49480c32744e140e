//! The `pmnscheck` command line.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::builder::PossibleValuesParser;
use clap::{ArgGroup, ArgMatches};
use pmns_syntax::text::visible;
use pmnsmerge::internal::cli;
use pmnsmerge::internal::cli::{Note, Tool};
use pmnsmerge::{Error, LoadOptions, Loader, Reporter};

use crate::catalogue;
use crate::check::Policy;
use crate::fix::Writable;
use crate::output::{Format, Listing, explain};
use crate::run::{Mode, Run};
use crate::subject::{self, Baseline, Excluded, HostRequest, Request};

/// Check Performance Co-Pilot metric namespaces and agents
///
/// For a folder, each agent in or below it is checked whole: its namespace files, its help,
/// its domain and its C table, and that they agree with each other.
///
/// A file is a whole namespace or a fragment for pmnsadd. Several are also checked against each
/// other, as a merge would meet them. With no PATH, the default namespace is checked.
///
/// Exit status 0 means that PCP loads what was checked and gets the same names.
/// Findings go to standard output.
#[derive(Debug, clap::Parser)]
#[command(name = "pmnscheck", verbatim_doc_comment)]
#[command(group(ArgGroup::new("installation").multiple(true)))]
pub struct Pmnscheck {
    /// Insist on a root group in each file that is named
    // The aliases here and below are released abbreviations that later flags make ambiguous.
    #[arg(long, aliases = ["w", "wh"])]
    whole: bool,
    /// Count names that share a PMID as errors
    #[arg(short = 'x', long, alias = "n")]
    nodups: bool,
    /// Report names that were removed or renumbered since the git revision REV; REV... is where
    /// HEAD branched from it
    #[arg(long, value_name = "REV", conflicts_with = "against")]
    since: Option<String>,
    /// Report names that were removed or renumbered since OLD, a file or a folder
    #[arg(long, value_name = "OLD")]
    against: Option<PathBuf>,
    /// Report only the findings that the git revision REV did not have; it may be REV... too
    #[arg(long, value_name = "REV", conflicts_with_all = ["host", "fix", "diff"])]
    new_since: Option<String>,
    /// Leave the folders that GLOB matches out of a walk; may be given again
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<Excluded>,
    /// Check the help source HELP against the files that are named; may be given again
    #[arg(long, value_name = "HELP")]
    help_text: Vec<PathBuf>,
    /// Say why each METRIC is unknown on this host, and what mends it
    #[arg(long, value_name = "METRIC", num_args = 1.., group = "installation")]
    #[arg(conflicts_with_all = ["since", "new_since", "against", "help_text", "fix", "diff"])]
    #[arg(conflicts_with_all = ["list", "tree", "explain"])]
    why: Vec<OsString>,
    /// Hold the whole namespace against pmcd.conf
    #[arg(long, group = "installation", conflicts_with_all = ["since", "against", "help_text"])]
    host: bool,
    /// With --why or --host, read FILE in place of the installation's pmcd.conf
    #[arg(long, value_name = "FILE", requires = "installation")]
    pmcd_conf: Option<PathBuf>,
    /// Mend what has one plain meaning, in each PATH. For -, print the mended text
    #[arg(long, conflicts_with_all = ["host", "list", "tree", "explain"])]
    fix: bool,
    /// Print what --fix would change as a unified diff, write nothing, and exit 1 if there is any
    #[arg(long, conflicts_with_all = ["host", "list", "tree", "explain"])]
    diff: bool,
    /// Do not report RULE; may be given again, or as a list with commas
    #[arg(long, value_name = "RULE", value_delimiter = ',', hide_possible_values = true)]
    #[arg(value_parser = PossibleValuesParser::new(catalogue::names()))]
    allow: Vec<String>,
    /// Report RULE, which is off otherwise, or all such rules; may be given again, or as a list
    #[arg(long, value_name = "RULE|all", value_delimiter = ',', hide_possible_values = true)]
    #[arg(value_parser = PossibleValuesParser::new(catalogue::names().chain([catalogue::ALL_RULES])))]
    enable: Vec<String>,
    /// Exit with 1 after warnings too
    #[arg(long)]
    deny_warnings: bool,
    /// How to print findings, and --list
    #[arg(long, alias = "f", value_enum, default_value_t = Format::Human)]
    format: Format,
    /// Print each metric's name and PMID; findings go to standard error
    #[arg(long)]
    list: bool,
    /// Draw the namespace, with a count for each group; findings go to standard error
    #[arg(long, conflicts_with = "list")]
    tree: bool,
    /// Explain RULE, or all rules, with a bad and a good example
    #[arg(aliases = ["e", "ex"])]
    #[arg(long, value_name = "RULE|all", hide_possible_values = true, conflicts_with = "paths")]
    #[arg(value_parser = PossibleValuesParser::new(catalogue::names().chain([catalogue::ALL_RULES])))]
    explain: Option<String>,
    #[command(flatten)]
    load: LoadOptions,
    /// A folder, a namespace or a fragment; - is standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
}

impl Tool for Pmnscheck {
    type Error = Error;

    const FAILURE: u8 = 2;
    const EXIT_STATUS: &'static [Note] = &[
        Note::new("0", "No findings, or only warnings."),
        Note::new(
            "1",
            "Errors; warnings, with --deny-warnings; something to mend, with --diff; or a cause, with --why.",
        ),
        Note::new(
            "2",
            "A check could not be made: bad usage, a file that cannot be read, a folder with no \
             agent, or an allowed error that keeps other checks from running.",
        ),
    ];
    const ENVIRONMENT: &'static [Note] = &[cli::PMNS_DEFAULT];
    const EXAMPLES: &'static [Note] = &[
        Note::new("pmnscheck queue", "Check the agent in the folder queue."),
        Note::new(
            "pmnscheck --enable all --since v1.0 --new-since origin/main... .",
            "Report what this branch has brought in, and the released names that it breaks.",
        ),
        Note::new("pmnscheck --fix queue", "Mend its slips, and report what remains."),
        Note::new("pmnscheck --why mounts.up", "Find out why pmcd does not know that metric."),
        Note::new("pmnscheck --list root | cut -f 1", "List the metrics' names."),
        Note::new("pmnscheck --explain duplicate-name", "Read about a rule."),
    ];

    fn settle(&mut self, _matches: &ArgMatches) -> Result<(), &'static str> {
        if self.tree && self.format == Format::Json {
            return Err("--tree has no JSON form; use --list");
        }
        // No metric has a slash, and `root` is no top-level group.
        let is_path = |word: &OsString| word == "root" || word.as_encoded_bytes().contains(&b'/');
        if self.why.len() > 1 && self.paths.is_empty() && self.why.last().is_some_and(is_path) {
            self.paths.extend(self.why.pop().map(PathBuf::from));
        }
        self.host |= !self.why.is_empty();
        if self.host && self.paths.len() > 1 {
            return Err("--host and --why take one namespace");
        }
        if (self.since.is_some() || self.new_since.is_some()) && self.paths.is_empty() {
            self.paths.push(".".into());
        }
        if (self.fix || self.diff) && self.paths.is_empty() {
            return Err("name the files or folders to mend");
        }
        Ok(())
    }

    fn run(self, reporter: &mut Reporter) -> Result<ExitCode, Error> {
        if let Some(name) = &self.explain {
            cli::print(|out| explain::write(name, out))?;
            return Ok(ExitCode::SUCCESS);
        }
        let is_fixing = self.fix || self.diff;
        let revision_label =
            self.new_since.iter().map(|name| format!("{}:", visible(name))).collect();
        let policy = Policy {
            allowed: self.allow.clone(),
            enabled: self.enable.clone(),
            nodups: self.nodups,
            is_fixing,
            revision_label,
        };
        let mut loader = Loader::new(self.load.clone());
        loader.build_findings_up_to(policy.findings_limit());
        if self.paths.is_empty() && !self.host && subject::is_in_agent(&loader) {
            reporter
                .note("this checks the default namespace; for the agent here, run: pmnscheck .");
        }
        let request = self.request(&loader)?;
        let writable =
            Writable::new(self.paths.iter().chain(&self.help_text), loader.storage().clone());
        let (mode, format, denies_warnings) = (self.mode(), self.format, self.deny_warnings);
        let run = Run { mode, request, policy, format, denies_warnings, loader, writable };
        run.carry_out(reporter).map(ExitCode::from)
    }
}

impl Pmnscheck {
    fn request(&self, loader: &Loader) -> Result<Request, Error> {
        let mut request = Request {
            paths: self.paths.clone(),
            whole: self.whole,
            host: self.host.then(|| HostRequest { conf: self.pmcd_conf.clone() }),
            help: self.help_text.clone(),
            new_since: self.new_since.clone(),
            excluded: self.exclude.clone(),
            baseline: (self.since.clone().map(Baseline::Revision))
                .or_else(|| self.against.clone().map(Baseline::Path)),
        };
        if request.paths.is_empty() {
            request.paths.push(loader.settings().default_namespace()?);
            request.whole = true;
        }
        Ok(request)
    }

    fn mode(&self) -> Mode {
        match self.format {
            _ if !self.why.is_empty() => {
                Mode::Why(self.why.iter().map(|it| it.to_string_lossy().into()).collect())
            }
            _ if self.diff => Mode::Diff,
            _ if self.fix => Mode::Fix,
            _ if self.tree => Mode::List(Listing::Tree),
            Format::Json if self.list => Mode::List(Listing::Json),
            _ if self.list => Mode::List(Listing::Lines),
            _ => Mode::Check,
        }
    }
}

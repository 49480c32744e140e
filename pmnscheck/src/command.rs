//! The `pmnscheck` command line.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgGroup, ArgMatches};
use pmns_syntax::text::visible;
use pmnsmerge::internal::cli;
use pmnsmerge::internal::cli::{Note, Tool};
use pmnsmerge::{Error, LoadOptions, Loader, Reporter};

use crate::baseline::Baseline;
use crate::check::Policy;
use crate::fix::Writable;
use crate::host::read::HostRequest;
use crate::output::{Format, Listing, explain};
use crate::rule_name::RuleName;
use crate::run::{Mode, Run};
use crate::source::excluded::Excluded;
use crate::subject::Request;
use crate::{catalogue, gather};

// The section headings of `--help`.
const INPUT: &str = "Input";
const RULES: &str = "Rules";
const HISTORY: &str = "Comparing with an older version";
const HOST: &str = "Diagnosing a host";
const FIXING: &str = "Fixing";
const OUTPUT: &str = "Output";

/// Check Performance Co-Pilot metric namespaces and PMDAs
///
/// For a directory, checks each PMDA (PCP's word for an agent) in or below it: that its namespace
/// files, help source, domain and metric table are valid and agree with each other.
///
/// A file is a complete namespace, or a fragment for pmnsadd. Several files are also checked for
/// the conflicts that merging them would cause. With no PATH, checks the default namespace.
///
/// Exit status 0 means that PCP can load the files, and reads the same names as pmnscheck.
/// Findings go to standard output.
#[derive(Debug, clap::Parser)]
#[command(name = "pmnscheck")]
#[command(group(ArgGroup::new("installation").multiple(true)))]
pub struct Pmnscheck {
    /// A directory, a namespace or a fragment; - is standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Require a root group in each named file
    // The aliases here and below keep released abbreviations working, although newer flags have
    // made them ambiguous.
    #[arg(long, aliases = ["w", "wh"], help_heading = INPUT)]
    whole: bool,
    /// Skip the directories that match GLOB
    ///
    /// May be repeated.
    #[arg(long, value_name = "GLOB", help_heading = INPUT)]
    exclude: Vec<Excluded>,
    /// Also check the help source HELP
    ///
    /// HELP is checked against the named namespace files. May be repeated.
    #[arg(long, value_name = "HELP", help_heading = INPUT)]
    help_text: Vec<PathBuf>,
    #[command(flatten, next_help_heading = INPUT)]
    load: LoadOptions,

    /// Do not report RULE
    ///
    /// May be repeated, or be a comma-separated list.
    #[arg(long, value_name = "RULE", value_delimiter = ',', hide_possible_values = true)]
    #[arg(value_parser = RuleName::One, help_heading = RULES)]
    allow: Vec<String>,
    /// Turn on an opt-in rule, or all of them
    ///
    /// May be repeated, or be a comma-separated list.
    #[arg(long, value_name = "RULE|all", value_delimiter = ',', hide_possible_values = true)]
    #[arg(value_parser = RuleName::OneOrAll)]
    #[arg(help_heading = RULES)]
    enable: Vec<String>,
    /// Treat names that share a PMID as errors
    #[arg(short = 'x', long, alias = "n", help_heading = RULES)]
    nodups: bool,
    /// Exit with status 1 for warnings too
    #[arg(long, help_heading = RULES)]
    deny_warnings: bool,
    /// Explain RULE, with a bad and a good example
    #[arg(aliases = ["e", "ex"], help_heading = RULES)]
    #[arg(long, value_name = "RULE|all", hide_possible_values = true, conflicts_with = "paths")]
    #[arg(value_parser = RuleName::OneOrAll)]
    explain: Option<String>,

    /// Report breaking changes since git revision REV
    ///
    /// Reports names that were removed or renumbered. `REV...` means the commit where HEAD
    /// branched from REV.
    #[arg(long, value_name = "REV", conflicts_with = "against", help_heading = HISTORY)]
    since: Option<String>,
    /// Like --since, but for file or directory OLD
    #[arg(long, value_name = "OLD", help_heading = HISTORY)]
    against: Option<PathBuf>,
    /// Report only the findings introduced since REV
    ///
    /// REV is a git revision. `REV...` means the commit where HEAD branched from REV.
    #[arg(long, value_name = "REV", conflicts_with_all = ["host", "fix", "diff"])]
    #[arg(help_heading = HISTORY)]
    new_since: Option<String>,

    /// Explain why METRIC is unknown to pmcd
    #[arg(long, value_name = "METRIC", num_args = 1.., group = "installation")]
    #[arg(conflicts_with_all = ["since", "new_since", "against", "help_text", "fix", "diff"])]
    #[arg(conflicts_with_all = ["list", "tree", "explain"], help_heading = HOST)]
    why: Vec<OsString>,
    /// Check the whole namespace against pmcd.conf
    #[arg(long, group = "installation", conflicts_with_all = ["since", "against", "help_text"])]
    #[arg(help_heading = HOST)]
    host: bool,
    /// Read FILE instead of the host's pmcd.conf
    #[arg(long, value_name = "FILE", requires = "installation", help_heading = HOST)]
    pmcd_conf: Option<PathBuf>,

    /// Apply safe fixes to each PATH
    ///
    /// If PATH is -, the fixed text is printed to standard output.
    #[arg(long, conflicts_with_all = ["host", "list", "tree", "explain"], help_heading = FIXING)]
    fix: bool,
    /// Print what --fix would change, as a diff
    ///
    /// Writes nothing, and exits with status 1 if there is anything to fix.
    #[arg(long, conflicts_with_all = ["host", "list", "tree", "explain"], help_heading = FIXING)]
    diff: bool,

    /// Output format
    #[arg(long, alias = "f", value_enum, default_value_t = Format::Human, help_heading = OUTPUT)]
    format: Format,
    /// Print each metric's name and PMID
    ///
    /// Findings then go to standard error. Names that an error has made unreliable are not listed.
    #[arg(long, help_heading = OUTPUT)]
    list: bool,
    /// Draw the namespace as a tree
    ///
    /// Shows the number of metrics in each group. Findings then go to standard error.
    #[arg(long, conflicts_with = "list", help_heading = OUTPUT)]
    tree: bool,
}

impl Tool for Pmnscheck {
    type Error = Error;

    const FAILURE: u8 = 2;
    const EXIT_STATUS: &'static [Note] = &[
        Note::new("0", "No findings, or only warnings."),
        Note::new(
            "1",
            "There are errors, or warnings with --deny-warnings. Also if --diff has something to \
             fix, or --why finds a problem. A pmcd that does not answer --why counts as a warning.",
        ),
        Note::new(
            "2",
            "A check could not be run: invalid usage, an unreadable file, a directory with no \
             PMDA, or an allowed error that prevents other checks from running.",
        ),
    ];
    const ENVIRONMENT: &'static [Note] = &[cli::PMNS_DEFAULT];
    const EXAMPLES: &'static [Note] = &[
        Note::new("pmnscheck queue", "Check the PMDA in the directory queue."),
        Note::new(
            "pmnscheck --enable all --since v1.0 --new-since origin/main... .",
            "Report the findings that this branch introduces, and any released metric names that \
             it breaks.",
        ),
        Note::new(
            "pmnscheck --fix queue",
            "Apply safe fixes to the PMDA in queue, and report the remaining findings.",
        ),
        Note::new(
            "pmnscheck --why mounts.up",
            "Find out why pmcd does not know the metric mounts.up.",
        ),
        Note::new("pmnscheck --list root | cut -f 1", "List the metric names."),
        Note::new("pmnscheck --explain duplicate-name", "Explain a rule."),
    ];

    fn settle(&mut self, _matches: &ArgMatches) -> Result<(), &'static str> {
        if self.tree && self.format == Format::Json {
            return Err("--tree does not support JSON output; use --list instead");
        }
        // `--why` takes several values, so it also consumes a trailing PATH. The two can be told
        // apart: a metric name never contains a slash, and `root` is never a top-level group.
        let is_path = |word: &OsString| word == "root" || word.as_encoded_bytes().contains(&b'/');
        if self.why.len() > 1 && self.paths.is_empty() && self.why.last().is_some_and(is_path) {
            self.paths.extend(self.why.pop().map(PathBuf::from));
        }
        self.host |= !self.why.is_empty();
        if self.host && self.paths.len() > 1 {
            return Err("--host and --why accept only one namespace");
        }
        if (self.since.is_some() || self.new_since.is_some()) && self.paths.is_empty() {
            self.paths.push(".".into());
        }
        if (self.fix || self.diff) && self.paths.is_empty() {
            return Err("--fix and --diff need the files or directories to fix");
        }
        Ok(())
    }

    fn run(self, reporter: &mut Reporter) -> Result<ExitCode, Error> {
        if self.explain.is_some() && self.format != Format::Human {
            reporter.note("--format is ignored, because --explain prints only Markdown");
        } else if !self.why.is_empty() && matches!(self.format, Format::Short | Format::Github) {
            reporter.note("--format is ignored, because --why supports only human and json");
        }
        if let Some(name) = &self.explain {
            cli::print(|out| explain::write(name, out))?;
            return Ok(ExitCode::SUCCESS);
        }
        let is_fixing = self.fix || self.diff;
        let revision_label =
            self.new_since.iter().map(|name| format!("{}:", visible(name))).collect();
        let policy = Policy {
            known_rules: catalogue::explained().map(|explained| explained.rule).collect(),
            allowed: self.allow.clone(),
            enabled: self.enabled_rules(),
            nodups: self.nodups,
            is_fixing,
            max_shown: self.format.max_shown(),
            revision_label,
        };
        let mut loader = Loader::new(self.load.clone());
        loader.build_findings_up_to(policy.findings_limit(1));
        if self.paths.is_empty() && !self.host && gather::is_in_agent(&loader) {
            reporter.note(
                "checking the default namespace; to check the PMDA in this directory, run: \
                 pmnscheck .",
            );
        }
        let request = self.request(&loader)?;
        let writable =
            Writable::new(self.paths.iter().chain(&self.help_text), loader.storage().clone());
        let (mode, format, denies_warnings) = (self.mode(), self.format, self.deny_warnings);
        let run = Run { mode, request, policy, format, denies_warnings, loader, writable };
        run.execute(reporter).map(ExitCode::from)
    }
}

impl Pmnscheck {
    fn request(&self, loader: &Loader) -> Result<Request, Error> {
        let mut request = Request {
            paths: self.paths.clone(),
            whole: self.whole,
            host: self.host.then(|| HostRequest {
                conf: self.pmcd_conf.clone(),
                is_namespace_named: !self.paths.is_empty(),
            }),
            help: self.help_text.clone(),
            new_since: self.new_since.clone().map(Baseline::Revision),
            excluded: self.exclude.clone(),
            baseline: (self.since.clone().map(Baseline::Revision))
                .or_else(|| self.against.as_ref().map(|path| Baseline::of_path(path, loader))),
        };
        if request.paths.is_empty() {
            request.paths.push(loader.settings().default_namespace()?);
            request.whole = true;
        }
        Ok(request)
    }

    fn enabled_rules(&self) -> Vec<String> {
        if self.enable.iter().any(|name| name == catalogue::ALL_RULES) {
            catalogue::names().map(String::from).collect()
        } else {
            self.enable.clone()
        }
    }

    fn mode(&self) -> Mode {
        if !self.why.is_empty() {
            Mode::Why(self.why.iter().map(|name| name.to_string_lossy().into()).collect())
        } else if self.diff {
            Mode::Diff
        } else if self.fix {
            Mode::Fix
        } else if self.tree {
            Mode::List(Listing::Tree)
        } else if self.list && self.format == Format::Json {
            Mode::List(Listing::Json)
        } else if self.list {
            Mode::List(Listing::Lines)
        } else {
            Mode::Check
        }
    }
}

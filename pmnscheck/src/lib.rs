//! The flags and the work of `pmnscheck`. Programs read its `--format json`.

mod across;
mod against;
mod domains;
mod file;
mod help_text;
mod lints;
mod listing;
mod output;
mod pcp_view;
mod rules;
mod table;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::ArgMatches;
use clap::builder::PossibleValuesParser;
use pmns_syntax::Findings;
use pmns_tree::Namespace;
use pmnsmerge::cli::{self, Note, Tool};
use pmnsmerge::{LoadOptions, Loader, Reporter, Style};

use crate::file::{CheckedFile, Demands};
use crate::output::{Format, Verdict};

/// Check Performance Co-Pilot metric namespaces
///
/// Exit status 0 means that PCP loads each FILE and gets the same names. A FILE is a whole
/// namespace or a fragment for pmnsadd. Several are also checked against each other, as a merge
/// would meet them. With no FILE, the default namespace is checked.
///
/// A fragment's symbolic domain (`SIMPLE:0:0`) comes from --define, a domain.h beside it,
/// stdpmid, or the built-in table. Findings go to standard output. No file is written.
#[doc(hidden)]
#[derive(Debug, clap::Parser)]
#[command(name = "pmnscheck", verbatim_doc_comment)]
pub struct Pmnscheck {
    /// Insist on a root group in each FILE
    #[arg(long)]
    whole: bool,
    /// Count names that share a PMID as errors
    #[arg(short = 'x', long)]
    nodups: bool,
    /// Count as errors the changes since OLD that would break archives and dashboards
    #[arg(long, value_name = "OLD")]
    against: Option<PathBuf>,
    /// Check the help source HELP against the namespace; may be given again
    #[arg(long, value_name = "HELP")]
    help_text: Vec<PathBuf>,
    /// Do not report RULE; may be given again, or as a list with commas
    #[arg(long, value_name = "RULE", value_delimiter = ',', hide_possible_values = true)]
    #[arg(value_parser = PossibleValuesParser::new(table::names()))]
    allow: Vec<String>,
    /// Exit with 1 after warnings too
    #[arg(long)]
    deny_warnings: bool,
    /// How to print findings, and --list
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
    /// Print each metric's name and PMID; findings go to standard error
    #[arg(long)]
    list: bool,
    /// Draw the namespace, with a count for each group; findings go to standard error
    #[arg(long, conflicts_with = "list")]
    tree: bool,
    /// Explain RULE, or all rules, with a bad and a good example
    #[arg(long, value_name = "RULE|all", hide_possible_values = true, conflicts_with = "files")]
    #[arg(value_parser = PossibleValuesParser::new(table::names().chain([table::ALL])))]
    explain: Option<String>,
    #[command(flatten)]
    load: LoadOptions,
    /// A namespace or a fragment; - is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
}

/// Why the check could not be made.
#[doc(hidden)]
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Shared(#[from] pmnsmerge::Error),
    #[error("cannot compare against a broken namespace: {}: {}", .0.span, .0.message)]
    BrokenBaseline(Box<pmns_syntax::Finding>),
}

impl Tool for Pmnscheck {
    type Error = Error;

    const FAILURE: u8 = 2;
    const EXIT_STATUS: &'static [Note] = &[
        Note::new("0", "No findings, or only warnings."),
        Note::new("1", "Errors; or warnings, with --deny-warnings."),
        Note::new("2", "The check could not be made: bad usage, or a file that cannot be read."),
    ];
    const ENVIRONMENT: &'static [Note] = &[cli::PMNS_DEFAULT];
    const EXAMPLES: &'static [Note] = &[
        Note::new("pmnscheck pmns", "Check an agent's namespace."),
        Note::new(
            "pmnscheck --against <(git show HEAD:./pmns) pmns",
            "Check that no name was removed or renumbered.",
        ),
        Note::new("pmnscheck --list root | cut -f 1", "List the metrics' names."),
        Note::new("pmnscheck --explain duplicate-name", "Read about a rule."),
    ];

    fn settle(&mut self, _matches: &ArgMatches) -> Result<(), &'static str> {
        if self.tree && self.format == Format::Json {
            Err("--tree has no JSON form; use --list")
        } else {
            Ok(())
        }
    }

    fn run(mut self, reporter: &mut Reporter) -> Result<ExitCode, Error> {
        if let Some(name) = &self.explain {
            cli::print(|out| table::explain(name, out))?;
            return Ok(ExitCode::SUCCESS);
        }
        let mut loader = Loader::new(self.load.clone());
        if self.files.is_empty() {
            self.files.push(loader.settings().default_namespace()?);
            self.whole = true;
        }
        let loaded = self.files.iter().map(|path| CheckedFile::load(path, &mut loader));
        let files: Vec<_> =
            loaded.filter_map(|file| file.map_err(|error| reporter.error(error)).ok()).collect();
        let has_read_all = files.len() == self.files.len();

        let demands = Demands { whole: self.whole, nodups: self.nodups };
        let mut findings = Findings::default();
        let mut inputs = Vec::new();
        for file in &files {
            let mut input = file.check(demands, &mut loader)?;
            findings.append(std::mem::take(&mut input.findings));
            inputs.push(input);
        }
        // Otherwise names that could not be read would count as removed, or as unknown.
        let is_whole_picture = has_read_all && findings.count(rules::may_hide_names) == 0;
        let namespace = across::merge(inputs, self.nodups, &mut findings);
        if let (Some(old), Some(first)) = (&self.against, files.first()) {
            let old = CheckedFile::load(old, &mut loader)?;
            let old = old.baseline(first, &mut loader)?;
            if is_whole_picture {
                against::check(&old, &namespace, &first.start(), &mut findings);
            }
        }
        if !self.help_text.is_empty() {
            let of_help = help_text::check(&self.help_text, &namespace, &mut loader)?;
            if is_whole_picture {
                findings.append(of_help);
            }
        }

        findings.retain(|rule| !self.allow.iter().any(|allowed| allowed == rule.name()));
        let verdict = Verdict::of(&findings);
        let has_failed = verdict.errors > 0 || (self.deny_warnings && verdict.warnings > 0);
        self.print(&verdict, (has_read_all && !has_failed).then_some(&namespace), reporter)?;
        Ok(ExitCode::from(if has_read_all { u8::from(has_failed) } else { Self::FAILURE }))
    }
}

impl Pmnscheck {
    fn print(
        &self,
        verdict: &Verdict<'_>,
        passed: Option<&Namespace<'_>>,
        reporter: &mut Reporter,
    ) -> Result<(), pmnsmerge::Error> {
        if !self.list && !self.tree {
            cli::print(|out| verdict.write(self.format, Style::of(&io::stdout()), out))?;
        } else if verdict.errors + verdict.warnings > 0 {
            let mut text = Vec::new();
            // There is nowhere left to report a failure of standard error.
            let _ = verdict
                .write(self.format, Style::of(&io::stderr()), &mut text)
                .and_then(|()| io::stderr().write_all(&text));
        }
        if verdict.omitted() > 0 && matches!(self.format, Format::Short | Format::Github) {
            reporter.note(format_args!("and {} more", verdict.omitted()));
        }
        match passed {
            Some(namespace) if self.tree => cli::print(|out| listing::tree(namespace, out)),
            Some(namespace) if self.list && self.format == Format::Json => {
                cli::print(|out| listing::json(namespace, out))
            }
            Some(namespace) if self.list => cli::print(|out| listing::lines(namespace, out)),
            _ => Ok(()),
        }
    }
}

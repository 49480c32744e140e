//! Prints the [`Outcome`] of a run in one of the four output formats.

pub(crate) mod answers;
pub(crate) mod explain;
mod github;
mod json;
mod listing;
mod outcome;
mod rule_counts;

use std::collections::BTreeMap;
use std::io::{self, Write};

use pmns_syntax::internal::counted;
use pmns_syntax::limits::MAX_FINDINGS;
use pmns_syntax::{Finding, Rule, Severity};
use pmnsmerge::internal::{Storage, cli};
use pmnsmerge::{Error, Level, Reporter, Style};

pub(crate) use self::listing::{Listing, print_names};
pub(crate) use self::outcome::Outcome;
use self::outcome::Scope;
use crate::notice::Notice;
use crate::pmda::read::layout::UncheckedReason;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// Findings with source snippets
    Human,
    /// file:line:column: severity: message [rule]
    #[allow(rustdoc::broken_intra_doc_links, reason = "this is text for --help")]
    Short,
    /// A single JSON object
    Json,
    /// Annotations for GitHub Actions
    Github,
}

impl Format {
    /// Maximum number of findings to show for one subject. Formats that scripts read show more.
    pub(crate) fn max_shown(self) -> usize {
        match self {
            Format::Human | Format::Github => MAX_FINDINGS,
            Format::Short | Format::Json => 100_000,
        }
    }
}

/// Returns the level at which `rule` is reported. A mistake that the other tools forgive is an
/// error here, because PCP does not accept it.
pub(crate) fn level(rule: Rule) -> Level {
    if rule.severity() == Severity::Warning { Level::Warning } else { Level::Error }
}

/// Where findings are printed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stream {
    Stdout,
    /// Used when standard output carries a listing, a diff or fixed text. Nothing is printed if
    /// there are no findings.
    Stderr,
}

/// Prints the findings to `stream`, and then the notices to standard error.
pub(crate) fn print(
    outcome: &Outcome<'_>,
    format: Format,
    stream: Stream,
    storage: &dyn Storage,
    reporter: &mut Reporter,
) -> Result<(), Error> {
    if stream == Stream::Stdout {
        cli::print(|out| write(outcome, format, Style::of(&io::stdout()), storage, out))?;
    } else if outcome.errors + outcome.warnings > 0 {
        let mut text = Vec::new();
        // A failure to write to standard error cannot be reported anywhere.
        let _ = write(outcome, format, Style::of(&io::stderr()), storage, &mut text)
            .and_then(|()| io::stderr().write_all(&text));
    }
    if outcome.omitted() > 0 && matches!(format, Format::Short | Format::Github) {
        reporter.note(format_args!("and {} more", outcome.omitted()));
    }
    for notice in &outcome.notices {
        match notice {
            Notice::Note(text) | Notice::Skipped(_, text) => reporter.note(text),
            Notice::Failure(text) => reporter.error(text),
        }
    }
    if format == Format::Github {
        // The log of a job that has passed is rarely read, so make an annotation too.
        let mut notes = what_was_not_checked(outcome);
        notes.extend(outcome.notices.iter().map(|notice| notice.text().to_owned()));
        if !notes.is_empty() {
            reporter.line(github::notice(&notes.join("\n")));
        }
    }
    Ok(())
}

fn write(
    outcome: &Outcome<'_>,
    format: Format,
    style: Style,
    storage: &dyn Storage,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut shown = outcome.shown.iter();
    match format {
        Format::Human => {
            shown.try_for_each(|finding| {
                writeln!(out, "{}", style.render(finding, level(finding.rule)))
            })?;
            write_summary(outcome, out)
        }
        Format::Short => shown.try_for_each(|finding| write_short(finding, out)),
        Format::Json => json::write_outcome(outcome, out),
        Format::Github => shown.try_for_each(|finding| github::write(finding, storage, out)),
    }
}

fn write_summary(outcome: &Outcome<'_>, out: &mut dyn Write) -> io::Result<()> {
    if outcome.omitted() > 0 {
        writeln!(out, "and {} more", outcome.omitted())?;
    }
    rule_counts::write(&outcome.rule_counts, out)?;
    let (errors, warnings) =
        (counted(outcome.errors, "error"), counted(outcome.warnings, "warning"));
    let mut summary = format!("{errors}, {warnings}");
    match outcome.scope {
        Some(Scope { agents, metrics, .. }) if agents > 0 => {
            summary +=
                &format!(" in {} with {}", counted(agents, "PMDA"), counted(metrics, "metric"));
        }
        _ if outcome.is_host && outcome.not_enabled > 0 && outcome.status() == 0 => {}
        _ if outcome.shown.is_empty() && outcome.fixed.unwrap_or(0) + outcome.not_new == 0 => {
            return Ok(());
        }
        _ => {}
    }
    write!(out, "{summary}.")?;
    if outcome.not_new > 0 {
        write!(out, " Not shown: {} that existed before.", counted(outcome.not_new, "finding"))?;
    }
    for sentence in what_was_not_checked(outcome) {
        write!(out, " {sentence}")?;
    }
    if let Some(fixed) = outcome.fixed {
        write!(out, " Fixed {}.", counted(fixed, "finding"))?;
    } else if outcome.fixable > 0 {
        write!(out, " --fix would fix {}.", outcome.fixable)?;
    }
    if outcome.not_enabled > 0 {
        write!(out, " --enable all would report {} more.", outcome.not_enabled)?;
    }
    if let Some(first) = outcome.shown.first() {
        write!(out, " For an explanation, try `pmnscheck --explain {}`.", first.rule)?;
    }
    writeln!(out)
}

/// Returns a sentence for each kind of PMDA that could not be checked in full.
fn what_was_not_checked(outcome: &Outcome<'_>) -> Vec<String> {
    let mut sentences = Vec::new();
    if let Some(count @ 1..) = outcome.scope.map(|scope| scope.agents_without_table) {
        sentences.push(format!("The metric table was not checked for {}.", counted(count, "PMDA")));
    }
    let mut causes: BTreeMap<UncheckedReason, usize> = BTreeMap::new();
    outcome.unchecked.iter().for_each(|agent| *causes.entry(agent.cause).or_default() += 1);
    let unchecked_counts: Vec<_> = causes
        .iter()
        .map(|(cause, &count)| format!("{} {}", counted(count, "PMDA"), cause.phrase()))
        .collect();
    if !unchecked_counts.is_empty() {
        sentences.push(format!("Not checked: {}.", unchecked_counts.join(", ")));
    }
    sentences
}

fn write_short(finding: &Finding, out: &mut dyn Write) -> io::Result<()> {
    let place = finding.span.to_string();
    // GitHub Actions would interpret a log line that starts with `::` as a workflow command.
    let guard = if place.trim_start().starts_with("::") { "./" } else { "" };
    writeln!(out, "{guard}{place}: {}: {} [{}]", level(finding.rule), finding.message, finding.rule)
}

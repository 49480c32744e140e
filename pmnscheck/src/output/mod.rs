//! Which findings are shown, and in what format.

mod github;
pub(crate) mod json;

use std::io::{self, Write};

use pmns_syntax::limits::MAX_FINDINGS;
use pmns_syntax::{Finding, Findings, Rule, Severity};
use pmnsmerge::{Level, Style};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// With snippets
    Human,
    /// file:line:column: severity: message [rule]
    #[allow(rustdoc::broken_intra_doc_links, reason = "this is text for --help")]
    Short,
    /// One object
    Json,
    /// Annotations for GitHub Actions
    Github,
}

/// What the other tools forgive, PCP does not, so here it is an error.
pub(crate) fn level(rule: Rule) -> Level {
    if rule.severity() == Severity::Warning { Level::Warning } else { Level::Error }
}

/// The findings to show, and the count of all.
pub(crate) struct Verdict<'f> {
    shown: Vec<&'f Finding>,
    pub(crate) errors: usize,
    pub(crate) warnings: usize,
}

impl<'f> Verdict<'f> {
    /// Where there is not room for all, warnings give way to errors.
    pub(crate) fn of(findings: &'f Findings) -> Self {
        let [errors, warnings] = [Level::Error, Level::Warning]
            .map(|wanted| findings.count(|rule| level(rule) == wanted));
        let mut room_for_warnings = 0..MAX_FINDINGS.saturating_sub(errors);
        let fits = |finding: &&Finding| {
            level(finding.rule) == Level::Error || room_for_warnings.next().is_some()
        };
        Self { shown: findings.iter().filter(fits).take(MAX_FINDINGS).collect(), errors, warnings }
    }

    pub(crate) fn omitted(&self) -> usize {
        self.errors + self.warnings - self.shown.len()
    }

    pub(crate) fn write(
        &self,
        format: Format,
        style: Style,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let mut shown = self.shown.iter();
        match format {
            Format::Human => {
                shown.try_for_each(|finding| {
                    writeln!(out, "{}", style.render(finding, level(finding.rule)))
                })?;
                self.write_summary(out)
            }
            Format::Short => shown.try_for_each(|finding| write_short(finding, out)),
            Format::Json => json::write_verdict(self, out),
            Format::Github => shown.try_for_each(|finding| github::write(finding, out)),
        }
    }

    fn write_summary(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.omitted() > 0 {
            writeln!(out, "and {} more", self.omitted())?;
        }
        let counted = |count, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let Some(first) = self.shown.first() else { return Ok(()) };
        let (errors, warnings) = (counted(self.errors, "error"), counted(self.warnings, "warning"));
        writeln!(
            out,
            "{errors}, {warnings}. To read about a rule: pmnscheck --explain {}",
            first.rule
        )
    }
}

fn write_short(finding: &Finding, out: &mut dyn Write) -> io::Result<()> {
    let place = finding.span.to_string();
    // In a CI log, a line that starts with `::` is a command.
    let guard = if place.trim_start().starts_with("::") { "./" } else { "" };
    writeln!(out, "{guard}{place}: {}: {} [{}]", level(finding.rule), finding.message, finding.rule)
}

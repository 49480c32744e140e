//! A finding, drawn by miette.

use std::fmt::{self, Display};
use std::io::IsTerminal;

use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, SourceCode};
use pmns_syntax::Finding;
use pmns_syntax::internal::Excerpts;

/// What a finding counts as in this run. Displays as `warning` or `error`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// The run can succeed.
    Warning,
    /// It cannot.
    Error,
}

impl Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Level::Error { "error" } else { "warning" })
    }
}

/// How findings are drawn for one stream. The default has no colour.
#[derive(Debug, Clone, Copy, Default)]
pub struct Style {
    has_colour: bool,
}

impl Style {
    /// Colour for a terminal, unless `NO_COLOR` is set or the terminal is a dumb one.
    pub fn of(stream: &impl IsTerminal) -> Self {
        let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        Self { has_colour: stream.is_terminal() && !is_refused }
    }

    /// The finding with a snippet for each of its places. It is drawn in ASCII, in any locale.
    pub fn render(self, finding: &Finding, level: Level) -> String {
        let report = Report { finding, level, excerpts: Excerpts::of(finding) };
        let theme = if self.has_colour { GraphicalTheme::ascii() } else { GraphicalTheme::none() };
        let handler = GraphicalReportHandler::new_themed(theme)
            .with_wrap_lines(false)
            .with_links(false)
            .with_context_lines(0);
        let mut text = String::new();
        match handler.render_report(&mut text, &report) {
            Ok(()) => text
                .lines()
                .filter(|line| !line.is_empty())
                .flat_map(|line| [line.trim_end(), "\n"])
                .collect(),
            Err(fmt::Error) => format!("{}: {level}: {}\n", finding.span, finding.message),
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{}", finding.message)]
struct Report<'f> {
    finding: &'f Finding,
    level: Level,
    excerpts: Excerpts,
}

impl Diagnostic for Report<'_> {
    fn code(&self) -> Option<Box<dyn Display + '_>> {
        Some(Box::new(format!("{}[{}]", self.level, self.finding.rule)))
    }

    fn severity(&self) -> Option<miette::Severity> {
        Some(if self.level == Level::Error {
            miette::Severity::Error
        } else {
            miette::Severity::Warning
        })
    }

    fn help(&self) -> Option<Box<dyn Display + '_>> {
        Some(Box::new(&self.finding.help))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.excerpts)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.excerpts.labels(self.finding)))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use pmns_syntax::{SourceFile, Span, rules};

    use super::*;

    #[test]
    fn places_in_two_files_are_both_shown_and_stay_text() {
        let span = |name: &str, text: &str, range| {
            Span::new(&Arc::new(SourceFile::new(name, text.into())), range)
        };
        let finding = Finding::new(
            rules::BAD_DIRECTIVE,
            span("a\nb", "one\n\x1b two\r\n", 6..9),
            "what",
            "cure",
        )
        .and(span("c", "three", 0..5), "there");
        let expected = "\
error[bad-directive]
  x what
   ,-[a\\nb:2:3]
 2 | \\x1b two
   :      ^^^
   `----
   ,-[c:1:1]
 1 | three
   : ^^|^^
   :   `-- there
   `----
  help: cure
";
        assert_eq!(Style { has_colour: false }.render(&finding, Level::Error), expected);
    }
}

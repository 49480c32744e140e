//! Renders a finding with source snippets, using miette.

use std::fmt::{self, Display};
use std::io::IsTerminal;

use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, SourceCode};
use pmns_syntax::Finding;
use pmns_syntax::internal::Excerpts;

/// Whether a finding is presented as a warning or as an error. Displays as `warning` or `error`.
///
/// This can differ from the [`Severity`](pmns_syntax::Severity) of the finding's rule, because some
/// tools are stricter than others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// The finding does not make the tool fail.
    Warning,
    /// The finding makes the tool fail.
    Error,
}

impl Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Level::Error { "error" } else { "warning" })
    }
}

/// Controls whether findings are rendered in colour. The default is no colour.
#[derive(Debug, Clone, Copy, Default)]
pub struct Style {
    has_colour: bool,
}

impl Style {
    /// Returns the style for output to `stream`. Colour is used if `stream` is a terminal, unless
    /// `NO_COLOR` is set to a non-empty value or `TERM` is `dumb`.
    pub fn of(stream: &impl IsTerminal) -> Self {
        let is_disabled = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        Self { has_colour: stream.is_terminal() && !is_disabled }
    }

    /// Renders `finding` as text, with a source snippet for each location that it refers to. Frames
    /// and underlines use only ASCII characters, whatever the locale.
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

/// Adapts a finding to miette's `Diagnostic` trait.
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
    fn shows_spans_in_two_files_and_escapes_control_characters() {
        let span = |name: &str, text: &str, range| {
            Span::new(&Arc::new(SourceFile::new(name, text.into())), range)
        };
        let finding = Finding::new(
            rules::BAD_DIRECTIVE,
            span("a\nb", "one\n\x1b two\r\n", 6..9),
            "what",
            "advice",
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
  help: advice
";
        assert_eq!(Style { has_colour: false }.render(&finding, Level::Error), expected);
    }
}

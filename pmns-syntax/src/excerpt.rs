//! The source lines shown with a finding, truncated to the snippet width and escaped for a
//! terminal.
//!
//! miette is given these excerpts instead of whole files. With whole files it would scan from the
//! start for each finding, print lines of any length and content, and show only one file per
//! finding.

use std::ops::Range;

use miette::{LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use crate::limits::{SNIPPET_BYTES, SNIPPET_WIDTH};
use crate::text::{self, visible};
use crate::{Finding, Span};

const TAB_WIDTH: usize = 4;

#[derive(Debug)]
struct Excerpt {
    file: String,
    line: usize,
    column: usize,
    text: String,
    /// The offset of `text` in the concatenation of all the finding's excerpts.
    start: usize,
    /// The part of `text` to underline.
    underline: Range<usize>,
}

/// The source lines of a finding, in a form that implements miette's `SourceCode`.
#[derive(Debug)]
pub struct Excerpts(Vec<Excerpt>);

impl Excerpts {
    /// Extracts one line for the finding's primary location, and one for each related location.
    pub fn of(finding: &Finding) -> Self {
        let spans =
            [&finding.span].into_iter().chain(finding.related.iter().map(|label| &label.span));
        let mut start = 0;
        let excerpts = spans.map(|span| {
            let excerpt = Excerpt::new(span, start);
            start += excerpt.text.len() + 1;
            excerpt
        });
        Self(excerpts.collect())
    }

    /// Returns the ranges to underline, with their captions. `finding` must be the finding that was
    /// passed to [`Excerpts::of`].
    pub fn labels(&self, finding: &Finding) -> impl Iterator<Item = LabeledSpan> {
        let captions =
            [None].into_iter().chain(finding.related.iter().map(|label| Some(label.text.clone())));
        self.0.iter().zip(captions).map(|(excerpt, caption)| {
            LabeledSpan::new(
                caption,
                excerpt.start + excerpt.underline.start,
                excerpt.underline.len(),
            )
        })
    }
}

impl Excerpt {
    fn new(span: &Span, start: usize) -> Self {
        let (bytes, range) = (span.file().bytes(), span.range());
        let before =
            &bytes[span.line_start().max(range.start.saturating_sub(SNIPPET_BYTES))..range.start];
        let rest = &bytes[range.start..bytes.len().min(range.start + SNIPPET_BYTES)];
        let rest = rest.split(|&byte| byte == b'\n').next().unwrap_or_default().trim_ascii_end();
        let (underlined, after) = rest.split_at(range.len().min(rest.len()));
        let [before, underlined, after] = [before, underlined, after].map(display_chars);

        // Always show the start of the underlined text. The text before it gets half the width, or
        // more if the rest of the line is short.
        let width_before =
            (SNIPPET_WIDTH / 2).max(SNIPPET_WIDTH.saturating_sub(underlined.len() + after.len()));
        let mut text = String::from(if before.len() > width_before { "..." } else { "" });
        text.extend(&before[before.len().saturating_sub(width_before)..]);
        let width_left = SNIPPET_WIDTH - before.len().min(width_before);
        let underline_start = text.len();
        text.extend(underlined.iter().take(width_left));
        let underline = underline_start..text.len();
        text.extend(after.iter().take(width_left.saturating_sub(underlined.len())));
        text.push_str(if underlined.len() + after.len() > width_left { "...\n" } else { "\n" });
        Self {
            file: text::path(span.file().name()),
            line: span.line(),
            column: span.column(),
            text,
            start,
            underline,
        }
    }
}

/// Returns the characters to display for `bytes`, with tabs expanded and invisible characters
/// escaped.
fn display_chars(bytes: &[u8]) -> Vec<char> {
    let pieces: Vec<_> = bytes.split(|&byte| byte == b'\t').map(visible).collect();
    pieces.join(&" ".repeat(TAB_WIDTH)).chars().collect()
}

impl SourceCode for Excerpts {
    /// Returns an error for a span that crosses two excerpts. miette requests such a span to find
    /// out whether it can merge two snippets.
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let contains_span = |excerpt: &&Excerpt| {
            excerpt.start <= span.offset()
                && span.offset() + span.len() <= excerpt.start + excerpt.text.len()
        };
        let Excerpt { file, line, column, text, start, .. } =
            self.0.iter().find(contains_span).ok_or(MietteError::OutOfBounds)?;
        let whole = (*start, text.len()).into();
        Ok(Box::new(MietteSpanContents::new_named(
            file.clone(),
            text.as_bytes(),
            whole,
            line - 1,
            column - 1,
            1,
        )))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::SourceFile;

    #[test]
    fn a_long_line_is_truncated_around_the_underline() {
        let line = format!("{}HERE{}\n", "é".repeat(5000), "b".repeat(5000));
        let span = Span::new(&Arc::new(SourceFile::new("f", line.into())), 10_000..10_004);
        let excerpt = Excerpt::new(&span, 0);
        assert_eq!((&excerpt.text[excerpt.underline], excerpt.column), ("HERE", 5001));
        assert_eq!(excerpt.text.chars().count(), SNIPPET_WIDTH + "......\n".len());
    }
}

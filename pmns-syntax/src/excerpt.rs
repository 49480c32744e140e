//! The lines that a finding shows: cut to a snippet's width, and made safe for a terminal.
//!
//! miette gets these rather than the files. It would scan a file from its start for each finding,
//! print a line whatever its length or bytes, and show only one file.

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
    /// Where `text` starts, as if all excerpts were one string.
    start: usize,
    /// The part of `text` to underline.
    mark: Range<usize>,
}

/// The source lines of a finding, as miette reads them.
#[derive(Debug)]
pub struct Excerpts(Vec<Excerpt>);

impl Excerpts {
    /// One line for the finding's own place, and one for each related place.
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

    /// The parts to underline, with their captions. `finding` is the one given to [`Excerpts::of`].
    pub fn labels(&self, finding: &Finding) -> impl Iterator<Item = LabeledSpan> {
        let captions =
            [None].into_iter().chain(finding.related.iter().map(|it| Some(it.text.clone())));
        self.0.iter().zip(captions).map(|(excerpt, caption)| {
            LabeledSpan::new(caption, excerpt.start + excerpt.mark.start, excerpt.mark.len())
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
        let (marked, after) = rest.split_at(range.len().min(rest.len()));
        let [before, marked, after] = [before, marked, after].map(spell_out);

        // The start of the mark is always shown, with up to half the width before it.
        let room_before =
            (SNIPPET_WIDTH / 2).max(SNIPPET_WIDTH.saturating_sub(marked.len() + after.len()));
        let mut text = String::from(if before.len() > room_before { "..." } else { "" });
        text.extend(&before[before.len().saturating_sub(room_before)..]);
        let room = SNIPPET_WIDTH - before.len().min(room_before);
        let mark_start = text.len();
        text.extend(marked.iter().take(room));
        let mark = mark_start..text.len();
        text.extend(after.iter().take(room.saturating_sub(marked.len())));
        text.push_str(if marked.len() + after.len() > room { "...\n" } else { "\n" });
        Self {
            file: text::path(span.file().name()),
            line: span.line(),
            column: span.column(),
            text,
            start,
            mark,
        }
    }
}

fn spell_out(bytes: &[u8]) -> Vec<char> {
    let pieces: Vec<_> = bytes.split(|&byte| byte == b'\t').map(visible).collect();
    pieces.join(&" ".repeat(TAB_WIDTH)).chars().collect()
}

impl SourceCode for Excerpts {
    /// Refuses a span over two excerpts, which is how miette asks whether it may join them.
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let holds = |excerpt: &&Excerpt| {
            excerpt.start <= span.offset()
                && span.offset() + span.len() <= excerpt.start + excerpt.text.len()
        };
        let Excerpt { file, line, column, text, start, .. } =
            self.0.iter().find(holds).ok_or(MietteError::OutOfBounds)?;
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
    fn a_long_line_is_cut_around_the_mark() {
        let line = format!("{}HERE{}\n", "é".repeat(5000), "b".repeat(5000));
        let span = Span::new(&Arc::new(SourceFile::new("f", line.into())), 10_000..10_004);
        let excerpt = Excerpt::new(&span, 0);
        assert_eq!((&excerpt.text[excerpt.mark], excerpt.column), ("HERE", 5001));
        assert_eq!(excerpt.text.chars().count(), SNIPPET_WIDTH + "......\n".len());
    }
}

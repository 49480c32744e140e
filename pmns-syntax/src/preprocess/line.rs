//! Processes one line: replaces its comments with spaces, then handles it as a directive or as
//! text.

use std::ops::Range;

use super::comments::LineStart;
use super::{Abort, Line, Preprocessor, comments, is_space, line_comment};
use crate::fix::{Fix, TextEdit};
use crate::limits::MAX_LINE_BYTES;
use crate::{Finding, Span};

crate::rules! {
    UNICODE_SPACE = "unicode-space", Forgiven, Text, fixable {
        why: "Text pasted from a web page often contains no-break spaces, which PCP does not \
              treat as white space.",
        bad: Command(r"printf 'root { up\302\240400:0:1 }\n' | pmnscheck -"),
        good: Command("echo 'root { up 400:0:1 }' | pmnscheck -"),
    }
    NUL_IN_COMMENT = "nul-in-comment", Forgiven, Text {
        why: "PCP stops reading a line at the first NUL byte, so it can miss the end of the \
              comment.",
        bad: Command(r"printf '/* \0 */\nroot { }\n' | pmnscheck -"),
        good: File("/* */\nroot { }"),
    }
    NOT_TEXT = "not-text", Error, Text {
        why: "A NUL byte outside a comment means that the file is binary or damaged. No other \
              findings are reported for such a file.",
        bad: Command(r"printf 'root { }\n\0\0\0\n' | pmnscheck -"),
        good: File("root { }"),
    }
    LONG_LINE = "long-line", Forgiven, Text {
        why: "PCP rejects a line longer than 254 bytes, measured after macros are expanded. A \
              comment counts towards the length, unless it is at the end of the line.",
        bad: Command(r"printf 'root { up %300s 400:0:1 }\n' | pmnscheck -"),
        good: Command(r"printf 'root { up 400:0:1 } /* %300s */\n' | pmnscheck -"),
    }
}

/// Returns the finding for the non-ASCII space at `span`. `edit` replaces it with an ASCII space.
pub fn unicode_space(span: Span, message: &str, edit: TextEdit) -> Finding {
    Finding::new(UNICODE_SPACE, span, message, "replace it with an ordinary space or a tab")
        .with_fix(Fix::Safe(vec![edit]))
}

impl Preprocessor<'_> {
    /// Processes a line that may contain comments, a directive, or NUL or non-ASCII bytes.
    pub(super) fn read_line(&mut self, raw: Line<'_>, scratch: &mut Vec<u8>) -> Result<(), Abort> {
        self.record_datestamp(raw);
        // In a skipped branch, PCP only looks at lines that have a `#` in the first column.
        let line_comment_start = line_comment::find(raw.code, self.line_start())
            .filter(|&at| self.is_active() || (at == 0 && raw.code[0] == b'#'))
            .filter(|&at| !raw.code[at..].contains(&0));
        scratch.clear();
        scratch.extend_from_slice(&raw.code[..line_comment_start.unwrap_or(raw.code.len())]);
        let stripped = comments::strip(scratch, self.line_start());
        if let Some(at) = stripped.nul_in_code {
            let span = self.span(raw.start, at..at + 1);
            let message = "this is not a text file: it contains a NUL byte";
            return Err(self.abort(Finding::new(
                NOT_TEXT,
                span,
                message,
                "check that this is the right file, and that it is not damaged",
            )));
        }
        if let Some(at) = stripped.nul_in_comment {
            let message =
                "this comment contains a NUL byte, so PCP would ignore the rest of the line";
            self.report(NUL_IN_COMMENT, raw.start, at..at + 1, message, "remove the NUL byte");
        }
        if !stripped.in_comment {
            self.comment = None;
        } else if let Some(at) = stripped.opened {
            self.comment = Some(raw.start.plus(at));
        }

        let mut line = Line { code: scratch, ..raw };
        if stripped.had_comment {
            let last = line.code.iter().rposition(|&byte| !is_space(byte));
            line.code = &line.code[..last.map_or(0, |last| last + 1)];
        }
        let first = line.code.iter().position(|&byte| !is_space(byte));
        let hash = first.filter(|&first| line.code[first] == b'#');
        if self.is_active() || hash.is_some() {
            self.report_unicode_spaces(raw, &stripped.unicode_spaces);
        }
        match (first, hash) {
            (None, _) => {}
            (_, Some(hash)) => self.read_directive(line, hash)?,
            _ => self.read_text(line, raw.code.len())?,
        }
        if let Some(at) = line_comment_start {
            self.report_line_comment(raw, at);
        }
        Ok(())
    }

    fn line_start(&self) -> LineStart {
        if self.comment.is_some() { LineStart::InComment } else { LineStart::InCode }
    }

    /// Reports all the non-ASCII `spaces` of a line as a single finding.
    fn report_unicode_spaces(&mut self, raw: Line<'_>, spaces: &[Range<usize>]) {
        let (Some(first), Some(last)) = (spaces.first(), spaces.last()) else { return };
        let span = self.span(raw.start, first.clone());
        let all = self.span(raw.start, first.start..last.end);
        self.findings.add(UNICODE_SPACE, |_| {
            let between = spaces.windows(2).map(|pair| &raw.code[pair[0].end..pair[1].start]);
            let text: Vec<_> = between.flat_map(|text| [text, b" "]).collect();
            let edit = TextEdit::replace(all, [b" ".to_vec(), text.concat()].concat());
            let message = "PCP would reject this no-break or other non-ASCII space";
            unicode_space(span, message, edit)
        });
    }

    /// Expands the macros in a line that is not a directive, and appends it to the output.
    /// `newline` is the offset of the line's newline from the start of the line.
    pub(super) fn read_text(&mut self, line: Line<'_>, newline: usize) -> Result<(), Abort> {
        if !self.is_active() {
            return Ok(());
        }
        let before = self.output.bytes.len();
        (self.output.expand(line.code, line.start, &mut self.macros))
            .and_then(|()| self.output.copy(b"\n", line.start.plus(newline)))
            .map_err(|full| self.abort_output_full(full))?;
        self.check_length(line, self.output.bytes.len() - before - 1);
        Ok(())
    }

    pub(super) fn check_length(&mut self, line: Line<'_>, length: usize) {
        if length > MAX_LINE_BYTES {
            let message = format!("PCP would reject this line because it is {length} bytes long");
            let help = format!("break it into lines of at most {MAX_LINE_BYTES} bytes");
            self.report(LONG_LINE, line.start, 0..line.code.len(), message, help);
        }
    }
}

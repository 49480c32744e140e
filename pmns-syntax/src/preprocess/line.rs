//! Reads one line: blanks its comments, then hands it on as a directive or as text.

use super::{Line, Preprocessor, Stop, comments, directive, is_space};
use crate::limits::MAX_LINE_BYTES;
use crate::rules;

crate::rules! {
    UNICODE_SPACE = "unicode-space", Forgiven, Text {
        why: "Text pasted from a web page often has no-break spaces. To PCP they are no white \
              space.",
        bad: Command(r"printf 'root { up\302\240400:0:1 }\n' | pmnscheck -"),
        good: File("root { up 400:0:1 }"),
    }
    NUL_IN_COMMENT = "nul-in-comment", Forgiven, Text {
        why: "PCP reads no further on a line than its first NUL byte, so it can miss the end of \
              the comment.",
        bad: Command(r"printf '/* \0 */\nroot { }\n' | pmnscheck -"),
        good: File("/* */\nroot { }"),
    }
    NOT_TEXT = "not-text", Error, Text {
        why: "A NUL byte outside a comment means a binary or a damaged file. Nothing else is \
              reported for it.",
        bad: Command(r"printf 'root { }\n\0\0\0\n' | pmnscheck -"),
        good: File("root { }"),
    }
    LONG_LINE = "long-line", Forgiven, Text {
        why: "PCP refuses a line of over 254 bytes. Macros count as expanded, and a comment \
              counts unless it ends the line.",
        bad: Command(r"printf 'root { up %300s 400:0:1 }\n' | pmnscheck -"),
        good: Command(r"printf 'root { up 400:0:1 } /* %300s */\n' | pmnscheck -"),
    }
    COMMENT_STYLE = "comment-style", Error, Text {
        why: "The only comment is `/* ... */`.",
        bad: File("root { up 400:0:1 } // seconds"),
        good: File("root { up 400:0:1 } /* seconds */"),
    }
}

impl Preprocessor<'_> {
    /// Reads a line that may hold comments, a directive or bytes that need a closer look.
    pub(super) fn read_line(&mut self, raw: Line<'_>, scratch: &mut Vec<u8>) -> Result<(), Stop> {
        self.note_datestamp(raw);
        scratch.clear();
        scratch.extend_from_slice(raw.code);
        let blanked = comments::blank(scratch, self.comment.is_some());
        if let Some(at) = blanked.nul_in_code {
            let span = self.span(raw.start, at..at + 1);
            let message = "this is no text file: it holds a NUL byte";
            return Err(self.stop(
                rules::NOT_TEXT,
                span,
                message,
                "check that this is the file you meant, and that it is whole",
            ));
        }
        if let Some(at) = blanked.nul_in_comment {
            let message = "PCP would lose its place at the NUL byte in this comment";
            self.report(rules::NUL_IN_COMMENT, raw.start, at..at + 1, message, "remove the byte");
        }
        let opened = blanked.opened.map(|at| raw.start.plus(at));
        self.comment = opened.or(self.comment).filter(|_| blanked.in_comment);

        let mut line = Line { code: scratch, ..raw };
        if blanked.had_comment {
            let last = line.code.iter().rposition(|&byte| !is_space(byte));
            line.code = &line.code[..last.map_or(0, |last| last + 1)];
        }
        let first = line.code.iter().position(|&byte| !is_space(byte));
        let hash = first.filter(|&first| line.code[first] == b'#');
        if let Some(range) = blanked.unicode_space.filter(|_| self.is_active() || hash.is_some()) {
            let message = "PCP would refuse this no-break or other non-ASCII space";
            self.report(
                rules::UNICODE_SPACE,
                raw.start,
                range,
                message,
                "type a plain space or a tab",
            );
        }
        match (first, hash) {
            (None, _) => Ok(()),
            (_, Some(hash)) => self.read_directive(line, hash),
            _ => self.read_text_up_to_remark(line, raw.code.len()),
        }
    }

    /// Refuses a `//` or `#` remark, and keeps its words from being taken for names.
    fn read_text_up_to_remark(&mut self, line: Line<'_>, newline: usize) -> Result<(), Stop> {
        let code = line.code;
        let remark = memchr::memchr2_iter(b'#', b'/', code)
            .find(|&at| code[at] == b'#' || code[at..].starts_with(b"//"));
        let Some(at) = remark.filter(|_| self.is_active()) else {
            return self.read_text(line, newline);
        };
        self.read_text(Line { code: &code[..at], ..line }, newline)?;
        let message = if code[at] == b'#' {
            "`#` does not start a comment"
        } else {
            "`//` does not start a comment"
        };
        self.report(
            rules::COMMENT_STYLE,
            line.start,
            at..code.len(),
            message,
            directive::COMMENT_HELP,
        );
        Ok(())
    }

    /// Passes on a line of names, whose newline stands `newline` bytes after its start.
    pub(super) fn read_text(&mut self, line: Line<'_>, newline: usize) -> Result<(), Stop> {
        if !self.is_active() {
            return Ok(());
        }
        let before = self.output.bytes.len();
        (self.output.expand(line.code, line.start, &mut self.macros))
            .and_then(|()| self.output.copy(b"\n", line.start.plus(newline)))
            .map_err(|full| self.stop_when_full(full))?;
        self.check_length(line, self.output.bytes.len() - before - 1);
        Ok(())
    }

    pub(super) fn check_length(&mut self, line: Line<'_>, length: usize) {
        if length > MAX_LINE_BYTES {
            let message = format!("PCP would refuse this line of {length} bytes");
            let help = format!("break it into lines of at most {MAX_LINE_BYTES} bytes");
            self.report(rules::LONG_LINE, line.start, 0..line.code.len(), message, help);
        }
    }
}

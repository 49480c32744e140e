//! The preprocessor: a line at a time, as PCP's `pmcpp` goes, but past the first error.

mod comments;
mod control;
mod directive;
mod include;
mod output;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::str::FromStr;
use std::sync::Arc;

use self::control::Conditional;
pub(crate) use self::directive::is_space;
use self::output::{Full, Output, Position, identifier_length};
use crate::limits::{MAX_EXPANDED_BYTES, MAX_INPUT_BYTES, MAX_LINE_BYTES};
use crate::text::quoted;
use crate::unit::{Macros, narrow};
use crate::{Datestamp, Finding, Findings, Host, Rule, SourceFile, Span, Unit, rules};

/// A macro given from outside the file, parsed from `NAME` or `NAME=VALUE`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Define {
    name: String,
    value: String,
}

impl FromStr for Define {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, value) = text.split_once('=').unwrap_or((text, ""));
        if name.is_empty() || identifier_length(name.as_bytes()) < name.len() {
            return Err("a macro's name is a letter or `_`, then letters, digits and `_`".into());
        }
        if value.contains(['\n', '\r']) {
            return Err("a macro's value is one line".into());
        }
        let unquoted =
            ['"', '\''].iter().find_map(|&quote| value.strip_prefix(quote)?.strip_suffix(quote));
        Ok(Self { name: name.into(), value: unquoted.unwrap_or(value).into() })
    }
}

/// Reads `file` and all that it includes. What is wrong with them is in [`Unit::findings`].
pub fn preprocess(file: SourceFile, defines: &[Define], host: &mut dyn Host) -> Unit {
    let mut preprocessor = Preprocessor {
        host,
        files: Vec::new(),
        open_files: Vec::new(),
        bytes_left: MAX_INPUT_BYTES,
        includes: 0,
        output: Output::default(),
        macros: Macros::default(),
        conditionals: Vec::new(),
        comment: None,
        datestamp: None,
        findings: Findings::default(),
        is_complete: true,
    };
    for define in defines {
        preprocessor.define(define.name.as_bytes(), define.value.as_bytes(), None);
    }
    preprocessor.output.bytes.reserve(file.bytes().len().min(MAX_EXPANDED_BYTES) + 1);
    match preprocessor.read_file(file, None) {
        Ok(()) => preprocessor.check_all_closed(),
        Err(Stop) => {
            preprocessor.is_complete = false;
            preprocessor.output = Output::default();
        }
    }
    preprocessor.finish()
}

/// Reading on would be of no use. The reason is among the findings.
struct Stop;

/// A line less its newline, with comments blanked.
#[derive(Clone, Copy)]
struct Line<'a> {
    code: &'a [u8],
    start: Position,
}

struct Preprocessor<'h> {
    host: &'h mut dyn Host,
    files: Vec<Arc<SourceFile>>,
    /// The named file, then each include that is being read.
    open_files: Vec<Arc<SourceFile>>,
    bytes_left: usize,
    includes: usize,
    output: Output,
    macros: Macros,
    conditionals: Vec<Conditional>,
    /// The `/*` of the comment that is open. As in PCP, it may go on past the end of an include.
    comment: Option<Position>,
    datestamp: Option<Datestamp>,
    findings: Findings,
    is_complete: bool,
}

impl Preprocessor<'_> {
    fn read_file(&mut self, file: SourceFile, included_at: Option<Span>) -> Result<(), Stop> {
        let file = Arc::new(file);
        let start = Position { file: narrow(self.files.len()), offset: 0 };
        self.files.push(Arc::clone(&file));
        let bytes = file.bytes();
        let Some(left) = self.bytes_left.checked_sub(file.size()) else {
            let span = included_at.unwrap_or_else(|| self.span(start, 0..0));
            let message = format!("the input is over the limit of {} MiB", MAX_INPUT_BYTES >> 20);
            return Err(self.stop(
                rules::TOO_LARGE,
                span,
                message,
                "check that this is the file you meant",
            ));
        };
        self.bytes_left = left;
        self.report_repairs(&file, start);

        self.open_files.push(Arc::clone(&file));
        let mut scratch = Vec::new();
        let mut at = 0;
        while at < bytes.len() {
            if self.macros.live.is_empty() && self.comment.is_none() && self.is_active() {
                let run = &bytes[at..at + comments::plain_lines(&bytes[at..])];
                self.output.copy(run, start.plus(at)).map_err(|full| self.stop_when_full(full))?;
                at += run.len();
                if at == bytes.len() {
                    break;
                }
            }
            let end = memchr::memchr(b'\n', &bytes[at..]).map_or(bytes.len(), |length| at + length);
            let line = Line { code: &bytes[at..end], start: start.plus(at) };
            if self.comment.is_none() && comments::is_plain(line.code) {
                self.read_text(line, line.code.len())?;
            } else {
                self.read_line(line, &mut scratch)?;
            }
            if end == bytes.len() && !line.code.iter().all(|&byte| is_space(byte)) {
                let message = "the last line has no newline, so PCP skips it";
                self.report(
                    rules::MISSING_NEWLINE,
                    line.start,
                    0..end - at,
                    message,
                    "end the file with a newline",
                );
            }
            at = end + 1;
        }
        self.open_files.pop();
        Ok(())
    }

    fn report_repairs(&mut self, file: &SourceFile, start: Position) {
        let help = "save the file as ASCII, or as UTF-8 without a byte-order mark";
        if file.repairs.bom {
            self.report(
                rules::BYTE_ORDER_MARK,
                start,
                0..0,
                "PCP would refuse the byte-order mark that starts this file",
                help,
            );
        }
        if file.repairs.utf16 {
            self.report(
                rules::UTF16,
                start,
                0..0,
                "PCP would refuse this file, which is in UTF-16",
                help,
            );
        }
        if let Some(at) = file.repairs.lone_cr {
            let message = "PCP would not take a lone carriage return for the end of a line";
            self.report(
                rules::LONE_CARRIAGE_RETURN,
                start,
                at..at,
                message,
                "save the file with LF or CRLF line ends",
            );
        }
    }

    /// Reads a line that may hold comments, a directive or bytes that need a closer look.
    fn read_line(&mut self, raw: Line<'_>, scratch: &mut Vec<u8>) -> Result<(), Stop> {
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

    /// PCP looks for the stamp in the named file's own lines, blind to comments and conditionals.
    fn note_datestamp(&mut self, raw: Line<'_>) {
        if self.datestamp.is_some() || self.open_files.len() > 1 {
            return;
        }
        let in_comment = self.comment.is_some();
        let after_hash = if in_comment || !self.is_active() {
            raw.code.strip_prefix(b"#")
        } else {
            raw.code.trim_ascii_start().strip_prefix(b"#").map(<[u8]>::trim_ascii_start)
        };
        let Some(rest) = after_hash
            .and_then(|rest| rest.strip_prefix(b"define"))
            .and_then(|rest| rest.trim_ascii_start().strip_prefix(b"_DATESTAMP"))
            .map(<[u8]>::trim_ascii_start)
        else {
            return;
        };
        let value: Vec<u8> = rest.iter().copied().take_while(|&byte| !is_space(byte)).collect();
        let at = raw.code.len() - rest.len();
        let span = self.span(raw.start, at..at + value.len());
        self.datestamp = Some(Datestamp { value, span, in_comment });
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
    fn read_text(&mut self, line: Line<'_>, newline: usize) -> Result<(), Stop> {
        if !self.is_active() {
            return Ok(());
        }
        let before = self.output.bytes.len();
        (self.output.expand(line.code, line.start, &self.macros))
            .and_then(|()| self.output.copy(b"\n", line.start.plus(newline)))
            .map_err(|full| self.stop_when_full(full))?;
        self.check_length(line, self.output.bytes.len() - before - 1);
        Ok(())
    }

    fn check_length(&mut self, line: Line<'_>, length: usize) {
        if length > MAX_LINE_BYTES {
            let message = format!("PCP would refuse this line of {length} bytes");
            let help = format!("break it into lines of at most {MAX_LINE_BYTES} bytes");
            self.report(rules::LONG_LINE, line.start, 0..line.code.len(), message, help);
        }
    }

    fn check_all_closed(&mut self) {
        if let Some(start) = self.comment {
            self.is_complete = false;
            self.report(
                rules::UNCLOSED_COMMENT,
                start,
                0..2,
                "this comment is never closed",
                "end it with `*/`",
            );
        } else {
            self.check_conditionals_closed();
        }
    }

    fn define(&mut self, name: &[u8], value: &[u8], definition: Option<Span>) {
        let earlier = self.macros.live.get(name).map(|&index| &self.macros.all[index as usize]);
        if let (Some(earlier), Some(span)) = (earlier, &definition) {
            self.findings.add(rules::REDEFINED_MACRO, |rule| {
                let origin = if earlier.definition.is_some() { "" } else { " on the command line" };
                let message = format!("the macro {} is already defined{origin}", quoted(name));
                let help =
                    "remove one of the two, `#undef` it first, or put this one inside `#ifndef`";
                let finding = Finding::new(rule, span.clone(), message, help);
                earlier.definition.iter().fold(finding, |finding, first| {
                    finding.and(first.clone(), "first defined here")
                })
            });
            return;
        }
        self.macros.live.insert(name.to_vec(), narrow(self.macros.all.len()));
        let name = String::from_utf8_lossy(name).into_owned();
        self.macros.all.push(crate::unit::Macro { name, value: value.to_vec(), definition });
    }

    /// The bytes `range`, counted from `start`, ranked at the end of the text so far.
    fn span(&self, start: Position, range: Range<usize>) -> Span {
        let range = start.offset + range.start..start.offset + range.end;
        Span::new(&self.files[start.file as usize], range).ranked(self.output.bytes.len())
    }

    fn report(
        &mut self,
        rule: Rule,
        start: Position,
        range: Range<usize>,
        message: impl Into<String>,
        help: impl Into<String>,
    ) {
        let span = self.span(start, range);
        self.findings.add(rule, |rule| Finding::new(rule, span, message, help));
    }

    /// Makes this the only finding: any before it are most likely its effects.
    fn stop(&mut self, rule: Rule, span: Span, message: impl Into<String>, help: &str) -> Stop {
        self.findings = Findings::default();
        self.findings.add(rule, |rule| Finding::new(rule, span, message, help));
        Stop
    }

    fn stop_when_full(&mut self, Full(at): Full) -> Stop {
        let message =
            format!("the input expands to over the limit of {} MiB", MAX_EXPANDED_BYTES >> 20);
        let help = "look for a huge macro, or a file included many times";
        self.stop(rules::TOO_LARGE, self.span(at, 0..1), message, help)
    }

    fn finish(mut self) -> Unit {
        let text = Arc::new(output::into_text(self.output.bytes));
        // A file that a tool wrote comes through unchanged, and need not be held twice.
        if self.files[0].bytes() == text.as_bytes() {
            self.files[0] = Arc::new(self.files[0].stored_in(text.clone()));
        }
        Unit {
            text,
            files: self.files,
            segments: self.output.segments,
            macros: self.macros,
            datestamp: self.datestamp,
            findings: self.findings,
            is_complete: self.is_complete,
        }
    }
}

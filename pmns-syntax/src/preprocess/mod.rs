//! The preprocessor. Like PCP's `pmcpp` it works one line at a time, but it continues after an
//! error.

mod comments;
pub(crate) mod control;
mod datestamp;
pub(crate) mod define;
pub(crate) mod directive;
pub(crate) mod encoding;
pub(crate) mod include;
pub(crate) mod last_line;
pub(crate) mod line;
pub(crate) mod line_comment;
mod output;
pub(crate) mod spaced;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

use self::control::Conditional;
pub use self::define::Define;
use self::define::MacroOrigin;
pub(crate) use self::directive::is_space;
use self::last_line::LastLine;
pub(crate) use self::output::into_text;
use self::output::{Output, OutputFull, Position};
use crate::decode::Repairs;
use crate::limits::{MAX_EXPANDED_BYTES, MAX_INPUT_BYTES};
use crate::too_large::Excess;
use crate::unit::{Macros, narrow};
use crate::{Datestamp, Finding, Findings, Host, Rule, SourceFile, Span, Unit};

crate::rules! {
    UNCLOSED_COMMENT = "unclosed-comment", Error, Text {
        why: "A comment starts with `/*` but has no closing `*/`, so it hides the rest of the \
              input.",
        bad: File("/* the top\nroot { up 400:0:1 }"),
        good: File("/* the top */\nroot { up 400:0:1 }"),
    }
}

/// Preprocesses `file`: removes comments, evaluates directives and expands macros.
///
/// `defines` are the macros to define before the first line. `host` provides included files and
/// runs `#shell` commands.
///
/// This function never fails. Any problems in the input are in [`Unit::findings`].
pub fn preprocess(file: SourceFile, defines: &[Define], host: &mut dyn Host) -> Unit {
    let findings = Findings::with_limit(host.findings_limit());
    // Fast path: preprocessing does not change a typical generated file, so the unit can share the
    // file's text instead of copying it.
    let is_unmodified =
        defines.is_empty() && file.repairs == Repairs::default() && file.size() <= MAX_INPUT_BYTES;
    match file.text() {
        Some(text) if is_unmodified && comments::is_all_plain(text.as_bytes()) => {
            return Unit::verbatim(Arc::clone(text), file, findings);
        }
        _ => {}
    }
    let mut preprocessor = Preprocessor {
        host,
        files: Vec::new(),
        open_files: Vec::new(),
        bytes_left: MAX_INPUT_BYTES,
        includes: 0,
        output: Output::default(),
        macros: Macros::default(),
        conditionals: Vec::new(),
        nameless_macro: None,
        comment: None,
        datestamp: None,
        findings,
        is_complete: true,
        last_lines: Vec::new(),
    };
    for define in defines {
        let (name, value) = (define.name.as_bytes(), define.value.as_bytes());
        preprocessor.define(name, value, MacroOrigin::CommandLine);
    }
    preprocessor.output.bytes.reserve(file.bytes().len().min(MAX_EXPANDED_BYTES) + 1);
    match preprocessor.read_file(file, FileOrigin::Main) {
        Ok(()) => preprocessor.check_all_closed(),
        Err(Abort) => {
            preprocessor.is_complete = false;
            preprocessor.output = Output::default();
        }
    }
    preprocessor.finish()
}

/// A fatal error that ends preprocessing. The reason has already been added to the findings.
struct Abort;

/// A line without its newline. `read_line` takes the raw line, and passes on a copy in which the
/// comments have been replaced with spaces.
#[derive(Clone, Copy)]
struct Line<'a> {
    code: &'a [u8],
    start: Position,
}

/// Why a file is being read.
enum FileOrigin {
    Main,
    /// The `#include` or `#shell` directive at this location asked for the file.
    Included(Span),
}

struct Preprocessor<'h> {
    host: &'h mut dyn Host,
    files: Vec<Arc<SourceFile>>,
    /// The include stack: the main file, followed by each included file that is being read.
    open_files: Vec<Arc<SourceFile>>,
    bytes_left: usize,
    includes: usize,
    output: Output,
    macros: Macros,
    conditionals: Vec<Conditional>,
    /// The first directive that leaves pmcpp with a macro whose name is empty. An `#undef` does, by
    /// erasing the name, and so does an `#else` whose branch is taken.
    nameless_macro: Option<Span>,
    /// The position of the `/*` of the currently open comment. As in PCP, a comment can continue
    /// past the end of an included file.
    comment: Option<Position>,
    datestamp: Option<Datestamp>,
    findings: Findings,
    is_complete: bool,
    last_lines: Vec<LastLine>,
}

impl Preprocessor<'_> {
    fn read_file(&mut self, file: SourceFile, origin: FileOrigin) -> Result<(), Abort> {
        let file = Arc::new(file);
        let start = Position { file: narrow(self.files.len()), offset: 0 };
        self.files.push(Arc::clone(&file));
        let bytes = file.bytes();
        let Some(left) = self.bytes_left.checked_sub(file.size()) else {
            let span = match origin {
                FileOrigin::Main => self.span(start, 0..0),
                FileOrigin::Included(directive) => directive,
            };
            return Err(self.abort(Excess::Input.finding(span)));
        };
        self.bytes_left = left;
        encoding::check_encoding_at(&file, self.output.bytes.len(), &mut self.findings);

        self.open_files.push(Arc::clone(&file));
        let mut scratch = Vec::new();
        let mut at = 0;
        while at < bytes.len() {
            let end = memchr::memchr(b'\n', &bytes[at..]).map_or(bytes.len(), |length| at + length);
            let line = Line { code: &bytes[at..end], start: start.plus(at) };
            if end == bytes.len() {
                self.read_last_line(line)?;
            } else if self.comment.is_none() && comments::is_plain(line.code) {
                self.read_text(line, line.code.len())?;
            } else {
                self.read_line(line, &mut scratch)?;
            }
            at = end + 1;
        }
        self.open_files.pop();
        Ok(())
    }

    fn check_all_closed(&mut self) {
        self.report_spaced_renames();
        if let Some(start) = self.comment {
            self.is_complete = false;
            self.report(
                UNCLOSED_COMMENT,
                start,
                0..2,
                "this comment is never closed",
                "end it with `*/`",
            );
        } else {
            self.check_conditionals_closed();
        }
    }

    /// Returns the span for `range`, which is relative to `start`. The span sorts at the current
    /// end of the output.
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

    /// Replaces all findings with the fatal `finding`, because earlier findings probably have the
    /// same cause.
    fn abort(&mut self, finding: Finding) -> Abort {
        self.findings.take();
        self.findings.push(finding);
        Abort
    }

    fn abort_output_full(&mut self, OutputFull(at): OutputFull) -> Abort {
        self.abort(Excess::Expansion.finding(self.span(at, 0..1)))
    }

    fn finish(mut self) -> Unit {
        let needed_last_lines = self.needed_last_lines();
        Unit {
            needed_last_lines,
            truncated_line: self.drop_truncated_line(),
            text: Arc::new(into_text(self.output.bytes)),
            files: self.files,
            segments: self.output.segments,
            macros: self.macros,
            datestamp: self.datestamp,
            findings: self.findings,
            is_complete: self.is_complete,
        }
    }
}

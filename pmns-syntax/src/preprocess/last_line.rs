//! A last line with no newline. PCP skips it, which may or may not matter. We read it, unless it
//! leaves a group open: then the file was cut off, and what is left of a PMID looks like another.

use std::ops::Range;

use super::{Line, Preprocessor, Stop, is_space};
use crate::fix::{Fix, TextEdit};
use crate::{Finding, Span};

crate::rules! {
    MISSING_NEWLINE = "missing-newline", Warning, Text {
        why: "PCP silently skips a last line that has no newline. This warning means that no name \
              is lost yet, but the next edit may change that. In an agent's help, a missing \
              newline makes PCP's newhelp exit with 1.",
        bad: Command(r"printf 'root {\n up 400:0:1\n}' | pmnscheck -"),
        good: Command(r"printf 'root {\n up 400:0:1\n}\n' | pmnscheck -"),
    }
}

/// The finding for a last `line` that lacks its `line_end`, with this `outcome`.
pub fn missing_newline(line: &Span, outcome: &str, line_end: &str) -> Finding {
    let message = format!("the last line has no newline, so {outcome}");
    Finding::new(MISSING_NEWLINE, line.clone(), message, "end the file with a newline")
        .with_fix(Fix::Safe(vec![TextEdit::after(line, line_end)]))
}

/// What reading such a line has done.
pub(super) struct LastLine {
    span: Span,
    /// The text that it has added.
    text: Range<usize>,
    /// The macros that it has defined.
    macros: Range<usize>,
    /// Whether it has undefined a macro.
    has_undefined: bool,
    /// Whether it has opened or closed a comment, a conditional or a branch.
    has_switched: bool,
}

/// The state that decides which text counts.
#[derive(PartialEq)]
struct Switches {
    in_comment: bool,
    conditionals: usize,
    is_active: bool,
}

impl Preprocessor<'_> {
    pub(super) fn read_last_line(&mut self, line: Line<'_>) -> Result<(), Stop> {
        let (text, macros) = (self.output.bytes.len(), self.macros.all.len());
        let (live, switches) = (self.macros.live.len(), self.switches());
        self.read_line(line, &mut Vec::new())?;
        if line.code.iter().all(|&byte| is_space(byte)) {
            return Ok(());
        }
        let span = self.span(line.start, 0..line.code.len());
        self.findings.push(missing_newline(&span, "PCP skips it", span.file().line_end()));
        self.last_lines.push(LastLine {
            span,
            text: text..self.output.bytes.len(),
            macros: macros..self.macros.all.len(),
            has_undefined: self.macros.live.len() < live,
            has_switched: self.switches() != switches,
        });
        Ok(())
    }

    /// Takes the text of the last line back if it has no newline and a group is open after it.
    pub(super) fn drop_cut_line(&mut self) -> Option<Span> {
        let text = &self.output.bytes;
        let end = text.trim_ascii_end().len();
        let line =
            self.last_lines.iter().find(|line| line.text.start < end && end <= line.text.end)?;
        let last_brace = memchr::memrchr2(b'{', b'}', text)?;
        if text[last_brace] == b'}' {
            return None;
        }
        self.output.truncate(line.text.start);
        // A newline would make a metric of what may be half of one.
        self.findings.revise(|mut finding| {
            if finding.rule == MISSING_NEWLINE && line.span.contains(&finding.span) {
                finding.help = "check that the line is whole, then end it with a newline".into();
                finding.fix = finding.fix.map(Fix::suggested);
            }
            Some(finding)
        });
        Some(line.span.clone())
    }

    fn switches(&self) -> Switches {
        Switches {
            in_comment: self.comment.is_some(),
            conditionals: self.conditionals.len(),
            is_active: self.is_active(),
        }
    }

    /// Those of the lines without which PCP refuses the input or gets other names.
    pub(super) fn needed_last_lines(&self) -> Vec<Span> {
        let all = &self.output.bytes;
        let end = all.trim_ascii_end().len();
        let is_needed = |line: &&LastLine| {
            let is_at_end = line.text.end >= end;
            let text = all.get(line.text.clone()).unwrap_or_default().trim_ascii();
            // PCP does not mind a group that is open at the end.
            let has_names = !(text.is_empty() || (text == b"}" && is_at_end));
            has_names
                || line.has_switched
                || (line.has_undefined && !is_at_end)
                || self.macros.all[line.macros.clone()].iter().any(|defined| defined.is_used)
        };
        self.last_lines.iter().filter(is_needed).map(|line| line.span.clone()).collect()
    }
}

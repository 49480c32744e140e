//! Handles a last line that has no newline.
//!
//! PCP skips such a line, which may or may not change the result. This preprocessor reads the line,
//! unless it leaves a group open. In that case the file was truncated, and a truncated PMID can
//! look like a different valid PMID.

use std::ops::Range;

use super::{Abort, Line, Preprocessor, is_space};
use crate::fix::{Fix, TextEdit};
use crate::{Finding, Span};

crate::rules! {
    MISSING_NEWLINE = "missing-newline", Warning, Text, fixable {
        why: "PCP silently skips a last line that has no newline. When this is only a warning, \
              skipping the line loses no names, but it could after the next edit. In a PMDA's \
              help source, a missing newline makes PCP's newhelp exit with status 1.",
        bad: Command(r"printf 'root {\n up 400:0:1\n}' | pmnscheck -"),
        good: Command(r"printf 'root {\n up 400:0:1\n}\n' | pmnscheck -"),
    }
}

/// Returns the finding for a last `line` that has no newline. `outcome` describes the consequence,
/// and the fix appends `line_end`.
pub fn missing_newline(line: &Span, outcome: &str, line_end: &str) -> Finding {
    let message = format!("the last line has no newline, so {outcome}");
    Finding::new(MISSING_NEWLINE, line.clone(), message, "end the file with a newline")
        .with_fix(Fix::Safe(vec![TextEdit::after(line, line_end)]))
}

/// A last line that has no newline, and the effects of processing it.
pub(super) struct LastLine {
    span: Span,
    /// The range of the output that the line added.
    text: Range<usize>,
    /// The indexes of the macros that the line defined.
    macros: Range<usize>,
    /// True if the line undefined a macro.
    has_undefined_macro: bool,
    /// True if the line opened or closed a comment, a conditional or a branch.
    has_changed_skip_state: bool,
}

/// The part of the preprocessor's state that determines whether text is skipped.
#[derive(PartialEq)]
struct SkipState {
    in_comment: bool,
    conditionals: usize,
    is_active: bool,
}

impl Preprocessor<'_> {
    pub(super) fn read_last_line(&mut self, line: Line<'_>) -> Result<(), Abort> {
        let (text, macros) = (self.output.bytes.len(), self.macros.all.len());
        let (live, skip_state) = (self.macros.live.len(), self.skip_state());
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
            has_undefined_macro: self.macros.live.len() < live,
            has_changed_skip_state: self.skip_state() != skip_state,
        });
        Ok(())
    }

    /// Removes the last line from the output if it has no newline and leaves a group open. Returns
    /// the location of the removed line.
    pub(super) fn drop_truncated_line(&mut self) -> Option<Span> {
        let text = &self.output.bytes;
        let end = text.trim_ascii_end().len();
        let line =
            self.last_lines.iter().find(|line| line.text.start < end && end <= line.text.end)?;
        let last_brace = memchr::memrchr2(b'{', b'}', text)?;
        if text[last_brace] == b'}' {
            return None;
        }
        self.output.truncate(line.text.start);
        // The line may be a truncated metric, which a newline would make valid, so only suggest the
        // fix.
        self.findings.revise(|mut finding| {
            if finding.rule == MISSING_NEWLINE && line.span.contains(&finding.span) {
                finding.help = "check that the line is complete, then end it with a newline".into();
                finding.fix = finding.fix.map(Fix::suggested);
            }
            Some(finding)
        });
        Some(line.span.clone())
    }

    fn skip_state(&self) -> SkipState {
        SkipState {
            in_comment: self.comment.is_some(),
            conditionals: self.conditionals.len(),
            is_active: self.is_active(),
        }
    }

    /// Returns the last lines that PCP needs: skipping one makes it reject the input or load
    /// different names.
    pub(super) fn needed_last_lines(&self) -> Vec<Span> {
        let all = &self.output.bytes;
        let end = all.trim_ascii_end().len();
        let is_needed = |line: &&LastLine| {
            let is_at_end = line.text.end >= end;
            let text = all.get(line.text.clone()).unwrap_or_default().trim_ascii();
            // PCP accepts a group that is still open at the end of the input.
            let has_names = !(text.is_empty() || (text == b"}" && is_at_end));
            has_names
                || line.has_changed_skip_state
                || (line.has_undefined_macro && !is_at_end)
                || self.macros.all[line.macros.clone()].iter().any(|defined| defined.is_used)
        };
        self.last_lines.iter().filter(is_needed).map(|line| line.span.clone()).collect()
    }
}

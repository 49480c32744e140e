//! Parses a unit one group at a time, and matches its braces.

pub(crate) mod spacing;
mod step;
#[cfg(test)]
mod tests;

use self::step::Step;
pub use self::step::is_path;
use crate::preprocess::is_space;
use crate::text::quoted;
use crate::{Finding, Findings, Span, Unit, Word};

crate::rules! {
    OPEN_AT_END = "open-at-end", Forgiven, Braces {
        why: "The last group has no closing `}`, which often means that the file was truncated. \
              PCP loads such a file without a warning. If the last line also has no newline, \
              every tool ignores that line, as PCP does.",
        bad: File("root {\n    up 400:0:1"),
        good: File("root {\n    up 400:0:1\n}"),
    }
    UNMATCHED_BRACE = "unmatched-brace", Error, Braces {
        why: "A brace is missing, or has no matching brace. Groups cannot be nested: list a \
              subgroup by name in its parent, and define it separately under its full path.",
        bad: File("root {\n    disk { reads 400:1:0 }\n}"),
        good: File("root { disk }\ndisk { reads 400:1:0 }"),
    }
    OUTSIDE_GROUP = "outside-group", Error, Braces {
        why: "If a file has any groups, every entry must be inside the braces of a group.",
        bad: File("root { up 400:0:1 }\nload 400:0:2"),
        good: File("root { up 400:0:1 load 400:0:2 }"),
    }
}

/// An entry in a group. It is a leaf if it has a PMID, and a subgroup otherwise.
///
/// The parser does not report a malformed name or PMID. It sets the flags here, and the caller
/// reports it.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Entry<'a> {
    /// The entry's name, which may be malformed.
    pub name: Word<'a>,
    /// True if `name` is a valid name: a letter followed by letters, digits and underscores.
    pub is_name_valid: bool,
    /// The entry's PMID, which may be malformed, or `None` for a subgroup.
    pub pmid: Option<Word<'a>>,
    /// True if `pmid` is present and has the syntax of a PMID. Its fields may still be out of
    /// range.
    pub is_pmid_valid: bool,
}

/// How a [`Block`] starts, which determines the group that its entries belong to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start<'a> {
    /// The block starts a new group.
    Header {
        /// The group's path: the word before the `{`.
        path: Word<'a>,
        /// True if `path` is a valid path. See [`is_path`].
        is_valid: bool,
    },
    /// The block continues the previous block. A large group is split into several blocks.
    Continued,
    /// The entries are at the start of the input, outside any group, as in a fragment for pmnsadd.
    Bare,
    /// The entries belong to no group because of a syntax error, which has already been reported.
    Stray,
}

/// A group, or part of a large group, as returned by [`Parser::next_block`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Block<'a> {
    /// How the block starts, which determines the group that the entries belong to.
    pub start: Start<'a>,
    /// The entries, in source order.
    pub entries: Vec<Entry<'a>>,
}

#[derive(Debug, Clone, Copy)]
enum State<'a> {
    Beginning,
    /// In the entries that come before any group. Holds the name of the first entry.
    Bare(Word<'a>),
    /// Inside a group. Holds the group's path.
    Group(Word<'a>),
    Stray,
    BetweenGroups,
    Ended,
}

/// A streaming parser that returns the contents of a [`Unit`] one [`Block`] at a time.
///
/// The parser recovers from syntax errors, so a single pass reports them all.
#[derive(Debug)]
pub struct Parser<'a> {
    unit: &'a Unit,
    offset: usize,
    state: State<'a>,
    /// The number of groups that were reported as unclosed. If the author nested the groups, each
    /// `}` still comes later, and must not be reported again.
    unclosed_groups: usize,
    has_brace_errors: bool,
    has_unmatched_brace: bool,
    open_end: Option<Span>,
}

impl<'a> Parser<'a> {
    /// Creates a parser positioned at the start of `unit`.
    pub fn new(unit: &'a Unit) -> Self {
        Self {
            unit,
            offset: 0,
            state: State::Beginning,
            unclosed_groups: 0,
            has_brace_errors: false,
            has_unmatched_brace: false,
            open_end: None,
        }
    }

    /// True if a brace error has been found so far. Some names may then be in the wrong group, or
    /// in no group.
    pub fn has_brace_errors(&self) -> bool {
        self.has_brace_errors
    }

    /// True if a brace has been found so far that is missing or has no match.
    #[doc(hidden)]
    pub fn has_unmatched_brace(&self) -> bool {
        self.has_unmatched_brace
    }

    /// If the input has ended inside a group, returns the group's header, or else the incomplete
    /// last line.
    #[doc(hidden)]
    pub fn open_end(&self) -> Option<&Span> {
        self.open_end.as_ref()
    }

    /// Returns the next block, or `None` at the end of the input.
    ///
    /// Problems with braces are added to `findings`. Malformed names, paths and PMIDs are only
    /// flagged in the block, and the caller must report them.
    pub fn next_block(&mut self, findings: &mut Findings) -> Option<Block<'a>> {
        let Some(mut step) = step::read(self.unit.text(), self.offset) else {
            self.finish(findings);
            return None;
        };
        self.offset = step.end;
        let start = match step.open {
            Some(open) => self.open_group(&step, open, findings),
            None => self.start_without_header(&mut step, findings),
        };
        if let Some(close) = step.close {
            spacing::check_close(self.unit, close, step.stray, findings);
            self.close_group(close, findings);
        }
        Some(Block { start, entries: step.entries })
    }

    fn open_group(
        &mut self,
        step: &Step<'a>,
        open: Word<'a>,
        findings: &mut Findings,
    ) -> Start<'a> {
        let Some(path) = step.path else {
            self.unclosed_groups += usize::from(matches!(self.state, State::Group(_)));
            self.state = State::Stray;
            self.report_unmatched(
                findings,
                open,
                "this `{` has no group name before it",
                "write the group's name before the brace: `name {`",
            );
            return Start::Stray;
        };
        match self.state {
            State::Group(outer) => {
                self.unclosed_groups += 1;
                (self.has_brace_errors, self.has_unmatched_brace) = (true, true);
                findings.add(UNMATCHED_BRACE, |rule| {
                    let message = format!(
                        "group {} starts before {} is closed",
                        quoted(path.text),
                        quoted(outer.text)
                    );
                    let help = "add the missing `}`; groups cannot be nested, so list a subgroup \
                                by name and define it separately under its full path";
                    self.unit
                        .finding(rule, path, message, help)
                        .and(self.unit.span(outer), "opened here")
                });
            }
            State::Bare(first) => self.report_outside(first, findings),
            _ => {}
        }
        spacing::check_brace(self.unit, open, findings);
        self.state = State::Group(path);
        Start::Header { path, is_valid: step.is_path_valid }
    }

    /// Decides which group the entries of a step belong to, when the step has no group header.
    fn start_without_header(&mut self, step: &mut Step<'a>, findings: &mut Findings) -> Start<'a> {
        let Some(&first) = step.entries.first() else {
            return Start::Continued;
        };
        match self.state {
            State::Group(_) | State::Bare(_) | State::Stray => Start::Continued,
            _ if self.unclosed_groups > 0 => {
                self.unclosed_groups -= 1;
                self.state = State::Stray;
                Start::Stray
            }
            _ if first.pmid.is_none() && step.close.is_some() && is_path(first.name.text) => {
                let message = format!("the `{{` after {} is missing", quoted(first.name.text));
                self.report_unmatched(
                    findings,
                    first.name,
                    message,
                    "a group is written `name { ... }`",
                );
                step.entries.remove(0);
                self.state = State::Group(first.name);
                Start::Header { path: first.name, is_valid: true }
            }
            State::Beginning => {
                self.state = State::Bare(first.name);
                Start::Bare
            }
            State::BetweenGroups | State::Ended => {
                self.report_outside(first.name, findings);
                self.state = State::Stray;
                Start::Stray
            }
        }
    }

    fn close_group(&mut self, close: Word<'a>, findings: &mut Findings) {
        match std::mem::replace(&mut self.state, State::BetweenGroups) {
            State::Group(_) | State::Stray => {}
            State::Bare(first) => self.report_outside(first, findings),
            _ if self.unclosed_groups > 0 => self.unclosed_groups -= 1,
            _ => self.report_unmatched(
                findings,
                close,
                "this `}` has no matching `{`",
                "remove the `}`",
            ),
        }
    }

    fn finish(&mut self, findings: &mut Findings) {
        // The grammar accepts any text, so input can remain only if the program has set pest's
        // global call limit.
        let rest = &self.unit.text().as_bytes()[self.offset..];
        if let Some(unread) = rest.iter().position(|&byte| !is_space(byte)) {
            let word = self.unit.word_at(crate::unit::narrow(self.offset + unread));
            findings.push(crate::too_large::Excess::ParserCalls.finding(self.unit.span(word)));
        }
        let state = std::mem::replace(&mut self.state, State::Ended);
        if matches!(state, State::Ended) || !self.unit.is_complete() {
            return;
        }
        let help = "check that no names are missing, then add the `}`";
        let finding = match (state, self.unit.cut_line()) {
            (State::Group(path), truncated_line) => {
                let mut message = format!(
                    "group {} has no closing `}}`, so the file may be truncated",
                    quoted(path.text)
                );
                if let Some(line) = truncated_line {
                    message += &format!("; {}", dropped_line_message(line));
                }
                let finding = self.unit.finding(OPEN_AT_END, path, message, help);
                finding.and(truncated_line.cloned(), "this line has no newline")
            }
            (_, Some(line)) => {
                let message =
                    format!("the file ends inside a group; {}", dropped_line_message(line));
                Finding::new(OPEN_AT_END, line.clone(), message, help)
            }
            (_, None) => return,
        };
        self.open_end = Some(finding.span.clone());
        findings.push(finding);
    }

    fn report_outside(&mut self, first: Word<'a>, findings: &mut Findings) {
        self.has_brace_errors = true;
        findings.add(OUTSIDE_GROUP, |rule| {
            let message = format!("{} is outside any group", quoted(first.text));
            let help =
                "move it inside a group, or check for a missing `name {` or an extra `}` before it";
            self.unit.finding(rule, first, message, help)
        });
    }

    fn report_unmatched(
        &mut self,
        findings: &mut Findings,
        word: Word<'a>,
        message: impl Into<String>,
        help: &str,
    ) {
        (self.has_brace_errors, self.has_unmatched_brace) = (true, true);
        findings.add(UNMATCHED_BRACE, |rule| self.unit.finding(rule, word, message, help));
    }
}

fn dropped_line_message(line: &Span) -> String {
    format!("the incomplete last line, {}, is ignored", quoted(line.bytes().trim_ascii()))
}

//! Parses a unit group by group, and pairs up its braces.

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
        why: "The last group has no `}`. PCP loads such a file without a word, though it is what \
              a write that was cut off leaves. If the last line then has no newline either, every \
              tool drops that line, as PCP does.",
        bad: File("root {\n    up 400:0:1"),
        good: File("root {\n    up 400:0:1\n}"),
    }
    UNMATCHED_BRACE = "unmatched-brace", Error, Braces {
        why: "A brace is missing or left over. Groups are not written inside one another: a \
              subgroup is listed by name and defined afterwards.",
        bad: File("root {\n    disk { reads 400:1:0 }\n}"),
        good: File("root { disk }\ndisk { reads 400:1:0 }"),
    }
    OUTSIDE_GROUP = "outside-group", Error, Braces {
        why: "In a file that has groups, every entry belongs between the braces of one.",
        bad: File("root { up 400:0:1 }\nload 400:0:2"),
        good: File("root { up 400:0:1 load 400:0:2 }"),
    }
}

/// A name within a group: a leaf if it has a PMID, else a subgroup.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Entry<'a> {
    /// The word that stands where a name belongs.
    pub name: Word<'a>,
    /// Whether that word is a name.
    pub is_name_valid: bool,
    /// What stands where a PMID belongs.
    pub pmid: Option<Word<'a>>,
    /// Whether that has the form of a PMID. Its numbers may still be too large.
    pub is_pmid_valid: bool,
}

/// Where the entries of a [`Block`] belong.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start<'a> {
    /// To a new group.
    Header {
        /// The word before the `{`.
        path: Word<'a>,
        /// Whether that word is a path.
        is_valid: bool,
    },
    /// Where those of the block before did: a large group comes in several blocks.
    Continued,
    /// To no group, at the start of the input.
    Bare,
    /// Nowhere, because of a mistake that has been reported.
    Stray,
}

/// A group, or a part of one.
#[derive(Debug)]
#[non_exhaustive]
pub struct Block<'a> {
    /// Where the entries belong.
    pub start: Start<'a>,
    /// The entries, in order.
    pub entries: Vec<Entry<'a>>,
}

#[derive(Debug, Clone, Copy)]
enum State<'a> {
    Beginning,
    /// Among bare entries, of which this is the first.
    Bare(Word<'a>),
    /// In the group that this word opens.
    Group(Word<'a>),
    Stray,
    BetweenGroups,
    Ended,
}

/// Yields the blocks of a [`Unit`], one at a time.
#[derive(Debug)]
pub struct Parser<'a> {
    unit: &'a Unit,
    at: usize,
    state: State<'a>,
    /// Groups reported as not closed. Their `}` may yet come, if they were written nested.
    owed_closes: usize,
    has_brace_errors: bool,
}

impl<'a> Parser<'a> {
    /// A parser at the start of `unit`.
    pub fn new(unit: &'a Unit) -> Self {
        Self { unit, at: 0, state: State::Beginning, owed_closes: 0, has_brace_errors: false }
    }

    /// Whether braces were amiss so far, so that some names may be in the wrong group or in none.
    pub fn has_brace_errors(&self) -> bool {
        self.has_brace_errors
    }

    /// The next block. Faults of braces go to `findings`; those of words are the caller's to explain.
    pub fn next_block(&mut self, findings: &mut Findings) -> Option<Block<'a>> {
        let Some(mut step) = step::read(self.unit.text(), self.at) else {
            self.finish(findings);
            return None;
        };
        self.at = step.end;
        let start = match step.open {
            Some(open) => self.open(&step, open, findings),
            None => self.go_on(&mut step, findings),
        };
        if let Some(close) = step.close {
            spacing::check_close(self.unit, close, step.stray, findings);
            self.close(close, findings);
        }
        Some(Block { start, entries: step.entries })
    }

    fn open(&mut self, step: &Step<'a>, open: Word<'a>, findings: &mut Findings) -> Start<'a> {
        let Some(path) = step.path else {
            self.owed_closes += usize::from(matches!(self.state, State::Group(_)));
            self.state = State::Stray;
            self.report(
                findings,
                UNMATCHED_BRACE,
                open,
                "this `{` has no group name before it",
                "write `name {`",
            );
            return Start::Stray;
        };
        match self.state {
            State::Group(outer) => {
                self.owed_closes += 1;
                self.has_brace_errors = true;
                findings.add(UNMATCHED_BRACE, |rule| {
                    let message = format!(
                        "group {} starts before {} is closed",
                        quoted(path.text),
                        quoted(outer.text)
                    );
                    let help = "add the `}`; groups do not nest: list a subgroup by name, and \
                         define it afterwards under its full path";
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

    /// Places the entries of a step that has no heading.
    fn go_on(&mut self, step: &mut Step<'a>, findings: &mut Findings) -> Start<'a> {
        let Some(&first) = step.entries.first() else {
            return Start::Continued;
        };
        match self.state {
            State::Group(_) | State::Bare(_) | State::Stray => Start::Continued,
            _ if self.owed_closes > 0 => {
                self.owed_closes -= 1;
                self.state = State::Stray;
                Start::Stray
            }
            _ if first.pmid.is_none() && step.close.is_some() && is_path(first.name.text) => {
                let message = format!("the `{{` after {} is missing", quoted(first.name.text));
                self.report(
                    findings,
                    UNMATCHED_BRACE,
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

    fn close(&mut self, close: Word<'a>, findings: &mut Findings) {
        match std::mem::replace(&mut self.state, State::BetweenGroups) {
            State::Group(_) | State::Stray => {}
            State::Bare(first) => self.report_outside(first, findings),
            _ if self.owed_closes > 0 => self.owed_closes -= 1,
            _ => self.report(
                findings,
                UNMATCHED_BRACE,
                close,
                "this `}` closes no group",
                "remove it",
            ),
        }
    }

    fn finish(&mut self, findings: &mut Findings) {
        // The grammar takes any text, but a program may have set pest a global call limit.
        let rest = &self.unit.text().as_bytes()[self.at..];
        if let Some(unread) = rest.iter().position(|&byte| !is_space(byte)) {
            let word = self.unit.word_at(crate::unit::narrow(self.at + unread));
            findings.push(crate::too_large::Excess::ParserCalls.finding(self.unit.span(word)));
        }
        let state = std::mem::replace(&mut self.state, State::Ended);
        if matches!(state, State::Ended) || !self.unit.is_complete() {
            return;
        }
        let help = "check that no names are missing, then add the `}`";
        let finding = match (state, self.unit.cut_line()) {
            (State::Group(path), cut_line) => {
                let mut message = format!(
                    "group {} is still open at the end: the file may be cut off",
                    quoted(path.text)
                );
                if let Some(line) = cut_line {
                    message += &format!("; {}", dropped(line));
                }
                let finding = self.unit.finding(OPEN_AT_END, path, message, help);
                finding.and(cut_line.cloned(), "this line has no newline")
            }
            (_, Some(line)) => {
                let message = format!("the file ends inside a group; {}", dropped(line));
                Finding::new(OPEN_AT_END, line.clone(), message, help)
            }
            (_, None) => return,
        };
        findings.add(OPEN_AT_END, |_| finding);
    }

    fn report_outside(&mut self, first: Word<'a>, findings: &mut Findings) {
        self.has_brace_errors = true;
        findings.add(OUTSIDE_GROUP, |rule| {
            let message = format!("{} stands outside any group", quoted(first.text));
            let help = "move it between the braces of a group, or look for a missing \
                 `name {` or an early `}`";
            self.unit.finding(rule, first, message, help)
        });
    }

    fn report(
        &mut self,
        findings: &mut Findings,
        rule: crate::Rule,
        word: Word<'a>,
        message: impl Into<String>,
        help: &str,
    ) {
        self.has_brace_errors = true;
        findings.add(rule, |rule| self.unit.finding(rule, word, message, help));
    }
}

fn dropped(line: &Span) -> String {
    format!("its unfinished last line, {}, is dropped", quoted(line.bytes().trim_ascii()))
}

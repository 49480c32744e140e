//! Diagnostics on standard error.

pub mod advice;
pub mod damage;
mod render;

use std::fmt::Display;
use std::io::{self, Write};

use pmns_syntax::limits::MAX_FINDINGS;
use pmns_syntax::{Finding, Findings, Rule, Severity, rules};
use pmns_tree::Conflict;
use pmns_tree::rules::{CUT_OFF, MISSING_ROOT};

pub use self::render::{Level, Style};
use crate::merge::Step;
use crate::report::damage::Damage;

/// Writes a tool's diagnostics to standard error, and counts those that there is no room for.
#[derive(Debug)]
pub struct Reporter {
    tool: String,
    is_silent: bool,
    shown: usize,
    omitted: usize,
}

impl Reporter {
    /// A reporter whose lines start with `tool`.
    pub fn new(tool: &str) -> Self {
        Self { tool: tool.to_owned(), is_silent: false, shown: 0, omitted: 0 }
    }

    /// Prints nothing from here on.
    pub fn silence(&mut self) {
        self.is_silent = true;
    }

    /// Prints `text` as it is, in one write, so that lines of concurrent runs do not mix.
    pub fn line(&mut self, text: impl Display) {
        if !self.is_silent {
            print_to_stderr(text);
        }
    }

    /// Prints `tool: message`.
    pub fn note(&mut self, message: impl Display) {
        self.line(format!("{}: {message}", self.tool));
    }

    /// Prints `tool: Warning: message`.
    pub fn warning(&mut self, message: impl Display) {
        self.note(format_args!("Warning: {message}"));
    }

    /// Prints `tool: Error: message`, after the count of any findings that were not shown.
    pub fn error(&mut self, message: impl Display) {
        self.count_omitted();
        self.note(format_args!("Error: {message}"));
    }

    /// Shows the findings of one input, as a tool that writes sees them: it reads a last line
    /// that has no newline without a word, and warns once of each form that it forgives.
    pub fn findings(&mut self, findings: &Findings) {
        self.findings_up_to(Level::Error, findings);
    }

    /// The same, for an input that the tool can do without: an error counts as a warning.
    #[doc(hidden)]
    pub fn tolerated(&mut self, findings: &Findings) {
        self.findings_up_to(Level::Warning, findings);
    }

    /// Shows what came of adding one input to a merge.
    pub(crate) fn step(&mut self, step: &Step<'_>) {
        match Damage::of(step.unit, &step.findings) {
            Some(damage) => self.damage(&damage, &step.findings),
            None => self.findings(&step.findings),
        }
        if let Some(advice) = advice::command_for(step.unit, &step.findings) {
            self.note(advice);
        }
        // After an error nothing is written, so no PMID is dropped.
        if step.is_valid_so_far {
            step.conflicts.iter().for_each(|conflict| self.conflict(conflict));
        }
    }

    /// Says what has happened to a namespace, in place of the findings that follow from it.
    fn damage(&mut self, damage: &Damage, findings: &Findings) {
        self.error(&damage.summary);
        if !damage.explains_all {
            self.findings(findings);
        } else if ![CUT_OFF, MISSING_ROOT, rules::NOT_TEXT].contains(&damage.cause.rule) {
            self.show(&damage.cause, Level::Error);
        }
    }

    fn findings_up_to(&mut self, most: Level, findings: &Findings) {
        let is_form = |rule: Rule| rule.is_syntactic() && rule.severity() == Severity::Forgiven;
        let mut forms_seen = Vec::new();
        let mut unseen = findings.count(|rule| rule != rules::MISSING_NEWLINE && !is_form(rule));
        for finding in findings.iter() {
            if finding.rule == rules::MISSING_NEWLINE || forms_seen.contains(&finding.rule) {
                continue;
            } else if is_form(finding.rule) {
                forms_seen.push(finding.rule);
            } else {
                unseen -= 1;
            }
            let level =
                if finding.rule.severity() == Severity::Error { most } else { Level::Warning };
            if self.take_room(level) {
                self.show(finding, level);
            } else {
                self.omitted += 1;
            }
        }
        self.omitted += unseen;
    }

    /// Warns of a PMID that a merge dropped. Each gets its line; only snippets are rationed.
    fn conflict(&mut self, conflict: &Conflict<'_>) {
        let (name, lost) = (&conflict.lost.name, conflict.lost.leaf.pmid());
        match conflict.kept {
            // Scripts match these words, and PCP's other tools print them by running pmnsmerge.
            Some(kept) => self.line(format_args!(
                "pmnsmerge: Warning: performance metric \"{name}\" has multiple PMIDs.\n\
                 ... using PMID {} and ignoring PMID {lost}",
                kept.pmid()
            )),
            None => self.warning(format_args!(
                "\"{name}\" is a group in another input; ignoring PMID {lost}"
            )),
        }
        if self.take_room(Level::Warning) {
            self.show(&conflict.finding(), Level::Warning);
        }
    }

    /// Says how many findings were not shown since the last call, if any.
    pub(crate) fn count_omitted(&mut self) {
        match std::mem::take(&mut self.omitted) {
            0 => {}
            omitted => self.note(format_args!("and {omitted} more")),
        }
    }

    /// Warnings get only half the room, so that they cannot crowd out the error that matters.
    fn take_room(&mut self, level: Level) -> bool {
        let room = if level == Level::Error { MAX_FINDINGS } else { MAX_FINDINGS / 2 };
        let has_room = !self.is_silent && self.shown < room;
        self.shown += usize::from(has_room);
        has_room
    }

    fn show(&mut self, finding: &Finding, level: Level) {
        self.line(Style::of(&io::stderr()).render(finding, level));
    }
}

/// Prints a line in one write, so that the lines of concurrent runs do not mix.
pub(crate) fn print_to_stderr(text: impl Display) {
    // There is nowhere left to report a failure of standard error.
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

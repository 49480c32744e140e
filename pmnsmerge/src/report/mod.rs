//! Prints diagnostics to standard error.

pub mod advice;
pub mod damage;
mod render;

use std::fmt::Display;
use std::io::{self, Write};

use pmns_syntax::limits::MAX_FINDINGS;
use pmns_syntax::{Finding, Findings, Rule, Severity, rules};
use pmns_tree::Conflict;
use pmns_tree::rules::MISSING_ROOT;

pub use self::render::{Level, Style};
use crate::merge::Step;
use crate::report::damage::{Damage, DamageKind};

/// Prints warnings, errors and findings to standard error.
///
/// Functions such as [`merge`](crate::merge()) and [`Edit::open`](crate::Edit::open) take a
/// reporter for the diagnostics that they print. Create one with your program's name and pass it to
/// every call. Call [`Reporter::silence`] if you want no output. A reporter does not store what it
/// prints.
///
/// A [`Finding`] is a problem at a position in a file, and is printed with a snippet of the source.
/// To keep the output readable, a reporter prints at most [`MAX_FINDINGS`] findings in its
/// lifetime, and stops printing those that are warnings once it has printed half that number. It
/// counts the findings that it omits, and the next call to [`Reporter::error`] prints the count as
/// `and N more`. Plain messages, such as those from [`Reporter::warning`], are not limited.
#[derive(Debug)]
pub struct Reporter {
    tool: String,
    is_silent: bool,
    /// The number of findings printed so far.
    shown: usize,
    /// The number of findings omitted since the count was last printed.
    omitted: usize,
    has_warned: bool,
    denies_warnings: bool,
}

impl Reporter {
    /// Creates a reporter. `tool` is the program name, which is used as the prefix of messages.
    pub fn new(tool: &str) -> Self {
        Self {
            tool: tool.to_owned(),
            is_silent: false,
            shown: 0,
            omitted: 0,
            has_warned: false,
            denies_warnings: false,
        }
    }

    /// Discards all further output from this reporter. This cannot be undone.
    pub fn silence(&mut self) {
        self.is_silent = true;
    }

    /// Prints `text` and a newline, with no prefix. The line is written in a single call, so that
    /// it does not interleave with the output of other processes.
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
        self.has_warned = true;
        self.note(format_args!("Warning: {message}"));
    }

    /// Makes any warning, past or future, prevent files from being written.
    pub(crate) fn deny_warnings(&mut self) {
        self.denies_warnings = true;
    }

    /// Fails if there has been a warning, and warnings are denied.
    pub(crate) fn check_warnings(&self) -> io::Result<()> {
        if self.denies_warnings && self.has_warned {
            return Err(io::Error::other("there were warnings, which --deny-warnings forbids"));
        }
        Ok(())
    }

    /// Prints `tool: Error: message`. If findings have been omitted since the last error, first
    /// prints how many.
    pub fn error(&mut self, message: impl Display) {
        self.print_omitted_count();
        self.note(format_args!("Error: {message}"));
    }

    /// Prints the findings of one input file, each with a snippet of the source.
    ///
    /// The findings are treated as pmnsmerge, pmnsadd and pmnsdel treat them, which is more lenient
    /// than pmnscheck:
    ///
    /// - A finding of [`Severity::Error`] is printed as an error. All others are printed as
    ///   warnings.
    /// - A missing newline at the end of the file is not reported.
    /// - For a syntax mistake whose meaning is clear ([`Severity::Forgiven`]), only the first
    ///   finding of each rule is printed.
    ///
    /// Findings beyond the limit described under [`Reporter`] are only counted. This method only
    /// prints: use [`Findings::has_errors`] to decide whether to continue.
    pub fn findings(&mut self, findings: &Findings) {
        self.print_findings(Level::Error, findings);
    }

    /// Like [`Reporter::findings`], but prints errors as warnings. Use this for an optional input,
    /// whose errors do not stop the tool.
    #[doc(hidden)]
    pub fn tolerated(&mut self, findings: &Findings) {
        self.print_findings(Level::Warning, findings);
    }

    /// Prints the findings and conflicts from adding one input to a merge.
    pub(crate) fn merge_step(&mut self, step: &Step<'_>) {
        match Damage::of(&step.input) {
            Some(damage) => self.print_damage(&damage, &step.input.findings),
            None => self.findings(&step.input.findings),
        }
        if let Some(advice) = advice::command_for(&step.input) {
            self.print_omitted_count();
            self.note(advice);
        }
        // After an error nothing is written, so a warning that a PMID was dropped would be wrong.
        if step.is_valid_so_far {
            step.conflicts.iter().for_each(|conflict| self.print_conflict(conflict));
        }
    }

    /// Prints the diagnosis of a damaged namespace, instead of the findings that the damage caused.
    fn print_damage(&mut self, damage: &Damage, findings: &Findings) {
        self.error(&damage.summary);
        if !damage.explains_all {
            self.findings(findings);
        } else if damage.kind == DamageKind::InvalidText && damage.cause.rule != MISSING_ROOT {
            self.print_finding(&damage.cause, Level::Error);
        }
    }

    /// Prints `findings`, using `error_level` for those that are errors.
    fn print_findings(&mut self, error_level: Level, findings: &Findings) {
        let is_forgiven_syntax =
            |rule: Rule| rule.is_syntactic() && rule.severity() == Severity::Forgiven;
        let mut reported_once = Vec::new();
        // `findings` may count more findings than it stores. What is left after the loop is omitted.
        let mut remaining =
            findings.count(|rule| rule != rules::MISSING_NEWLINE && !is_forgiven_syntax(rule));
        for finding in findings.iter() {
            if finding.rule == rules::MISSING_NEWLINE || reported_once.contains(&finding.rule) {
                continue;
            } else if is_forgiven_syntax(finding.rule) {
                reported_once.push(finding.rule);
            } else {
                remaining -= 1;
            }
            let level = if findings.is_error(finding.rule) { error_level } else { Level::Warning };
            if self.try_reserve(level) {
                self.print_finding(finding, level);
            } else {
                self.omitted += 1;
            }
        }
        self.omitted += remaining;
    }

    /// Warns that a merge dropped a PMID. The message is always printed, and only the source
    /// snippet counts towards the limit on findings.
    pub(crate) fn print_conflict(&mut self, conflict: &Conflict<'_>) {
        let (name, lost) = (&conflict.lost.name, conflict.lost.leaf.pmid());
        match conflict.kept {
            // Scripts match these words, and PCP's other tools print them by running pmnsmerge.
            Some(kept) => self.line(format_args!(
                "pmnsmerge: Warning: performance metric \"{name}\" has multiple PMIDs.\n\
                 ... using PMID {} and ignoring PMID {lost}",
                kept.pmid()
            )),
            None => self.warning(format_args!("\"{name}\" is also a group; ignoring PMID {lost}")),
        }
        if self.try_reserve(Level::Warning) {
            self.print_finding(&conflict.finding(), Level::Warning);
        }
    }

    /// Prints how many findings were omitted since the last call, if any were.
    pub(crate) fn print_omitted_count(&mut self) {
        match std::mem::take(&mut self.omitted) {
            0 => {}
            omitted => self.note(format_args!("and {omitted} more")),
        }
    }

    /// Counts one finding towards the limit, or returns false if the finding must be omitted.
    /// Warnings may use only half of the limit, so that they cannot crowd out errors.
    fn try_reserve(&mut self, level: Level) -> bool {
        let limit = if level == Level::Error { MAX_FINDINGS } else { MAX_FINDINGS / 2 };
        self.has_warned |= level == Level::Warning;
        let is_within_limit = !self.is_silent && self.shown < limit;
        self.shown += usize::from(is_within_limit);
        is_within_limit
    }

    fn print_finding(&mut self, finding: &Finding, level: Level) {
        self.line(Style::of(&io::stderr()).render(finding, level));
    }
}

/// Prints a line in a single write, so that it does not interleave with the output of other
/// processes.
pub(crate) fn print_to_stderr(text: impl Display) {
    // There is nowhere left to report a failure of standard error.
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

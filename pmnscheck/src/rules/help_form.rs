//! Checks the line endings, line lengths and entry sizes of a help source against the limits of PCP's
//! newhelp and `pminfo -T`.

use pmns_syntax::internal::{Fix, missing_newline};
use pmns_syntax::rules::MISSING_NEWLINE;
use pmns_syntax::{Finding, Rule, Severity, Span};
use pmnshelp::internal::{HelpLines, RawEntry, is_comment};

use super::help_wrap::{MAX_SHOWN, rewrap, width};
use crate::candidates::{Candidate, Candidates, Key};
use crate::model::Model;

pmns_syntax::rules! {
    CARRIAGE_RETURN = "carriage-return", Forgiven, Help, fixable {
        why: "PCP's newhelp keeps the carriage return of a CRLF line ending as part of the help \
              text.",
        bad: Dir("echo 'up 400:0:1' >pmns\nprintf '@ up Uptime\\r\\n' >help"),
        good: Dir("echo 'up 400:0:1' >pmns\nprintf '@ up Uptime\\n' >help"),
    }
    LONG_HELP_LINE = "long-help-line", Warning, Help, fixable {
        why: "`pminfo -T` would show a line of more than 84 characters, which fails PCP's QA \
              tests. `pminfo -T` shows the long text, or the one-line text if there is no long \
              text. A line of 127 bytes or more is an error, because PCP's newhelp splits it.",
        bad: Dir(
            "echo 'up 400:0:1' >pmns\necho '@ up Uptime' >help\n\
             echo 'The time since the host was started, in seconds. It leaves out any time that the host slept.' >>help",
        ),
        good: Dir(
            "echo 'up 400:0:1' >pmns\necho '@ up Uptime' >help\n\
             echo 'The time since the host was started, in seconds. It leaves out any time that' >>help\n\
             echo 'the host slept.' >>help",
        ),
    }
    LONG_HELP_ENTRY = "long-help-entry", Forgiven, Help {
        why: "PCP's newhelp truncates an entry after 1,024 bytes, including its name.",
        bad: Dir("echo 'up 400:0:1' >pmns\n(echo '@ up Uptime'; seq 300) >help"),
        good: Dir("echo 'up 400:0:1' >pmns\n(echo '@ up Uptime'; seq 200) >help"),
    }
}

/// Maximum length of a line, without its newline, that PCP's newhelp reads in one piece.
const MAX_LINE_BYTES: usize = 126;
const MAX_ENTRY_BYTES: usize = 1024;

/// Adds the candidates of this module, or only those that have a safe fix.
struct Reporter<'r, 'c> {
    candidates: &'r mut Candidates<'c>,
    wants_only_fixable: bool,
}

impl Reporter<'_, '_> {
    fn add(&mut self, candidate: Candidate, word: impl FnOnce(&Candidate) -> Finding) {
        if !self.wants_only_fixable {
            return self.candidates.add(candidate, word);
        }
        let finding = word(&candidate);
        if finding.has_safe_fix() {
            self.candidates.add(candidate, |_| finding);
        }
    }
}

/// The way in which a line is too long.
#[derive(Clone, Copy)]
pub(crate) enum Overlong {
    /// The line has so many bytes that PCP's newhelp splits it.
    Bytes(usize),
    /// `pminfo -T` would show this many characters.
    Characters(usize),
}

impl Overlong {
    /// `shown` is the number of the line's characters that `pminfo -T` displays.
    fn of(line: &Span, shown: usize) -> Option<Self> {
        match line.bytes().len() {
            bytes if bytes > MAX_LINE_BYTES => Some(Overlong::Bytes(bytes)),
            _ if shown > MAX_SHOWN => Some(Overlong::Characters(shown)),
            _ => None,
        }
    }

    fn rule(self) -> Rule {
        match self {
            Overlong::Bytes(_) => LONG_HELP_LINE.with_severity(Severity::Forgiven),
            Overlong::Characters(_) => LONG_HELP_LINE,
        }
    }

    pub(crate) fn message(self) -> String {
        match self {
            Overlong::Bytes(bytes) => format!(
                "this line has {bytes} bytes, and PCP's newhelp splits lines longer than \
                 {MAX_LINE_BYTES}"
            ),
            Overlong::Characters(width) => format!(
                "`pminfo -T` would show a line of {width} characters, but the limit is {MAX_SHOWN}"
            ),
        }
    }
}

pub(crate) fn check(model: &Model<'_>, candidates: &mut Candidates<'_>) {
    check_sources(model, &mut Reporter { candidates, wants_only_fixable: false });
}

/// Reports only what has a safe fix. The formatting of a help source named with `--help-text` must
/// not affect the result of the check, so it is only examined in order to fix it.
pub(crate) fn check_fixable(model: &Model<'_>, candidates: &mut Candidates<'_>) {
    check_sources(model, &mut Reporter { candidates, wants_only_fixable: true });
}

fn check_sources(model: &Model<'_>, reporter: &mut Reporter<'_, '_>) {
    for help in model.help.lines() {
        check_line_ends(help, reporter);
        for entry in help.entries() {
            check_lines(&entry, reporter);
            check_size(&entry, reporter);
        }
    }
}

fn check_line_ends(help: HelpLines<'_>, reporter: &mut Reporter<'_, '_>) {
    let lines =
        || help.entries().flat_map(|entry| [entry.heading.clone()].into_iter().chain(entry.text()));
    let byte_after = |line: &Span| line.file().bytes().get(line.range().end).copied();
    if let Some(line) = lines().find(|line| byte_after(line) == Some(b'\r')) {
        let end = line.range().end;
        reporter.add(Candidate::at(CARRIAGE_RETURN, line.moved_to(end..end)), |at| {
            let message = "this file has CRLF line endings, and PCP keeps each CR in the help text";
            at.finding(message, "save the file with LF line endings")
                .with_fix(Fix::recode(line.file()))
        });
    }
    if let Some(line) = lines().last().filter(|line| byte_after(line).is_none()) {
        reporter.add(Candidate::new(MISSING_NEWLINE, line, "help source"), |at| {
            missing_newline(&at.span, "PCP's newhelp exits with status 1", "\n")
        });
    }
}

fn check_size(entry: &RawEntry<'_>, reporter: &mut Reporter<'_, '_>) {
    let heading = entry.heading.bytes()[1..].trim_ascii_start();
    let size = heading.len() + 1 + entry.text().map(|line| line.bytes().len() + 1).sum::<usize>();
    if size > MAX_ENTRY_BYTES {
        let candidate =
            Candidate::new(LONG_HELP_ENTRY, entry.heading.clone(), entry.name().bytes());
        reporter.add(candidate, |at| {
            let message = format!(
                "this entry has {size} bytes, and PCP's newhelp truncates it after {MAX_ENTRY_BYTES}"
            );
            at.finding(message, "shorten the entry, and move the details to the PMDA's manual page").with_metric(entry.name().bytes())
        });
    }
}

fn check_lines(entry: &RawEntry<'_>, reporter: &mut Reporter<'_, '_>) {
    let name = entry.name();
    let key = Key::of(name.bytes());
    let one_line = entry.heading.moved_to(name.range().end..entry.heading.range().end);
    let has_long_text = entry.text().any(|line| !line.bytes().is_empty());
    let shown = if has_long_text { 0 } else { width(one_line.bytes().trim_ascii_start()) };
    if let Some(overlong) = Overlong::of(&entry.heading, shown) {
        let help = "shorten the one-line text, and put the rest on the lines below it";
        let candidate = Candidate::new(overlong.rule(), entry.heading.clone(), key);
        reporter.add(candidate, |at| {
            at.finding(overlong.message(), help).with_metric(entry.name().bytes())
        });
    }
    // All the long lines of a paragraph share the fix for the first of them.
    let (mut fix, mut rewrapped_to) = (None, 0);
    let mut lines = entry.body().enumerate();
    while let Some((index, line)) = lines.next() {
        let shown = if is_comment(&line) { 0 } else { width(line.bytes()) };
        let Some(overlong) = Overlong::of(&line, shown) else { continue };
        reporter.add(Candidate::new(overlong.rule(), line, key), |at| {
            if index >= rewrapped_to {
                let following = lines.clone().map(|(_, line)| line);
                let rewrap = rewrap([at.span.clone()].into_iter().chain(following));
                rewrapped_to = index + rewrap.as_ref().map_or(0, |rewrap| rewrap.line_count);
                fix = rewrap.map(|rewrap| rewrap.fix);
            }
            at.finding(overlong.message(), "break it into shorter lines")
                .with_metric(name.bytes())
                .with_fix(fix.clone())
        });
    }
}

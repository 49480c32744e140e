//! Checks the line endings, line lengths and entry sizes of a help source against the limits of PCP's
//! newhelp and `pminfo -T`.

use pmns_syntax::internal::{Fix, missing_newline};
use pmns_syntax::{Finding, Findings, Rule, Severity, Span};
use pmnshelp::internal::{HelpLines, RawEntry, is_comment};

use super::candidate::{Candidate, Candidates};
use super::help_wrap::{MAX_SHOWN, rewrap, width};
use crate::model::Model;

pmns_syntax::rules! {
    CARRIAGE_RETURN = "carriage-return", Forgiven, Help {
        why: "PCP's newhelp keeps the carriage return of a CRLF line ending as part of the help \
              text.",
        bad: Dir("echo 'up 400:0:1' >pmns\nprintf '@ up Uptime\\r\\n' >help"),
        good: Dir("echo 'up 400:0:1' >pmns\nprintf '@ up Uptime\\n' >help"),
    }
    LONG_HELP_LINE = "long-help-line", Warning, Help {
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

/// The findings for the entries of a help source. One limit applies to all the entries together.
struct EntryFindings {
    findings: Findings,
    /// For each finding that was built, the name of its entry.
    names: Vec<String>,
}

impl EntryFindings {
    fn add(&mut self, name: &[u8], rule: Rule, build: impl FnOnce(Rule) -> Finding) {
        self.findings.add(rule, |rule| {
            let name = &name[..name.len().min(MAX_ENTRY_BYTES)];
            self.names.push(String::from_utf8_lossy(name).into_owned());
            build(rule)
        });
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

pub(crate) fn check(model: &Model<'_>, candidates: &mut Candidates) {
    for help in model.help.lines() {
        let mut findings = candidates.new_list();
        check_line_ends(help, &mut findings);
        candidates.add_all(findings).iter_mut().for_each(Candidate::named_by_message);
        let mut found = EntryFindings { findings: candidates.new_list(), names: Vec::new() };
        for entry in help.entries() {
            check_lines(&entry, &mut found);
            check_size(&entry, &mut found);
        }
        for (candidate, name) in candidates.add_all(found.findings).iter_mut().zip(found.names) {
            candidate.named(name);
        }
    }
}

fn check_line_ends(help: HelpLines<'_>, findings: &mut Findings) {
    let lines =
        || help.entries().flat_map(|entry| [entry.heading.clone()].into_iter().chain(entry.text()));
    let byte_after = |line: &Span| line.file().bytes().get(line.range().end).copied();
    if let Some(line) = lines().find(|line| byte_after(line) == Some(b'\r')) {
        let end = line.range().end;
        let message = "this file has CRLF line endings, and PCP keeps each CR in the help text";
        let help = "save the file with LF line endings";
        findings.push(
            Finding::new(CARRIAGE_RETURN, line.moved_to(end..end), message, help)
                .with_fix(Fix::recode(line.file())),
        );
    }
    if let Some(line) = lines().last().filter(|line| byte_after(line).is_none()) {
        findings.push(missing_newline(&line, "PCP's newhelp exits with status 1", "\n"));
    }
}

fn check_size(entry: &RawEntry<'_>, found: &mut EntryFindings) {
    let heading = entry.heading.bytes()[1..].trim_ascii_start();
    let size = heading.len() + 1 + entry.text().map(|line| line.bytes().len() + 1).sum::<usize>();
    if size > MAX_ENTRY_BYTES {
        let message = format!(
            "this entry has {size} bytes, and PCP's newhelp truncates it after {MAX_ENTRY_BYTES}"
        );
        let help = "shorten the entry, and move the details to the PMDA's manual page";
        found.add(entry.name().bytes(), LONG_HELP_ENTRY, |rule| {
            Finding::new(rule, entry.heading.clone(), message, help)
        });
    }
}

fn check_lines(entry: &RawEntry<'_>, found: &mut EntryFindings) {
    let name = entry.name();
    let one_line = entry.heading.moved_to(name.range().end..entry.heading.range().end);
    let name = name.bytes();
    let has_long_text = entry.text().any(|line| !line.bytes().is_empty());
    let shown = if has_long_text { 0 } else { width(one_line.bytes().trim_ascii_start()) };
    if let Some(overlong) = Overlong::of(&entry.heading, shown) {
        let help = "shorten the one-line text, and put the rest on the lines below it";
        found.add(name, overlong.rule(), |rule| {
            Finding::new(rule, entry.heading.clone(), overlong.message(), help)
        });
    }
    // All the long lines of a paragraph share the fix for the first of them.
    let (mut fix, mut rewrapped_to) = (None, 0);
    let mut lines = entry.body().enumerate();
    while let Some((index, line)) = lines.next() {
        let shown = if is_comment(&line) { 0 } else { width(line.bytes()) };
        let Some(overlong) = Overlong::of(&line, shown) else { continue };
        found.add(name, overlong.rule(), |rule| {
            if index >= rewrapped_to {
                let following = lines.clone().map(|(_, line)| line);
                let rewrap = rewrap([line.clone()].into_iter().chain(following));
                rewrapped_to = index + rewrap.as_ref().map_or(0, |rewrap| rewrap.line_count);
                fix = rewrap.map(|rewrap| rewrap.fix);
            }
            Finding::new(rule, line, overlong.message(), "break it into shorter lines")
                .with_fix(fix.clone())
        });
    }
}

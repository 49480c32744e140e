//! Parses a help source. Each entry is a line `@ name one-line text`, followed by the long text up
//! to the next `@` line.

use std::ops::Range;
use std::sync::Arc;

use pmns_syntax::internal::{Excess, TextEdit, unicode_space};
use pmns_syntax::limits::MAX_INPUT_BYTES;
use pmns_syntax::{Finding, Findings, SourceFile, Span};

use crate::lines::{HelpLines, RawEntry, is_comment, leading_whitespace_len};

pmns_syntax::rules! {
    NAMELESS_HELP = "nameless-help", Forgiven, Help {
        why: "A line of a help source has an `@` and nothing else. It starts an entry with no \
              name, so the text that follows is lost.",
        bad: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n@\nSince boot\n') -",
        ),
        good: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\nSince boot\n') -",
        ),
    }
    NUL_IN_HELP = "nul-in-help", Error, Help {
        why: "A help text cannot contain a NUL byte, because a NUL marks the end of a text in the \
              help database.",
        bad: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n@ 400.0 Di\0sks\n') -",
        ),
        good: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n@ 400.0 Disks\n') -",
        ),
    }
}

/// The help for one metric or instance domain.
#[derive(Debug)]
pub struct Entry<'f> {
    file: &'f Arc<SourceFile>,
    name: Range<usize>,
    pub one_line: &'f [u8],
    /// The long text, without comment lines, carriage returns before newlines, or trailing
    /// newlines.
    pub long: Vec<u8>,
}

impl<'f> Entry<'f> {
    /// Returns the name as written: a metric name, or numbers separated by dots.
    pub fn name(&self) -> &'f [u8] {
        &self.file.bytes()[self.name.clone()]
    }

    /// Returns the span of the entry's name.
    pub fn span(&self) -> Span {
        Span::new(self.file, self.name.clone())
    }
}

/// Returns the valid entries of `file`, and adds findings for the invalid ones. As in PCP, text
/// before the first entry is ignored.
pub(crate) fn parse<'f>(file: &'f Arc<SourceFile>, findings: &mut Findings) -> Vec<Entry<'f>> {
    if file.size() > MAX_INPUT_BYTES {
        findings.push(Excess::HelpSource.finding(Span::new(file, 0..0)));
        return Vec::new();
    }
    let lines = HelpLines::of(file);
    for line in lines.before_first().filter(|line| !is_comment(line)) {
        check_no_nul(&line, findings);
    }
    lines.entries().filter_map(|raw| parse_entry(file, &raw, findings)).collect()
}

fn parse_entry<'f>(
    file: &'f Arc<SourceFile>,
    raw: &RawEntry<'f>,
    findings: &mut Findings,
) -> Option<Entry<'f>> {
    let (name, heading) = (raw.name(), raw.heading.range());
    let after = &file.bytes()[name.range().end..heading.end];
    // If ASCII whitespace ends the name, any non-ASCII space after it is part of the text.
    let gap =
        if after.first().is_some_and(u8::is_ascii) { 0 } else { leading_whitespace_len(after) };
    let name = name.range();
    if name.is_empty() {
        findings.add(NAMELESS_HELP, |rule| {
            let help = "write `@ name one-line text`; if this line is part of a long text, put a \
                space before the `@`";
            let at_sign = Span::new(file, heading.start..heading.start + 1);
            Finding::new(rule, at_sign, "this entry has no name, so it is skipped", help)
        });
    } else {
        check_non_ascii_space(Span::new(file, heading.start + 1..name.start), findings);
        check_non_ascii_space(Span::new(file, name.end..name.end + gap), findings);
    }
    let mut is_valid = check_no_nul(&raw.heading, findings) && !name.is_empty();
    let mut long = Vec::new();
    for line in raw.text() {
        is_valid &= check_no_nul(&line, findings);
        long.extend_from_slice(line.bytes());
        long.push(b'\n');
    }
    while long.ends_with(b"\n") {
        long.pop();
    }
    is_valid.then(|| Entry { file, name, one_line: after[gap..].trim_ascii_start(), long })
}

/// Reports the first NUL byte in `line`. Returns true if there is none.
fn check_no_nul(line: &Span, findings: &mut Findings) -> bool {
    let Some(offset) = memchr::memchr(0, line.bytes()) else { return true };
    let nul = line.range().start + offset;
    findings.add(NUL_IN_HELP, |rule| {
        let message = "a NUL byte would truncate this text, so the entry is skipped";
        let help = "remove the byte, and check that this is a text file";
        Finding::new(rule, line.moved_to(nul..nul + 1), message, help)
    });
    false
}

/// Reports non-ASCII whitespace next to a name, because PCP would read it as part of the name.
fn check_non_ascii_space(span: Span, findings: &mut Findings) {
    if !span.bytes().is_ascii() {
        let message =
            "PCP would read this no-break space or other non-ASCII space as part of the name";
        findings.push(unicode_space(span.clone(), message, TextEdit::replace(span, " ")));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> (Vec<String>, usize) {
        let (file, mut findings) =
            (Arc::new(SourceFile::prose("help", text.into())), Findings::default());
        let show = |entry: &Entry<'_>| {
            String::from_utf8([entry.name(), entry.one_line, &entry.long].join(&b'|')).unwrap()
        };
        (parse(&file, &mut findings).iter().map(show).collect(), findings.count(|_| true))
    }

    #[test]
    fn preserves_text_bytes() {
        let source =
            "junk\n@\ta  one  \n\nx\ry \n# comment\n # text\n\n\n@b\n@ 1.2 last\nno newline";
        let expected = (
            ["a|one  |\nx\ry \n # text", "b||", "1.2|last|no newline"].map(String::from).to_vec(),
            0,
        );
        assert_eq!(parsed(source), expected);
        assert_eq!(parsed(&format!("\u{feff}{}", source.replace('\n', "\r\n"))), expected);
    }

    #[test]
    fn invalid_entry_does_not_affect_other_entries() {
        assert_eq!(
            parsed("@ a 1\n@ \nlost\n@ b 2\nx\0y\nz\n@ c 3\n"),
            (vec!["a|1|".into(), "c|3|".into()], 2)
        );
    }
}

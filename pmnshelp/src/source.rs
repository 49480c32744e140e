//! Parses a help source. Each entry is a line `@ name one-line text`, followed by the long text up
//! to the next `@` line.

use std::ops::Range;
use std::sync::Arc;

use pmns_syntax::internal::{Excess, TextEdit, unicode_space};
use pmns_syntax::limits::MAX_INPUT_BYTES;
use pmns_syntax::{Finding, Findings, SourceFile, Span};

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
    let bytes = file.bytes();
    if file.size() > MAX_INPUT_BYTES {
        findings.push(Excess::HelpSource.finding(Span::new(file, 0..0)));
        return Vec::new();
    }
    let mut entries = Vec::new();
    let mut current: Option<Entry<'f>> = None;
    let mut next = 0;
    for line in bytes.split(|&byte| byte == b'\n') {
        let start = next;
        next += line.len() + 1;
        let line = trim_end(line, b'\r');
        if line.starts_with(b"#") {
            continue;
        }
        if let Some(heading) = line.strip_prefix(b"@") {
            entries.extend(current.take());
            let name_start = leading_whitespace_len(heading);
            let from_name = &heading[name_start..];
            let length = name_length(from_name);
            let name_offset = start + 1 + name_start;
            let name_end = name_offset + length;
            if length > 0 {
                // If ASCII whitespace ends the name, any non-ASCII space after it is part of the
                // text.
                let after = &from_name[length..];
                let gap = if after.first().is_some_and(u8::is_ascii) {
                    0
                } else {
                    leading_whitespace_len(after)
                };
                check_non_ascii_space(Span::new(file, start + 1..name_offset), findings);
                check_non_ascii_space(Span::new(file, name_end..name_end + gap), findings);
                current = Some(Entry {
                    file,
                    name: name_offset..name_end,
                    one_line: after[gap..].trim_ascii_start(),
                    long: Vec::new(),
                });
            } else {
                findings.add(NAMELESS_HELP, |rule| {
                    let help = "write `@ name one-line text`; if this line is part of a long \
                        text, put a space before the `@`";
                    Finding::new(
                        rule,
                        Span::new(file, start..start + 1),
                        "this entry has no name, so it is skipped",
                        help,
                    )
                });
            }
        } else if let Some(entry) = &mut current {
            entry.long.extend_from_slice(line);
            entry.long.push(b'\n');
        }
        if let Some(nul) = memchr::memchr(0, line) {
            current = None;
            findings.add(NUL_IN_HELP, |rule| {
                let message = "a NUL byte would truncate this text, so the entry is skipped";
                Finding::new(
                    rule,
                    Span::new(file, start + nul..start + nul + 1),
                    message,
                    "remove the byte, and check that this is a text file",
                )
            });
        }
    }
    entries.extend(current);
    for entry in &mut entries {
        entry.long.truncate(trim_end(&entry.long, b'\n').len());
    }
    entries
}

fn name_length(bytes: &[u8]) -> usize {
    // 0xa0 is the no-break space in Latin-1, but it can also be a continuation byte in UTF-8.
    let is_continuation = |at: usize| at > 0 && !bytes[at - 1].is_ascii() && bytes[at] == 0xa0;
    (0..bytes.len())
        .take_while(|&at| is_continuation(at) || whitespace_char_len(&bytes[at..]) == 0)
        .count()
}

/// Returns the length in bytes of the leading whitespace, including no-break spaces.
fn leading_whitespace_len(bytes: &[u8]) -> usize {
    let mut length = 0;
    while let step @ 1.. = whitespace_char_len(&bytes[length..]) {
        length += step;
    }
    length
}

/// Returns the length in bytes of the first character if it is whitespace, and otherwise 0.
fn whitespace_char_len(bytes: &[u8]) -> usize {
    match bytes {
        [byte, ..] if byte.is_ascii() => usize::from(byte.is_ascii_whitespace()),
        [0xa0, ..] => 1,
        _ => {
            let chunk = bytes[..bytes.len().min(4)].utf8_chunks().next();
            let first = chunk.and_then(|chunk| chunk.valid().chars().next());
            first.filter(|c| c.is_whitespace()).map_or(0, char::len_utf8)
        }
    }
}

/// Reports non-ASCII whitespace next to a name, because PCP would read it as part of the name.
fn check_non_ascii_space(span: Span, findings: &mut Findings) {
    if !span.bytes().is_ascii() {
        let message =
            "PCP would read this no-break space or other non-ASCII space as part of the name";
        findings.push(unicode_space(span.clone(), message, TextEdit::replace(span, " ")));
    }
}

fn trim_end(bytes: &[u8], unwanted: u8) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte != unwanted).map_or(0, |last| last + 1)]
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

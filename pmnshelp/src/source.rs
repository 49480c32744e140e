//! Reads a help source: `@ name one-line text`, then the long text up to the next `@` line.

use std::ops::Range;
use std::sync::Arc;

use pmns_syntax::limits::MAX_INPUT_BYTES;
use pmns_syntax::rules::TOO_LARGE;
use pmns_syntax::{Finding, Findings, SourceFile, Span};

use crate::rules;

pmns_syntax::rules! {
    NAMELESS_HELP = "nameless-help", Forgiven, Help {
        why: "A line has an `@` and nothing else. It starts an entry, so the text after it is \
              lost.",
        bad: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n@\nSince boot\n') -",
        ),
        good: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\nSince boot\n') -",
        ),
    }
    NUL_IN_HELP = "nul-in-help", Error, Help {
        why: "In the database a NUL byte ends a text, so no text can hold one.",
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
    /// Less comment lines, carriage returns before newlines, and the last newlines.
    pub long: Vec<u8>,
}

impl<'f> Entry<'f> {
    /// A metric's name, or numbers joined by dots.
    pub fn name(&self) -> &'f [u8] {
        &self.file.bytes()[self.name.clone()]
    }

    pub fn span(&self) -> Span {
        Span::new(self.file, self.name.clone())
    }
}

/// The entries of `file`, less those that are reported. As in PCP, text before the first is passed over.
pub(crate) fn parse<'f>(file: &'f Arc<SourceFile>, findings: &mut Findings) -> Vec<Entry<'f>> {
    let bytes = file.bytes();
    if file.size() > MAX_INPUT_BYTES {
        let message = format!("the help source is over the limit of {} MiB", MAX_INPUT_BYTES >> 20);
        findings.add(TOO_LARGE, |rule| {
            Finding::new(
                rule,
                Span::new(file, 0..0),
                message,
                "check that this is the file you meant",
            )
        });
        return Vec::new();
    }
    let mut entries = Vec::new();
    let mut open: Option<Entry<'f>> = None;
    let mut next = 0;
    for line in bytes.split(|&byte| byte == b'\n') {
        let start = next;
        next += line.len() + 1;
        let line = trim_end(line, b'\r');
        if line.starts_with(b"#") {
            continue;
        }
        if let Some(heading) = line.strip_prefix(b"@") {
            entries.extend(open.take());
            let from_name = heading.trim_ascii_start();
            let length = from_name.iter().take_while(|byte| !byte.is_ascii_whitespace()).count();
            let at = start + line.len() - from_name.len();
            if length > 0 {
                open = Some(Entry {
                    file,
                    name: at..at + length,
                    one_line: from_name[length..].trim_ascii_start(),
                    long: Vec::new(),
                });
            } else {
                findings.add(rules::NAMELESS_HELP, |rule| {
                    let help = "write `@ name one-line text`; in a long text, put a blank before \
                         an `@` that starts a line";
                    Finding::new(
                        rule,
                        Span::new(file, start..start + 1),
                        "this entry has no name, so it is left out",
                        help,
                    )
                });
            }
        } else if let Some(entry) = &mut open {
            entry.long.extend_from_slice(line);
            entry.long.push(b'\n');
        }
        if let Some(nul) = memchr::memchr(0, line) {
            open = None;
            findings.add(rules::NUL_IN_HELP, |rule| {
                let message = "a NUL byte would cut this text short, so its entry is left out";
                Finding::new(
                    rule,
                    Span::new(file, start + nul..start + nul + 1),
                    message,
                    "remove the byte, and check that this is a text file",
                )
            });
        }
    }
    entries.extend(open);
    for entry in &mut entries {
        entry.long.truncate(trim_end(&entry.long, b'\n').len());
    }
    entries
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
    fn text_keeps_its_bytes() {
        let source =
            "junk\n@\ta  one  \n\nx\ry \n# remark\n # text\n\n\n@b\n@ 1.2 last\nno newline";
        let expected = (
            ["a|one  |\nx\ry \n # text", "b||", "1.2|last|no newline"].map(String::from).to_vec(),
            0,
        );
        assert_eq!(parsed(source), expected);
        assert_eq!(parsed(&format!("\u{feff}{}", source.replace('\n', "\r\n"))), expected);
    }

    #[test]
    fn a_faulty_entry_takes_only_its_own_text_with_it() {
        assert_eq!(
            parsed("@ a 1\n@ \nlost\n@ b 2\nx\0y\nz\n@ c 3\n"),
            (vec!["a|1|".into(), "c|3|".into()], 2)
        );
    }
}

//! The words of `pmcd.conf`, as pmcd parts them.

use std::ops::Range;

pub(super) struct Word {
    /// Less its quotes and backslashes.
    pub(super) text: Vec<u8>,
    pub(super) place: Range<usize>,
    /// Whether it starts with a quote that its line does not close.
    pub(super) is_open: bool,
}

impl Word {
    pub(super) fn is(&self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword.as_bytes())
    }
}

/// Each line less its newline, with those that a backslash joins to it.
pub(super) fn lines(bytes: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let ends = (0..bytes.len()).filter(|&at| bytes[at] == b'\n' && !bytes[..at].ends_with(b"\\"));
    ends.chain([bytes.len()]).scan(0, |start, end| Some(std::mem::replace(start, end + 1)..end))
}

/// The words in the stretch `line` of `bytes`, up to a remark.
pub(super) fn words(bytes: &[u8], line: Range<usize>) -> Vec<Word> {
    let bytes = &bytes[..line.end];
    let is_blank =
        |at: usize| matches!(bytes[at..], [b' ' | b'\t'..=b'\r', ..] | [b'\\', b'\n', ..]);
    let (mut words, mut at) = (Vec::new(), line.start);
    while at < bytes.len() && bytes[at] != b'#' {
        if is_blank(at) {
            at += 1;
            continue;
        }
        let (start, is_quoted) = (at, bytes[at] == b'"');
        let (mut text, mut is_open) = (Vec::new(), is_quoted);
        at += usize::from(is_quoted);
        while at < bytes.len() && (is_quoted || !(is_blank(at) || bytes[at] == b'#')) {
            let is_escape = matches!(bytes[at..], [b'\\', b'"' | b'#', ..]);
            let byte = bytes[at + usize::from(is_escape)];
            at += 1 + usize::from(is_escape);
            if is_quoted && byte == b'"' && !is_escape {
                is_open = false;
                break;
            }
            text.push(byte);
        }
        words.push(Word { text, place: start..at, is_open });
    }
    words
}

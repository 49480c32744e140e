//! Splits `pmcd.conf` into lines and words, as pmcd does.

use std::ops::Range;

pub(super) struct Word {
    /// The word without its quotes and backslashes.
    pub(super) text: Vec<u8>,
    pub(super) place: Range<usize>,
    /// True if the word starts with a quote that is not closed on the same line.
    pub(super) is_open: bool,
}

impl Word {
    pub(super) fn is(&self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword.as_bytes())
    }
}

/// Yields the range of each line, including its continuation lines but not its final newline.
pub(super) fn lines(bytes: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let ends = (0..bytes.len()).filter(|&at| bytes[at] == b'\n' && !bytes[..at].ends_with(b"\\"));
    ends.chain([bytes.len()]).scan(0, |start, end| Some(std::mem::replace(start, end + 1)..end))
}

/// Returns the words in the range `line` of `bytes`, up to the start of a comment.
pub(super) fn words(bytes: &[u8], line: Range<usize>) -> Vec<Word> {
    let bytes = &bytes[..line.end];
    let is_space =
        |at: usize| matches!(bytes[at..], [b' ' | b'\t'..=b'\r', ..] | [b'\\', b'\n', ..]);
    let (mut words, mut at) = (Vec::new(), line.start);
    while at < bytes.len() && bytes[at] != b'#' {
        if is_space(at) {
            at += 1;
            continue;
        }
        let (start, is_quoted) = (at, bytes[at] == b'"');
        let (mut text, mut is_open) = (Vec::new(), is_quoted);
        at += usize::from(is_quoted);
        while at < bytes.len() && (is_quoted || !(is_space(at) || bytes[at] == b'#')) {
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

//! Blanks out comments and Unicode spaces, byte for byte, so that columns stay as they were.

use std::ops::Range;

use crate::limits::MAX_LINE_BYTES;

/// What blanking a line came across. Offsets count from the line's start.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Blanked {
    pub(super) had_comment: bool,
    /// A comment that starts on this line and goes on past it.
    pub(super) opened: Option<usize>,
    /// Whether the line ends inside a comment.
    pub(super) in_comment: bool,
    pub(super) unicode_spaces: Vec<Range<usize>>,
    pub(super) nul_in_comment: Option<usize>,
    pub(super) nul_in_code: Option<usize>,
}

/// Whether `line`, outside a comment, has nothing to blank and no `#` or `/`: most lines.
pub(super) fn is_plain(line: &[u8]) -> bool {
    // Without an early exit this compiles to vector instructions.
    line.iter().fold(true, |plain, &b| plain & (b != b'/') & (b != b'#') & (b != 0) & b.is_ascii())
}

/// Whether each line of `text` is plain, ends in a newline, and is short enough for PCP.
pub(super) fn is_all_plain(mut text: &[u8]) -> bool {
    loop {
        let window = &text[..text.len().min(MAX_LINE_BYTES + 1)];
        match memchr::memrchr(b'\n', window) {
            Some(newline) if is_plain(&window[..newline]) => text = &text[newline + 1..],
            _ => return text.is_empty(),
        }
    }
}

/// How far the comment that is open reaches into `text`, if it ends there.
pub(super) fn end(text: &[u8]) -> Option<usize> {
    let star = memchr::memchr_iter(b'*', text).find(|&star| text.get(star + 1) == Some(&b'/'));
    star.map(|star| star + 2)
}

pub(super) fn blank(line: &mut [u8], in_comment: bool) -> Blanked {
    let mut found = Blanked { had_comment: in_comment, in_comment, ..Blanked::default() };
    let mut at = 0;
    while at < line.len() {
        let rest = &line[at..];
        let length = if found.in_comment {
            let end = end(rest);
            let length = end.unwrap_or(rest.len());
            if let Some(nul) = memchr::memchr(0, &rest[..length]) {
                found.nul_in_comment.get_or_insert(at + nul);
            }
            if end.is_some() {
                (found.in_comment, found.opened) = (false, None);
            }
            length
        } else if rest.starts_with(b"/*") {
            (found.had_comment, found.in_comment, found.opened) = (true, true, Some(at));
            2
        } else if rest[0].is_ascii() {
            if rest[0] == 0 {
                found.nul_in_code.get_or_insert(at);
            }
            at += 1;
            continue;
        } else {
            let (c, length) = first_character(rest);
            if !(c.is_whitespace() || c == '\u{feff}') {
                at += length;
                continue;
            }
            found.unicode_spaces.push(at..at + length);
            length
        };
        line[at..at + length].fill(b' ');
        at += length;
    }
    found
}

/// The first character and its length. Of the bytes that are no UTF-8, only Latin-1's no-break
/// space is known: it is the same in every Windows code page.
fn first_character(bytes: &[u8]) -> (char, usize) {
    let chunk = bytes[..bytes.len().min(4)].utf8_chunks().next();
    match chunk.and_then(|chunk| chunk.valid().chars().next()) {
        Some(c) => (c, c.len_utf8()),
        None if bytes.starts_with(b"\xa0") => ('\u{a0}', 1),
        None => (char::REPLACEMENT_CHARACTER, 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn blanked(line: &str, in_comment: bool) -> (String, Blanked) {
        let mut bytes = line.as_bytes().to_vec();
        let found = blank(&mut bytes, in_comment);
        (String::from_utf8(bytes).unwrap(), found)
    }

    #[test]
    fn comments_keep_their_width() {
        assert_eq!(blanked("a/*/ é*/b/**/c", false).0, "a        b    c");
        let (text, found) = blanked("x */ y /* z", true);
        assert_eq!((text.as_str(), found.opened, found.in_comment), ("     y     ", Some(7), true));
    }

    #[test]
    fn the_last_byte_of_a_letter_is_no_no_break_space() {
        let (text, found) = blanked("à\u{a0}b", false);
        assert_eq!((text.as_str(), found.unicode_spaces.first()), ("à  b", Some(&(2..4))));
    }
}

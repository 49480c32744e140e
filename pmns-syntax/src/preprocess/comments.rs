//! Replaces each byte of a comment or a Unicode space with an ASCII space, so that offsets do not
//! change.

use std::ops::Range;

use crate::limits::MAX_LINE_BYTES;

/// Whether a line starts inside a comment that an earlier line opened.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum LineStart {
    InCode,
    InComment,
}

/// What [`strip`] found in a line. Offsets are relative to the start of the line.
#[derive(Debug, Default, PartialEq)]
pub(super) struct StrippedLine {
    pub(super) had_comment: bool,
    /// The offset of a comment that starts on this line and is not closed on it.
    pub(super) opened: Option<usize>,
    /// True if the line ends inside a comment.
    pub(super) in_comment: bool,
    pub(super) unicode_spaces: Vec<Range<usize>>,
    pub(super) nul_in_comment: Option<usize>,
    pub(super) nul_in_code: Option<usize>,
}

/// True if `line` is ASCII and has no `#`, `/` or NUL, as is the case for most lines. Outside a
/// comment, such a line needs only macro expansion.
pub(super) fn is_plain(line: &[u8]) -> bool {
    // Unlike `all`, `fold` has no early exit, so this compiles to vector instructions.
    line.iter().fold(true, |plain, &b| plain & (b != b'/') & (b != b'#') & (b != 0) & b.is_ascii())
}

/// True if every line of `text` satisfies [`is_plain`], ends in a newline, and is short enough for
/// PCP.
pub(super) fn is_all_plain(mut text: &[u8]) -> bool {
    loop {
        let window = &text[..text.len().min(MAX_LINE_BYTES + 1)];
        match memchr::memrchr(b'\n', window) {
            Some(newline) if is_plain(&window[..newline]) => text = &text[newline + 1..],
            _ => return text.is_empty(),
        }
    }
}

/// Returns the offset just past the first `*/` in `text`, or `None` if there is none.
pub(super) fn find_end(text: &[u8]) -> Option<usize> {
    let star = memchr::memchr_iter(b'*', text).find(|&star| text.get(star + 1) == Some(&b'/'));
    star.map(|star| star + 2)
}

/// Overwrites the comments and Unicode spaces in `line` with ASCII spaces.
pub(super) fn strip(line: &mut [u8], start: LineStart) -> StrippedLine {
    let in_comment = start == LineStart::InComment;
    let mut found = StrippedLine { had_comment: in_comment, in_comment, ..StrippedLine::default() };
    let mut at = 0;
    while at < line.len() {
        let rest = &line[at..];
        let length = if found.in_comment {
            let end = find_end(rest);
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

/// Returns the first character of `bytes` and its length in bytes.
///
/// The only invalid UTF-8 that is recognised is the Latin-1 no-break space, which is the same byte
/// in every Windows code page.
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

    fn stripped(line: &str, start: LineStart) -> (String, StrippedLine) {
        let mut bytes = line.as_bytes().to_vec();
        let found = strip(&mut bytes, start);
        (String::from_utf8(bytes).unwrap(), found)
    }

    #[test]
    fn comments_keep_their_width() {
        assert_eq!(stripped("a/*/ é*/b/**/c", LineStart::InCode).0, "a        b    c");
        let (text, found) = stripped("x */ y /* z", LineStart::InComment);
        assert_eq!((text.as_str(), found.opened, found.in_comment), ("     y     ", Some(7), true));
    }

    #[test]
    fn a_utf8_continuation_byte_is_not_mistaken_for_a_no_break_space() {
        let (text, found) = stripped("à\u{a0}b", LineStart::InCode);
        assert_eq!((text.as_str(), found.unicode_spaces.first()), ("à  b", Some(&(2..4))));
    }
}

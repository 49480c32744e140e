//! The fix for a long line of help: the same words on shorter lines.

use pmns_syntax::{Fix, Span, TextEdit};

use super::help_form::{MAX_SHOWN, width};

/// New lines are filled up to this many characters.
const WIDTH: usize = 78;

/// None for a line that is no prose, or that has a word too long for any line.
pub(super) fn wrap(line: &Span) -> Option<Fix> {
    let text = line.bytes().trim_ascii_end();
    if !is_prose(text) {
        return None;
    }
    let mut lines: Vec<&[u8]> = Vec::new();
    // The line being filled runs from `start` to `end`, and the next piece starts at `next`.
    let (mut start, mut end, mut next, mut filled) = (0, 0, 0, 0);
    for piece_end in piece_ends(text) {
        if end > start && filled + width(&text[end..piece_end]) > WIDTH {
            lines.push(&text[start..end]);
            (start, end, filled) = (next, next, 0);
        }
        filled += width(&text[end..piece_end]);
        end = piece_end;
        next = text.len() - text[end..].trim_ascii_start().len();
    }
    lines.push(&text[start..]);
    let fits = lines.iter().all(|line| width(line) <= MAX_SHOWN) && lines.concat() != line.bytes();
    let wrapped = lines.join(line.file().line_end().as_bytes());
    fits.then(|| Fix::Safe(vec![TextEdit::replace(line.clone(), wrapped)]))
}

/// Where a line may end: after each word, unless the next would start an entry or a remark.
fn piece_ends(text: &[u8]) -> impl Iterator<Item = usize> {
    let is_end = |&at: &usize| {
        text[at] == b' '
            && text[at - 1] != b' '
            && !matches!(text[at..].trim_ascii_start(), [b'@' | b'#', ..])
    };
    (1..text.len()).filter(is_end).chain([text.len()])
}

/// Whether `text` is neither indented nor a row of a table. Two blanks may end a sentence.
fn is_prose(text: &[u8]) -> bool {
    let is_gap = |three: &[u8]| three[1..] == *b"  " && !b".!?".contains(&three[0]);
    !text.starts_with(b" ")
        && !text.iter().any(|byte| matches!(byte, b'\t' | b'|'))
        && !text.windows(3).any(is_gap)
}

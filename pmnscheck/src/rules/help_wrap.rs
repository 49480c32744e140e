//! Fixes a long line of help text by rewrapping the paragraph from that line on. The words do not
//! change.

use pmns_syntax::Span;
use pmns_syntax::internal::{Fix, TextEdit};

/// Maximum number of characters that `pminfo -T` should show on a line.
pub(crate) const MAX_SHOWN: usize = 84;
/// Maximum number of characters on a rewrapped line.
const WRAP_WIDTH: usize = 78;
/// If a line would be no wider than this even with the next word appended, its line break is taken to
/// be intentional.
const MIN_FULL_LINE_WIDTH: usize = 60;
/// If the last line is shorter than this, words are moved down from the previous line.
const MIN_LAST_LINE_WIDTH: usize = 15;
/// Maximum number of lines to rewrap. An entry that PCP does not truncate has fewer lines of prose than
/// this.
const MAX_LINES: usize = 50;

/// The result of rewrapping a paragraph.
pub(super) struct Rewrap {
    pub(super) fix: Fix,
    /// Number of original lines that the fix replaces.
    pub(super) line_count: usize,
}

/// Rewraps the paragraph that starts at the first of `lines`. Returns `None` if that line is not prose,
/// if a word is too long for any line, or if nothing would change.
pub(super) fn rewrap(mut lines: impl Iterator<Item = Span>) -> Option<Rewrap> {
    let first = lines.next().filter(|line| is_prose(text_of(line)))?;
    let lines: Vec<_> = std::iter::once(first.clone()).chain(lines.take(MAX_LINES)).collect();
    let text_at = |index: usize| lines.get(index).map_or(&[][..], text_of);
    let is_joined = |&next: &usize| {
        continues_paragraph(text_at(next - 1), text_at(next)) && !is_underline(text_at(next + 1))
    };
    let line_count = 1 + (1..MAX_LINES).take_while(is_joined).count();
    let text = lines[..line_count].iter().map(text_of).collect::<Vec<_>>().join(&b' ');
    let filled = wrap_lines(&text);
    let span = first.moved_to(first.range().start..lines[line_count - 1].range().end);
    let wrapped = filled.join(first.file().line_end().as_bytes());
    if filled.iter().any(|line| width(line) > MAX_SHOWN) || wrapped == span.bytes() {
        return None;
    }
    Some(Rewrap { fix: Fix::Safe(vec![TextEdit::replace(span, wrapped)]), line_count })
}

/// Returns the width of `text` in characters.
pub(super) fn width(text: &[u8]) -> usize {
    String::from_utf8_lossy(text).chars().count()
}

fn text_of(line: &Span) -> &[u8] {
    line.bytes().trim_ascii_end()
}

fn wrap_lines(text: &[u8]) -> Vec<&[u8]> {
    let skip_spaces = |end: usize| text.len() - text[end..].trim_ascii_start().len();
    let ends: Vec<_> = piece_ends(text).collect();
    // For each line except the last, the index of the piece that ends the line.
    let mut breaks: Vec<usize> = Vec::new();
    let (mut start, mut filled) = (0, 0);
    for (index, &end) in ends.iter().enumerate() {
        if index > 0 && filled + width(&text[start..end]) > WRAP_WIDTH {
            breaks.push(index - 1);
            (start, filled) = (skip_spaces(start), 0);
        }
        filled += width(&text[start..end]);
        start = end;
    }
    let floor = breaks.len().checked_sub(2).map_or(0, |before| breaks[before] + 1);
    if let Some(last) = breaks.last_mut() {
        let rest_after = |piece: usize| width(&text[skip_spaces(ends[piece])..]);
        while *last > floor
            && rest_after(*last) < MIN_LAST_LINE_WIDTH
            && rest_after(*last - 1) <= WRAP_WIDTH / 2
        {
            *last -= 1;
        }
    }
    let line_ends = breaks.into_iter().map(|piece| ends[piece]).chain([text.len()]);
    let cut = |start: &mut usize, end: usize| {
        Some(&text[std::mem::replace(start, skip_spaces(end))..end])
    };
    line_ends.scan(0, cut).collect()
}

/// Returns the offsets at which a line may end. A line may end after any word, unless the next word
/// starts with `@` or `#` and would therefore begin an entry or a comment.
fn piece_ends(text: &[u8]) -> impl Iterator<Item = usize> {
    let is_end = |&at: &usize| {
        let ends_word = text[at] == b' ' && text[at - 1] != b' ';
        ends_word && !matches!(text[at..].trim_ascii_start(), [b'@' | b'#', ..])
    };
    (1..text.len()).filter(is_end).chain([text.len()])
}

/// True if `next` continues the paragraph that `line` belongs to.
fn continues_paragraph(line: &[u8], next: &[u8]) -> bool {
    let word = first_word(next);
    let is_full = width(line) + 1 + width(word) > MIN_FULL_LINE_WIDTH;
    let starts_item = word.ends_with(b":")
        || !word.iter().any(u8::is_ascii_lowercase) && word != b"A"
        || matches!(word, [_, b')'] | b"o")
        || matches!(next[word.len()..], [b' ', b'-' | b'=', b' ', ..]);
    let may_continue = match line.last() {
        Some(b':' | b'-') => false,
        // After a full stop, a word that is not capitalised is a command or a name.
        Some(b'.') => word.first().is_some_and(u8::is_ascii_uppercase),
        _ => true,
    };
    is_prose(next) && is_full && may_continue && !starts_item
}

fn is_underline(line: &[u8]) -> bool {
    line.len() > 2 && line.iter().all(|byte| b"-=~".contains(byte))
}

/// True if `text` is ordinary prose: not indented, not a table row and not a command. Two consecutive
/// spaces indicate a table, except at the end of a sentence.
fn is_prose(text: &[u8]) -> bool {
    let is_column_gap = |window: &[u8]| window[1..] == *b"  " && !b".!?".contains(&window[0]);
    let is_table =
        text.iter().any(|byte| matches!(byte, b'\t' | b'|')) || text.windows(3).any(is_column_gap);
    !matches!(text, [] | [b' ' | b'#' | b'@', ..]) && !is_table && !is_command(text)
}

fn is_command(text: &[u8]) -> bool {
    let first = first_word(text);
    let mut words = text.split(|&byte| byte == b' ');
    let has_shell_word = words.any(|word| match word {
        [b'-', b'-', letter, ..] | [b'-', letter, ..] => letter.is_ascii_alphabetic(),
        _ => matches!(word, b"&&" | b">" | b">>" | b"2>&1") || word.starts_with(b"$("),
    });
    let is_sentence = first.first().is_some_and(u8::is_ascii_uppercase) || text.ends_with(b".");
    let is_program = first == b"sudo"
        || [&b"pm"[..], b"pcp", b"/", b"./"].iter().any(|prefix| first.starts_with(prefix));
    let has_prompt = matches!(first, b"$" | b"%" | b">");
    has_prompt || text.ends_with(b"\\") || (!is_sentence && (has_shell_word || is_program))
}

fn first_word(text: &[u8]) -> &[u8] {
    text.split(|&byte| byte == b' ').next().unwrap_or_default()
}

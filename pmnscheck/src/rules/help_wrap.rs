//! The fix for a long line of help: the same words, with the rest of its paragraph filled anew.

use pmns_syntax::Span;
use pmns_syntax::internal::{Fix, TextEdit};

/// Characters that `pminfo -T` may show on a line.
pub(super) const MAX_SHOWN: usize = 84;
/// New lines are filled up to this many characters.
const WIDTH: usize = 78;
/// A line that ends short of this, though the next word would fit, is meant to end there.
const MIN_FILLED: usize = 60;
/// A last line that is shorter than this takes words from the one before it.
const MIN_LAST: usize = 15;
/// An entry that PCP takes whole has fewer lines of prose than this.
const MAX_LINES: usize = 50;

/// The fix for the long line that starts `lines`.
pub(super) struct Refill {
    pub(super) fix: Fix,
    /// How many of the lines it replaces.
    pub(super) count: usize,
}

/// None for a line that is no prose, or that has a word too long for any line.
pub(super) fn refill(lines: &[Span]) -> Option<Refill> {
    let first = lines.first().filter(|line| is_prose(text_of(line)))?;
    let text_at = |index: usize| lines.get(index).map_or(&[][..], text_of);
    let is_joined = |&next: &usize| {
        goes_on(text_at(next - 1), text_at(next)) && !is_underline(text_at(next + 1))
    };
    let count = 1 + (1..MAX_LINES).take_while(is_joined).count();
    let text = lines[..count].iter().map(text_of).collect::<Vec<_>>().join(&b' ');
    let filled = fill(&text);
    let span = first.moved_to(first.range().start..lines[count - 1].range().end);
    let wrapped = filled.join(first.file().line_end().as_bytes());
    let fits = filled.iter().all(|line| width(line) <= MAX_SHOWN) && wrapped != span.bytes();
    fits.then(|| Refill { fix: Fix::Safe(vec![TextEdit::replace(span, wrapped)]), count })
}

/// In characters.
pub(super) fn width(text: &[u8]) -> usize {
    String::from_utf8_lossy(text).chars().count()
}

fn text_of(line: &Span) -> &[u8] {
    line.bytes().trim_ascii_end()
}

fn fill(text: &[u8]) -> Vec<&[u8]> {
    let after_gap = |end: usize| text.len() - text[end..].trim_ascii_start().len();
    let ends: Vec<_> = piece_ends(text).collect();
    // The index of the last piece of each line but the last.
    let mut breaks: Vec<usize> = Vec::new();
    let (mut start, mut filled) = (0, 0);
    for (index, &end) in ends.iter().enumerate() {
        if index > 0 && filled + width(&text[start..end]) > WIDTH {
            breaks.push(index - 1);
            (start, filled) = (after_gap(start), 0);
        }
        filled += width(&text[start..end]);
        start = end;
    }
    let floor = breaks.len().checked_sub(2).map_or(0, |before| breaks[before] + 1);
    if let Some(last) = breaks.last_mut() {
        let rest_after = |piece: usize| width(&text[after_gap(ends[piece])..]);
        while *last > floor && rest_after(*last) < MIN_LAST && rest_after(*last - 1) <= WIDTH / 2 {
            *last -= 1;
        }
    }
    let line_ends = breaks.into_iter().map(|piece| ends[piece]).chain([text.len()]);
    let cut =
        |start: &mut usize, end: usize| Some(&text[std::mem::replace(start, after_gap(end))..end]);
    line_ends.scan(0, cut).collect()
}

/// Where a line may end: after each word, unless the next would start an entry or a remark.
fn piece_ends(text: &[u8]) -> impl Iterator<Item = usize> {
    let is_end = |&at: &usize| {
        let ends_word = text[at] == b' ' && text[at - 1] != b' ';
        ends_word && !matches!(text[at..].trim_ascii_start(), [b'@' | b'#', ..])
    };
    (1..text.len()).filter(is_end).chain([text.len()])
}

/// Whether `next` goes on with the paragraph of `line`.
fn goes_on(line: &[u8], next: &[u8]) -> bool {
    let word = first_word(next);
    let is_full = width(line) + 1 + width(word) > MIN_FILLED;
    let starts_item = word.ends_with(b":")
        || !word.iter().any(u8::is_ascii_lowercase) && word != b"A"
        || matches!(word, [_, b')'] | b"o")
        || matches!(next[word.len()..], [b' ', b'-' | b'=', b' ', ..]);
    let may_go_on = match line.last() {
        Some(b':' | b'-') => false,
        // What follows a sentence and starts no new one is a command or a name.
        Some(b'.') => word.first().is_some_and(u8::is_ascii_uppercase),
        _ => true,
    };
    is_prose(next) && is_full && may_go_on && !starts_item
}

fn is_underline(line: &[u8]) -> bool {
    line.len() > 2 && line.iter().all(|byte| b"-=~".contains(byte))
}

/// Whether `text` is neither indented, nor a row of a table, nor a command. Two blanks may end a
/// sentence.
fn is_prose(text: &[u8]) -> bool {
    let is_gap = |three: &[u8]| three[1..] == *b"  " && !b".!?".contains(&three[0]);
    let is_table =
        text.iter().any(|byte| matches!(byte, b'\t' | b'|')) || text.windows(3).any(is_gap);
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
        || [&b"pm"[..], b"pcp", b"/", b"./"].iter().any(|it| first.starts_with(it));
    let has_prompt = matches!(first, b"$" | b"%" | b">");
    has_prompt || text.ends_with(b"\\") || (!is_sentence && (has_shell_word || is_program))
}

fn first_word(text: &[u8]) -> &[u8] {
    text.split(|&byte| byte == b' ').next().unwrap_or_default()
}

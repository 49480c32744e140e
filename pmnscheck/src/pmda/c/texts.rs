//! Help texts that an agent keeps in a C table, as `.shorthelp = "...", .longhelp = "..."`.

use std::ops::Range;

use super::ShownLine;
use super::file::File;
use super::tokens::Code;

pub(super) const LONG_FIELD: &str = "longhelp";
const SHORT_FIELD: &str = "shorthelp";

/// For each entry, the widest line that `pminfo -T` shows of it.
pub(super) fn widest_lines(file: &File<'_>) -> Vec<ShownLine> {
    let code = &file.code;
    let mut lines = Vec::new();
    for list in &file.tree.lists {
        let text_of = |name: &str| {
            let strings = list.by_name(code, name)?;
            let is_text = strings.clone().all(|at| code.at(at).starts_with('"'));
            let span = file.span(code.bytes(strings.start));
            is_text.then(|| ShownLine { width: widest(code, strings), span })
        };
        match text_of(LONG_FIELD) {
            Some(long) if long.width == 0 => lines.extend(text_of(SHORT_FIELD)),
            long => lines.extend(long),
        }
    }
    lines
}

/// The characters on the widest line of adjacent `strings`.
fn widest(code: &Code<'_>, strings: Range<usize>) -> usize {
    let (mut widest, mut width) = (0, 0);
    for string in strings.map(|at| code.at(at)) {
        let mut characters = string[1..].strip_suffix('"').unwrap_or_default().chars();
        while let Some(character) = characters.next() {
            match (character == '\\').then(|| characters.next()).flatten() {
                Some('n') => width = 0,
                Some('\n') => {}
                _ => width += 1,
            }
            widest = widest.max(width);
        }
    }
    widest
}

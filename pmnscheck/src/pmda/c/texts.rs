//! Finds help texts that a PMDA keeps in a C table, as `.shorthelp = "...", .longhelp = "..."`.

use std::ops::Range;

use super::ShownLine;
use super::file::File;
use super::tokens::Code;

pub(super) const LONG_FIELD: &str = "longhelp";
const SHORT_FIELD: &str = "shorthelp";

/// Returns, for each table entry, the widest line of the text that `pminfo -T` would show.
pub(super) fn widest_lines(file: &File<'_>) -> Vec<ShownLine> {
    let code = &file.code;
    let mut lines = Vec::new();
    for list in &file.tree.lists {
        let text_of = |name: &str| {
            let strings = list.member_value(code, name)?;
            let is_text = strings.clone().all(|at| code.at(at).starts_with('"'));
            if !is_text {
                return None;
            }
            let span = file.span(code.bytes(strings.start));
            Some(ShownLine { width: widest(code, strings), span })
        };
        match text_of(LONG_FIELD) {
            Some(long) if long.width == 0 => lines.extend(text_of(SHORT_FIELD)),
            long => lines.extend(long),
        }
    }
    lines
}

/// Returns the width, in characters, of the widest line in the concatenation of the literals
/// `strings`.
fn widest(code: &Code<'_>, strings: Range<usize>) -> usize {
    let (mut widest, mut width) = (0, 0);
    for string in strings.map(|at| code.at(at)) {
        let mut characters = string[1..].strip_suffix('"').unwrap_or_default().chars();
        while let Some(character) = characters.next() {
            let escaped = if character == '\\' { characters.next() } else { None };
            match escaped {
                Some('n') => width = 0,
                Some('\n') => {}
                _ => width += 1,
            }
            widest = widest.max(width);
        }
    }
    widest
}

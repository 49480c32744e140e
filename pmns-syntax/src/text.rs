//! Escapes untrusted text for display, so that it cannot move a terminal's cursor or start a new
//! line.

use std::fmt::Write;
use std::path::Path;

use crate::limits::{SNIPPET_BYTES, SNIPPET_WIDTH};

/// True if a terminal would interpret or hide `c` instead of drawing it.
pub fn is_invisible(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{ad}' | '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}')
        || matches!(c, '\u{2060}'..='\u{206f}' | '\u{feff}')
}

/// Returns `bytes` as a string, with escape sequences in place of invalid UTF-8 and of control and
/// other [invisible](is_invisible) characters.
pub fn visible(bytes: impl AsRef<[u8]>) -> String {
    let mut out = String::new();
    for chunk in bytes.as_ref().utf8_chunks() {
        for c in chunk.valid().chars() {
            // Writing to a String cannot fail.
            let _ = match c {
                '\n' | '\r' | '\t' => write!(out, "{}", c.escape_default()),
                c if c.is_ascii_control() => write!(out, "\\x{:02x}", u32::from(c)),
                c if is_invisible(c) => write!(out, "{}", c.escape_unicode()),
                c => out.write_char(c),
            };
        }
        for byte in chunk.invalid() {
            let _ = write!(out, "\\x{byte:02x}");
        }
    }
    out
}

/// Returns `path` escaped with [`visible`]. The path is never truncated.
pub fn path(path: &Path) -> String {
    visible(path.as_os_str().as_encoded_bytes())
}

/// Returns `bytes` escaped with [`visible`] and enclosed in backticks.
///
/// Text longer than [`SNIPPET_WIDTH`] characters is truncated, and ends in `...`.
pub fn quoted(bytes: impl AsRef<[u8]>) -> String {
    let bytes = bytes.as_ref();
    let escaped = visible(&bytes[..bytes.len().min(SNIPPET_BYTES)]);
    match escaped.char_indices().nth(SNIPPET_WIDTH) {
        Some((end, _)) => format!("`{}...`", &escaped[..end]),
        None => format!("`{escaped}`"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_bytes_become_escapes() {
        assert_eq!(visible(b"a\x1b[2J\n\xff"), r"a\x1b[2J\n\xff");
        assert_eq!(visible("é\u{9b}\u{202e}"), r"é\u{9b}\u{202e}");
    }

    #[test]
    fn long_words_are_truncated() {
        let truncated = format!("`{}...`", "é".repeat(SNIPPET_WIDTH));
        assert_eq!(quoted("é".repeat(10_000)), truncated);
        assert_eq!(quoted("short"), "`short`");
    }
}

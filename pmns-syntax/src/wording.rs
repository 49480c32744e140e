//! Helpers for writing messages, and the shell commands that messages suggest.

use std::path::Path;

use crate::text::visible;

/// Quotes `path` as a single word that the user can paste into any POSIX shell.
pub fn shell_word(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-./+:@,".contains(byte);
    // A path with a leading dash would be parsed as an option.
    let prefix = if bytes.starts_with(b"-") { "./" } else { "" };
    let shown = visible(bytes);
    if !bytes.is_empty() && bytes.iter().all(is_plain) {
        return format!("{prefix}{shown}");
    }
    if shown.as_bytes() == bytes {
        return format!("'{prefix}{}'", shown.replace('\'', r"'\''"));
    }
    // Use `printf`, because not every shell supports `$'...'`, and dash would end such a string at
    // an escaped quote.
    let escape_byte = |byte: &u8| {
        if is_plain(byte) { char::from(*byte).to_string() } else { format!("\\{byte:03o}") }
    };
    let octal_escaped: String = bytes.iter().map(escape_byte).collect();
    // `$(...)` strips trailing newlines, so add them back with `${IFS#??}`. The default `IFS` is a
    // space, a tab and a newline, and the expansion removes the first two.
    let newlines = bytes.iter().rev().take_while(|&&byte| byte == b'\n').count();
    format!("\"$(printf '{prefix}{octal_escaped}'){}\"", "${IFS#??}".repeat(newlines))
}

/// Formats `count` with `noun` in the singular or plural, as in `1 name` or `2 names`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Joins the first `most` items with commas, and appends `and N more` if any items remain.
pub fn some_of(items: impl IntoIterator<Item = String>, most: usize) -> String {
    let mut items = items.into_iter();
    let listed = items.by_ref().take(most).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => listed,
        others => format!("{listed} and {others} more"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shell_word_stays_one_word() {
        let words = ["a/b.c", "-n", "it's $HOME", "a\n'b"].map(|path| shell_word(Path::new(path)));
        assert_eq!(words, ["a/b.c", "./-n", r"'it'\''s $HOME'", r#""$(printf 'a\012\047b')""#]);
    }
}

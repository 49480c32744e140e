//! Helpers for composing messages and the commands that they advise.

use std::path::Path;

use crate::text::visible;

/// A path as one word of a command that the user may paste into any POSIX shell.
pub fn shell_word(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-./+:@,".contains(byte);
    // A leading dash would make an option of it.
    let start = if bytes.starts_with(b"-") { "./" } else { "" };
    let shown = visible(bytes);
    if !bytes.is_empty() && bytes.iter().all(is_plain) {
        return format!("{start}{shown}");
    }
    if shown.as_bytes() == bytes {
        return format!("'{start}{}'", shown.replace('\'', r"'\''"));
    }
    // Not every shell knows `$'...'`, and dash would take a quote within it for its end.
    let spell = |byte: &u8| match is_plain(byte) {
        true => char::from(*byte).to_string(),
        false => format!("\\{byte:03o}"),
    };
    let spelled: String = bytes.iter().map(spell).collect();
    // `$(...)` strips the newlines at the end. A shell's `IFS` has one after its two blanks.
    let newlines = bytes.iter().rev().take_while(|&&byte| byte == b'\n').count();
    format!("\"$(printf '{start}{spelled}'){}\"", "${IFS#??}".repeat(newlines))
}

/// `1 name`, `2 names`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first few of `items`, and how many more there are.
pub fn some_of(items: impl IntoIterator<Item = String>, most: usize) -> String {
    let mut items = items.into_iter();
    let named = items.by_ref().take(most).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => named,
        others => format!("{named} and {others} more"),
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

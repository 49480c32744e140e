//! Splits pmlogrewrite rules into tokens.

use std::ops::Range;

#[derive(Debug, Clone)]
pub(super) struct Token<'t> {
    /// The text of the token, which is empty at the end of the input.
    pub(super) text: &'t str,
    pub(super) range: Range<usize>,
}

impl Token<'_> {
    /// True if this is the word `keyword`, in any letter case.
    pub(super) fn is(&self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }

    /// True if a shell or `configure` would replace part of this token.
    pub(super) fn is_computed(&self) -> bool {
        self.text.contains(['$', '`', '@'])
    }
}

/// Yields words, `->` and single punctuation characters. Quoted text is only read on request, with
/// [`Lexer::next_quoted`], because in a script the quotes may be the shell's.
#[derive(Clone)]
pub(super) struct Lexer<'t> {
    text: &'t str,
    position: usize,
}

impl<'t> Lexer<'t> {
    pub(super) fn new(text: &'t str) -> Self {
        Self { text, position: 0 }
    }

    pub(super) fn peek(&self) -> Token<'t> {
        self.clone().next_token()
    }

    pub(super) fn next_token(&mut self) -> Token<'t> {
        let rest = self.skip_space();
        let length = match word_length(rest) {
            0 if rest.starts_with("->") => 2,
            0 => rest.chars().next().map_or(0, char::len_utf8),
            length => length,
        };
        self.take_bytes(length)
    }

    /// Reads a `"string"` or a `/pattern/`, if one comes next and is closed.
    pub(super) fn next_quoted(&mut self) -> Option<Token<'t>> {
        let rest = self.skip_space().as_bytes();
        let delimiter = *rest.first().filter(|byte| b"\"/".contains(byte))?;
        let mut ends = memchr::memchr_iter(delimiter, &rest[1..]).map(|at| at + 1);
        let end = ends.find(|&at| delimiter == b'/' || rest[at - 1] != b'\\')?;
        Some(self.take_bytes(end + 1))
    }

    /// Skips whitespace and comments, and returns the remaining text.
    fn skip_space(&mut self) -> &'t str {
        let mut rest = self.text[self.position..].trim_ascii_start();
        while rest.starts_with('#') {
            rest = rest[rest.find('\n').unwrap_or(rest.len())..].trim_ascii_start();
        }
        self.position = self.text.len() - rest.len();
        rest
    }

    fn take_bytes(&mut self, length: usize) -> Token<'t> {
        let range = self.position..self.position + length;
        self.position = range.end;
        Token { text: &self.text[range.clone()], range }
    }
}

impl<'t> Iterator for Lexer<'t> {
    type Item = Token<'t>;

    fn next(&mut self) -> Option<Token<'t>> {
        Some(self.next_token()).filter(|token| !token.text.is_empty())
    }
}

/// Returns the length of the name, number, pattern or `${variable}` at the start of `text`.
fn word_length(text: &str) -> usize {
    let (bytes, mut length) = (text.as_bytes(), 0);
    let is_word_byte = |byte: &u8| byte.is_ascii_alphanumeric() || b"_.*$`@".contains(byte);
    loop {
        length += match &bytes[length..] {
            [b'$', b'{', rest @ ..] => {
                let name = rest.iter().take_while(|byte| is_word_byte(byte)).count();
                2 + name + usize::from(rest.get(name) == Some(&b'}'))
            }
            [byte, ..] if is_word_byte(byte) => 1,
            // pmlogrewrite accepts these within a name, so that a rule can correct such a name.
            [b'-' | b'=', next, ..] if length > 0 && is_word_byte(next) => 1,
            _ => return length,
        };
    }
}

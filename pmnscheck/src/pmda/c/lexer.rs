//! Splits C or C++ source into tokens. It accepts any text.
//!
//! Most of a check's input is C, and this lexer is several times faster than a pest grammar.

use std::ops::Range;

use logos::Logos;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Logos)]
#[logos(skip r"([ \t\x0b\x0c\r]|\\\r?\n)+")]
enum Lexeme {
    // An identifier or a number.
    #[regex("[A-Za-z0-9_]+")]
    // A string or character literal. An unterminated literal ends at the end of its line.
    #[regex(r#""([^"\\\n]|\\\r\n|\\(?s:.))*"?"#)]
    #[regex(r"'([^'\\\n]|\\\r\n|\\(?s:.))*'?")]
    #[regex("##|<<|>>|==|->")]
    // Any other character.
    #[regex(r"[^\n]", priority = 0)]
    Code,
    /// A long run of numbers, as in a generated array. It cannot be a row, so one token is enough.
    #[regex(r"([0-9][A-Za-z0-9_]*,[ \t-\r]*){16,}")]
    Numbers,
    #[regex(r"/\*([^*]|\*+[^*/])*(\*+/?)?")]
    #[regex(r"//([^\n]|\\\r?\n)*", allow_greedy = true)]
    Comment,
    #[token("#")]
    Hash,
    #[token("\n")]
    Newline,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum TokenKind {
    Code,
    Comment,
    /// A whole preprocessor directive, from its `#` to the end of its last line.
    Directive,
}

pub(super) struct RawToken {
    pub(super) kind: TokenKind,
    pub(super) bytes: Range<usize>,
}

/// Returns the tokens in the byte `range` of `text`.
pub(super) fn tokens(text: &str, range: Range<usize>) -> impl Iterator<Item = RawToken> {
    let mut lexemes = Lexeme::lexer(&text[range.clone()]).spanned();
    std::iter::from_fn(move || {
        let (lexeme, mut span) = lexemes.find(|(lexeme, _)| *lexeme != Ok(Lexeme::Newline))?;
        let kind = match lexeme {
            Ok(Lexeme::Comment) => TokenKind::Comment,
            Ok(Lexeme::Hash) => {
                let end = lexemes.find(|(lexeme, _)| *lexeme == Ok(Lexeme::Newline));
                span.end = end.map_or(range.len(), |(_, newline)| newline.start);
                TokenKind::Directive
            }
            _ => TokenKind::Code,
        };
        Some(RawToken { kind, bytes: range.start + span.start..range.start + span.end })
    })
}

/// The byte range of each comment in `text`, including the comments inside directives.
pub(super) fn comments(text: &str) -> impl Iterator<Item = Range<usize>> {
    let lexemes = Lexeme::lexer(text).spanned();
    lexemes.filter(|(lexeme, _)| *lexeme == Ok(Lexeme::Comment)).map(|(_, span)| span)
}

#[cfg(test)]
mod tests {
    fn tokens(text: &str) -> Vec<&str> {
        super::tokens(text, 0..text.len()).map(|token| &text[token.bytes]).collect()
    }

    #[test]
    fn comments_strings_and_directives_are_single_tokens() {
        assert_eq!(
            tokens(
                "a->b/** c\n**/'\"'\"d\\\"\" // e\\\nf\n#if \"/*\" /*\n*/ \\\ng\n1,2 é \"h\n/* i"
            ),
            [
                "a",
                "->",
                "b",
                "/** c\n**/",
                "'\"'",
                "\"d\\\"\"",
                "// e\\\nf",
                "#if \"/*\" /*\n*/ \\\ng",
                "1",
                ",",
                "2",
                "é",
                "\"h",
                "/* i"
            ]
        );
    }

    #[test]
    fn a_long_run_of_numbers_is_one_token() {
        assert_eq!(tokens(&"0x1, ".repeat(15)).len(), 30);
        assert_eq!(tokens(&"0x1, ".repeat(1_000_000)).len(), 1);
    }
}

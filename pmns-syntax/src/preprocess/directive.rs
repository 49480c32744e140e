//! Parses a line that starts with `#`. The `control` module executes the resulting directive.

use std::ops::Range;

use super::output::identifier_length;
use crate::Rule;
use crate::text::quoted;

crate::rules! {
    UNKNOWN_DIRECTIVE = "unknown-directive", Error, Text {
        why: "PCP's preprocessor supports only some of C's directives. It does not support `#if`, \
              `#elif`, `#pragma` or `#error`.",
        bad: File("#if !defined(D)\n#define D 400\n#endif\nroot { up D:0:1 }"),
        good: File("#ifndef D\n#define D 400\n#endif\nroot { up D:0:1 }"),
    }
    BAD_DIRECTIVE = "bad-directive", Error, Text, fixable {
        why: "A directive's argument is missing or malformed, or is followed by extra text. A \
              macro cannot take parameters, and its value must be one word or a quoted string.",
        bad: File("#define D 400 // the domain\nroot { up D:0:1 }"),
        good: File("#define D 400 /* the domain */\nroot { up D:0:1 }"),
    }
}

/// A preprocessor directive. The ranges locate its names and values within the line.
#[derive(Debug, PartialEq)]
pub(super) enum Directive {
    Define {
        name: Range<usize>,
        value: Range<usize>,
    },
    Undef(Range<usize>),
    If {
        name: Range<usize>,
        when_defined: bool,
    },
    /// An `#if`, or an `#ifdef` or `#ifndef` without a valid name. It is an error, but it still
    /// opens a conditional so that its `#endif` is not reported too.
    UnknownIf,
    Else,
    Endif,
    Include(Range<usize>),
    Shell(Range<usize>),
    /// A line that was meant to include text or define a macro, but cannot be parsed. It makes the
    /// unit incomplete.
    MalformedIncludeOrDefine,
    LineMarker,
    /// Ordinary text after a `#`.
    LineComment,
    /// Any other line that cannot be parsed. It has no effect.
    Invalid,
}

#[derive(Debug, PartialEq)]
pub(super) struct DirectiveError {
    pub(super) rule: Rule,
    pub(super) range: Range<usize>,
    pub(super) message: String,
    pub(super) help: &'static str,
    pub(super) fix_hint: Option<FixHint>,
}

/// How to fix the text that a [`DirectiveError`] covers.
#[derive(Debug, PartialEq)]
pub(super) enum FixHint {
    /// The text is a line comment. Convert it to a `/* */` comment.
    Comment,
    /// The text may be a line comment. Suggest converting it to a `/* */` comment.
    MaybeComment,
    /// The text is a file name in the wrong kind of quotes. Enclose the name, at this range, in
    /// `"`.
    Requote(Range<usize>),
}

/// The result of parsing a directive. Even after an error it holds as much as could be parsed, so
/// that one mistake gives only one finding.
#[derive(Debug, PartialEq)]
pub(super) struct ParsedDirective {
    pub(super) directive: Directive,
    /// The range from the `#` to the end of the keyword.
    pub(super) keyword: Range<usize>,
    /// True if there are spaces before or after the `#`.
    pub(super) is_spaced: bool,
    pub(super) error: Option<DirectiveError>,
}

const CURLY_QUOTES: [&[u8]; 9] = [
    "“".as_bytes(),
    "”".as_bytes(),
    "„".as_bytes(),
    "‘".as_bytes(),
    "’".as_bytes(),
    b"\x91",
    b"\x92",
    b"\x93",
    b"\x94",
];
const KEYWORDS: [&str; 8] =
    ["define", "undef", "ifdef", "ifndef", "else", "endif", "include", "shell"];

/// Keywords that PCP does not support: C's other directives, and the words that continue or end a
/// conditional in other languages.
const UNSUPPORTED_KEYWORDS: [&str; 14] = [
    "if",
    "elif",
    "elsif",
    "elseif",
    "elifdef",
    "elifndef",
    "fi",
    "end",
    "pragma",
    "error",
    "warning",
    "line",
    "import",
    "include_next",
];

fn is_unsupported_keyword(word: &[u8]) -> bool {
    UNSUPPORTED_KEYWORDS.iter().any(|keyword| keyword.as_bytes() == word)
}

/// True if the line comment `text` starts like a conditional directive, and so may be meant to
/// disable lines.
pub(super) fn may_be_conditional(text: &[u8]) -> bool {
    let rest = text.strip_prefix(b"#").unwrap_or_default().trim_ascii_start();
    let word = &rest[..identifier_length(rest)];
    matches!(word, b"if" | b"ifdef" | b"ifndef" | b"elif" | b"else" | b"endif" | b"fi" | b"pragma")
}

/// Parses `line` as a directive. `hash` is the offset of the `#`, which must be the first character
/// that is not white space.
pub(super) fn parse(line: &[u8], hash: usize) -> ParsedDirective {
    let end = line.iter().rposition(|&byte| byte != b'\r').map_or(0, |last| last + 1);
    let mut parser = DirectiveParser { line: &line[..end], at: hash + 1, error: None };
    parser.skip_spaces();
    let is_spaced = hash > 0 || parser.at > hash + 1;
    let word = &parser.rest()[..identifier_length(parser.rest())];
    // PCP reads `#defineX` as `#define X`. After a space the keyword must match exactly, so that
    // `# elsewhere` is a line comment and not an `#else`.
    let keyword = KEYWORDS.into_iter().find(|keyword| {
        word == keyword.as_bytes() || (!is_spaced && word.starts_with(keyword.as_bytes()))
    });
    let touches_hash = parser.at == hash + 1;
    parser.at += keyword.map_or(word.len(), str::len);
    let keyword_range = hash..parser.at;
    let directive = match keyword {
        Some(keyword) => parser.operands(keyword),
        None if word.is_empty() && is_line_marker(parser.rest()) => Directive::LineMarker,
        None if touches_hash || is_unsupported_keyword(word) => {
            parser.unknown(word, keyword_range.clone())
        }
        None => Directive::LineComment,
    };
    if !touches_hash && parser.error.is_some() && is_prose(&parser.line[hash + 1..]) {
        return ParsedDirective {
            directive: Directive::LineComment,
            keyword: keyword_range,
            is_spaced: false,
            error: None,
        };
    }
    let is_spaced = is_spaced && keyword.is_some();
    ParsedDirective { directive, keyword: keyword_range, is_spaced, error: parser.error }
}

/// True if `text`, which starts with a directive's keyword, looks like a sentence, such as
/// `include all disks`.
fn is_prose(text: &[u8]) -> bool {
    let is_word = |word: &[u8]| {
        let length =
            word.iter().rposition(|byte| !b".,:;!?)".contains(byte)).map_or(0, |last| last + 1);
        word[..length]
            .iter()
            .all(|byte| byte.is_ascii_alphabetic() || b"'-(".contains(byte) || !byte.is_ascii())
    };
    let words: Vec<_> =
        text.split(|&byte| is_space(byte)).filter(|word| !word.is_empty()).collect();
    // In a real directive, the second word would be a macro's name, which is normally in upper
    // case.
    let has_lowercase = |word: &&[u8]| word.iter().any(u8::is_ascii_lowercase);
    words.len() > 2 && words.get(1).is_some_and(has_lowercase) && words.into_iter().all(is_word)
}

/// True if `text` is the rest of a line marker from a C preprocessor, such as `12 "file"`.
fn is_line_marker(text: &[u8]) -> bool {
    let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    digits > 0 && matches!(text[digits..].trim_ascii_start(), [b'"', next, ..] if !is_space(*next))
}

/// True if `byte` is white space in C. Unlike `u8::is_ascii_whitespace`, this includes the vertical
/// tab.
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

struct DirectiveParser<'a> {
    line: &'a [u8],
    at: usize,
    error: Option<DirectiveError>,
}

impl<'a> DirectiveParser<'a> {
    fn operands(&mut self, keyword: &str) -> Directive {
        let directive = match keyword {
            "define" => match self.name() {
                Some(name) if self.error.is_none() => {
                    Directive::Define { name, value: self.value() }
                }
                _ => Directive::MalformedIncludeOrDefine,
            },
            "undef" => self.name().map_or(Directive::Invalid, Directive::Undef),
            "ifdef" | "ifndef" => match self.name() {
                Some(name) => Directive::If { name, when_defined: keyword == "ifdef" },
                None => Directive::UnknownIf,
            },
            "else" => Directive::Else,
            "endif" => Directive::Endif,
            "include" => self
                .wrongly_quoted_name()
                .or_else(|| self.operand(b"\"<", "write `#include \"file\"` or `#include <file>`"))
                .map_or(Directive::MalformedIncludeOrDefine, Directive::Include),
            _ => self
                .operand(b"\"'", "write `#shell \"command\"`")
                .map_or(Directive::MalformedIncludeOrDefine, Directive::Shell),
        };
        self.skip_spaces();
        if !self.rest().is_empty() {
            let help = match directive {
                Directive::Define { .. } if !self.rest().starts_with(b"//") => {
                    "put a value of several words in quotes, or write a comment as `/* ... */`"
                }
                _ => "remove the text, or make it a `/* ... */` comment",
            };
            let message = format!("extra text {} after `#{keyword}`", quoted(self.rest()));
            let is_line_comment = self.rest().starts_with(b"//") || self.rest().starts_with(b"#");
            let error = self.record_error(BAD_DIRECTIVE, self.at..self.line.len(), message, help);
            match error {
                Some(error) if is_line_comment => error.fix_hint = Some(FixHint::Comment),
                _ => {}
            }
            // In `#define X = 1`, the word that was parsed (`=`) is not the intended value.
            let is_word = |text: &[u8]| text.iter().any(u8::is_ascii_alphanumeric);
            if matches!(&directive, Directive::Define { value, .. } if !is_line_comment && !is_word(&self.line[value.clone()]))
            {
                return Directive::MalformedIncludeOrDefine;
            }
        }
        directive
    }

    fn unknown(&mut self, word: &[u8], keyword: Range<usize>) -> Directive {
        let lower = String::from_utf8_lossy(&word[..word.len().min(12)]).to_lowercase();
        let resembles = |known: &str| strsim::osa_distance(&lower, known) < 2;
        let is_include = resembles("include") || lower == "import";
        let is_include_or_define = is_include || resembles("define");
        let help = match word {
            _ if is_include => "did you mean `#include`?",
            _ if is_include_or_define => "did you mean `#define`?",
            b"fi" | b"end" => "did you mean `#endif`?",
            b"if" | b"elif" => "use `#ifdef NAME` or `#ifndef NAME`, with `#else` and `#endif`",
            b"" => return Directive::LineComment,
            _ => {
                "use #define, #undef, #ifdef, #ifndef, #else, #endif or #include; write a comment \
                 as `/* ... */`"
            }
        };
        let message = format!("unknown directive {}", quoted(&self.line[keyword.clone()]));
        let error = self.record_error(UNKNOWN_DIRECTIVE, keyword, message, help);
        let may_be_line_comment = !is_include_or_define && !matches!(word, b"if" | b"elif");
        match error {
            Some(error) if may_be_line_comment => error.fix_hint = Some(FixHint::MaybeComment),
            _ => {}
        }
        match word {
            b"if" => Directive::UnknownIf,
            _ if is_include_or_define => Directive::MalformedIncludeOrDefine,
            _ => Directive::Invalid,
        }
    }

    fn name(&mut self) -> Option<Range<usize>> {
        let word = self.word();
        let length = identifier_length(&self.line[word.clone()]);
        if word.is_empty() {
            let message = "the macro's name is missing".into();
            self.record_error(
                BAD_DIRECTIVE,
                0..self.line.len(),
                message,
                "write a macro name after the directive",
            );
        } else if length < word.len() {
            let message = format!("{} is not a valid macro name", quoted(&self.line[word.clone()]));
            let help = "start with a letter or `_`, and use only letters, digits and `_`; a macro \
                        cannot take parameters";
            self.record_error(BAD_DIRECTIVE, word.clone(), message, help);
        }
        (length > 0).then_some(word.start..word.start + length)
    }

    fn value(&mut self) -> Range<usize> {
        self.skip_spaces();
        let start = self.at;
        match self.rest().first() {
            Some(b'"' | b'\'') => self.enclosed().unwrap_or(start + 1..self.line.len()),
            _ => self.word(),
        }
    }

    /// Parses a file name in curly or single quotes at the cursor. Records an error for the quotes,
    /// but still returns the name's range. Returns `None` if the name is not quoted in this way.
    fn wrongly_quoted_name(&mut self) -> Option<Range<usize>> {
        self.skip_spaces();
        let quotes = || CURLY_QUOTES.into_iter().chain([&b"\""[..], b"'"]);
        let (start, text) = (self.at, self.rest().trim_ascii_end());
        let open = quotes().find(|quote| text.starts_with(quote))?;
        // A pair of ASCII double quotes is valid, even if there are other quote characters inside.
        if open == b"\"" && text[1..].contains(&b'"') {
            return None;
        }
        let quote_at = |at: usize| quotes().find(|quote| text[at..].starts_with(quote));
        let is_end = |at: &usize| {
            quote_at(*at)
                .is_some_and(|quote| text.get(at + quote.len()).is_none_or(|&byte| is_space(byte)))
        };
        let end = (open.len()..text.len()).find(is_end)?;
        let close = quote_at(end)?;
        self.at = start + end + close.len();
        let kind = if open.is_ascii() && close.is_ascii() { "single" } else { "curly" };
        let message = format!("PCP does not accept {kind} quotes around a file name");
        let name = start + open.len()..start + end;
        let error = self.record_error(
            BAD_DIRECTIVE,
            start..self.at,
            message,
            "use a plain `\"` on each side",
        );
        if let Some(error) = error {
            error.fix_hint = Some(FixHint::Requote(name.clone()));
        }
        Some(name)
    }

    fn operand(&mut self, openers: &[u8], help: &'static str) -> Option<Range<usize>> {
        self.skip_spaces();
        if self.rest().first().is_some_and(|first| openers.contains(first)) {
            return self.enclosed();
        }
        self.record_error(
            BAD_DIRECTIVE,
            0..self.line.len(),
            "this directive needs an argument in quotes".into(),
            help,
        );
        None
    }

    /// Parses the text between the quote or `<` at the cursor and the matching closing delimiter.
    fn enclosed(&mut self) -> Option<Range<usize>> {
        let (open, start) = (self.at, self.at + 1);
        let close = if self.line[open] == b'<' { b'>' } else { self.line[open] };
        let Some(length) = memchr::memchr(close, &self.line[start..]) else {
            let message = format!("the closing {} is missing", quoted([close]));
            self.record_error(
                BAD_DIRECTIVE,
                open..self.line.len(),
                message,
                "add it before the end of the line",
            );
            return None;
        };
        self.at = start + length + 1;
        Some(start..start + length)
    }

    fn word(&mut self) -> Range<usize> {
        self.skip_spaces();
        let start = self.at;
        self.at += self.rest().iter().take_while(|&&byte| !is_space(byte)).count();
        start..self.at
    }

    fn skip_spaces(&mut self) {
        self.at += self.rest().iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
    }

    fn rest(&self) -> &'a [u8] {
        &self.line[self.at..]
    }

    /// Records an error, unless the line already has one. Returns the new error if it was recorded.
    fn record_error(
        &mut self,
        rule: Rule,
        range: Range<usize>,
        message: String,
        help: &'static str,
    ) -> Option<&mut DirectiveError> {
        if self.error.is_some() {
            return None;
        }
        Some(self.error.insert(DirectiveError { rule, range, message, help, fix_hint: None }))
    }
}

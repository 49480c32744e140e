//! Reads a `#` line. What it then does is the preprocessor's business.

use std::ops::Range;

use super::output::identifier_length;
use crate::Rule;
use crate::text::quoted;

crate::rules! {
    UNKNOWN_DIRECTIVE = "unknown-directive", Error, Text {
        why: "PCP's preprocessor is not C's. It has no `#if`, `#elif`, `#pragma` or `#error`.",
        bad: File("#if !defined(D)\n#define D 400\n#endif\nroot { up D:0:1 }"),
        good: File("#ifndef D\n#define D 400\n#endif\nroot { up D:0:1 }"),
    }
    BAD_DIRECTIVE = "bad-directive", Error, Text {
        why: "A directive lacks its operand, or has text after it. A macro takes no arguments, \
              and its value is one word or text in quotes.",
        bad: File("#define D 400 // the domain\nroot { up D:0:1 }"),
        good: File("#define D 400 /* the domain */\nroot { up D:0:1 }"),
    }
}

/// Ranges are those of names and values within the line.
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
    /// `#if`, which is refused, but whose `#endif` should not be reported too.
    UnknownIf,
    Else,
    Endif,
    Include(Range<usize>),
    Shell(Range<usize>),
    /// A line that was meant to bring in text or a macro, and cannot be read.
    Lost,
    LineMarker,
    /// Prose after a `#`.
    Remark,
    /// Nothing can be made of the line.
    Unusable,
}

#[derive(Debug, PartialEq)]
pub(super) struct Fault {
    pub(super) rule: Rule,
    pub(super) range: Range<usize>,
    pub(super) message: String,
    pub(super) help: &'static str,
    pub(super) cure: Option<Cure>,
}

/// What would mend the text that a [`Fault`] covers.
#[derive(Debug, PartialEq)]
pub(super) enum Cure {
    /// It is a remark, and becomes a comment.
    Comment,
    /// It may be a remark.
    MaybeComment,
    /// It is this name of a file between other marks than `"`.
    Requote(Range<usize>),
}

/// As much as could be read, even beside a fault, so that one mistake gives one finding.
#[derive(Debug, PartialEq)]
pub(super) struct Parsed {
    pub(super) directive: Directive,
    /// From the `#` to the end of the keyword.
    pub(super) keyword: Range<usize>,
    /// Whether blanks stand before or after the `#`.
    pub(super) is_spaced: bool,
    pub(super) fault: Option<Fault>,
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

/// The directives of C, and the words by which other languages end or go on with a conditional.
const FOREIGN_KEYWORDS: [&str; 14] = [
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

fn is_foreign_keyword(word: &[u8]) -> bool {
    FOREIGN_KEYWORDS.iter().any(|keyword| keyword.as_bytes() == word)
}

/// Whether the remark `text` starts as a conditional does, so that it may be meant to hide lines.
pub(super) fn may_be_conditional(text: &[u8]) -> bool {
    let rest = text.strip_prefix(b"#").unwrap_or_default().trim_ascii_start();
    let word = &rest[..identifier_length(rest)];
    matches!(word, b"if" | b"ifdef" | b"ifndef" | b"elif" | b"else" | b"endif" | b"fi" | b"pragma")
}

/// Reads `line`, whose first character other than white space is the `#` at `hash`.
pub(super) fn parse(line: &[u8], hash: usize) -> Parsed {
    let end = line.iter().rposition(|&byte| byte != b'\r').map_or(0, |last| last + 1);
    let mut reader = Reader { line: &line[..end], at: hash + 1, fault: None };
    reader.skip_blanks();
    let is_spaced = hash > 0 || reader.at > hash + 1;
    let word = &reader.rest()[..identifier_length(reader.rest())];
    // PCP takes `#defineX` for `#define X`. After a blank, though, `# elsewhere` is a remark.
    let keyword = KEYWORDS.into_iter().find(|keyword| {
        word == keyword.as_bytes() || (!is_spaced && word.starts_with(keyword.as_bytes()))
    });
    let touches_hash = reader.at == hash + 1;
    reader.at += keyword.map_or(word.len(), str::len);
    let keyword_range = hash..reader.at;
    let directive = match keyword {
        Some(keyword) => reader.operands(keyword),
        None if word.is_empty() && is_line_marker(reader.rest()) => Directive::LineMarker,
        None if touches_hash || is_foreign_keyword(word) => {
            reader.unknown(word, keyword_range.clone())
        }
        None => Directive::Remark,
    };
    if !touches_hash && reader.fault.is_some() && is_prose(&reader.line[hash + 1..]) {
        return Parsed {
            directive: Directive::Remark,
            keyword: keyword_range,
            is_spaced: false,
            fault: None,
        };
    }
    let is_spaced = is_spaced && keyword.is_some();
    Parsed { directive, keyword: keyword_range, is_spaced, fault: reader.fault }
}

/// Whether `text`, which starts with a directive's name, reads as a sentence: `include all disks`.
fn is_prose(text: &[u8]) -> bool {
    let is_word = |word: &[u8]| {
        let length =
            word.iter().rposition(|byte| !b".,:;!?)".contains(byte)).map_or(0, |it| it + 1);
        word[..length]
            .iter()
            .all(|byte| byte.is_ascii_alphabetic() || b"'-(".contains(byte) || !byte.is_ascii())
    };
    let words: Vec<_> =
        text.split(|&byte| is_space(byte)).filter(|word| !word.is_empty()).collect();
    // A macro's name would stand second, and is in capitals.
    let is_lower = |word: &&[u8]| word.iter().any(u8::is_ascii_lowercase);
    words.len() > 2 && words.get(1).is_some_and(is_lower) && words.into_iter().all(is_word)
}

/// `12 "file"`, as a C preprocessor leaves it.
fn is_line_marker(text: &[u8]) -> bool {
    let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    digits > 0 && matches!(text[digits..].trim_ascii_start(), [b'"', next, ..] if !is_space(*next))
}

/// White space as C has it, with the vertical tab.
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

struct Reader<'a> {
    line: &'a [u8],
    at: usize,
    fault: Option<Fault>,
}

impl<'a> Reader<'a> {
    fn operands(&mut self, keyword: &str) -> Directive {
        let directive = match keyword {
            "define" => match self.name() {
                Some(name) if self.fault.is_none() => {
                    Directive::Define { name, value: self.value() }
                }
                _ => Directive::Lost,
            },
            "undef" => self.name().map_or(Directive::Unusable, Directive::Undef),
            "ifdef" | "ifndef" => match self.name() {
                Some(name) => Directive::If { name, when_defined: keyword == "ifdef" },
                None => Directive::UnknownIf,
            },
            "else" => Directive::Else,
            "endif" => Directive::Endif,
            "include" => self
                .oddly_quoted()
                .or_else(|| self.operand(b"\"<", "write `#include \"file\"` or `#include <file>`"))
                .map_or(Directive::Lost, Directive::Include),
            _ => self
                .operand(b"\"'", "write `#shell \"command\"`")
                .map_or(Directive::Lost, Directive::Shell),
        };
        self.skip_blanks();
        if !self.rest().is_empty() {
            let help = match directive {
                Directive::Define { .. } if !self.rest().starts_with(b"//") => {
                    "a value is one word, or text in quotes; a remark goes between `/*` and `*/`"
                }
                _ => "remove it, or write it between `/*` and `*/`",
            };
            let message = format!("extra text {} after `#{keyword}`", quoted(self.rest()));
            let is_remark = self.rest().starts_with(b"//") || self.rest().starts_with(b"#");
            let fault = self.fail(BAD_DIRECTIVE, self.at..self.line.len(), message, help);
            fault.into_iter().for_each(|fault| fault.cure = is_remark.then_some(Cure::Comment));
            // In `#define X = 1`, the word that was read is not the value.
            let is_word = |text: &[u8]| text.iter().any(u8::is_ascii_alphanumeric);
            if matches!(&directive, Directive::Define { value, .. } if !is_remark && !is_word(&self.line[value.clone()]))
            {
                return Directive::Lost;
            }
        }
        directive
    }

    fn unknown(&mut self, word: &[u8], keyword: Range<usize>) -> Directive {
        let lower = String::from_utf8_lossy(&word[..word.len().min(12)]).to_lowercase();
        let is_near = |known: &str| strsim::osa_distance(&lower, known) < 2;
        let is_include = is_near("include") || lower == "import";
        let is_lost = is_include || is_near("define");
        let help = match word {
            _ if is_include => "did you mean `#include`?",
            _ if is_lost => "did you mean `#define`?",
            b"fi" | b"end" => "did you mean `#endif`?",
            b"if" | b"elif" => "use `#ifdef NAME` or `#ifndef NAME`, with `#else` and `#endif`",
            b"" => return Directive::Remark,
            _ => {
                "the directives are #define, #undef, #ifdef, #ifndef, #else, #endif and #include; \
                 a remark goes between `/*` and `*/`"
            }
        };
        let message = format!("there is no directive {}", quoted(&self.line[keyword.clone()]));
        let fault = self.fail(UNKNOWN_DIRECTIVE, keyword, message, help);
        let may_be_remark = !is_lost && !matches!(word, b"if" | b"elif");
        fault.into_iter().for_each(|it| it.cure = may_be_remark.then_some(Cure::MaybeComment));
        match word {
            b"if" => Directive::UnknownIf,
            _ if is_lost => Directive::Lost,
            _ => Directive::Unusable,
        }
    }

    fn name(&mut self) -> Option<Range<usize>> {
        let word = self.word();
        let length = identifier_length(&self.line[word.clone()]);
        if word.is_empty() {
            let message = "the macro's name is missing".into();
            self.fail(
                BAD_DIRECTIVE,
                0..self.line.len(),
                message,
                "name a macro after the directive",
            );
        } else if length < word.len() {
            let message = format!("{} cannot be a macro's name", quoted(&self.line[word.clone()]));
            let help =
                "use a letter or `_`, then letters, digits and `_`; macros take no arguments";
            self.fail(BAD_DIRECTIVE, word.clone(), message, help);
        }
        (length > 0).then_some(word.start..word.start + length)
    }

    fn value(&mut self) -> Range<usize> {
        self.skip_blanks();
        let start = self.at;
        match self.rest().first() {
            Some(b'"' | b'\'') => self.enclosed().unwrap_or(start + 1..self.line.len()),
            _ => self.word(),
        }
    }

    /// The name between curly or single quotes at the cursor. It is reported, and read all the same.
    fn oddly_quoted(&mut self) -> Option<Range<usize>> {
        self.skip_blanks();
        let marks = || CURLY_QUOTES.into_iter().chain([&b"\""[..], b"'"]);
        let (start, text) = (self.at, self.rest().trim_ascii_end());
        let open = marks().find(|mark| text.starts_with(mark))?;
        // Only a plain pair can hold other marks.
        if open == b"\"" && text[1..].contains(&b'"') {
            return None;
        }
        let mark_at = |at: usize| marks().find(|mark| text[at..].starts_with(mark));
        let is_end = |at: &usize| {
            mark_at(*at)
                .is_some_and(|mark| text.get(at + mark.len()).is_none_or(|&byte| is_space(byte)))
        };
        let end = (open.len()..text.len()).find(is_end)?;
        let close = mark_at(end)?;
        self.at = start + end + close.len();
        let kind = if open == b"'" && close == b"'" { "single" } else { "curly" };
        let message = format!("these are {kind} quotes, which PCP does not read");
        let name = start + open.len()..start + end;
        let fault = self.fail(BAD_DIRECTIVE, start..self.at, message, "type a plain `\"` for each");
        fault.into_iter().for_each(|fault| fault.cure = Some(Cure::Requote(name.clone())));
        Some(name)
    }

    fn operand(&mut self, openers: &[u8], help: &'static str) -> Option<Range<usize>> {
        self.skip_blanks();
        if self.rest().first().is_some_and(|first| openers.contains(first)) {
            return self.enclosed();
        }
        self.fail(BAD_DIRECTIVE, 0..self.line.len(), "the operand is not in quotes".into(), help);
        None
    }

    /// The text between the quote or `<` at the cursor and its partner.
    fn enclosed(&mut self) -> Option<Range<usize>> {
        let (open, start) = (self.at, self.at + 1);
        let close = if self.line[open] == b'<' { b'>' } else { self.line[open] };
        let Some(length) = memchr::memchr(close, &self.line[start..]) else {
            let message = format!("the closing {} is missing", quoted([close]));
            self.fail(BAD_DIRECTIVE, open..self.line.len(), message, "close it on the same line");
            return None;
        };
        self.at = start + length + 1;
        Some(start..start + length)
    }

    fn word(&mut self) -> Range<usize> {
        self.skip_blanks();
        let start = self.at;
        self.at += self.rest().iter().take_while(|&&byte| !is_space(byte)).count();
        start..self.at
    }

    fn skip_blanks(&mut self) {
        self.at += self.rest().iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
    }

    fn rest(&self) -> &'a [u8] {
        &self.line[self.at..]
    }

    /// Returns the fault if it is the line's first, the only one that is kept.
    fn fail(
        &mut self,
        rule: Rule,
        range: Range<usize>,
        message: String,
        help: &'static str,
    ) -> Option<&mut Fault> {
        let fault = Fault { rule, range, message, help, cure: None };
        self.fault.is_none().then(|| self.fault.insert(fault))
    }
}

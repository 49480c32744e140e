//! A stretch of C as tokens, with its brackets paired.

use std::ops::Range;

use super::lexer::{self, RawToken, TokenKind};

/// A comment or a directive.
#[derive(Debug)]
pub(super) struct NonCode {
    pub(super) range: Range<usize>,
    /// The index of the token after it.
    pub(super) next: usize,
}

#[derive(Debug, Clone, Copy)]
struct Token {
    start: u32,
    end: u32,
    /// The opening bracket around it.
    parent: u32,
    /// For an opening bracket, its partner.
    partner: u32,
}

/// No agent that people keep has a tenth as many.
pub(crate) const MAX_TOKENS: usize = 4_000_000;

const NONE: u32 = u32::MAX;

/// The tokens of every `#if` branch, one after another.
#[derive(Debug)]
pub(super) struct Code<'t> {
    pub(super) text: &'t str,
    tokens: Vec<Token>,
    pub(super) comments: Vec<NonCode>,
    pub(super) directives: Vec<NonCode>,
}

impl<'t> Code<'t> {
    /// Reads the bytes `range` of `text`, but not far past [`MAX_TOKENS`].
    pub(super) fn read(text: &'t str, range: Range<usize>) -> Self {
        let mut code =
            Self { text, tokens: Vec::new(), comments: Vec::new(), directives: Vec::new() };
        let mut open: Vec<u32> = Vec::new();
        for token in lexer::tokens(text, range) {
            code.add(token, &mut open);
            if code.size() > MAX_TOKENS {
                break;
            }
        }
        code
    }

    fn add(&mut self, RawToken { kind, bytes: range }: RawToken, open: &mut Vec<u32>) {
        let next = self.tokens.len();
        match kind {
            TokenKind::Comment => return self.comments.push(NonCode { range, next }),
            TokenKind::Directive => return self.directives.push(NonCode { range, next }),
            TokenKind::Code => {}
        }
        // An input is far below 4 GiB.
        let narrow = |number: usize| u32::try_from(number).unwrap_or(NONE);
        let text = &self.text[range.clone()];
        if let Some(opening) = matches!(text, ")" | "]" | "}").then(|| open.pop()).flatten() {
            self.tokens[opening as usize].partner = narrow(next);
        }
        let parent = open.last().copied().unwrap_or(NONE);
        let (start, end) = (narrow(range.start), narrow(range.end));
        self.tokens.push(Token { start, end, parent, partner: NONE });
        if matches!(text, "(" | "[" | "{") {
            open.push(narrow(next));
        }
    }

    /// What it takes to hold, counted in tokens. A directive is read once more, into a `Code` of its own.
    pub(super) fn size(&self) -> usize {
        self.tokens.len() + self.comments.len() + 8 * self.directives.len()
    }

    pub(super) fn len(&self) -> usize {
        self.tokens.len()
    }

    /// The text of a token; empty past the end.
    pub(super) fn at(&self, index: usize) -> &'t str {
        &self.text[self.bytes(index)]
    }

    /// The texts of the last few of `tokens`.
    pub(super) fn ending(&self, tokens: Range<usize>) -> Vec<&'t str> {
        (tokens.start.max(tokens.end.saturating_sub(8))..tokens.end).map(|it| self.at(it)).collect()
    }

    /// The tokens of each argument, if a call of `function` starts at `at`.
    pub(super) fn arguments(
        &self,
        function: &str,
        at: usize,
    ) -> Option<impl Iterator<Item = Range<usize>> + use<'_, 't>> {
        let is_call = self.at(at) == function && self.at(at + 1) == "(";
        self.partner(at + 1).filter(|_| is_call).map(|_| self.items(at + 1))
    }

    pub(super) fn is_unclosed(&self, index: usize) -> bool {
        self.partner(index).is_none() && matches!(self.at(index), "(" | "[" | "{")
    }

    pub(super) fn bytes(&self, index: usize) -> Range<usize> {
        self.tokens.get(index).map_or(0..0, |token| token.start as usize..token.end as usize)
    }

    pub(super) fn parent(&self, index: usize) -> Option<usize> {
        Some(self.tokens.get(index)?.parent).filter(|&it| it != NONE).map(|it| it as usize)
    }

    pub(super) fn partner(&self, index: usize) -> Option<usize> {
        Some(self.tokens.get(index)?.partner).filter(|&it| it != NONE).map(|it| it as usize)
    }

    /// The indexes of the tokens that read `text`.
    pub(super) fn find(&self, text: &str) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(move |&index| self.at(index) == text)
    }

    /// What commas part within the bracket at `open`.
    pub(super) fn items(&self, open: usize) -> impl Iterator<Item = Range<usize>> + use<'_, 't> {
        let item_from = |start: usize| {
            let mut end = start;
            // A bracket that is never closed ends the item, or each search might run to the end.
            while !matches!(self.at(end), "" | "," | ";" | ")" | "]" | "}")
                && !self.is_unclosed(end)
            {
                end = self.partner(end).unwrap_or(end) + 1;
            }
            start..end
        };
        std::iter::successors(Some(item_from(open + 1)), move |last| {
            (self.at(last.end) == ",").then(|| item_from(last.end + 1))
        })
    }
}

pub(super) fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
}

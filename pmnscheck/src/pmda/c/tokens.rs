//! Tokenised C source, with each opening bracket matched to its closing bracket.

use std::ops::Range;

use super::lexer::{self, RawToken, TokenKind};

/// A comment or a preprocessor directive.
#[derive(Debug)]
pub(super) struct NonCode {
    pub(super) range: Range<usize>,
    /// The index of the next code token.
    pub(super) next: usize,
}

#[derive(Debug, Clone, Copy)]
struct Token {
    start: u32,
    end: u32,
    /// The index of the innermost opening bracket that encloses this token, or `NONE`.
    enclosing_bracket: u32,
    /// For an opening bracket, the index of the matching closing bracket. Otherwise `NONE`.
    closing_bracket: u32,
}

/// Maximum number of tokens to read for one PMDA. Real PMDAs have less than a tenth of this.
pub(crate) const MAX_TOKENS: usize = 4_000_000;

const NONE: u32 = u32::MAX;

/// The tokens of a file or a macro definition. All `#if` branches are included, in source order.
#[derive(Debug)]
pub(super) struct Code<'t> {
    pub(super) text: &'t str,
    tokens: Vec<Token>,
    pub(super) comments: Vec<NonCode>,
    pub(super) directives: Vec<NonCode>,
}

impl<'t> Code<'t> {
    /// Tokenises the byte `range` of `text`. Stops as soon as the size exceeds [`MAX_TOKENS`].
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
        // Inputs are far smaller than 4 GiB, so offsets and indexes fit in a `u32`.
        let to_u32 = |number: usize| u32::try_from(number).unwrap_or(NONE);
        let text = &self.text[range.clone()];
        if matches!(text, ")" | "]" | "}") {
            if let Some(opening) = open.pop() {
                self.tokens[opening as usize].closing_bracket = to_u32(next);
            }
        }
        let enclosing_bracket = open.last().copied().unwrap_or(NONE);
        let (start, end) = (to_u32(range.start), to_u32(range.end));
        self.tokens.push(Token { start, end, enclosing_bracket, closing_bracket: NONE });
        if matches!(text, "(" | "[" | "{") {
            open.push(to_u32(next));
        }
    }

    /// The approximate memory cost, measured in tokens. A directive counts extra because it may be
    /// tokenised again, into a `Code` of its own.
    pub(super) fn size(&self) -> usize {
        self.tokens.len() + self.comments.len() + 8 * self.directives.len()
    }

    pub(super) fn len(&self) -> usize {
        self.tokens.len()
    }

    /// Returns the text of the token at `index`, or an empty string if `index` is past the end.
    pub(super) fn at(&self, index: usize) -> &'t str {
        &self.text[self.bytes(index)]
    }

    /// Returns the text of the last eight of `tokens`, or of all of them if there are fewer.
    pub(super) fn last_tokens(&self, tokens: Range<usize>) -> Vec<&'t str> {
        (tokens.start.max(tokens.end.saturating_sub(8))..tokens.end)
            .map(|index| self.at(index))
            .collect()
    }

    /// If a call of `function` starts at the token `at`, returns the token range of each argument.
    pub(super) fn arguments(
        &self,
        function: &str,
        at: usize,
    ) -> Option<impl Iterator<Item = Range<usize>> + use<'_, 't>> {
        let is_call = self.at(at) == function && self.at(at + 1) == "(";
        if is_call && self.closing_bracket(at + 1).is_some() {
            Some(self.items(at + 1))
        } else {
            None
        }
    }

    pub(super) fn is_unclosed(&self, index: usize) -> bool {
        self.closing_bracket(index).is_none() && matches!(self.at(index), "(" | "[" | "{")
    }

    pub(super) fn bytes(&self, index: usize) -> Range<usize> {
        self.tokens.get(index).map_or(0..0, |token| token.start as usize..token.end as usize)
    }

    pub(super) fn enclosing_bracket(&self, index: usize) -> Option<usize> {
        Some(self.tokens.get(index)?.enclosing_bracket)
            .filter(|&open| open != NONE)
            .map(|open| open as usize)
    }

    pub(super) fn closing_bracket(&self, index: usize) -> Option<usize> {
        Some(self.tokens.get(index)?.closing_bracket)
            .filter(|&close| close != NONE)
            .map(|close| close as usize)
    }

    /// Returns the bracket that the closing bracket at `index` matches.
    pub(super) fn opening_bracket(&self, index: usize) -> Option<usize> {
        let last = index.checked_sub(1)?;
        if self.closing_bracket(last) == Some(index) {
            Some(last)
        } else {
            self.enclosing_bracket(last)
        }
    }

    /// Returns the indexes of the tokens that are equal to `text`.
    pub(super) fn find(&self, text: &str) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(move |&index| self.at(index) == text)
    }

    /// Returns the token range of each comma-separated item inside the bracket at `open`.
    pub(super) fn items(&self, open: usize) -> impl Iterator<Item = Range<usize>> + use<'_, 't> {
        let item_from = |start: usize| {
            let mut end = start;
            // An unclosed bracket ends the item. Otherwise every search could scan to the end of
            // the file.
            while !matches!(self.at(end), "" | "," | ";" | ")" | "]" | "}")
                && !self.is_unclosed(end)
            {
                end = self.closing_bracket(end).unwrap_or(end) + 1;
            }
            start..end
        };
        std::iter::successors(Some(item_from(open + 1)), move |last| {
            (self.at(last.end) == ",").then(|| item_from(last.end + 1))
        })
    }
}

pub(super) fn is_identifier(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
}

//! A stretch of C as tokens, with its brackets paired.

use std::ops::Range;

use pest::Parser as _;

mod grammar {
    #![allow(unreachable_pub, reason = "pest_derive makes `Rule` public")]

    #[derive(pest_derive::Parser)]
    #[grammar = "c/c.pest"]
    pub(super) struct Grammar;
}
use grammar::{Grammar, Rule};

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
        let mut at = range.start;
        while let Ok(pairs) = Grammar::parse(Rule::step, &text[at..range.end]) {
            let (step, mut start) = (at, at);
            for token in pairs.tokens() {
                match token {
                    pest::Token::Start { pos, .. } => start = step + pos.pos(),
                    pest::Token::End { rule, pos } => {
                        at = step + pos.pos();
                        code.add(rule, start..at, &mut open);
                    }
                }
            }
            if at == step || code.size() > MAX_TOKENS {
                break;
            }
        }
        code
    }

    fn add(&mut self, rule: Rule, range: Range<usize>, open: &mut Vec<u32>) {
        let next = self.tokens.len();
        match rule {
            Rule::comment => return self.comments.push(NonCode { range, next }),
            Rule::directive => return self.directives.push(NonCode { range, next }),
            _ => {}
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

    /// The text of the token that stands `count` before `index`; empty before the start.
    pub(super) fn before(&self, index: usize, count: usize) -> &'t str {
        index.checked_sub(count).map_or("", |index| self.at(index))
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

    /// The tokens from `start` to the next comma or semicolon, or to the end of their brackets.
    pub(super) fn field(&self, start: usize) -> Range<usize> {
        self.field_within(start, self.len())
    }

    /// The same, but the search ends once it is past `limit`.
    pub(super) fn field_within(&self, start: usize, limit: usize) -> Range<usize> {
        let mut end = start;
        while end < limit && !matches!(self.at(end), "" | "," | ";" | ")" | "]" | "}") {
            // A bracket that is never closed ends the field, or each search might run to the end.
            if matches!(self.at(end), "(" | "[" | "{") && self.partner(end).is_none() {
                break;
            }
            end = self.partner(end).unwrap_or(end) + 1;
        }
        start..end
    }

    /// The fields from `start` on, as long as commas join them.
    pub(super) fn fields(&self, start: usize) -> impl Iterator<Item = Range<usize>> {
        std::iter::successors(Some(self.field(start)), |last| {
            (self.at(last.end) == ",").then(|| self.field(last.end + 1))
        })
    }
}

pub(super) fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
}

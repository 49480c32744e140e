//! Runs the grammar's `step` rule once, and converts pest's tokens to words.

use pest::{Parser as _, Token};

use super::Entry;
use crate::Word;
use crate::preprocess::is_space;
use crate::unit::narrow;

mod grammar {
    #![allow(unreachable_pub, reason = "pest_derive makes `Rule` public")]

    #[derive(pest_derive::Parser)]
    #[grammar = "parse/pmns.pest"]
    pub(super) struct Grammar;
}
use grammar::{Grammar, Rule};

/// The tokens that one run of the grammar's `step` rule matched: at most one group.
#[derive(Debug, Default)]
pub(super) struct Step<'a> {
    pub(super) path: Option<Word<'a>>,
    pub(super) is_path_valid: bool,
    pub(super) open: Option<Word<'a>>,
    pub(super) entries: Vec<Entry<'a>>,
    pub(super) close: Option<Word<'a>>,
    /// A `;` or `,` after the `}`, including the spaces before the punctuation.
    pub(super) stray: Option<Word<'a>>,
    /// The offset at which the next step starts.
    pub(super) end: usize,
}

/// Parses one step of `text` from the offset `start`. Returns `None` if only white space remains.
pub(super) fn read(text: &str, start: usize) -> Option<Step<'_>> {
    let rest = &text[start..];
    let pairs = Grammar::parse(Rule::step, rest).ok()?;
    let mut step = Step { entries: Vec::with_capacity(pairs.len() / 2), ..Step::default() };
    let mut from = 0;
    for token in pairs.tokens() {
        let (rule, to) = match token {
            Token::Start { pos, .. } => {
                from = pos.pos();
                continue;
            }
            Token::End { rule, pos } => (rule, pos.pos()),
        };
        let trailing_spaces =
            rest.as_bytes()[from..to].iter().rev().take_while(|&&byte| is_space(byte)).count();
        let word = Word { text: &rest[from..to - trailing_spaces], offset: narrow(start + from) };
        step.end = start + to;
        match rule {
            Rule::name | Rule::bad_name => {
                let is_name_valid = rule == Rule::name;
                step.entries.push(Entry {
                    name: word,
                    is_name_valid,
                    pmid: None,
                    is_pmid_valid: false,
                });
            }
            Rule::pmid | Rule::loose_pmid | Rule::bad_pmid => {
                let entry = step.entries.last_mut()?;
                (entry.pmid, entry.is_pmid_valid) = (Some(word), rule != Rule::bad_pmid);
            }
            Rule::path | Rule::bad_path => {
                (step.path, step.is_path_valid) = (Some(word), rule == Rule::path)
            }
            Rule::open => step.open = Some(word),
            Rule::stray => step.stray = Some(word),
            Rule::close => step.close = Some(word),
            _ => {}
        }
    }
    (step.end > start).then_some(step)
}

/// True if `text` is a valid path: one or more names joined by dots, such as `disk.all.read`.
///
/// A name is an ASCII letter followed by letters, digits and underscores. White space is not
/// allowed.
pub fn is_path(text: &str) -> bool {
    let line = format!("{text}\n");
    !text.bytes().any(is_space)
        && Grammar::parse(Rule::path, &line).is_ok_and(|pairs| pairs.as_str() == line)
}

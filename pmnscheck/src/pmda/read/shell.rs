//! The simple commands of a shell script, in the order of its text. Nothing is run, so those of
//! every branch count.

use std::ops::Range;

use pest::Parser as _;
use pest::iterators::Pair;

mod grammar {
    #![allow(unreachable_pub, reason = "pest_derive makes `Rule` public")]

    #[derive(pest_derive::Parser)]
    #[grammar = "pmda/read/shell.pest"]
    pub(crate) struct Grammar;
}
use grammar::{Grammar, Rule};

/// The words that may stand before a command.
const OPENERS: [&str; 9] = ["if", "then", "elif", "else", "do", "!", "{", "export", "readonly"];

pub(crate) struct Word<'t> {
    /// As it is written.
    pub(crate) text: &'t str,
    pub(crate) bytes: Range<usize>,
    pieces: Vec<Piece<'t>>,
}

enum Piece<'t> {
    Text(&'t str),
    Variable(&'t str),
    /// What only running the script would tell.
    Computed,
    OpenQuote,
}

/// The words of each command; none is empty.
pub(crate) fn commands(script: &str) -> Vec<Vec<Word<'_>>> {
    let (mut commands, mut words) = (Vec::new(), Vec::new());
    for pair in Grammar::parse(Rule::script, script).into_iter().flatten() {
        match pair.as_rule() {
            Rule::word if words.is_empty() && OPENERS.contains(&pair.as_str()) => {}
            Rule::word => words.push(Word::of(pair)),
            Rule::stray => commands.extend([std::mem::take(&mut words), vec![Word::of(pair)]]),
            _ => commands.push(std::mem::take(&mut words)),
        }
    }
    commands.push(words);
    commands.retain(|words| !words.is_empty());
    commands
}

impl<'t> Word<'t> {
    fn of(pair: Pair<'t, Rule>) -> Self {
        let (text, end) = (pair.as_str().trim_ascii_start(), pair.as_span().end());
        let bytes = end - text.len()..end;
        let piece = |pair: Pair<'t, Rule>| match pair.as_rule() {
            Rule::variable => Piece::Variable(pair.as_str()),
            Rule::computed => Piece::Computed,
            Rule::open_quote => Piece::OpenQuote,
            _ => Piece::Text(pair.as_str()),
        };
        Self { text, bytes, pieces: pair.into_inner().map(piece).collect() }
    }

    /// The variable that it gives a value to, if it is an assignment.
    pub(crate) fn assigned(&self) -> Option<&'t str> {
        let (name, _) = self.text.split_once('=')?;
        name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_').then_some(name)
    }

    /// Its text less quotes, with the variables that `value_of` knows; none if it has others.
    pub(crate) fn value(&self, value_of: impl Fn(&str) -> Option<String>) -> Option<String> {
        let piece = |piece: &Piece<'_>| match *piece {
            Piece::Text(text) => Some(text.to_owned()),
            Piece::Variable(name) => value_of(name),
            Piece::Computed | Piece::OpenQuote => None,
        };
        self.pieces.iter().map(piece).collect()
    }

    pub(crate) fn has_open_quote(&self) -> bool {
        self.pieces.iter().any(|piece| matches!(piece, Piece::OpenQuote))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn commands_are_told_from_remarks_strings_and_here_documents() {
        let script = "a=1; if b 'c;d' # e\nthen f=\"$a\"x && g `h; i`\ncat <<-'E'\nit's\n\tE\nj";
        let show = |words: Vec<super::Word<'_>>| {
            let values = words.iter().map(|word| word.value(|_| Some("V".into())));
            values.map(|value| value.unwrap_or("?".into())).collect::<Vec<_>>().join(" ")
        };
        let commands: Vec<_> = super::commands(script).into_iter().map(show).collect();
        assert_eq!(commands, ["a=1", "b c;d", "f=Vx", "g ?", "cat", "j"]);
    }
}

//! Splits a shell script into simple commands, in source order. The script is not run, so the
//! commands of every branch are included.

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

/// Keywords and builtins that may precede a command or an assignment, and are skipped.
const COMMAND_PREFIXES: [&str; 9] =
    ["if", "then", "elif", "else", "do", "!", "{", "export", "readonly"];

pub(crate) struct Word<'t> {
    /// The source text of the word, including any quotes.
    pub(crate) text: &'t str,
    pub(crate) bytes: Range<usize>,
    segments: Vec<Segment<'t>>,
}

enum Segment<'t> {
    Text(&'t str),
    Variable(&'t str),
    /// An expansion, such as a command substitution, whose value is known only at run time.
    Computed,
    OpenQuote,
}

/// Returns the words of each command. Every command has at least one word.
pub(crate) fn commands(script: &str) -> Vec<Vec<Word<'_>>> {
    let (mut commands, mut words) = (Vec::new(), Vec::new());
    for pair in Grammar::parse(Rule::script, script).into_iter().flatten() {
        match pair.as_rule() {
            Rule::word if words.is_empty() && COMMAND_PREFIXES.contains(&pair.as_str()) => {}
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
        let segment = |pair: Pair<'t, Rule>| match pair.as_rule() {
            Rule::variable => Segment::Variable(pair.as_str()),
            Rule::computed => Segment::Computed,
            Rule::open_quote => Segment::OpenQuote,
            _ => Segment::Text(pair.as_str()),
        };
        Self { text, bytes, segments: pair.into_inner().map(segment).collect() }
    }

    /// If the word is an assignment, returns the name of the variable.
    pub(crate) fn assigned(&self) -> Option<&'t str> {
        let (name, _) = self.text.split_once('=')?;
        name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_').then_some(name)
    }

    /// Returns the word with quotes removed and variables expanded by `value_of`. Returns `None` if
    /// any part of the word is unknown.
    pub(crate) fn value(&self, value_of: impl Fn(&str) -> Option<String>) -> Option<String> {
        let segment = |segment: &Segment<'_>| match *segment {
            Segment::Text(text) => Some(text.to_owned()),
            Segment::Variable(name) => value_of(name),
            Segment::Computed | Segment::OpenQuote => None,
        };
        self.segments.iter().map(segment).collect()
    }

    pub(crate) fn has_open_quote(&self) -> bool {
        self.segments.iter().any(|segment| matches!(segment, Segment::OpenQuote))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn commands_are_distinguished_from_comments_strings_and_here_documents() {
        let script = "a=1; if b 'c;d' # e\nthen f=\"$a\"x && g `h; i`\ncat <<-'E'\nit's\n\tE\nj";
        let show = |words: Vec<super::Word<'_>>| {
            let values = words.iter().map(|word| word.value(|_| Some("V".into())));
            values.map(|value| value.unwrap_or("?".into())).collect::<Vec<_>>().join(" ")
        };
        let commands: Vec<_> = super::commands(script).into_iter().map(show).collect();
        assert_eq!(commands, ["a=1", "b c;d", "f=Vx", "g ?", "cat", "j"]);
    }
}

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

const COPY_COMMANDS: [&str; 4] = ["cp", "mv", "ln", "tee"];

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

pub(crate) struct Script<'t> {
    /// The words of each command. Every command has at least one word.
    pub(crate) commands: Vec<Vec<Word<'t>>>,
    /// True if the script defines a function, so that its commands may run in another order.
    pub(crate) defines_functions: bool,
    /// True if the script has a `$( )`. The quotes inside one may have been paired wrongly.
    pub(crate) has_substitution: bool,
}

impl<'t> Script<'t> {
    pub(crate) fn parse(text: &'t str) -> Self {
        let (mut commands, mut words) = (Vec::new(), Vec::new());
        let (mut defines_functions, mut has_substitution) = (false, false);
        for pair in Grammar::parse(Rule::script, text).into_iter().flatten() {
            let (word, rest) = (pair.as_str(), &text[pair.as_span().end()..]);
            match pair.as_rule() {
                Rule::word if words.is_empty() && COMMAND_PREFIXES.contains(&word) => {}
                Rule::word => {
                    defines_functions |= words.is_empty() && word == "function";
                    has_substitution |=
                        word.contains("$(") || (word.ends_with('$') && rest.starts_with('('));
                    words.push(Word::of(pair));
                }
                Rule::stray => commands.extend([std::mem::take(&mut words), vec![Word::of(pair)]]),
                rule => {
                    defines_functions |= rule == Rule::empty_parentheses;
                    commands.push(std::mem::take(&mut words));
                }
            }
        }
        commands.push(words);
        commands.retain(|words| !words.is_empty());
        Self { commands, defines_functions, has_substitution }
    }

    pub(crate) fn words(&self) -> impl Iterator<Item = &Word<'t>> {
        self.commands.iter().flatten()
    }

    /// Returns the words that name a file which the script writes: the target of a redirection, or
    /// the last argument of a command that copies, moves or links.
    pub(crate) fn written_files(&self) -> impl Iterator<Item = &'t str> {
        self.commands.iter().flat_map(|words| {
            let redirected = words.iter().enumerate().filter_map(|(index, word)| {
                match word.text.rsplit_once('>')? {
                    (_, "") => Some(words.get(index + 1)?.text),
                    (_, name) => Some(name),
                }
            });
            let copies = COPY_COMMANDS.contains(&words[0].text);
            redirected.chain(if copies { words.last().map(|word| word.text) } else { None })
        })
    }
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
        let commands: Vec<_> =
            super::Script::parse(script).commands.into_iter().map(show).collect();
        assert_eq!(commands, ["a=1", "b c;d", "f=Vx", "g ?", "cat", "j"]);
    }
}

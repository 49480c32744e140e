//! The names that an error may have kept out of a tree. No rule may call such a name missing.

use std::cell::OnceCell;
use std::collections::HashSet;

use pmns_syntax::limits::{MAX_FINDINGS, MAX_LINE_BYTES};
use pmns_syntax::{Finding, Rule, Topic, Unit};
use pmns_tree::rules::{BAD_NAME, DUPLICATE_GROUP, DUPLICATE_NAME, MISSING_ROOT};
use pmns_tree::{Input, nearest};

#[derive(Debug, Default)]
pub(crate) struct Doubt<'s> {
    /// Whether some text could not be read at all, so that any name may be in it.
    is_total: bool,
    /// The inputs that have such errors.
    units: Vec<&'s Unit>,
    words: OnceCell<HashSet<String>>,
    /// The first few words that are no names.
    bad_names: Vec<String>,
    cause: Option<Finding>,
    /// An error that also keeps a file's own groups from being checked.
    obstacle: Option<Finding>,
}

impl<'s> Doubt<'s> {
    /// Doubt for a subject that `lacks_names` because a file could not be read.
    pub(crate) fn new(lacks_names: bool) -> Self {
        Self { is_total: lacks_names, ..Self::default() }
    }

    pub(crate) fn consider(&mut self, input: &Input<'s>) {
        let is_complete = input.unit.is_complete();
        let errors = || input.findings.errors();
        let Some(cause) = errors().find(|it| !is_complete || hides_names(it.rule)) else { return };
        self.cause.get_or_insert_with(|| cause.clone());
        self.is_total |= !is_complete;
        self.units.push(input.unit);
        let bad =
            errors().filter(|it| it.rule == BAD_NAME).take(MAX_FINDINGS - self.bad_names.len());
        let words = bad.map(|it| it.span.bytes()).filter(|word| word.len() <= MAX_LINE_BYTES);
        self.bad_names.extend(words.map(|word| as_name(&String::from_utf8_lossy(word))));
        let is_obstacle = |it: &&Finding| {
            !is_complete
                || it.rule.topic() == Topic::Braces
                || [DUPLICATE_GROUP, MISSING_ROOT].contains(&it.rule)
        };
        self.obstacle = self.obstacle.take().or_else(|| errors().find(is_obstacle).cloned());
    }

    pub(crate) fn is_any(&self) -> bool {
        self.is_total || self.cause.is_some()
    }

    /// The first error that may hide names.
    pub(crate) fn cause(&self) -> Option<&Finding> {
        self.cause.as_ref()
    }

    pub(crate) fn obstacle(&self) -> Option<&Finding> {
        self.obstacle.as_ref()
    }

    /// Whether the dotted `name` may be there, though the tree lacks it.
    pub(crate) fn covers(&self, name: &str) -> bool {
        let last = name.rsplit('.').next().unwrap_or(name);
        self.is_total
            || self.words.get_or_init(|| self.words()).contains(&as_name(last))
            || self.bad_names.iter().any(|bad| bad.contains(last))
            || nearest(last, self.bad_names.iter().map(String::as_str)).is_some()
    }

    /// Each word of the faulty inputs, as the name that it may have been meant for.
    fn words(&self) -> HashSet<String> {
        let words = || {
            let texts = self.units.iter().map(|unit| unit.text());
            texts.flat_map(|text| text.split(|c: char| c.is_whitespace() || c == '{' || c == '}'))
        };
        let pieces = words().flat_map(|word| word.split(['.', ':', '=', ',']));
        words().chain(pieces).map(as_name).collect()
    }
}

/// A fault of the text hides names only where it leaves the input incomplete.
fn hides_names(rule: Rule) -> bool {
    rule.topic() != Topic::Text && rule != DUPLICATE_NAME
}

fn as_name(word: &str) -> String {
    let is_odd = |c: char| !c.is_ascii_alphanumeric();
    word.trim_matches(is_odd).replace(is_odd, "_")
}

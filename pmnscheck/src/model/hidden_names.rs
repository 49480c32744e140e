//! The names that an error may have kept out of a tree. No rule may call such a name missing.

use std::cell::OnceCell;
use std::collections::HashSet;

use pmns_syntax::internal::Topic;
use pmns_syntax::limits::{MAX_FINDINGS, MAX_LINE_BYTES};
use pmns_syntax::{Finding, Rule, Unit};
use pmns_tree::internal::nearest;
use pmns_tree::rules::{BAD_NAME, DUPLICATE_GROUP, DUPLICATE_NAME, DUPLICATE_PMID, MISSING_ROOT};

use super::names::ParsedFile;
use crate::fact::Reason;
use crate::subject::Subject;

#[derive(Debug, Default)]
pub(super) struct HiddenNames<'s> {
    /// Why some text could not be read at all, so that any name may be in it.
    unread: Option<Reason>,
    /// The first error that may hide names.
    error: Option<Reason>,
    /// An error that also keeps a file's own groups from being checked.
    blocking_error: Option<Finding>,
    /// The inputs that have such errors.
    units: Vec<&'s Unit>,
    words: OnceCell<HashSet<String>>,
    /// The first few words that are no names.
    bad_names: Vec<String>,
}

impl<'s> HiddenNames<'s> {
    pub(super) fn of(subject: &Subject) -> Self {
        let failure = subject.failures().first().map_or("a file is missing", String::as_str);
        let unread = subject.is_source_missing().then(|| failure.to_owned().into());
        Self { unread, ..Self::default() }
    }

    pub(super) fn consider(&mut self, ParsedFile { input, is_namespace, .. }: &ParsedFile<'s>) {
        let is_unread = !input.unit.is_complete() || !is_namespace;
        let errors = || input.findings.errors();
        let Some(cause) = errors().find(|it| is_unread || hides_names(it.rule)) else { return };
        let reason = self.error.get_or_insert(format!("{}: {}", cause.span, cause.message).into());
        if is_unread {
            self.unread = Some(reason.clone());
        }
        self.units.push(input.unit);

        let room = MAX_FINDINGS - self.bad_names.len();
        let bad = errors().filter(|it| it.rule == BAD_NAME).take(room);
        let words = bad.map(|it| it.span.bytes()).filter(|word| word.len() <= MAX_LINE_BYTES);
        self.bad_names.extend(words.map(|word| as_name(&String::from_utf8_lossy(word))));
        if self.blocking_error.is_none() {
            self.blocking_error = errors().find(|it| is_unread || hides_groups(it.rule)).cloned();
        }
    }

    /// Why any name may be hidden; none if none is.
    pub(super) fn reason(&self) -> Option<&Reason> {
        self.error.as_ref().or(self.unread.as_ref())
    }

    pub(super) fn blocking_error(&self) -> Option<&Finding> {
        self.blocking_error.as_ref()
    }

    /// Why the dotted `name` may be there, though the tree lacks it.
    pub(super) fn reason_for(&self, name: &str) -> Option<&Reason> {
        let last = name.rsplit('.').next().unwrap_or(name);
        let is_written = || self.words.get_or_init(|| self.words()).contains(&as_name(last));
        let is_misspelt = || {
            let mut bad_names = self.bad_names.iter().map(String::as_str);
            nearest(last, bad_names.clone()).is_some() || bad_names.any(|bad| bad.contains(last))
        };
        self.unread
            .as_ref()
            .or_else(|| self.error.as_ref().filter(|_| is_written() || is_misspelt()))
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
    rule.topic() != Topic::Text && ![DUPLICATE_NAME, DUPLICATE_PMID].contains(&rule)
}

fn hides_groups(rule: Rule) -> bool {
    rule.topic() == Topic::Braces || [DUPLICATE_GROUP, MISSING_ROOT].contains(&rule)
}

fn as_name(word: &str) -> String {
    let is_odd = |c: char| !c.is_ascii_alphanumeric();
    word.trim_matches(is_odd).replace(is_odd, "_")
}

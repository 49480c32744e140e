//! Tracks the names that an error may have kept out of the namespace. Rules must not report such a name
//! as missing.

use std::cell::OnceCell;
use std::collections::HashSet;

use pmns_syntax::internal::Topic;
use pmns_syntax::limits::{MAX_FINDINGS, MAX_LINE_BYTES};
use pmns_syntax::{Finding, Rule, Unit};
use pmns_tree::internal::nearest;
use pmns_tree::rules::{BAD_NAME, DUPLICATE_GROUP, DUPLICATE_NAME, DUPLICATE_PMID, MISSING_ROOT};

use super::names::ParsedFile;
use crate::subject::Subject;

#[derive(Debug, Default)]
pub(super) struct HiddenNames<'s> {
    /// True if some text could not be read at all, in which case any name may be hidden.
    has_unread_text: bool,
    /// Describes the first file that is missing.
    missing: Option<String>,
    /// Describes the first error that may hide names.
    error: Option<String>,
    /// The first error that also prevents a file's own groups from being checked.
    blocking_error: Option<Finding>,
    /// The units with an error that may hide names.
    units: Vec<&'s Unit>,
    words: OnceCell<HashSet<String>>,
    /// The first few words that were reported as invalid names.
    bad_names: Vec<String>,
}

impl<'s> HiddenNames<'s> {
    pub(super) fn of(subject: &Subject) -> Self {
        let failure = subject.failures().first().map_or("a file is missing", String::as_str);
        let missing = subject.is_source_missing().then(|| failure.to_owned());
        Self { has_unread_text: missing.is_some(), missing, ..Self::default() }
    }

    pub(super) fn consider(&mut self, ParsedFile { input, is_namespace, .. }: &ParsedFile<'s>) {
        let is_unread = !input.unit.is_complete() || !is_namespace;
        let errors = || input.findings.errors();
        let Some(cause) = errors().find(|error| is_unread || hides_names(error.rule)) else {
            return;
        };
        self.error.get_or_insert_with(|| cause.to_string());
        self.has_unread_text |= is_unread;
        self.units.push(input.unit);

        let remaining = MAX_FINDINGS - self.bad_names.len();
        let bad = errors().filter(|error| error.rule == BAD_NAME).take(remaining);
        let words = bad.map(|error| error.span.bytes()).filter(|word| word.len() <= MAX_LINE_BYTES);
        self.bad_names.extend(words.map(|word| normalise_name(&String::from_utf8_lossy(word))));
        if self.blocking_error.is_none() {
            self.blocking_error =
                errors().find(|error| is_unread || hides_groups(error.rule)).cloned();
        }
    }

    /// Returns the reason why some names may be hidden, or `None` if the namespace is complete.
    pub(super) fn reason(&self) -> Option<&str> {
        self.error.as_deref().or(self.missing.as_deref())
    }

    pub(super) fn blocking_error(&self) -> Option<&Finding> {
        self.blocking_error.as_ref()
    }

    /// True if the metric `name` may exist although it is missing from the namespace.
    pub(super) fn may_include(&self, name: &str) -> bool {
        let last = name.rsplit('.').next().unwrap_or(name);
        let is_written = || self.words.get_or_init(|| self.words()).contains(&normalise_name(last));
        let is_misspelt = || {
            let mut bad_names = self.bad_names.iter().map(String::as_str);
            nearest(last, bad_names.clone()).is_some() || bad_names.any(|bad| bad.contains(last))
        };
        self.has_unread_text || (self.error.is_some() && (is_written() || is_misspelt()))
    }

    /// Returns every word in the units that have errors, normalised to the name that it may have been
    /// meant as.
    fn words(&self) -> HashSet<String> {
        let words = || {
            let texts = self.units.iter().map(|unit| unit.text());
            texts.flat_map(|text| text.split(|c: char| c.is_whitespace() || c == '{' || c == '}'))
        };
        let pieces = words().flat_map(|word| word.split(['.', ':', '=', ',']));
        words().chain(pieces).map(normalise_name).collect()
    }
}

/// True if an error of `rule` may keep names out of the namespace. Errors in the `Text` topic hide
/// names only when they leave the unit incomplete, which the caller checks separately.
fn hides_names(rule: Rule) -> bool {
    rule.topic() != Topic::Text && ![DUPLICATE_NAME, DUPLICATE_PMID].contains(&rule)
}

fn hides_groups(rule: Rule) -> bool {
    rule.topic() == Topic::Braces || [DUPLICATE_GROUP, MISSING_ROOT].contains(&rule)
}

fn normalise_name(word: &str) -> String {
    let is_separator = |c: char| !c.is_ascii_alphanumeric();
    word.trim_matches(is_separator).replace(is_separator, "_")
}

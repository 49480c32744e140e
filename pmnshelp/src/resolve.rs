//! Resolves the name of each help entry to a metric or an instance domain.

use std::collections::HashMap;
use std::sync::Arc;

use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Findings, Rule, Severity, SourceFile};
use pmns_tree::Namespace;
use pmns_tree::internal::did_you_mean;

use crate::key::Key;
use crate::source::{Entry, parse};

pmns_syntax::rules! {
    UNKNOWN_HELP = "unknown-help", Error, Help {
        why: "A help entry does not name a metric in the namespace. An entry for a numeric PMID \
              is accepted if a metric has that PMID, or if its domain has a dynamic subtree.",
        bad: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n@ load Load\n') -",
        ),
        good: Command(r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n') -"),
    }
    DUPLICATE_HELP = "duplicate-help", Forgiven, Help {
        why: "A metric or an instance domain has two help entries. A PMDA shows only the first \
              entry for a metric, and only the last for an instance domain. Two names that share \
              a PMID may each have an entry, but newhelp refuses the second if it directly \
              follows the first.",
        bad: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n@ up Since boot\n') -",
        ),
        good: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\nSince boot\n') -",
        ),
    }
}

/// The rule for a duplicate entry that is left out of the database. With plain [`DUPLICATE_HELP`],
/// both entries are written and one shadows the other.
const DROPPED_DUPLICATE: Rule = DUPLICATE_HELP.with_severity(Severity::Error);

/// A help entry and its key, ready to be written to the database.
#[derive(Debug)]
pub struct Resolved<'f> {
    pub key: Key,
    pub entry: Entry<'f>,
}

/// The valid entries of some help sources.
#[derive(Debug)]
pub struct Resolution<'f> {
    pub entries: Vec<Resolved<'f>>,
    /// The entries whose name is not known. See [`unknown_entry`].
    pub unknown: Vec<Entry<'f>>,
}

/// Parses `files` and resolves each entry's key. `domain` returns the number of a symbolic domain,
/// such as `SIMPLE` in `SIMPLE.0`.
///
/// If a key has several entries, a PMDA shows the first for a metric and the last for an instance
/// domain. PCP's newhelp writes all of them, except that it drops an entry with the same key as the
/// previous entry, unless it is the second entry in the database. This function follows that
/// behaviour so that the database is byte-identical to PCP's.
pub fn resolve<'f>(
    files: impl IntoIterator<Item = &'f Arc<SourceFile>>,
    namespace: &Namespace<'_>,
    domain: &dyn Fn(&str) -> Option<u32>,
    findings: &mut Findings,
) -> Resolution<'f> {
    let entries: Vec<_> = files.into_iter().flat_map(|file| parse(file, findings)).collect();
    let mut resolved: Vec<Resolved<'f>> = Vec::with_capacity(entries.len());
    let mut unknown = Vec::new();
    // Names that share a PMID may each have an entry. So two entries with the same key are
    // duplicates only if they have the same name, or if either is named by numbers.
    let mut first_by_key: HashMap<Key, usize> = HashMap::new();
    let mut first_by_name: HashMap<&[u8], usize> = HashMap::new();
    for entry in entries {
        let name = str_or_empty(entry.name());
        let Some(key) = Key::from_name(name, namespace)
            .or_else(|| Key::from_numbers(&parse_numbers(name, domain)?))
        else {
            unknown.push(entry);
            continue;
        };
        if let [_, .., previous] = resolved.as_slice() {
            if previous.key == key {
                findings.add(DROPPED_DUPLICATE, |rule| {
                    duplicate_finding(rule, &entry, &previous.entry, "is skipped")
                });
                continue;
            }
        }
        let index = resolved.len();
        let has_numbers =
            |entry: &Entry<'_>| parse_numbers(str_or_empty(entry.name()), domain).is_some();
        let same_key = resolved
            .get(*first_by_key.entry(key).or_insert(index))
            .filter(|first| has_numbers(&first.entry) || has_numbers(&entry));
        if let Some(first) =
            resolved.get(*first_by_name.entry(entry.name()).or_insert(index)).or(same_key)
        {
            let consequence = match key.pmid() {
                Some(_) => "will never be shown",
                None => "hides the earlier one: a PMDA shows the last entry for an instance domain",
            };
            findings.add(DUPLICATE_HELP, |rule| {
                duplicate_finding(rule, &entry, &first.entry, consequence).with_metric(entry.name())
            });
        }
        resolved.push(Resolved { key, entry });
    }
    Resolution { entries: resolved, unknown }
}

/// Returns `bytes` as a string. Invalid UTF-8 cannot be a name, so it becomes the empty string.
fn str_or_empty(bytes: &[u8]) -> &str {
    std::str::from_utf8(bytes).unwrap_or_default()
}

/// Parses a numeric name such as `1.2` or `1.2.3`. At most four fields are parsed, which is enough
/// for the caller to tell that there are too many.
fn parse_numbers(name: &str, domain: &dyn Fn(&str) -> Option<u32>) -> Option<Vec<u32>> {
    let number = |field: &str| {
        if field.bytes().all(|byte| byte.is_ascii_digit()) { field.parse().ok() } else { None }
    };
    let (first, rest) = name.split_once('.')?;
    let rest = rest.split('.').take(3).map(number);
    [number(first).or_else(|| domain(first))].into_iter().chain(rest).collect()
}

fn is_numeric(name: &str) -> bool {
    parse_numbers(name, &|_| Some(0)).is_some()
}

/// Returns `name` without its stray punctuation, if that makes it valid.
fn without_punctuation(name: &str, namespace: &Namespace<'_>) -> Option<String> {
    let cleaned = name.trim_matches([':', ',', ';', '.', '-', '=', '@', '"']).replace(':', ".");
    let is_valid = is_numeric(&cleaned) || namespace.pmid(&cleaned).is_some();
    (cleaned != name && is_valid).then_some(cleaned)
}

/// Returns the finding for an `entry` whose name is unknown, and which may be meant for `intended`.
pub fn unknown_entry(
    entry: &Entry<'_>,
    namespace: &Namespace<'_>,
    intended: Option<&str>,
) -> Finding {
    let name = str_or_empty(entry.name());
    let finding = |what: &str, help: &str| {
        let message = format!("{} {what}", quoted(entry.name()));
        Finding::new(UNKNOWN_HELP, entry.span(), message, help)
    };
    let finding = if namespace.get(name).is_some() {
        finding(
            "is a group, and only metrics can have help text",
            "name one of the metrics below it",
        )
    } else if without_punctuation(name, namespace).is_some() {
        finding(
            "contains punctuation that is not valid in the name of an entry",
            "remove the punctuation",
        )
    } else if name.starts_with(|c: char| c.is_ascii_digit()) {
        let help = "write `domain.cluster.item` or `domain.serial`, with each number in range";
        finding("is not a valid PMID or instance domain", help)
    } else if is_numeric(name) {
        let help = "replace the symbol with the domain's number, as a PMDA's Install script does";
        finding("has a symbol instead of a domain number", help)
    } else {
        finding("is not a metric in the namespace", "add it to the namespace, or remove this entry")
    };
    match intended {
        Some(intended) => did_you_mean(finding, entry.span(), intended),
        None => finding,
    }
}

/// Returns the finding for a numeric entry whose PMID belongs to no metric. newhelp accepts such
/// entries without checking them.
pub fn unknown_pmid(Resolved { key, entry }: &Resolved<'_>) -> Finding {
    let message = format!("no metric in the namespace has PMID {key}");
    let help = "write the metric's name, or remove this entry";
    Finding::new(UNKNOWN_HELP, entry.span(), message, help)
}

/// Guesses the name that an unknown `entry` was meant to have. The search is slow, so call this only
/// for as many entries as can be shown.
pub fn intended_name(entry: &Entry<'_>, namespace: &Namespace<'_>) -> Option<String> {
    let name = str_or_empty(entry.name());
    let cleaned = without_punctuation(name, namespace);
    if cleaned.is_some() || namespace.get(name).is_some() || is_numeric(name) {
        return cleaned;
    }
    // A common mistake is to omit the PMDA's top-level name.
    let mut prefixed_names =
        namespace.root().children().take(100).map(|(top, _)| format!("{top}.{name}"));
    namespace.near(name).or_else(|| prefixed_names.find(|name| namespace.pmid(name).is_some()))
}

fn duplicate_finding(
    rule: Rule,
    entry: &Entry<'_>,
    first: &Entry<'_>,
    consequence: &str,
) -> Finding {
    let message =
        format!("{} already has help text, so this entry {consequence}", quoted(entry.name()));
    Finding::new(
        rule,
        entry.span(),
        message,
        "merge the two entries, or correct the name of one of them",
    )
    .and(first.span(), "the earlier entry")
}

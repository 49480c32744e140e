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
) -> Vec<Resolved<'f>> {
    let entries: Vec<_> = files.into_iter().flat_map(|file| parse(file, findings)).collect();
    let mut resolved: Vec<Resolved<'f>> = Vec::with_capacity(entries.len());
    // Names that share a PMID may each have an entry. So two entries with the same key are
    // duplicates only if they have the same name, or if either is named by numbers.
    let mut first_by_key: HashMap<Key, usize> = HashMap::new();
    let mut first_by_name: HashMap<&[u8], usize> = HashMap::new();
    for entry in entries {
        let name = str_or_empty(entry.name());
        let Some(key) = Key::from_name(name, namespace)
            .or_else(|| Key::from_numbers(&parse_numbers(name, domain)?))
        else {
            findings.add(UNKNOWN_HELP, |rule| unknown_entry_finding(rule, &entry, namespace));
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
        let is_numeric =
            |entry: &Entry<'_>| parse_numbers(str_or_empty(entry.name()), domain).is_some();
        let same_key = resolved
            .get(*first_by_key.entry(key).or_insert(index))
            .filter(|first| is_numeric(&first.entry) || is_numeric(&entry));
        if let Some(first) =
            resolved.get(*first_by_name.entry(entry.name()).or_insert(index)).or(same_key)
        {
            let consequence = match key.pmid() {
                Some(_) => "will never be shown",
                None => "hides the earlier one: a PMDA shows the last entry for an instance domain",
            };
            findings.add(DUPLICATE_HELP, |rule| {
                duplicate_finding(rule, &entry, &first.entry, consequence)
            });
        }
        resolved.push(Resolved { key, entry });
    }
    resolved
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

fn unknown_entry_finding(rule: Rule, entry: &Entry<'_>, namespace: &Namespace<'_>) -> Finding {
    let name = str_or_empty(entry.name());
    let finding = |what: &str, help: &str| {
        Finding::new(rule, entry.span(), format!("{} {what}", quoted(entry.name())), help)
    };
    let cleaned = name.trim_matches([':', ',', ';', '.', '-', '=', '@', '"']).replace(':', ".");
    let is_numeric = |name: &str| parse_numbers(name, &|_| Some(0)).is_some();
    if namespace.get(name).is_some() {
        finding(
            "is a group, and only metrics can have help text",
            "name one of the metrics below it",
        )
    } else if cleaned != name && (is_numeric(&cleaned) || namespace.pmid(&cleaned).is_some()) {
        did_you_mean(
            finding("contains punctuation that is not valid in the name of an entry", ""),
            entry.span(),
            &cleaned,
        )
    } else if name.starts_with(|c: char| c.is_ascii_digit()) {
        let help = "write `domain.cluster.item` or `domain.serial`, with each number in range";
        finding("is not a valid PMID or instance domain", help)
    } else if is_numeric(name) {
        let help = "replace the symbol with the domain's number, as a PMDA's Install script does";
        finding("has a symbol instead of a domain number", help)
    } else {
        finding("is not a metric in the namespace", "add it to the namespace, or remove this entry")
    }
}

/// Returns the finding for a numeric entry whose PMID belongs to no metric. newhelp accepts such
/// entries without checking them.
pub fn unknown_pmid(Resolved { key, entry }: &Resolved<'_>) -> Finding {
    let message = format!("no metric in the namespace has PMID {key}");
    let help = "write the metric's name, or remove this entry";
    Finding::new(UNKNOWN_HELP, entry.span(), message, help)
}

/// Adds a suggestion of the intended metric to an `unknown-help` finding. The search is slow, so
/// call this only for findings that will be shown.
pub fn with_guess(finding: Finding, namespace: &Namespace<'_>) -> Finding {
    let span = finding.span.clone();
    let name = str_or_empty(span.bytes());
    let is_explained = finding.fix.is_some() || namespace.get(name).is_some();
    if finding.rule != UNKNOWN_HELP || is_explained || parse_numbers(name, &|_| Some(0)).is_some() {
        return finding;
    }
    // A common mistake is to omit the PMDA's top-level name.
    let mut prefixed_names =
        namespace.root().children().take(100).map(|(top, _)| format!("{top}.{name}"));
    match namespace
        .near(name)
        .or_else(|| prefixed_names.find(|name| namespace.pmid(name).is_some()))
    {
        Some(near) => did_you_mean(finding, span.clone(), &near),
        None => finding,
    }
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

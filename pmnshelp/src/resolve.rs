//! Finds what each entry is about.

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
        why: "An entry names no metric of the namespace. A PMID counts if a metric has it, or if \
              its domain has a dynamic subtree.",
        bad: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n@ load Load\n') -",
        ),
        good: Command(r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n') -"),
    }
    DUPLICATE_HELP = "duplicate-help", Forgiven, Help {
        why: "A metric or an instance domain has two entries. Agents show only a metric's first, \
              and an instance domain's last. Two names with one PMID may each have an entry, but \
              newhelp refuses the second if it directly follows the first.",
        bad: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n@ up Since boot\n') -",
        ),
        good: Command(
            r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\nSince boot\n') -",
        ),
    }
}

/// A repeat that costs its entry, where [`DUPLICATE_HELP`] only shadows one.
const DROPPED_DUPLICATE: Rule = DUPLICATE_HELP.with_severity(Severity::Error);

/// An entry that goes into the database.
#[derive(Debug)]
pub struct Resolved<'f> {
    pub key: Key,
    pub entry: Entry<'f>,
}

/// Reads `files` and gives each entry its key. `domain` knows names that may stand for a domain,
/// as in `SIMPLE.0`.
///
/// Of several entries, agents show a metric's first and an instance domain's last. PCP's newhelp
/// writes them all, except one that directly follows its twin and is not the second of all.
/// So does this, to give the same bytes.
pub fn resolve<'f>(
    files: impl IntoIterator<Item = &'f Arc<SourceFile>>,
    namespace: &Namespace<'_>,
    domain: &dyn Fn(&str) -> Option<u32>,
    findings: &mut Findings,
) -> Vec<Resolved<'f>> {
    let entries: Vec<_> = files.into_iter().flat_map(|file| parse(file, findings)).collect();
    let mut resolved: Vec<Resolved<'f>> = Vec::with_capacity(entries.len());
    // Aliases may each have an entry, so a repeat is a key with the same name, or with numbers.
    let mut firsts: HashMap<Key, usize> = HashMap::new();
    let mut firsts_by_name: HashMap<&[u8], usize> = HashMap::new();
    for entry in entries {
        let name = str_or_empty(entry.name());
        let Some(key) =
            Key::from_name(name, namespace).or_else(|| Key::from_numbers(&numbers(name, domain)?))
        else {
            findings.add(UNKNOWN_HELP, |rule| unknown(rule, &entry, namespace));
            continue;
        };
        if let [_, .., previous] = resolved.as_slice() {
            if previous.key == key {
                findings.add(DROPPED_DUPLICATE, |rule| {
                    repeated(rule, &entry, &previous.entry, "is left out")
                });
                continue;
            }
        }
        let index = resolved.len();
        let is_numeric = |entry: &Entry<'_>| numbers(str_or_empty(entry.name()), domain).is_some();
        let same_key = resolved
            .get(*firsts.entry(key).or_insert(index))
            .filter(|first| is_numeric(&first.entry) || is_numeric(&entry));
        if let Some(first) =
            resolved.get(*firsts_by_name.entry(entry.name()).or_insert(index)).or(same_key)
        {
            let fate = match key.pmid() {
                Some(_) => "will never be shown",
                None => "hides the earlier one: agents show an instance domain's last",
            };
            findings.add(DUPLICATE_HELP, |rule| repeated(rule, &entry, &first.entry, fate));
        }
        resolved.push(Resolved { key, entry });
    }
    resolved
}

/// Bytes that are no UTF-8 are no name either.
fn str_or_empty(bytes: &[u8]) -> &str {
    std::str::from_utf8(bytes).unwrap_or_default()
}

/// The fields of `1.2` or `1.2.3`, with one too many if there are more.
fn numbers(name: &str, domain: &dyn Fn(&str) -> Option<u32>) -> Option<Vec<u32>> {
    let number = |field: &str| {
        field.bytes().all(|byte| byte.is_ascii_digit()).then(|| field.parse().ok())?
    };
    let (first, rest) = name.split_once('.')?;
    let rest = rest.split('.').take(3).map(number);
    [number(first).or_else(|| domain(first))].into_iter().chain(rest).collect()
}

fn unknown(rule: Rule, entry: &Entry<'_>, namespace: &Namespace<'_>) -> Finding {
    let name = str_or_empty(entry.name());
    let finding = |what: &str, help: &str| {
        Finding::new(rule, entry.span(), format!("{} {what}", quoted(entry.name())), help)
    };
    let core = name.trim_matches([':', ',', ';', '.', '-', '=', '@', '"']).replace(':', ".");
    let is_numeric = |name: &str| numbers(name, &|_| Some(0)).is_some();
    if namespace.get(name).is_some() {
        finding("is a group, and only metrics have help", "name one of the metrics below it")
    } else if core != name && (is_numeric(&core) || namespace.pmid(&core).is_some()) {
        did_you_mean(finding("has a mark that belongs in no name", ""), entry.span(), &core)
    } else if name.starts_with(|c: char| c.is_ascii_digit()) {
        let help = "write `domain.cluster.item` or `domain.serial`, with each number in range";
        finding("is no PMID or instance domain", help)
    } else if is_numeric(name) {
        let help = "write the domain's number, as an agent's Install script does";
        finding("has a name for its domain", help)
    } else {
        finding("is no metric of the namespace", "add it to the namespace, or remove this entry")
    }
}

/// The finding for an entry whose numbers are no metric's PMID. newhelp takes those on trust.
pub fn unknown_pmid(Resolved { key, entry }: &Resolved<'_>) -> Finding {
    let message = format!("no metric of the namespace has PMID {key}");
    let help = "write the metric's name, or remove this entry";
    Finding::new(UNKNOWN_HELP, entry.span(), message, help)
}

/// A finding of an unknown entry, with the metric that it may be meant for. The search is slow, so
/// it is made only for findings that will be shown.
pub fn with_guess(finding: Finding, namespace: &Namespace<'_>) -> Finding {
    let span = finding.span.clone();
    let name = str_or_empty(span.bytes());
    let is_explained = finding.fix.is_some() || namespace.get(name).is_some();
    if finding.rule != UNKNOWN_HELP || is_explained || numbers(name, &|_| Some(0)).is_some() {
        return finding;
    }
    // The agent's own top-level name is easily left out.
    let mut tops = namespace.root().children().take(100).map(|(top, _)| format!("{top}.{name}"));
    match namespace.near(name).or_else(|| tops.find(|name| namespace.pmid(name).is_some())) {
        Some(near) => did_you_mean(finding, span.clone(), &near),
        None => finding,
    }
}

fn repeated(rule: Rule, entry: &Entry<'_>, first: &Entry<'_>, fate: &str) -> Finding {
    let message = format!("{} has help already, so this entry {fate}", quoted(entry.name()));
    Finding::new(rule, entry.span(), message, "join the two entries, or correct the name of one")
        .and(first.span(), "its help is here")
}

//! Reports the problems that newhelp would find in help entries, and suggests what each unknown entry
//! was most likely meant for.

use pmns_syntax::internal::{Fix, counted};
use pmns_syntax::limits::{MAX_FINDINGS, MAX_LINE_BYTES};
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Span, text};
use pmns_tree::internal::did_you_mean;
use pmnshelp::internal::{Demand, unknown_pmid, with_guess};

use super::candidate::{About, Candidate, Candidates};
use crate::model::Model;
use crate::notice::Notice;
use crate::source::Help;

/// Maximum number of undocumented metrics to try as the intended name of an unknown entry.
const MAX_GUESSES: usize = 1000;

pub(crate) fn check(model: &Model<'_>, candidates: &mut Candidates) {
    let help = &model.help;
    let unknown = candidates.add_all(help.unknown_names.clone());
    let undocumented = if unknown.is_empty() { Vec::new() } else { undocumented_metrics(model) };
    for candidate in unknown.iter_mut().take(MAX_FINDINGS) {
        suggest_intended_name(candidate, model, &undocumented);
    }
    for &index in &help.unknown_pmids {
        candidates.add(unknown_pmid(&help.entries[index])).about_its_line();
    }
    if let Some(source) = help.sources.first().filter(|_| model.all_names().is_unknown()) {
        let path = text::path(source.file.name());
        let mut skipped =
            format!("errors in the namespace prevent \"{path}\" from being fully checked");
        if help.unchecked_count > 0 {
            skipped += &format!(": {} skipped", counted(help.unchecked_count, "name"));
        }
        candidates.notices.push(Notice::Skipped(skipped));
    }
}

pub(crate) fn check_texts(model: &Model<'_>, candidates: &mut Candidates) {
    let mut findings = candidates.new_list();
    for resolved in &model.help.entries {
        pmnshelp::internal::check_texts(&resolved.entry, Demand::Either, &mut findings);
    }
    candidates.add_all(findings);
}

fn undocumented_metrics(model: &Model<'_>) -> Vec<String> {
    let mut names = Vec::new();
    model.namespace.for_each_metric(|name, leaf| {
        if names.len() < MAX_GUESSES && model.help.of_metric(leaf.pmid()).known().is_none() {
            names.push(name.to_owned());
        }
    });
    names
}

/// Adds a suggestion to the `candidate` for an unknown entry, and records which metrics or instance
/// domains the entry may have been meant for.
fn suggest_intended_name(candidate: &mut Candidate, model: &Model<'_>, undocumented: &[String]) {
    let namespace = &model.namespace;
    let name = String::from_utf8_lossy(candidate.finding.span.bytes()).into_owned();
    candidate.finding =
        suggest_symbol(with_guess(candidate.finding.clone(), namespace), &name, model.help.sources);
    let near = match &candidate.finding.fix {
        Some(Fix::Suggested(edits)) => {
            edits.last().map(|edit| String::from_utf8_lossy(&edit.text).into_owned())
        }
        _ => None,
    };
    let is_metric = near.as_ref().is_some_and(|near| namespace.pmid(near).is_some());
    let on_line =
        if is_metric { None } else { metric_on_line(&candidate.finding.span, undocumented) };
    if let Some(meant) = &on_line {
        candidate.finding.help = format!("did you mean {}, followed by a space?", quoted(meant));
    }
    for meant in [near, on_line, Some(name)].into_iter().flatten() {
        candidate.about(About::help_for(&meant, namespace));
    }
}

/// Adds a suggestion to `finding` if `name` seems to start with a misspelt domain symbol, as in `@
/// queue.0`.
fn suggest_symbol(finding: Finding, name: &str, help: &[Help]) -> Finding {
    let parts =
        name.split_once('.').filter(|(_, rest)| rest.starts_with(|c: char| c.is_ascii_digit()));
    let near = parts.and_then(|(symbol, rest)| {
        let near = help.iter().find_map(|help| help.symbols.near(symbol))?;
        Some(format!("{near}.{rest}"))
    });
    match near {
        Some(near) => did_you_mean(finding.clone(), finding.span, &near),
        None => finding,
    }
}

/// Returns the longest of `names` that the line containing `span` starts with, ignoring spaces and
/// punctuation.
fn metric_on_line(span: &Span, names: &[String]) -> Option<String> {
    let letters = |text: &[u8]| -> Vec<u8> {
        text.iter().take(MAX_LINE_BYTES).copied().filter(u8::is_ascii_alphanumeric).collect()
    };
    let line = letters(span.whole_line().bytes());
    let matching = names
        .iter()
        .filter(|name| name.contains('.') && line.starts_with(&letters(name.as_bytes())));
    matching.max_by_key(|name| name.len()).cloned()
}

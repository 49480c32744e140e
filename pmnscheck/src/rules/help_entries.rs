//! Reports the problems that newhelp would find in help entries, and suggests what each unknown entry
//! was most likely meant for.

use pmns_syntax::internal::counted;
use pmns_syntax::limits::{MAX_FINDINGS, MAX_LINE_BYTES};
use pmns_syntax::text::quoted;
use pmns_syntax::{Span, text};
use pmnshelp::internal::rules::UNKNOWN_HELP;
use pmnshelp::internal::{Demand, Entry, empty_texts, intended_name, unknown_entry, unknown_pmid};

use crate::candidates::{About, Candidate, Candidates};
use crate::model::Model;
use crate::notice::{Notice, Skip};
use crate::source::Help;

/// Maximum number of undocumented metrics to try as the intended name of an unknown entry.
const MAX_GUESSES: usize = 1000;

pub(crate) fn check(model: &Model<'_>, candidates: &mut Candidates<'_>) {
    let help = &model.help;
    let undocumented =
        if help.unknown_names.is_empty() { Vec::new() } else { undocumented_metrics(model) };
    for (index, entry) in help.unknown_names.iter().enumerate() {
        let guess = if index < MAX_FINDINGS {
            Guess::of(entry, model, &undocumented)
        } else {
            Guess::default()
        };
        let name = String::from_utf8_lossy(entry.name());
        let meant = [guess.name.as_deref(), guess.joined_to_text.as_deref(), Some(&name)];
        let mut candidate = Candidate::at(UNKNOWN_HELP, entry.span());
        for meant in meant.into_iter().flatten() {
            candidate = candidate.about(About::help_for(meant, &model.namespace));
        }
        candidates.add(candidate, |_| {
            let mut finding = unknown_entry(entry, &model.namespace, guess.name.as_deref());
            if let Some(meant) = &guess.joined_to_text {
                finding.help = format!("did you mean {}, followed by a space?", quoted(meant));
            }
            finding.with_metric(entry.name())
        });
    }
    for resolved in help.unknown_pmids.iter().map(|&index| &help.entries[index]) {
        let candidate = Candidate::at(UNKNOWN_HELP, resolved.entry.span()).about_its_line();
        candidates.add(candidate, |_| unknown_pmid(resolved));
    }
    if let Some(source) = help.sources.first().filter(|_| model.all_names().is_unknown()) {
        let path = text::path(source.file.name());
        let mut skipped =
            format!("errors in the namespace prevent \"{path}\" from being fully checked");
        if help.unchecked_count > 0 {
            skipped += &format!(": {} skipped", counted(help.unchecked_count, "name"));
        }
        candidates.notice(Notice::Skipped(Skip::HelpText, skipped));
    }
}

pub(crate) fn check_texts(model: &Model<'_>, candidates: &mut Candidates<'_>) {
    for resolved in &model.help.entries {
        for finding in empty_texts(&resolved.entry, Demand::Either) {
            candidates.add(Candidate::of(&finding), |_| finding);
        }
    }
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

/// What an unknown entry may have been meant for.
#[derive(Default)]
struct Guess {
    /// A name that the entry's name is a likely misspelling of.
    name: Option<String>,
    /// A metric whose name the entry's line starts with, if the space after it were there.
    joined_to_text: Option<String>,
}

impl Guess {
    fn of(entry: &Entry<'_>, model: &Model<'_>, undocumented: &[String]) -> Self {
        let name = with_similar_symbol(&String::from_utf8_lossy(entry.name()), model.help.sources)
            .or_else(|| intended_name(entry, &model.namespace));
        let is_metric = name.as_ref().is_some_and(|name| model.namespace.pmid(name).is_some());
        let joined_to_text =
            if is_metric { None } else { metric_on_line(&entry.span(), undocumented) };
        Self { name, joined_to_text }
    }
}

/// Corrects `name` if it seems to start with a misspelt domain symbol, as in `@ queue.0`.
fn with_similar_symbol(name: &str, help: &[Help]) -> Option<String> {
    let (symbol, rest) = name.split_once('.')?;
    if !rest.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let near = help.iter().find_map(|help| help.symbols.near(symbol))?;
    Some(format!("{near}.{rest}"))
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

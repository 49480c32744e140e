//! Reports domain symbols that Install would not replace with their numbers.

use std::collections::HashSet;

use memchr::memmem;
use pmns_syntax::internal::{Fix, TextEdit};
use pmns_syntax::limits::MAX_FINDINGS;
use pmns_syntax::text::{self, quoted};
use pmns_syntax::{Finding, Span, Unit};
use pmns_tree::internal::did_you_mean;
use pmns_tree::rules::UNDEFINED_MACRO;
use pmnshelp::internal::Resolved;

use crate::candidates::{Candidate, Candidates};
use crate::model::Model;
use crate::model::names::ParsedFile;
use crate::source::Help;

pmns_syntax::rules! {
    UNREPLACED_SYMBOL = "unreplaced-symbol", Error, Names, fixable {
        why: "The Install script replaces only the PMDA's own domain symbol with its number. In a \
              fragment it replaces the first `SYMBOL:` on each line, and in a help source it \
              replaces `@ SYMBOL.` at the start of a line. Any other symbol is left as it is, and \
              PCP cannot read it.",
        bad: Dir(
            "echo '#define QUEUE 402' >domain.h\necho 'length LINUX:0:0' >pmns\n\
             echo '@ length Jobs' >help",
        ),
        good: Dir(
            "echo '#define QUEUE 402' >domain.h\necho 'length QUEUE:0:0' >pmns\n\
             echo '@ length Jobs' >help",
        ),
    }
}

pub(crate) fn check_namespace(model: &Model<'_>, candidates: &mut Candidates<'_>) {
    model.all_files().for_each(|file| check_file(file, candidates));
}

fn check_file(
    ParsedFile { source, symbols: used, .. }: &ParsedFile<'_>,
    candidates: &mut Candidates<'_>,
) {
    let unit = &source.unit;
    let mut first_uses: Vec<_> =
        used.iter().filter_map(|symbol| Some((uses(unit, symbol).next()?, symbol))).collect();
    first_uses.sort();
    let first_used = first_uses.first().map(|(_, symbol)| *symbol);
    let Some(own) = source.symbols.own.as_ref().map(|own| &own.symbol).or(first_used) else {
        return;
    };
    let span_at = |offset, symbol: &str| unit.span(unit.word_at(offset).part(0..symbol.len()));
    for (offset, symbol) in first_uses.into_iter().filter(|(_, symbol)| *symbol != own) {
        let candidate = Candidate::at(UNREPLACED_SYMBOL, span_at(offset, symbol));
        candidates.add(candidate, |at| foreign_symbol(at.span.clone(), symbol, own));
    }
    if !used.contains(own) {
        return;
    }
    let pattern = format!("{own}:");
    let finder = memmem::Finder::new(&pattern);
    let mut line: Option<Span> = None;
    let mut replaced = None;
    for span in uses(unit, own).map(|offset| span_at(offset, own)) {
        if !line.as_ref().is_some_and(|line| line.contains(&span)) {
            let whole = line.insert(span.whole_line());
            replaced = finder.find(whole.bytes()).map(|at| whole.range().start + at);
        }
        if replaced != Some(span.range().start) {
            candidates.add(Candidate::at(UNREPLACED_SYMBOL, span), |at| {
                let message = format!(
                    "Install replaces only the first {} on a line, so this symbol is not replaced",
                    quoted(&pattern)
                );
                let help = "put the entry on its own line, with no space before the colon";
                at.finding(message, help)
            });
        }
    }
}

/// Returns the offsets at which `symbol` is used as the domain field of a PMID.
fn uses<'u>(unit: &'u Unit, symbol: &'u str) -> impl Iterator<Item = u32> {
    let text = unit.text();
    memmem::find_iter(text.as_bytes(), symbol)
        .filter(move |&at| {
            let is_word_start = !text[..at].ends_with(|c: char| c.is_alphanumeric() || c == '_');
            is_word_start && text[at + symbol.len()..].trim_start().starts_with(':')
        })
        .filter_map(|at| at.try_into().ok())
}

/// Returns the finding for a `symbol` that is not the PMDA's own. `own` is empty if there is no symbol to
/// suggest instead.
fn foreign_symbol(span: Span, symbol: &str, own: &str) -> Finding {
    let name = span.moved_to(span.range().start..span.range().start + symbol.len());
    let (message, help) = if own.is_empty() {
        (format!("Install would not replace {} with a number", quoted(symbol)), "the number".into())
    } else {
        let own = quoted(own);
        (format!("Install replaces only {own} with its number, not {}", quoted(symbol)), own)
    };
    let help =
        format!("write {help}; or, if you mean another PMDA's domain, write that domain's number");
    let fix = if own.is_empty() {
        None
    } else {
        Some(Fix::Suggested(vec![TextEdit::replace(name, own)]))
    };
    Finding::new(UNREPLACED_SYMBOL, span, message, help).with_fix(fix)
}

pub(crate) fn check_help(model: &Model<'_>, candidates: &mut Candidates<'_>) {
    let mut domains = HashSet::new();
    model.namespace.for_each_metric(|_, leaf| domains.extend([leaf.pmid().domain()]));
    for entry in &model.help.entries {
        let span = entry.entry.span();
        let source =
            model.help.sources.iter().find(|source| source.file.name() == span.file().name());
        if let Some(finding) = source.and_then(|source| check_entry(source, entry, &domains)) {
            candidates.add(Candidate::of(&finding), |_| finding);
        }
    }
}

/// Returns a finding if Install would not replace the symbol in an entry of `help`. `domains` are the
/// domains that the namespace uses.
fn check_entry(
    help: &Help,
    Resolved { key, entry }: &Resolved<'_>,
    domains: &HashSet<u32>,
) -> Option<Finding> {
    let name = std::str::from_utf8(entry.name()).ok()?;
    let (symbol, rest) = name.split_once('.')?;
    if symbol.starts_with(|c: char| c.is_ascii_digit())
        || !rest.starts_with(|c: char| c.is_ascii_digit())
        || help.symbols.is_given(symbol)
        || help.symbols.number(symbol).is_none()
    {
        return None;
    }
    let span = entry.span();
    match &help.symbols.own {
        Some(own) if own.symbol != symbol && !own.symbol.is_empty() => {
            return Some(foreign_symbol(span, symbol, &own.symbol));
        }
        Some(own) if own.number == key.domain() => {}
        None if domains.contains(&key.domain()) => {}
        _ => return Some(foreign_symbol(span, symbol, "")),
    }
    let start = &span.file().bytes()[span.line_start()..span.range().start];
    // A no-break space has already been reported by the encoding check.
    let is_exact = start == b"@ " || !start.is_ascii();
    if is_exact {
        return None;
    }
    let message = format!(
        "Install replaces this symbol only if the line starts with exactly {}",
        quoted(format!("@ {symbol}."))
    );
    let gap = span.moved_to(span.line_start() + 1..span.range().start);
    let finding =
        Finding::new(UNREPLACED_SYMBOL, span, message, "write exactly one space after the `@`");
    Some(finding.with_fix(Fix::Safe(vec![TextEdit::replace(gap, " ")])))
}

/// Improves the advice for undefined macros, using the symbols in the source's `domain.h` and in
/// `stdpmid`.
pub(super) fn improve_macro_advice(ParsedFile { source, input, .. }: &mut ParsedFile<'_>) {
    let mut guesses = 0..MAX_FINDINGS;
    input.findings.revise(|mut finding| {
        let span = finding.span.clone();
        let is_domain = !span.file().bytes()[..span.range().start].trim_ascii_end().ends_with(b":");
        if finding.rule != UNDEFINED_MACRO
            || !is_domain
            || finding.fix.is_some()
            || guesses.next().is_none()
        {
            return Some(finding);
        }
        let symbol = String::from_utf8_lossy(span.bytes());
        let is_in_header =
            source.symbols.header().is_some_and(|header| header.macro_number(&symbol).is_some());
        if source.unit.macro_value(&symbol).is_some() {
            return Some(finding);
        } else if is_in_header {
            let (file, line) = (source.unit.file(), "#include \"domain.h\"");
            finding.help = format!("add `{line}` at the top of \"{}\"", text::path(file.name()));
            let edit = TextEdit::before(&Span::new(file, 0..0), [line, file.line_end()].concat());
            return Some(finding.with_fix(Fix::Suggested(vec![edit])));
        }
        Some(match source.symbols.near(&symbol) {
            Some(near) => did_you_mean(finding, span.clone(), near),
            None => finding,
        })
    });
}

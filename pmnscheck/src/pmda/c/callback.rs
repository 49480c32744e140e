//! Detects help text that a PMDA serves from its code, and that therefore needs no entry in the
//! help source.
//!
//! Such text comes from the PMDA's `text` callback. If a directory has a compiled PMDA (`pmdaNAME`
//! or `pmda_NAME.so`) but no C source, the callback cannot be read. The metrics that have no entry
//! then get a single note instead of `missing-help` findings.

use std::collections::HashSet;
use std::ops::Range;

use super::constants::Constants;
use super::file::File;
use super::tokens::Code;
use super::tree::Field;

/// The libpcp_pmda functions that look up help text. A callback that only calls these serves no
/// text of its own.
const LOOKUP_FUNCTIONS: [&str; 2] = ["pmdaText", "pmdaDynamicLookupText"];

/// The help text that the PMDA's own `text` callback serves.
#[derive(Debug, Default)]
pub struct ServedHelp {
    /// True if the callback serves its own text for metrics.
    pub for_metrics: bool,
    /// The clusters that the callback tests for, if any.
    pub clusters: HashSet<u32>,
    /// True if the callback serves its own text for instance domains.
    pub for_indoms: bool,
}

pub(super) fn read<'f>(files: &'f [File<'f>], constants: &mut Constants<'f>) -> ServedHelp {
    let mut callbacks = HashSet::new();
    for File { code, tree, .. } in files {
        let fields = tree.lists.iter().flat_map(|list| &list.fields);
        for Field { target, value } in fields.filter(|field| field.name(code) == "text") {
            if let [.., "version", _, _, _, _] = code.last_tokens(target.clone())[..] {
                callbacks.insert(code.at(value.start));
            }
        }
    }
    callbacks.retain(|name| *name != "NULL" && !LOOKUP_FUNCTIONS.contains(name));
    let mut served = ServedHelp::default();
    for (index, File { code, .. }) in files.iter().enumerate() {
        for at in 0..code.len() {
            if callbacks.is_empty() {
                return served;
            }
            let Some(function) = Function::at(code, at) else { continue };
            if !callbacks.remove(code.at(at)) || !function.serves_own_text(code) {
                continue;
            }
            let mentions = |name: &str| function.body.clone().any(|at| code.at(at) == name);
            let (metrics, indoms) = (mentions("PM_TEXT_PMID"), mentions("PM_TEXT_INDOM"));
            served.for_metrics |= metrics || !indoms;
            served.for_indoms |= indoms || !metrics;
            let compared = function.body.clone().filter_map(|at| compared_cluster(code, at));
            served
                .clusters
                .extend(compared.filter_map(|at| constants.number(index, code, at..at + 1)));
        }
    }
    // A callback that is not defined in these files could serve any text.
    if !callbacks.is_empty() {
        served = ServedHelp { for_metrics: true, clusters: HashSet::new(), for_indoms: true };
    }
    served
}

struct Function {
    /// The index of the `(` that opens the parameter list.
    parameters: usize,
    body: Range<usize>,
}

impl Function {
    /// Returns the function whose name is the token `at`, if this is the function's definition.
    fn at(code: &Code<'_>, at: usize) -> Option<Self> {
        if code.at(at + 1) != "(" {
            return None;
        }
        let close = code.closing_bracket(at + 1)?;
        if code.at(close + 1) != "{" {
            return None;
        }
        let end = code.closing_bracket(close + 1)?;
        let is_in_block = token_before_bracket(code, at) == ")";
        (!is_in_block).then_some(Self { parameters: at + 1, body: close + 2..end })
    }

    /// True if the callback changes the requested identifier, or uses the buffer for anything other
    /// than passing it to a lookup function.
    fn serves_own_text(&self, code: &Code<'_>) -> bool {
        let last_words = code.items(self.parameters).filter_map(Iterator::max);
        let names: Vec<_> = last_words.take(3).map(|at| code.at(at)).collect();
        let [ident, _, buffer] = names[..] else { return true };
        self.body.clone().any(|at| {
            let is_passed_on = LOOKUP_FUNCTIONS.contains(&token_before_bracket(code, at));
            let is_changed = code.at(at) == ident && code.at(at + 1) == "=";
            let asks_for_another =
                LOOKUP_FUNCTIONS.contains(&code.at(at)) && code.at(at + 2) != ident;
            is_changed || asks_for_another || (code.at(at) == buffer && !is_passed_on)
        })
    }
}

/// Returns the token before the bracket that encloses the token `at`, such as the name of the
/// function being called.
fn token_before_bracket<'t>(code: &Code<'t>, at: usize) -> &'t str {
    code.enclosing_bracket(at).and_then(|open| open.checked_sub(1)).map_or("", |word| code.at(word))
}

/// If a comparison such as `pmID_cluster(pmid) == X` starts at the token `at`, returns the index of
/// `X`.
fn compared_cluster(code: &Code<'_>, at: usize) -> Option<usize> {
    let operator = code.closing_bracket(at + 1).unwrap_or(at) + 1;
    (code.at(at).ends_with("cluster") && code.at(operator) == "==").then_some(operator + 1)
}

//! Help that an agent serves from its code, and so needs no entry for.

use std::collections::HashSet;
use std::ops::Range;

use super::constants::Constants;
use super::file::File;
use super::tokens::Code;
use super::tree::Field;

/// The library's functions that look a text up. A callback that only calls these adds none.
const LOOK_UPS: [&str; 2] = ["pmdaText", "pmdaDynamicLookupText"];

/// What the agent's own `text` callback answers.
#[derive(Debug, Default)]
pub struct ServedHelp {
    /// Whether it has texts of its own for metrics.
    pub for_metrics: bool,
    /// The clusters that it singles out, if any.
    pub clusters: HashSet<u32>,
    /// Whether it has texts of its own for instance domains.
    pub for_indoms: bool,
}

pub(super) fn read<'f>(files: &'f [File<'f>], constants: &mut Constants<'f>) -> ServedHelp {
    let mut callbacks = HashSet::new();
    for File { code, tree, .. } in files {
        let fields = tree.lists.iter().flat_map(|list| &list.fields);
        for Field { target, value } in fields.filter(|field| field.name(code) == "text") {
            if let [.., "version", _, _, _, _] = code.ending(target.clone())[..] {
                callbacks.insert(code.at(value.start));
            }
        }
    }
    callbacks.retain(|name| *name != "NULL" && !LOOK_UPS.contains(name));
    let mut served = ServedHelp::default();
    for (index, File { code, .. }) in files.iter().enumerate() {
        for at in 0..code.len() {
            if callbacks.is_empty() {
                return served;
            }
            let Some(function) = Function::at(code, at) else { continue };
            if !callbacks.remove(code.at(at)) || !function.has_texts(code) {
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
    // A callback that is not in these files may answer anything.
    if !callbacks.is_empty() {
        served = ServedHelp { for_metrics: true, clusters: HashSet::new(), for_indoms: true };
    }
    served
}

struct Function {
    /// The bracket that opens them.
    parameters: usize,
    body: Range<usize>,
}

impl Function {
    /// The function whose name is at `at`, if this is its definition.
    fn at(code: &Code<'_>, at: usize) -> Option<Self> {
        let close = code.partner(at + 1).filter(|_| code.at(at + 1) == "(")?;
        let end = code.partner(close + 1).filter(|_| code.at(close + 1) == "{")?;
        let is_in_block = word_before_bracket(code, at) == ")";
        (!is_in_block).then_some(Self { parameters: at + 1, body: close + 2..end })
    }

    /// Whether it changes what is asked for, or does more with the buffer than pass it on.
    fn has_texts(&self, code: &Code<'_>) -> bool {
        let last_words = code.items(self.parameters).filter_map(Iterator::max);
        let names: Vec<_> = last_words.take(3).map(|it| code.at(it)).collect();
        let [ident, _, buffer] = names[..] else { return true };
        self.body.clone().any(|at| {
            let is_passed_on = LOOK_UPS.contains(&word_before_bracket(code, at));
            let is_changed = code.at(at) == ident && code.at(at + 1) == "=";
            let asks_for_another = LOOK_UPS.contains(&code.at(at)) && code.at(at + 2) != ident;
            is_changed || asks_for_another || (code.at(at) == buffer && !is_passed_on)
        })
    }
}

/// What the bracket around the token `at` follows, such as the name of a function.
fn word_before_bracket<'t>(code: &Code<'t>, at: usize) -> &'t str {
    code.parent(at).and_then(|open| open.checked_sub(1)).map_or("", |word| code.at(word))
}

/// The token that a PMID's cluster is compared with, if that comparison starts at `at`.
fn compared_cluster(code: &Code<'_>, at: usize) -> Option<usize> {
    let sign = code.partner(at + 1).unwrap_or(at) + 1;
    (code.at(at).ends_with("cluster") && code.at(sign) == "==").then_some(sign + 1)
}

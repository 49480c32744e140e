//! Detects code that may change the instance domains in a PMDA's tables at run time. It does not
//! follow control flow, so a write anywhere in the PMDA counts.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use pmns_syntax::SourceFile;

use super::as_text;
use super::tokens::{Code, MAX_TOKENS, is_identifier};

/// The types and the members that contain an instance domain.
const TYPES: [&str; 3] = ["pmdaIndom", "pmdaMetric", "pmDesc"];
const MEMBERS: [&str; 3] = ["it_indom", "indom", "m_desc"];
const COPY_FUNCTIONS: [&str; 3] = ["memcpy", "memmove", "memset"];

/// True if any of `sources` may change an instance domain in one of the arrays called `tables`.
pub(super) fn may_change_indoms(sources: &[Arc<SourceFile>], tables: &[&str]) -> bool {
    sources.iter().any(|source| {
        let text = as_text(source.bytes());
        let code = Code::read(&text, 0..text.len());
        if code.size() > MAX_TOKENS {
            return true;
        }
        let mut variables = declared_variables(&code);
        variables.extend(tables);
        let changes = |code: &Code<'_>| {
            (0..code.len()).any(|at| {
                let word = code.at(at);
                (MEMBERS.contains(&word) && writes_member(code, at))
                    || (variables.contains(word) && writes_element(code, at))
                    || (tables.contains(&word) && is_passed_to_function(code, at))
            })
        };
        let mut directives = code.directives.iter();
        changes(&code)
            || directives.any(|directive| {
                changes(&Code::read(&text, directive.range.start + 1..directive.range.end))
            })
    })
}

/// True if `target` is the operand of an assignment, an increment or a decrement, or if its address
/// is taken.
pub(super) fn is_written(code: &Code<'_>, target: Range<usize>) -> bool {
    let preceding = [before(code, target.start, 2), before(code, target.start, 1)];
    let is_address = matches!(preceding, [_, "&"] | ["&", "("]) && preceding != ["&", "&"];
    is_address || is_assigned(code, target.end) || matches!(preceding, ["+", "+"] | ["-", "-"])
}

/// True if an assignment operator, `++` or `--` starts at the token `at`.
fn is_assigned(code: &Code<'_>, at: usize) -> bool {
    matches!(
        [code.at(at), code.at(at + 1)],
        ["=", _]
            | ["+" | "-" | "*" | "/" | "%" | "|" | "&" | "^" | "<<" | ">>", "="]
            | ["+", "+"]
            | ["-", "-"]
    )
}

/// Returns the token that is `distance` tokens before `at`, or an empty string.
fn before<'t>(code: &Code<'t>, at: usize, distance: usize) -> &'t str {
    at.checked_sub(distance).map_or("", |index| code.at(index))
}

/// Returns the names that are declared with one of [`TYPES`], or as a pointer to one.
fn declared_variables<'t>(code: &Code<'t>) -> HashSet<&'t str> {
    (0..code.len()).filter(|&at| is_declared(code, at)).map(|at| code.at(at)).collect()
}

fn is_declared(code: &Code<'_>, at: usize) -> bool {
    let distance = if before(code, at, 1) == "*" { 2 } else { 1 };
    is_identifier(code.at(at)) && TYPES.contains(&before(code, at, distance))
}

/// True if the member at the token `at` is assigned outside an initialiser, or has its address
/// taken.
fn writes_member(code: &Code<'_>, at: usize) -> bool {
    /// Maximum number of members and subscripts to follow back to the start of an expression.
    const MAX_STEPS: usize = 16;
    let mut start = at;
    for _ in 0..MAX_STEPS {
        if !matches!(before(code, start, 1), "." | "->") {
            break;
        }
        start = match before(code, start, 2) {
            // A designator, as in `{ .indom = 1 }`.
            "{" | "," | "" => return false,
            "]" | ")" => code.opening_bracket(start - 2).unwrap_or(0).saturating_sub(1),
            _ => start - 2,
        };
    }
    // A designator that follows an index, as in `{ [0].indom = 1 }`, is counted as a write.
    let is_member = start != at;
    // PMDAs often keep a pointer to a `pmdaIndom` in a member of their own called `indom`.
    let stores_pointer = code.at(at + 1) == "=" && code.at(at + 2) == "&";
    let is_whole_target = !matches!(code.at(at + 1), "." | "->");
    is_member && is_whole_target && !stores_pointer && is_written(code, start..at + 1)
}

/// True if a whole element is overwritten through the array or pointer at the token `at`.
fn writes_element(code: &Code<'_>, at: usize) -> bool {
    if is_declared(code, at) {
        return false;
    }
    let start = if before(code, at, 1) == "&" { at - 1 } else { at };
    let is_copied_to =
        before(code, start, 1) == "(" && COPY_FUNCTIONS.contains(&before(code, start, 2));
    let is_element_assigned = match code.at(at + 1) {
        "[" => code.closing_bracket(at + 1).is_some_and(|close| code.at(close + 1) == "="),
        _ => before(code, at, 1) == "*" && is_assigned(code, at + 1),
    };
    is_copied_to || is_element_assigned
}

/// True if the whole array at the token `at` is an argument of a function that could change it.
/// libpcp_pmda's functions do not, and the bodies of macros are searched separately.
fn is_passed_to_function(code: &Code<'_>, at: usize) -> bool {
    let Some(open) = code.enclosing_bracket(at).filter(|&open| code.at(open) == "(") else {
        return false;
    };
    let function = before(code, open, 1);
    let is_harmless = ["sizeof", "if", "for", "while", "return"].contains(&function)
        || function.starts_with("pmda")
        || !function.bytes().take(64).any(|byte| byte.is_ascii_lowercase());
    code.at(at + 1) != "[" && !is_harmless
}

//! Recognises the expressions that give the number of elements in an array.

use std::ops::Range;

use super::constants::{Constants, Snippet};
use super::file::{File, is_function_like};
use super::tokens::Code;
use super::writes::is_written;

/// Maximum length, in tokens, of an expression that is examined.
const MAX_TOKENS: usize = 40;
/// The tokens that do not affect the meaning of `sizeof(array) / sizeof(array[0])`.
const IGNORED: [&str; 5] = ["(", ")", "int", "unsigned", "size_t"];

/// True if `count` is certainly the length of the `pmdaMetric` array called `array`. It may be
/// written out, or come from a macro or from a variable that never has another value.
pub(super) fn is_length_of<'f>(
    array: &str,
    count: Snippet<'f>,
    files: &'f [File<'f>],
    constants: &Constants<'f>,
) -> bool {
    let Some(expansions) = constants.alternatives(count) else { return false };
    let mut defines =
        files.iter().flat_map(|file| &file.defines).filter(|define| is_function_like(define));
    let length_macro = defines
        .find(|define| {
            define.at(4) == ")" && is_quotient(define.at(3), &words(define, 5..define.len()))
        })
        .map(|define| define.at(1));
    let is_length = |code: &Code<'_>, tokens: Range<usize>| match words(code, tokens)[..] {
        [name, argument] => {
            argument == array && (name == "ARRAY_SIZE" || Some(name) == length_macro)
        }
        ref words => is_quotient(array, words),
    };
    expansions.into_iter().all(|Snippet { code, tokens, .. }| {
        if tokens.len() != 1 {
            return is_length(code, tokens);
        }
        let variable = code.at(tokens.start);
        let mut writes = files.iter().flat_map(|File { code, .. }| {
            let uses = code.find(variable);
            uses.filter(|&at| is_written(code, at..at + 1)).map(move |at| (code, at + 1))
        });
        let assigns_length = |(code, operator): (&Code<'_>, usize)| {
            code.at(operator) == "="
                && code.items(operator).next().is_some_and(|value| is_length(code, value))
        };
        writes.next().is_some_and(assigns_length) && writes.all(assigns_length)
    })
}

/// Returns the significant tokens of an expression, or none if the expression is too long.
fn words<'t>(code: &Code<'t>, tokens: Range<usize>) -> Vec<&'t str> {
    if tokens.len() > MAX_TOKENS {
        return Vec::new();
    }
    tokens.map(|at| code.at(at)).filter(|word| !IGNORED.contains(word)).collect()
}

/// True if `words` divide the size of `array` by the size of one of its elements.
fn is_quotient(array: &str, words: &[&str]) -> bool {
    match *words {
        ["sizeof", whole, "/", "sizeof", "pmdaMetric"] => whole == array,
        ["sizeof", whole, "/", "sizeof", part, "[", "0", "]"]
        | ["sizeof", whole, "/", "sizeof", "*", part] => whole == array && part == array,
        _ => false,
    }
}

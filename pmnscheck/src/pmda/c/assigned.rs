//! Finds the instance domains that a PMDA assigns to its metrics at startup, as in `desc.indom =
//! SERIAL`.

use std::collections::HashMap;
use std::ops::Range;

use super::IndomUse;
use super::constants::Constants;
use super::file::File;
use super::tokens::Code;
use super::tree::{Cursor, Field};

const BUILDERS: [&str; 2] = ["pmInDom_build", "pmindom_build"];
/// Maximum length, in tokens, of a variable or array element whose value is tracked.
const MAX_TOKENS: usize = 12;

/// A variable that is incremented within one block to generate serial numbers, as in
/// `pmInDom_build(domain, n++)`.
struct Counter<'t> {
    name: &'t str,
    next: u32,
    block: Range<usize>,
}

pub(super) fn read<'f>(
    index: usize,
    file: &'f File<'f>,
    constants: &mut Constants<'f>,
) -> Vec<IndomUse> {
    let (code, assignments) = (&file.code, file.tree.assignments());
    let mut number = |tokens: Range<usize>| constants.number(index, code, tokens);
    let built = built_indoms(file, &assignments, &mut number);
    let mut uses = Vec::new();
    for field @ Field { target, value } in assignments.iter().map(|cursor| cursor.field()) {
        if !field.assigns_desc_member(code, "indom") || value.len() >= MAX_TOKENS {
            continue;
        }
        let serial = match serial_argument(code, value.start) {
            Some(serial) => number(serial),
            // A plain number could be a complete instance domain identifier, but a constant with
            // `INDOM` in its name is a serial number.
            None if value.len() == 1 && code.at(value.start).contains("INDOM") => {
                number(value.clone())
            }
            None => built.get(&source_text(code, value.clone())).copied().flatten(),
        };
        let span = file.span(code.bytes(target.end - 1).start..code.bytes(value.end - 1).end);
        uses.extend(serial.map(|serial| IndomUse { serial, span }));
    }
    uses
}

/// Returns the serial number in each `X = pmInDom_build(domain, SERIAL)`, keyed by the source text
/// of `X`.
fn built_indoms(
    file: &File<'_>,
    assignments: &[Cursor<'_>],
    number: &mut impl FnMut(Range<usize>) -> Option<u32>,
) -> HashMap<String, Option<u32>> {
    let code = &file.code;
    let mut built = HashMap::new();
    let mut counter: Option<Counter<'_>> = None;
    for cursor in assignments.iter().filter(|cursor| cursor.field().target.len() <= MAX_TOKENS) {
        let (Field { target, value }, block) = (cursor.field(), cursor.list.tokens.clone());
        let first_word = code.at(target.start);
        let Some(argument) = serial_argument(code, value.start) else {
            // Any other assignment ends the current counter. Assigning a number to a variable
            // starts a new one.
            let is_plain = target.len() == 1 && value.len() == 1;
            let first = if is_plain { number(value.clone()) } else { None };
            counter = first.map(|next| Counter { name: first_word, next, block });
            continue;
        };
        let is_conditional = matches!(first_word, "if" | "else" | "for" | "while")
            || file.after_directives.binary_search(&target.start).is_ok();
        let is_counted = |counter: &Counter<'_>| {
            counter.block == block
                && source_text(code, argument.clone()) == format!("{}++", counter.name)
        };
        counter = counter.filter(|counter| !is_conditional && is_counted(counter));
        let serial =
            counter.as_ref().map_or_else(|| number(argument), |counter| Some(counter.next));
        if let Some(counter) = &mut counter {
            counter.next = counter.next.saturating_add(1);
        }
        let known = built.entry(source_text(code, target.clone())).or_insert(serial);
        if *known != serial {
            *known = None;
        }
    }
    built
}

/// If a call of `pmInDom_build` starts at the token `at`, returns its second argument.
fn serial_argument(code: &Code<'_>, at: usize) -> Option<Range<usize>> {
    let mut arguments = BUILDERS.iter().find_map(|builder| code.arguments(builder, at))?;
    arguments.nth(1).filter(|serial| serial.len() < MAX_TOKENS)
}

fn source_text(code: &Code<'_>, tokens: Range<usize>) -> String {
    tokens.map(|at| code.at(at)).collect()
}

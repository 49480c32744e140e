//! Instance domains that an agent gives its metrics as it starts: `desc.indom = SERIAL`.

use std::collections::HashMap;
use std::ops::Range;

use super::IndomUse;
use super::constants::Constants;
use super::file::File;
use super::tokens::Code;
use super::tree::{Field, Slot};

const BUILDERS: [&str; 2] = ["pmInDom_build", "pmindom_build"];
/// No variable or element that is followed here takes more tokens.
const MAX_TOKENS: usize = 12;

/// A variable that counts serial numbers up, within one block.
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
    for field @ Field { target, value } in assignments.iter().map(|slot| slot.field()) {
        if !field.is_of_description(code, "indom") || value.len() >= MAX_TOKENS {
            continue;
        }
        let serial = match serial_argument(code, value.start) {
            Some(serial) => number(serial),
            // Any number may be meant for a whole instance domain; a name is meant for a serial.
            None if value.len() == 1 && code.at(value.start).contains("INDOM") => {
                number(value.clone())
            }
            None => built.get(&spelled(code, value.clone())).copied().flatten(),
        };
        let span = file.span(code.bytes(target.end - 1).start..code.bytes(value.end - 1).end);
        uses.extend(serial.map(|serial| IndomUse { serial, span }));
    }
    uses
}

/// The serial number of each `X = pmInDom_build(domain, SERIAL)`, by the spelling of X.
fn built_indoms(
    file: &File<'_>,
    assignments: &[Slot<'_>],
    number: &mut impl FnMut(Range<usize>) -> Option<u32>,
) -> HashMap<String, Option<u32>> {
    let code = &file.code;
    let mut built = HashMap::new();
    let mut counter: Option<Counter<'_>> = None;
    for slot in assignments.iter().filter(|slot| slot.field().target.len() <= MAX_TOKENS) {
        let (Field { target, value }, block) = (slot.field(), slot.list.tokens.clone());
        let first_word = code.at(target.start);
        let Some(argument) = serial_argument(code, value.start) else {
            // Any other assignment ends the count, and one of a number may start a new one.
            let is_plain = target.len() == 1 && value.len() == 1;
            let first = is_plain.then(|| number(value.clone())).flatten();
            counter = first.map(|next| Counter { name: first_word, next, block });
            continue;
        };
        let is_conditional = matches!(first_word, "if" | "else" | "for" | "while")
            || file.seams.binary_search(&target.start).is_ok();
        let is_counted = |it: &Counter<'_>| {
            it.block == block && spelled(code, argument.clone()) == format!("{}++", it.name)
        };
        counter = counter.filter(|it| !is_conditional && is_counted(it));
        let serial = counter.as_ref().map_or_else(|| number(argument), |it| Some(it.next));
        counter.iter_mut().for_each(|it| it.next = it.next.saturating_add(1));
        let known = built.entry(spelled(code, target.clone())).or_insert(serial);
        *known = known.filter(|_| *known == serial);
    }
    built
}

/// The second argument, if a call that builds an instance domain starts at `at`.
fn serial_argument(code: &Code<'_>, at: usize) -> Option<Range<usize>> {
    let mut arguments = BUILDERS.iter().find_map(|builder| code.arguments(builder, at))?;
    arguments.nth(1).filter(|serial| serial.len() < MAX_TOKENS)
}

fn spelled(code: &Code<'_>, tokens: Range<usize>) -> String {
    tokens.map(|at| code.at(at)).collect()
}

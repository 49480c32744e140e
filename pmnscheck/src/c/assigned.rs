//! Instance domains that an agent gives its metrics as it starts: `desc.indom = SERIAL`.

use std::collections::HashMap;
use std::ops::Range;

use super::IndomUse;
use super::constants::Constants;
use super::file::File;
use super::tokens::Code;

const BUILDERS: [&str; 2] = ["pmInDom_build", "pmindom_build"];
/// No variable or element that is followed here takes more tokens.
const MAX_TOKENS: usize = 12;

/// A variable that counts serial numbers up, within one block.
struct Counter<'t> {
    name: &'t str,
    next: u32,
    block: Option<usize>,
}

pub(super) fn read<'f>(
    index: usize,
    file: &'f File<'f>,
    constants: &mut Constants<'f>,
) -> Vec<IndomUse> {
    let code = &file.code;
    let built = built_indoms(index, file, constants);
    let mut uses = Vec::new();
    for at in code.find("indom").filter(|&at| code.at(at + 1) == "=" && is_of_description(code, at))
    {
        let Some(value) = short_field(code, at + 2).filter(|it| code.at(it.end) == ";") else {
            continue;
        };
        let serial = match serial_argument(code, value.start) {
            Some(serial) => constants.number(index, code, serial),
            // Any number may be meant for a whole instance domain; a name is meant for a serial.
            None if value.len() == 1 && code.at(value.start).contains("INDOM") => {
                constants.number(index, code, value.clone())
            }
            None => built.get(&spelled(code, value.clone())).copied().flatten(),
        };
        let span = file.span(code.bytes(at).start..code.bytes(value.end - 1).end);
        uses.extend(serial.map(|serial| IndomUse { serial, span }));
    }
    uses
}

/// Whether the member at `at` is a `pmDesc`'s, by the names that agents give one.
fn is_of_description(code: &Code<'_>, at: usize) -> bool {
    let holder = if code.before(at, 2) == "]" { code.before(at, 5) } else { code.before(at, 2) };
    matches!(code.before(at, 1), "." | "->") && (holder.contains("desc") || holder == "dp")
}

/// The serial number of each `X = pmInDom_build(domain, SERIAL)`, by the spelling of X.
fn built_indoms<'f>(
    index: usize,
    file: &'f File<'f>,
    constants: &mut Constants<'f>,
) -> HashMap<String, Option<u32>> {
    let code = &file.code;
    let mut built = HashMap::new();
    let mut counter: Option<Counter<'_>> = None;
    let mut start = 0;
    for at in 0..code.len() {
        if matches!(code.at(at), ";" | "{" | "}") {
            start = at + 1;
        }
        if code.at(at) != "=" || at - start > MAX_TOKENS {
            continue;
        }
        let Some(argument) = serial_argument(code, at + 1) else {
            // Any other assignment ends the count, and one of a number may start a new one.
            let is_plain = at == start + 1 && code.at(at + 2) == ";";
            let first = is_plain.then(|| constants.number(index, code, at + 1..at + 2)).flatten();
            counter =
                first.map(|next| Counter { name: code.at(start), next, block: code.parent(at) });
            continue;
        };
        let is_in_step = |it: &&mut Counter<'_>| {
            spelled(code, argument.clone()) == format!("{}++", it.name)
                && it.block == code.parent(at)
                && !matches!(code.at(start), "if" | "else" | "for" | "while")
                && file.seams.binary_search(&start).is_err()
        };
        let serial = match counter.as_mut().filter(is_in_step) {
            Some(counter) => {
                counter.next = counter.next.saturating_add(1);
                Some(counter.next - 1)
            }
            None => {
                counter = None;
                constants.number(index, code, argument)
            }
        };
        let known = built.entry(spelled(code, start..at)).or_insert(serial);
        *known = known.filter(|_| *known == serial);
    }
    built
}

/// The second argument, if a call that builds an instance domain starts at `at`.
fn serial_argument(code: &Code<'_>, at: usize) -> Option<Range<usize>> {
    let domain = BUILDERS.contains(&code.at(at)).then(|| short_field(code, at + 2))??;
    short_field(code, domain.end + 1).filter(|_| code.at(domain.end) == ",")
}

fn short_field(code: &Code<'_>, start: usize) -> Option<Range<usize>> {
    Some(code.field_within(start, start + MAX_TOKENS))
        .filter(|it| (1..MAX_TOKENS).contains(&it.len()))
}

fn spelled(code: &Code<'_>, tokens: Range<usize>) -> String {
    tokens.map(|at| code.at(at)).collect()
}

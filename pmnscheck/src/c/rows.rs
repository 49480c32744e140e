//! Finds the rows of metric tables: each `PMDA_PMID(cluster, item)` that starts a description.

use std::collections::HashSet;
use std::ops::Range;

use super::Row;
use super::constants::Constants;
use super::file::{File, parameters};
use super::tokens::{Code, NonCode, is_name};

pub(super) const PMID_MACRO: &str = "PMDA_PMID";
/// A description has five fields, and a row two more; `#if` may double some.
const MAX_FIELDS: usize = 12;

/// Adds the rows of the file numbered `index`, those within its macros too.
pub(super) fn read<'f>(
    index: usize,
    file: &'f File<'f>,
    constants: &mut Constants<'f>,
    rows: &mut Vec<Row>,
) {
    for code in [&file.code].into_iter().chain(&file.defines) {
        let is_macro = !std::ptr::eq(code, &file.code);
        let unknown: HashSet<_> =
            if is_macro { parameters(code).collect() } else { HashSet::new() };
        let mut number = |tokens: Range<usize>| {
            let is_known = unknown.is_empty()
                || (tokens.len() < 100 && !tokens.clone().any(|at| unknown.contains(code.at(at))));
            is_known.then(|| constants.number(index, code, tokens)).flatten()
        };
        let mut previous = None;
        for at in code.find(PMID_MACRO).filter(|&at| code.at(at + 1) == "(") {
            let Some(close) = code.partner(at + 1) else { continue };
            let is_named = code.before(at, 1) == "=" && code.before(at, 2) == "pmid";
            let is_listed = is_in_description(code, at, close);
            // A macro that only makes a PMID may be used in a row.
            let is_wrapped = is_macro && at > 1;
            if !is_named && !is_listed && !is_wrapped {
                continue;
            }
            let indom = match is_named {
                true => designated_indom(code, at),
                false => is_listed.then(|| positional_indom(code, close)).flatten(),
            };
            let mut arguments = code.fields(at + 2);
            let comment = comment_before(code, at, previous).filter(|_| !is_macro);
            rows.push(Row {
                cluster: arguments.next().and_then(&mut number),
                item: arguments.next().and_then(&mut number),
                indom: indom.and_then(&mut number),
                span: file.span(code.bytes(at).start..code.bytes(close).end),
                comment: comment.map(|comment| file.span(comment.range.clone())),
            });
            previous = Some(at);
        }
    }
}

/// Whether the PMID from `at` to `close` is followed by a type, between braces.
fn is_in_description(code: &Code<'_>, at: usize, close: usize) -> bool {
    code.parent(at).is_some_and(|open| code.at(open) == "{")
        && matches!(code.before(at, 1), "{" | ",")
        && code.at(close + 1) == ","
        && !matches!(code.at(close + 2), PMID_MACRO | "}")
}

/// The field after the type.
fn positional_indom(code: &Code<'_>, close: usize) -> Option<Range<usize>> {
    // A row of zeros only holds a place.
    if code.at(close + 2) == "0" {
        return None;
    }
    let mut after_type = code.fields(close + 2).skip(1).take(MAX_FIELDS);
    let field = after_type.find(|field| !code.at(field.start).starts_with("PM_TYPE_"))?;
    // If one macro stands for several fields, the places of the others are not known.
    let next = code.at(field.end + 1);
    (code.at(field.end) == "," && !next.ends_with("UNITS")).then_some(field)
}

/// The value of the `.indom =` beside the `.pmid =` at `at`.
fn designated_indom(code: &Code<'_>, at: usize) -> Option<Range<usize>> {
    let open = code.parent(at).filter(|&open| at - open < 200 && code.at(open + 1) == ".")?;
    code.fields(open + 1).take(MAX_FIELDS).find_map(|field| {
        let sign = field.clone().take(5).find(|&at| code.at(at) == "=")?;
        (code.before(sign, 1) == "indom").then_some(sign + 1..field.end)
    })
}

/// The comment that introduces the row whose PMID is at `at`.
fn comment_before<'c>(
    code: &'c Code<'_>,
    at: usize,
    previous: Option<usize>,
) -> Option<&'c NonCode> {
    let start = row_start(code, at, previous);
    let count = code.comments.partition_point(|comment| comment.next <= at);
    let comment = code.comments[..count].last().filter(|comment| comment.next >= start)?;
    let has_break = |bytes: Range<usize>| code.text[bytes].contains('\n');
    // One that ends the line of the row before belongs to that row.
    let is_trailing = comment.next == start
        && start > 0
        && !has_break(code.bytes(start - 1).end..comment.range.start)
        && has_break(comment.range.end..code.bytes(start).start);
    (!is_trailing).then_some(comment)
}

/// The first token of the row: a description's brace, and that of the `pmdaMetric` around it.
fn row_start(code: &Code<'_>, at: usize, previous: Option<usize>) -> usize {
    let mut start = at;
    for _ in 0..2 {
        let Some(open) = code.parent(start).filter(|&open| Some(open) > previous) else { break };
        if code.before(open, 1) != "=" || code.before(open, 3) == "." {
            start = open;
            continue;
        }
        // `[INDEX] = {` starts a row, and `table[] = {` the table.
        if code.before(open, 4) == "[" && !is_name(code.before(open, 5)) {
            start = open - 4;
        }
        break;
    }
    start
}

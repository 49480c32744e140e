//! Checks the tables that are passed to `pmdaInit`: whether the call leaves out rows, and whether it
//! would refuse a row whose instance domain is missing from the instance domain table.
//!
//! A refused row is an error for every user, so it is returned only if all of these conditions hold:
//!
//! - There is exactly one call of `pmdaInit`. It is given both tables by name, and the full length
//!   of the metric table.
//! - There is exactly one `pmdaIndom` table. It is not empty, and each of its serial numbers is a
//!   constant.
//! - No code assigns an instance domain or an element of either table, or passes a table to a
//!   function outside libpcp_pmda.
//! - The row is not in an `#if` of its own.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use pmns_syntax::SourceFile;

use super::constants::{Constants, Snippet};
use super::file::File;
use super::tokens::is_identifier;
use super::tree::{Field, List, TargetKind};
use super::{Row, ShortCount, TableId, UndeclaredIndoms, length, writes};

pub(super) const INIT_FUNCTION: &str = "pmdaInit";
pub(super) const INDOM_TYPE: &str = "pmdaIndom";
/// `pmdaInit` compares only the 22 bits of an instance domain that hold its serial number.
const SERIAL_MASK: u32 = (1 << 22) - 1;

/// The arguments of the call of `pmdaInit`.
struct Call<'f> {
    indoms: &'f str,
    indom_count: Snippet<'f>,
    metrics: &'f str,
    metric_count: Snippet<'f>,
}

/// The definition of an array with an initialiser: `TYPE name[size] = { list }`.
struct Array<'f> {
    /// The index of the file.
    file: usize,
    /// The index of the token that names the array.
    name: usize,
    size: Range<usize>,
    list: &'f List,
}

/// `files` are the parsed `sources`, and `rows` are all the rows that were found in them.
pub(super) fn undeclared_indoms<'f>(
    sources: &[Arc<SourceFile>],
    files: &'f [File<'f>],
    rows: &[Row],
    constants: &mut Constants<'f>,
) -> Option<UndeclaredIndoms> {
    let call = only_call(files)?;
    let name_of = |array: &Array<'_>| files[array.file].code.at(array.name);
    let indoms = only(arrays(files, INDOM_TYPE)).filter(|array| name_of(array) == call.indoms)?;
    let metrics = only(arrays(files, "pmdaMetric").filter(|array| name_of(array) == call.metrics))?;
    let indom_count =
        constants.signed(call.indom_count).and_then(|count| u32::try_from(count).ok());
    let serials = declared_serials(&files[indoms.file], &indoms, indom_count, constants)?;

    let is_undeclared = |&index: &usize| {
        rows[index].indom.known().is_some_and(|serial| !serials.contains(&(serial & SERIAL_MASK)))
    };
    let undeclared: Vec<_> =
        metrics.unconditional_rows(files, rows).filter(is_undeclared).collect();
    if undeclared.is_empty() || indom_count == Some(0) {
        return None;
    }
    let passes_all_rows = match constants.signed(call.metric_count.clone()) {
        Some(count) => usize::try_from(count).is_ok_and(|count| count >= metrics.list.fields.len()),
        None => length::is_length_of(call.metrics, call.metric_count, files, constants),
    };
    if !passes_all_rows || writes::may_change_indoms(sources, &[call.indoms, call.metrics]) {
        return None;
    }
    let file = &files[indoms.file];
    Some(UndeclaredIndoms { table: file.span(file.code.bytes(indoms.name)), rows: undeclared })
}

/// Returns the count that `pmdaInit` is given, if it is a constant that leaves out rows on every
/// platform.
pub(super) fn short_count<'f>(
    files: &'f [File<'f>],
    rows: &[Row],
    constants: &mut Constants<'f>,
) -> Option<ShortCount> {
    let Call { metrics: name, metric_count, .. } = only_call(files)?;
    let is_passed = |array: &Array<'_>| files[array.file].code.at(array.name) == name;
    let metrics = only(arrays(files, "pmdaMetric").filter(is_passed))?;
    let (file, tokens) = (&files[metric_count.file], metric_count.tokens.clone());
    let count = usize::try_from(constants.signed(metric_count)?).ok()?;
    let rows: Vec<_> = metrics.unconditional_rows(files, rows).collect();
    (count < rows.len()).then(|| ShortCount {
        span: file.span(file.code.bytes(tokens.start).start..file.code.bytes(tokens.end - 1).end),
        count,
        table_name: name.to_owned(),
        rows,
    })
}

impl Array<'_> {
    /// Returns the indexes in `rows` of this table's rows, except those in an `#if` of their own.
    fn unconditional_rows(&self, files: &[File<'_>], rows: &[Row]) -> impl Iterator<Item = usize> {
        let table = TableId { file: self.file, first_token: self.list.tokens.start };
        let branch = Some(files[self.file].branches.of(self.name));
        (0..rows.len()).filter(move |&at| rows[at].table == table && rows[at].branch == branch)
    }
}

fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    let first = items.next()?;
    if items.next().is_none() { Some(first) } else { None }
}

/// Returns the indexes of the tokens that are equal to `word`, except in dead code.
fn live_tokens<'f>(file: &'f File<'f>, word: &'f str) -> impl Iterator<Item = usize> {
    file.code.find(word).filter(|&at| !file.branches.is_dead(file.branches.of(at)))
}

/// Returns the call of `pmdaInit`, if there is exactly one and it names both of its tables.
fn only_call<'f>(files: &'f [File<'f>]) -> Option<Call<'f>> {
    let mut defines = files.iter().flat_map(|file| &file.defines);
    if defines.any(|define| define.find(INIT_FUNCTION).next().is_some()) {
        return None;
    }
    let calls = files.iter().enumerate().flat_map(|(index, file)| {
        live_tokens(file, INIT_FUNCTION).map(move |at| (index, file, at))
    });
    let (index, file, at) = only(calls)?;
    let code = &file.code;
    if has_directive(file, at..code.closing_bracket(at + 1)?) {
        return None;
    }
    let arguments: Vec<_> = code.arguments(INIT_FUNCTION, at)?.collect();
    let [_, indoms, indom_count, metrics, metric_count] = &arguments[..] else { return None };
    let name = |tokens: &Range<usize>| (tokens.len() == 1).then(|| code.at(tokens.start));
    let snippet = |tokens: &Range<usize>| Snippet { file: index, code, tokens: tokens.clone() };
    Some(Call {
        indoms: name(indoms)?,
        indom_count: snippet(indom_count),
        metrics: name(metrics)?,
        metric_count: snippet(metric_count),
    })
}

/// Returns the initialised arrays whose elements have the type `element`.
fn arrays<'f>(files: &'f [File<'f>], element: &'f str) -> impl Iterator<Item = Array<'f>> {
    files.iter().enumerate().flat_map(move |(index, file)| {
        live_tokens(file, element).filter_map(move |at| {
            let (code, name) = (&file.code, at + 1);
            let close = code.closing_bracket(name + 1)?;
            let is_definition = is_identifier(code.at(name))
                && [name + 1, close + 1, close + 2].map(|at| code.at(at)) == ["[", "=", "{"];
            if !is_definition {
                return None;
            }
            let list = file.tree.list_starting_at(close + 3)?;
            Some(Array { file: index, name, size: name + 2..close, list })
        })
    })
}

/// Returns every serial number that the first `count` entries of the instance domain table have on
/// some platform. Returns `None` if the table is empty, or if an entry cannot be evaluated.
fn declared_serials<'f>(
    file: &'f File<'f>,
    array: &Array<'f>,
    count: Option<u32>,
    constants: &mut Constants<'f>,
) -> Option<HashSet<u32>> {
    let (code, entries) = (&file.code, &array.list.fields);
    if entries.is_empty() || !file.initialiser_includes.is_empty() {
        return None;
    }
    let mut number = |tokens: Range<usize>| constants.number(array.file, code, tokens);
    let (mut serials, mut filled) = (HashSet::new(), HashSet::new());
    let has_fixed_positions = !has_directive(file, array.name..array.list.tokens.end);
    let mut position = 0;
    for entry in entries {
        if entry.kind(code) == TargetKind::Element {
            position = number(entry.target.start + 1..entry.target.end - 1)?;
        }
        let serial = number(serial_of(file, entry)?)? & SERIAL_MASK;
        if !has_fixed_positions || count.is_none_or(|count| position < count) {
            serials.insert(serial);
        }
        filled.insert(position);
        position = position.checked_add(1)?;
    }
    // C fills the elements that have no initialiser with zeros, which declares serial number 0.
    let size = if array.size.is_empty() {
        filled.iter().max().map(|last| last + 1)
    } else {
        number(array.size.clone())
    };
    let can_have_gaps = !array.size.is_empty()
        || entries.iter().any(|entry| entry.kind(code) == TargetKind::Element);
    let is_full = size.is_some_and(|size| size as usize == filled.len()) && has_fixed_positions;
    if can_have_gaps && !is_full {
        serials.insert(0);
    }
    Some(serials)
}

/// Returns the tokens of the serial number in `{ SERIAL, ... }` or `{ .it_indom = SERIAL }`.
fn serial_of(file: &File<'_>, entry: &Field) -> Option<Range<usize>> {
    let code = &file.code;
    if code.at(entry.value.start) != "{"
        || has_directive(file, entry.value.start..entry.value.end - 1)
    {
        return None;
    }
    let members = file.tree.list_starting_at(entry.value.start + 1)?;
    let first = members.fields.first().filter(|member| member.kind(code) == TargetKind::Position);
    members.member_value(code, "it_indom").or(first.map(|member| member.value.clone()))
}

/// True if there is a directive anywhere between the tokens `between.start` and `between.end`.
fn has_directive(file: &File<'_>, between: Range<usize>) -> bool {
    let next = file.after_directives.partition_point(|&at| at <= between.start);
    file.after_directives.get(next).is_some_and(|&at| at <= between.end)
}

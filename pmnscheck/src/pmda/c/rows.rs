//! Finds the rows of metric tables: each `PMDA_PMID(cluster, item)` that starts a description.

use std::collections::HashSet;
use std::ops::Range;

use super::constants::Constants;
use super::fields::RowFields;
use super::file::{File, parameters};
use super::tokens::{Code, NonCode};
use super::tree::{Slot, Target, Tree};
use super::{Row, fields};

pub(super) const PMID_MACRO: &str = "PMDA_PMID";

/// Reads the rows of a file's code, or of one of its macros.
struct Reader<'r, 'f> {
    file: &'f File<'f>,
    /// The number of the file.
    index: usize,
    code: &'f Code<'f>,
    tree: &'r Tree,
    /// For a macro, its parameters.
    parameters: Option<HashSet<&'f str>>,
    constants: &'r mut Constants<'f>,
}

/// What one file has of metric tables.
#[derive(Default)]
pub(super) struct FileRows<'f> {
    /// Those within its macros too.
    pub(super) rows: Vec<Row>,
    /// Its macros that make a row or a PMID.
    pub(super) macros: Vec<&'f str>,
    /// The first tokens of the lists that hold rows.
    pub(super) tables: HashSet<usize>,
    /// The token of each row's PMID, in order.
    pub(super) pmids: Vec<usize>,
}

/// The tokens of a row, and the list that it is a field of.
struct Extent {
    tokens: Range<usize>,
    table: usize,
}

/// Reads the file numbered `index`.
pub(super) fn read<'f>(
    index: usize,
    file: &'f File<'f>,
    constants: &mut Constants<'f>,
) -> FileRows<'f> {
    let (code, tree) = (&file.code, &file.tree);
    let mut found = Reader { file, index, code, tree, parameters: None, constants }.read();
    for code in file.defines.iter().filter(|code| code.find(PMID_MACRO).next().is_some()) {
        let (tree, parameters) = (&Tree::of(code), Some(parameters(code).collect()));
        let rows = Reader { file, index, code, tree, parameters, constants }.read().rows;
        found.macros.extend((!rows.is_empty()).then(|| code.at(1)));
        found.rows.extend(rows);
    }
    found
}

impl<'r, 'f> Reader<'r, 'f> {
    fn read(&mut self) -> FileRows<'f> {
        let (code, is_macro) = (self.code, self.parameters.is_some());
        let mut found = FileRows::default();
        for at in code.find(PMID_MACRO) {
            let Some(mut arguments) = code.arguments(PMID_MACRO, at) else { continue };
            let call = at..code.partner(at + 1).unwrap_or(at) + 1;
            let value = with_brackets(code, call.clone());
            let slot = self.tree.slot_of(code, value.start);
            let slot = slot.filter(|slot| starts_description(code, *slot, &value));
            // A macro that only makes a PMID may be used in a row.
            if slot.is_none() && !(is_macro && at > 1) {
                continue;
            }
            let previous = found.pmids.last().copied().unwrap_or(0);
            let extent = slot.filter(|_| !is_macro).map(|slot| self.extent(slot, previous));
            let (file, index) = (self.file, self.index);
            let (parameters, constants) = (self.parameters.as_ref(), &mut *self.constants);
            let reader =
                fields::Reader { file, index, code, parameters, constants, written: Vec::new() };
            let RowFields { descriptor, indom, written_units } =
                slot.map_or_else(RowFields::unknown, |slot| reader.read(slot));
            let branch =
                (!is_macro).then(|| file.branches.of(at)).filter(|&it| !file.branches.is_dead(it));
            let comment = |find: &dyn Fn(Range<usize>) -> Option<&'f NonCode>| {
                Some(self.file.span(find(extent.as_ref()?.tokens.clone())?.range.clone()))
            };
            found.rows.push(Row {
                comment: comment(&|row| comment_before(code, row.start, at)),
                comment_after: comment(&|row| comment_after(code, row.end)),
                table: [self.index, extent.as_ref().map_or(0, |it| it.table)],
                branch,
                descriptor,
                written_units,
                cluster: arguments.next().and_then(|it| self.number(it)),
                item: arguments.next().and_then(|it| self.number(it)),
                indom,
                span: self.file.span(code.bytes(at).start..code.bytes(call.end - 1).end),
            });
            found.tables.extend(extent.map(|it| it.table));
            found.pmids.push(at);
        }
        found
    }

    fn number(&mut self, tokens: Range<usize>) -> Option<u32> {
        let code = self.code;
        let has_parameter = |names: &HashSet<&str>| {
            tokens.len() >= 100 || tokens.clone().any(|at| names.contains(code.at(at)))
        };
        if self.parameters.as_ref().is_some_and(has_parameter) {
            return None;
        }
        self.constants.number(self.index, code, tokens)
    }

    /// The row whose PMID is in `slot`: a description, or the `pmdaMetric` around it. `previous`
    /// is the PMID of the row before.
    fn extent(&self, mut slot: Slot<'r>, previous: usize) -> Extent {
        let mut tokens = slot.field().value.clone();
        for _ in 0..2 {
            let is_own = slot.list.tokens.start > previous;
            let Some(holder) = self.tree.holder(self.code, slot.list).filter(|_| is_own) else {
                break;
            };
            let (field, kind) = (holder.field(), holder.field().kind(self.code));
            tokens = match kind {
                Target::Position => slot.list.tokens.start - 1..field.value.end,
                Target::Member | Target::Element => field.target.start..field.value.end,
                Target::Variable => break,
            };
            slot = holder;
            if kind == Target::Element {
                break;
            }
        }
        Extent { tokens, table: slot.list.tokens.start }
    }
}

/// `tokens`, and the round brackets that hold nothing else.
fn with_brackets(code: &Code<'_>, mut tokens: Range<usize>) -> Range<usize> {
    while let Some(open) = code.parent(tokens.start) {
        let is_tight = open + 1 == tokens.start && code.partner(open) == Some(tokens.end);
        if !is_tight || code.at(open) != "(" {
            break;
        }
        tokens = open..tokens.end + 1;
    }
    tokens
}

/// Whether the `pmid` is given to a member of that name, or is followed by a type between braces.
fn starts_description(code: &Code<'_>, slot: Slot<'_>, pmid: &Range<usize>) -> bool {
    let field = slot.field();
    if field.value != *pmid {
        return false;
    }
    if field.kind(code) != Target::Position {
        return field.name(code) == "pmid";
    }
    let has_type = slot.following().first().is_some_and(|it| code.at(it.value.start) != PMID_MACRO);
    slot.list.is_braced() && has_type
}

/// The comment that introduces the row which begins at `start`, and has its PMID at `at`.
fn comment_before<'c>(code: &'c Code<'_>, start: usize, at: usize) -> Option<&'c NonCode> {
    let count = code.comments.partition_point(|comment| comment.next <= at);
    let comment = code.comments[..count].last().filter(|comment| comment.next >= start)?;
    let Some(last) = start.checked_sub(1).filter(|_| comment.next == start) else {
        return Some(comment);
    };
    // One that ends the line of the row before belongs to that row.
    let has_break = |bytes: Range<usize>| code.text[bytes].contains('\n');
    let is_trailing = !has_break(code.bytes(last).end..comment.range.start)
        && has_break(comment.range.end..code.bytes(start).start);
    (!is_trailing).then_some(comment)
}

/// The first comment after the row that ends at `end`, or right before its last brace.
fn comment_after<'c>(code: &'c Code<'_>, end: usize) -> Option<&'c NonCode> {
    let index = code.comments.partition_point(|comment| comment.next + 1 < end);
    code.comments.get(index).filter(|comment| comment.next <= end + 1)
}

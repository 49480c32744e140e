//! Finds the rows of metric tables. A row is a `PMDA_PMID(cluster, item)` that starts a `pmDesc`.
//!
//! The PMID may be the first value of the initialiser, or be assigned with `.pmid =`. The rows of
//! every `#if` branch are read. The cluster and item may be integer expressions that use macros and
//! enumerators.

use std::collections::HashSet;
use std::ops::Range;

use super::constants::Constants;
use super::fields::RowFields;
use super::file::{File, parameters};
use super::tokens::{Code, NonCode, is_identifier};
use super::tree::{Cursor, TargetKind, Tree};
use super::{Row, TableId, fields};

pub(super) const PMID_MACRO: &str = "PMDA_PMID";

/// Reads the rows of a file's code, or of one of its macros.
struct Reader<'r, 'f> {
    file: &'f File<'f>,
    /// The index of the file.
    index: usize,
    code: &'f Code<'f>,
    tree: &'r Tree,
    /// The macro's parameters, if `code` is a macro.
    parameters: Option<HashSet<&'f str>>,
    constants: &'r mut Constants<'f>,
}

/// The metric table rows found in one file.
#[derive(Default)]
pub(super) struct FileRows<'f> {
    /// All rows, including those inside macro definitions.
    pub(super) rows: Vec<Row>,
    /// The names of the macros that expand to a row or a PMID.
    pub(super) macros: Vec<&'f str>,
    /// The index of the first token of each list that contains rows.
    pub(super) tables: HashSet<usize>,
    /// The index of each row's `PMDA_PMID` token, in ascending order.
    pub(super) pmids: Vec<usize>,
}

/// The tokens of a row, and the index of the first token of the list that contains the row.
struct Extent {
    tokens: Range<usize>,
    table: usize,
}

/// Finds the rows in `file`, whose index is `index`.
pub(super) fn read<'f>(
    index: usize,
    file: &'f File<'f>,
    constants: &mut Constants<'f>,
) -> FileRows<'f> {
    let (code, tree) = (&file.code, &file.tree);
    let mut found = Reader { file, index, code, tree, parameters: None, constants }.read();
    for (position, code) in file.defines.iter().enumerate() {
        if code.find(PMID_MACRO).next().is_none() || file.dead_defines.contains(&position) {
            continue;
        }
        let (tree, parameters) = (&Tree::of(code), Some(parameters(code).collect()));
        let rows = Reader { file, index, code, tree, parameters, constants }.read().rows;
        if !rows.is_empty() {
            found.macros.push(code.at(1));
        }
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
            let call = at..code.closing_bracket(at + 1).unwrap_or(at) + 1;
            let value = with_parentheses(code, call.clone());
            let cursor = self.tree.field_containing(code, value.start);
            let cursor = cursor.filter(|cursor| starts_descriptor(code, *cursor, &value));
            // A macro that expands to just a PMID counts as a row, because a row may use it.
            if cursor.is_none() && !(is_macro && at > 1) {
                continue;
            }
            let previous = found.pmids.last().copied().unwrap_or(0);
            let extent =
                if is_macro { None } else { cursor.map(|cursor| self.extent(cursor, previous)) };
            let (file, index) = (self.file, self.index);
            let (parameters, constants) = (self.parameters.as_ref(), &mut *self.constants);
            let reader =
                fields::Reader { file, index, code, parameters, constants, written: Vec::new() };
            let RowFields { descriptor, indom, written_units } =
                cursor.map_or_else(RowFields::unknown, |cursor| reader.read(cursor));
            let branch = file.branches.of(at);
            let is_dead = !is_macro && file.branches.is_dead(branch);
            let branch = if is_macro || is_dead { None } else { Some(branch) };
            let comment = |find: &dyn Fn(Range<usize>) -> Option<&'f NonCode>| {
                Some(self.file.span(find(extent.as_ref()?.tokens.clone())?.range.clone()))
            };
            let (cluster, item) = (arguments.next(), arguments.next());
            let item_word = item
                .as_ref()
                .filter(|tokens| tokens.len() == 1)
                .map(|tokens| code.at(tokens.start));
            found.rows.push(Row {
                comment: comment(&|row| comment_before(code, row.start, at)),
                comment_after: comment(&|row| comment_after(code, row.end)),
                table: TableId {
                    file: self.index,
                    first_token: extent.as_ref().map_or(0, |extent| extent.table),
                },
                branch,
                is_dead,
                descriptor,
                written_units,
                cluster: cluster.and_then(|tokens| self.number(tokens)),
                item: item.and_then(|tokens| self.number(tokens)),
                item_constant: item_word.filter(|word| is_identifier(word)).map(str::to_owned),
                indom,
                span: self.file.span(code.bytes(at).start..code.bytes(call.end - 1).end),
            });
            found.tables.extend(extent.map(|extent| extent.table));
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

    /// Returns the extent of the row whose PMID is at `cursor`: the `pmDesc`, or the `pmdaMetric`
    /// around it. `previous` is the index of the previous row's PMID token.
    fn extent(&self, mut cursor: Cursor<'r>, previous: usize) -> Extent {
        let mut tokens = cursor.field().value.clone();
        for _ in 0..2 {
            let contains_previous_row = cursor.list.tokens.start <= previous;
            if contains_previous_row {
                break;
            }
            let Some(parent) = self.tree.parent_field(self.code, cursor.list) else { break };
            let (field, kind) = (parent.field(), parent.field().kind(self.code));
            tokens = match kind {
                TargetKind::Position => cursor.list.tokens.start - 1..field.value.end,
                TargetKind::Member | TargetKind::Element => field.target.start..field.value.end,
                TargetKind::Variable => break,
            };
            cursor = parent;
            if kind == TargetKind::Element {
                break;
            }
        }
        Extent { tokens, table: cursor.list.tokens.start }
    }
}

/// Extends `tokens` over any parentheses that enclose nothing else.
fn with_parentheses(code: &Code<'_>, mut tokens: Range<usize>) -> Range<usize> {
    while let Some(open) = code.enclosing_bracket(tokens.start) {
        let encloses_exactly =
            open + 1 == tokens.start && code.closing_bracket(open) == Some(tokens.end);
        if !encloses_exactly || code.at(open) != "(" {
            break;
        }
        tokens = open..tokens.end + 1;
    }
    tokens
}

/// True if the tokens `pmid` start a `pmDesc`: they are assigned to a member called `pmid`, or are
/// followed by a type in a braced initialiser.
fn starts_descriptor(code: &Code<'_>, cursor: Cursor<'_>, pmid: &Range<usize>) -> bool {
    let field = cursor.field();
    if field.value != *pmid {
        return false;
    }
    if field.kind(code) != TargetKind::Position {
        return field.name(code) == "pmid";
    }
    let has_type =
        cursor.following().first().is_some_and(|next| code.at(next.value.start) != PMID_MACRO);
    cursor.list.is_braced() && has_type
}

/// Returns the comment that introduces a row. The row begins at the token `start`, and its PMID is
/// at the token `at`.
fn comment_before<'c>(code: &'c Code<'_>, start: usize, at: usize) -> Option<&'c NonCode> {
    let count = code.comments.partition_point(|comment| comment.next <= at);
    let comment = code.comments[..count].last().filter(|comment| comment.next >= start)?;
    if start == 0 || comment.next != start {
        return Some(comment);
    }
    let last = start - 1;
    // A comment at the end of the previous row's line belongs to the previous row.
    let has_newline = |bytes: Range<usize>| code.text[bytes].contains('\n');
    let is_trailing = !has_newline(code.bytes(last).end..comment.range.start)
        && has_newline(comment.range.end..code.bytes(start).start);
    (!is_trailing).then_some(comment)
}

/// Returns the first comment that follows the row ending at `end`, or that directly precedes the
/// row's last brace.
fn comment_after<'c>(code: &'c Code<'_>, end: usize) -> Option<&'c NonCode> {
    let index = code.comments.partition_point(|comment| comment.next + 1 < end);
    code.comments.get(index).filter(|comment| comment.next <= end + 1)
}

//! Finds the rows of metric tables: each `PMDA_PMID(cluster, item)` that starts a description.

use std::collections::HashSet;
use std::ops::Range;

use super::Row;
use super::constants::Constants;
use super::file::{File, parameters};
use super::tokens::{Code, NonCode};
use super::tree::{MAX_MEMBERS, Slot, Target, Tree};
use crate::fact::Fact;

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

/// The rows of the file numbered `index`, those within its macros too.
pub(super) fn read<'f>(
    index: usize,
    file: &'f File<'f>,
    constants: &mut Constants<'f>,
) -> Vec<Row> {
    let (code, tree) = (&file.code, &file.tree);
    let mut rows = Reader { file, index, code, tree, parameters: None, constants }.rows();
    for code in file.defines.iter().filter(|code| code.find(PMID_MACRO).next().is_some()) {
        let (tree, parameters) = (&Tree::of(code), Some(parameters(code).collect()));
        rows.extend(Reader { file, index, code, tree, parameters, constants }.rows());
    }
    rows
}

impl<'r> Reader<'r, '_> {
    fn rows(&mut self) -> Vec<Row> {
        let (code, is_macro) = (self.code, self.parameters.is_some());
        let (mut rows, mut previous) = (Vec::new(), 0);
        for at in code.find(PMID_MACRO) {
            let Some(mut arguments) = code.arguments(PMID_MACRO, at) else { continue };
            let slot =
                self.tree.slot_of(code, at).filter(|slot| starts_description(code, *slot, at));
            // A macro that only makes a PMID may be used in a row.
            if slot.is_none() && !(is_macro && at > 1) {
                continue;
            }
            let close = code.partner(at + 1).unwrap_or(at);
            let start = slot.filter(|_| !is_macro).map(|slot| self.row_start(slot, previous));
            let comment = start.and_then(|start| comment_before(code, start, at));
            rows.push(Row {
                cluster: arguments.next().and_then(|it| self.number(it)),
                item: arguments.next().and_then(|it| self.number(it)),
                indom: self.indom(slot.and_then(|slot| indom_field(code, slot))),
                span: self.file.span(code.bytes(at).start..code.bytes(close).end),
                comment: comment.map(|comment| self.file.span(comment.range.clone())),
            });
            previous = at;
        }
        rows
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

    fn indom(&mut self, field: Option<Range<usize>>) -> Fact<u32> {
        match field {
            Some(tokens) if self.code.ending(tokens.clone()) == ["PM_INDOM_NULL"] => Fact::Absent,
            field => match field.and_then(|tokens| self.number(tokens)) {
                Some(serial) => Fact::Known(serial),
                None => Fact::unknown("the row's instance domain is no constant"),
            },
        }
    }

    /// The first token of the row whose PMID is in `slot`: a description's brace, or that of the
    /// `pmdaMetric` around it. `previous` is the PMID of the row before.
    fn row_start(&self, mut slot: Slot<'r>, previous: usize) -> usize {
        let mut start = slot.field().value.start;
        for _ in 0..2 {
            let is_own = slot.list.tokens.start > previous;
            let Some(holder) = self.tree.holder(self.code, slot.list).filter(|_| is_own) else {
                break;
            };
            start = match holder.field().kind(self.code) {
                Target::Position => slot.list.tokens.start - 1,
                Target::Member => holder.field().target.start,
                Target::Element => return holder.field().target.start,
                Target::Variable => break,
            };
            slot = holder;
        }
        start
    }
}

/// Whether the PMID at `at` is given to a `pmid`, or is followed by a type between braces.
fn starts_description(code: &Code<'_>, slot: Slot<'_>, at: usize) -> bool {
    let field = slot.field();
    if field.value.start != at {
        return false;
    }
    if field.kind(code) != Target::Position {
        return field.name(code) == "pmid";
    }
    let is_alone = code.partner(at + 1) == Some(field.value.end - 1);
    let has_type = slot.following().first().is_some_and(|it| code.at(it.value.start) != PMID_MACRO);
    slot.list.is_braced() && is_alone && has_type
}

/// The `.indom =` beside the PMID in `slot`, or else the field after its type.
fn indom_field(code: &Code<'_>, slot: Slot<'_>) -> Option<Range<usize>> {
    if slot.field().kind(code) != Target::Position {
        return slot.list.by_name(code, "indom");
    }
    let mut values = slot.following().iter().take(MAX_MEMBERS).map(|field| field.value.clone());
    // A row of zeros only holds a place.
    values.next().filter(|kind| code.at(kind.start) != "0")?;
    let indom = values.find(|value| !code.at(value.start).starts_with("PM_TYPE_"))?;
    // If one macro stands for several fields, the places of the others are not known.
    values.next().filter(|semantics| !code.at(semantics.start).ends_with("UNITS")).and(Some(indom))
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

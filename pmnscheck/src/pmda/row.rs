//! The results of parsing a PMDA's C source, as plain data. The model and the rules use these types
//! instead of the parser's own.

use pmns_syntax::Span;

use super::descriptor::{Descriptor, Units};
use crate::fact::Fact;

/// One row of a metric table, which describes one metric.
#[derive(Debug)]
pub struct Row {
    /// The cluster of the PMID, or `None` if it cannot be evaluated.
    pub cluster: Option<u32>,
    /// The item of the PMID, or `None` if it cannot be evaluated.
    pub item: Option<u32>,
    /// The name of the macro or enumerator that the item is written as, if it is one.
    pub item_constant: Option<String>,
    /// The serial number of the metric's instance domain.
    pub indom: Fact<u32>,
    /// The location of the row's `PMDA_PMID(...)`.
    pub span: Span,
    /// The comment before the row.
    pub comment: Option<Span>,
    /// The comment after the row. The same comment may also be the `comment` of the next row.
    pub comment_after: Option<Span>,
    /// The table that contains the row.
    pub table: TableId,
    /// Identifies the `#if` branch that contains the row, among the branches of its file. `None` if
    /// the row is in dead code, such as `#if 0`, or in a macro definition.
    pub branch: Option<usize>,
    /// True if the row is never compiled, as in `#if 0`.
    pub is_dead: bool,
    pub(crate) descriptor: Descriptor,
    pub(crate) written_units: Vec<WrittenUnits>,
}

/// Identifies a metric table among those of a PMDA.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct TableId {
    /// The index of the source file.
    pub(crate) file: usize,
    /// The index of the table's first token in that file.
    pub(crate) first_token: usize,
}

/// The cluster and item of a PMID. A part that cannot be evaluated is `None`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct PartialPmid {
    pub(crate) cluster: Option<u32>,
    pub(crate) item: Option<u32>,
}

impl PartialPmid {
    pub(crate) const UNKNOWN: Self = Self { cluster: None, item: None };
}

/// A row's units and how the source spells them, which can reveal a misplaced argument.
#[derive(Debug)]
pub(crate) struct WrittenUnits {
    pub(crate) units: Units,
    /// For each of the six arguments of the units macro: if it is written as a scale constant, such
    /// as `PM_TIME_SEC`, the index of that constant's family in `SCALES`.
    pub(crate) families: [Option<usize>; 6],
    pub(crate) span: Span,
}

/// An instance domain that the C source assigns to a metric outside the metric table.
#[derive(Debug)]
pub struct IndomUse {
    /// The serial number of the instance domain.
    pub serial: u32,
    /// The location of the assignment.
    pub span: Span,
}

/// The rows whose instance domain is missing from the table that is passed to `pmdaInit`.
#[derive(Debug)]
pub struct UndeclaredIndoms {
    /// The name of the instance domain table, in its definition.
    pub table: Span,
    /// The indexes of the rows, among all the rows of the PMDA.
    pub rows: Vec<usize>,
}

/// A call of `pmdaInit` that is given fewer rows than the metric table has.
#[derive(Debug)]
pub struct ShortCount {
    /// The location of the argument.
    pub span: Span,
    /// The value of the argument, which is less than the length of `rows`.
    pub count: usize,
    /// The name of the metric table.
    pub table_name: String,
    /// The indexes, among all the rows of the PMDA, of the table's rows that are always compiled.
    pub rows: Vec<usize>,
}

/// A line of a help text that is written in the C source.
#[derive(Debug)]
pub struct ShownLine {
    /// The width of the line, in characters.
    pub width: usize,
    /// The location of the first string literal of the help text.
    pub span: Span,
}

//! What the C reader finds, as plain data. The model and the rules use only these types.

use pmns_syntax::Span;

use super::descriptor::{Descriptor, Units};
use crate::fact::Fact;

/// The description of one metric.
#[derive(Debug)]
pub struct Row {
    /// None if it is not known.
    pub cluster: Option<u32>,
    /// None if it is not known.
    pub item: Option<u32>,
    /// The serial number of its instance domain.
    pub indom: Fact<u32>,
    /// Its `PMDA_PMID(...)`.
    pub span: Span,
    /// The comment before it.
    pub comment: Option<Span>,
    /// The comment after it, which may be the one before the next row.
    pub comment_after: Option<Span>,
    /// Tells its table from the others: the numbers of a file and of a token.
    pub table: [usize; 2],
    /// Tells the branch of an `#if` that it stands in from the others of its file; none in `#if 0`
    /// or in a macro.
    pub branch: Option<usize>,
    pub(crate) descriptor: Descriptor,
    pub(crate) written_units: Vec<WrittenUnits>,
}

/// A row's units, with what tells whether they were meant so.
#[derive(Debug)]
pub(crate) struct WrittenUnits {
    pub(crate) units: Units,
    /// For each of the six numbers: the kind of scale whose constant it is written as, if any.
    pub(crate) families: [Option<usize>; 6],
    pub(crate) span: Span,
}

/// An instance domain that is given to a metric outside the table.
#[derive(Debug)]
pub struct IndomUse {
    /// Its serial number.
    pub serial: u32,
    /// The assignment.
    pub span: Span,
}

/// A line of a help text that stands in C.
#[derive(Debug)]
pub struct ShownLine {
    /// In characters.
    pub width: usize,
    /// The text's first string.
    pub span: Span,
}

//! A namespace file that may be damaged.

use std::path::Path;

use pmns_syntax::rules::OPEN_AT_END;
use pmns_syntax::{Span, Unit};
use pmns_tree::internal::salvage::{Ending, Salvage, is_binary, readable, salvage};
use pmns_tree::{Accept, Input, build};
use pmnsmerge::Loader;

pub(super) struct NamespaceFile {
    pub(super) unit: Unit,
    /// A copy of `unit` in which the bytes that cause preprocessor errors are masked. `None` if the
    /// file has no binary garbage and no preprocessor error.
    sanitized: Option<Unit>,
}

impl NamespaceFile {
    pub(super) fn new(unit: Unit, loader: &mut Loader) -> Self {
        // Unlike `any`, a fold has no early exit, so it compiles to vector instructions.
        let has_binary = unit.file().bytes().iter().fold(false, |any, &byte| any | is_binary(byte));
        let sanitized = if has_binary || unit.findings().has_errors() {
            Some(readable(unit.file(), |file| loader.preprocess(file)))
        } else {
            None
        };
        Self { unit, sanitized }
    }

    pub(super) fn path(&self) -> &Path {
        self.unit.file().name()
    }

    /// Recovers the metrics that can be trusted, and describes the damage.
    pub(super) fn salvage(&self, ending: Ending) -> Salvage<'_> {
        let unit = match &self.sanitized {
            Some(sanitized) if is_damaged(&build(&self.unit, Accept::Whole)) => sanitized,
            _ => &self.unit,
        };
        let mut salvage = salvage(unit, ending);
        // Masking preserves byte offsets, so point the spans at the original file. Messages then
        // quote what the file really contains.
        for line in salvage.bad_lines.iter_mut().filter(|span| span.file().name() == self.path()) {
            *line = Span::new(self.unit.file(), line.range());
        }
        salvage
    }
}

/// True if `input` has an error, or may have been truncated.
pub(super) fn is_damaged(input: &Input<'_>) -> bool {
    input.findings.has_errors() || ends_inside_group(input)
}

pub(super) fn ends_inside_group(input: &Input<'_>) -> bool {
    input.findings.count(|rule| rule == OPEN_AT_END) > 0
}

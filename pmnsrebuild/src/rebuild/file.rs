//! A namespace file that may be damaged.

use std::path::Path;

use pmns_syntax::{Span, Unit};
use pmns_tree::internal::salvage::{Ending, Salvage, is_binary, readable, salvage};
use pmns_tree::{Accept, build};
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
            Some(sanitized) if build(&self.unit, Accept::Whole).is_damaged() => sanitized,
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

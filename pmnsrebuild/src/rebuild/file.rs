//! A namespace file that may be damaged.

use std::path::Path;

use pmns_syntax::rules::OPEN_AT_END;
use pmns_syntax::{Span, Unit};
use pmns_tree::internal::salvage::{Ending, Salvage, is_binary, readable, salvage};
use pmns_tree::{Accept, Input, build};
use pmnsmerge::Loader;

pub(super) struct NamespaceFile {
    pub(super) unit: Unit,
    /// The same text made fit for salvage, if the preprocessor may have been misled by it.
    defused: Option<Unit>,
}

impl NamespaceFile {
    pub(super) fn new(unit: Unit, loader: &mut Loader) -> Self {
        // A fold has no early exit, and so compiles to vector instructions.
        let has_binary = unit.file().bytes().iter().fold(false, |any, &it| any | is_binary(it));
        let may_mislead = has_binary || unit.findings().has_errors();
        let defused = may_mislead.then(|| readable(unit.file(), |file| loader.preprocess(file)));
        Self { unit, defused }
    }

    pub(super) fn path(&self) -> &Path {
        self.unit.file().name()
    }

    pub(super) fn salvage(&self, ending: Ending) -> Salvage<'_> {
        let defused = self.defused.as_ref();
        let needed = defused.filter(|_| is_damaged(&build(&self.unit, Accept::Whole)));
        let mut salvage = salvage(needed.unwrap_or(&self.unit), ending);
        // Defusing has moved no byte, so messages can show what the file really holds.
        for line in salvage.bad_lines.iter_mut().filter(|it| it.file().name() == self.path()) {
            *line = Span::new(self.unit.file(), line.range());
        }
        salvage
    }
}

/// Whether `input` has an error, or may have been cut off.
pub(super) fn is_damaged(input: &Input<'_>) -> bool {
    input.findings.has_errors() || is_open(input)
}

/// Whether `input` ends inside a group.
pub(super) fn is_open(input: &Input<'_>) -> bool {
    input.findings.count(|rule| rule == OPEN_AT_END) > 0
}

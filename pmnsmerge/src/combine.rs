//! From loaded inputs to one namespace, with every finding reported on the way.

use std::path::PathBuf;

use pmns_syntax::Unit;
use pmns_tree::{Accept, Input, Namespace, build};

use crate::{Error, Reporter, order};

/// Builds the tree of each unit. The result is in the order of `units`.
pub fn build_all<'a>(units: &'a [Unit], accept: Accept<'_>) -> Vec<Input<'a>> {
    units.iter().map(|unit| build(unit, accept)).collect()
}

/// Merges `inputs` in `_DATESTAMP` order, and reports their findings and conflicts.
///
/// # Errors
/// If any input has errors.
pub fn merge<'a>(
    mut inputs: Vec<Input<'a>>,
    reporter: &mut Reporter,
) -> Result<Namespace<'a>, Error> {
    order::sort_by_datestamp(&mut inputs, reporter);
    let mut merger = Merger::default();
    for input in inputs {
        merger.add(input, reporter);
    }
    merger.finish()
}

/// A merge under way.
#[derive(Default)]
pub(crate) struct Merger<'a> {
    namespace: Option<Namespace<'a>>,
    invalid: Vec<PathBuf>,
}

impl<'a> Merger<'a> {
    pub(crate) fn add(&mut self, input: Input<'a>, reporter: &mut Reporter) {
        reporter.findings(&input.findings);
        if input.findings.has_errors() {
            self.invalid.push(input.unit.file().name().to_owned());
        }
        match &mut self.namespace {
            _ if !self.invalid.is_empty() => {}
            None => self.namespace = Some(input.namespace),
            Some(namespace) => {
                for conflict in namespace.merge(input.namespace) {
                    reporter.conflict(&conflict);
                }
            }
        }
    }

    pub(crate) fn finish(self) -> Result<Namespace<'a>, Error> {
        if !self.invalid.is_empty() {
            return Err(Error::Invalid(self.invalid));
        }
        Ok(self.namespace.unwrap_or_default())
    }
}

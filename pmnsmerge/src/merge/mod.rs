//! From loaded inputs to one namespace.

mod build;
mod edit;
pub(crate) mod order;

use std::path::PathBuf;

use pmns_syntax::Findings;
use pmns_tree::{Conflict, Input, Namespace};

pub use self::build::{build_all, build_in_turn};
pub use self::edit::{Edit, Outcome};
use crate::report::advice;
use crate::report::damage::Damage;
use crate::{Error, Reporter};

/// Merges `inputs` in `_DATESTAMP` order, and reports their findings and conflicts.
///
/// # Errors
/// If any input has errors.
pub fn merge<'a>(
    mut inputs: Vec<Input<'a>>,
    reporter: &mut Reporter,
) -> Result<Namespace<'a>, Error> {
    if let Some(warning) = order::sort_by_datestamp(&mut inputs, |input| input.unit) {
        reporter.warning(warning);
    }
    let mut merger = Merger::default();
    for input in inputs {
        reporter.step(&merger.add(input));
    }
    merger.finish()
}

/// A merge under way. It prints nothing.
#[derive(Debug, Default)]
pub struct Merger<'a> {
    namespace: Option<Namespace<'a>>,
    invalid: Vec<PathBuf>,
}

/// What came of adding one input.
#[derive(Debug)]
pub struct Step<'a> {
    /// The input's own findings.
    pub findings: Findings,
    /// Their cause, if the input is a namespace that has been damaged.
    pub damage: Option<Damage>,
    /// The command that mends them, if there is one.
    pub cure: Option<String>,
    /// The PMIDs that were dropped.
    pub conflicts: Vec<Conflict<'a>>,
    /// Whether this input and all before it are free of errors.
    pub is_sound: bool,
}

impl<'a> Merger<'a> {
    /// Adds the names of `input`; after errors, those that could be made out.
    pub fn add(&mut self, input: Input<'a>) -> Step<'a> {
        let (damage, cure) = (Damage::of(&input), advice::cure(&input));
        if input.findings.has_errors() {
            self.invalid.push(input.unit.file().name().to_owned());
        }
        let mut conflicts = Vec::new();
        match &mut self.namespace {
            None => self.namespace = Some(input.namespace),
            Some(namespace) => conflicts = namespace.merge(input.namespace),
        }
        Step {
            findings: input.findings,
            damage,
            cure,
            conflicts,
            is_sound: self.invalid.is_empty(),
        }
    }

    /// All the names that could be made out, whatever the errors.
    pub fn into_names(self) -> Namespace<'a> {
        self.namespace.unwrap_or_default()
    }

    pub(crate) fn finish(self) -> Result<Namespace<'a>, Error> {
        if self.invalid.is_empty() {
            Ok(self.into_names())
        } else {
            Err(Error::Invalid(self.invalid))
        }
    }
}

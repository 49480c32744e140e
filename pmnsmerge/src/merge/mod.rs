//! Merges validated inputs into one namespace.

mod build;
mod edit;
mod listings;
pub(crate) mod order;
mod truncated;

use std::path::PathBuf;

use pmns_tree::{Conflict, Input, Namespace};

pub use self::build::{build_all, build_in_batches};
pub use self::edit::{Edit, Outcome};
pub(crate) use self::listings::merge_listings;
pub use self::truncated::Truncated;
use crate::{Error, Reporter};

/// Merges `inputs` into one namespace, as `pmnsmerge` does. Inputs that do not define `_DATESTAMP`
/// are merged first, followed by the others in order of their datestamps.
///
/// If two inputs give a name different PMIDs, the earlier PMID is kept. Such conflicts, and the
/// findings of each input, are printed through `reporter`. To get the conflicts as values instead,
/// use [`Namespace::merge`].
///
/// # Errors
/// [`Error::Invalid`] if any input has errors.
pub fn merge<'a>(
    mut inputs: Vec<Input<'a>>,
    reporter: &mut Reporter,
) -> Result<Namespace<'a>, Error> {
    if let Some(warning) = order::sort_by_datestamp(&mut inputs, |input| input.unit) {
        reporter.warning(warning);
    }
    merge_in_order(inputs, reporter)
}

/// Like [`merge`], but keeps the order of `inputs`, as `pmnsmerge -a` does.
///
/// Each input is taken from the iterator only when it is merged, so a lazy iterator avoids holding
/// every input's tree in memory.
///
/// # Errors
/// [`Error::Invalid`] if any input has errors.
pub fn merge_in_order<'a>(
    inputs: impl IntoIterator<Item = Input<'a>>,
    reporter: &mut Reporter,
) -> Result<Namespace<'a>, Error> {
    let mut merger = Merger::default();
    for input in inputs {
        reporter.merge_step(&merger.add(input));
    }
    merger.finish()
}

/// The state of a merge. It prints nothing, so pmnscheck can present the findings in its own way.
#[derive(Debug, Default)]
pub struct Merger<'a> {
    namespace: Option<Namespace<'a>>,
    invalid: Vec<PathBuf>,
}

/// The result of adding one input to a merge.
#[derive(Debug)]
pub struct Step<'a> {
    /// The input, whose names have been moved into the merge.
    pub input: Input<'a>,
    /// The conflicts with earlier inputs, each of which dropped a PMID.
    pub conflicts: Vec<Conflict<'a>>,
    /// True if this input and all earlier inputs are free of errors.
    pub(crate) is_valid_so_far: bool,
}

impl<'a> Merger<'a> {
    /// Adds the names of `input`. If the input has errors, adds the names that could be read.
    pub fn add(&mut self, mut input: Input<'a>) -> Step<'a> {
        let namespace = std::mem::take(&mut input.namespace);
        if input.findings.has_errors() {
            self.invalid.push(input.unit.file().name().to_owned());
        }
        let mut conflicts = Vec::new();
        match &mut self.namespace {
            None => self.namespace = Some(namespace),
            Some(earlier) => conflicts = earlier.merge(namespace),
        }
        Step { input, conflicts, is_valid_so_far: self.invalid.is_empty() }
    }

    /// Returns all the names that could be read, even if some inputs have errors.
    pub fn into_names(self) -> Namespace<'a> {
        self.namespace.unwrap_or_default()
    }

    fn finish(self) -> Result<Namespace<'a>, Error> {
        if self.invalid.is_empty() {
            Ok(self.into_names())
        } else {
            Err(Error::Invalid(self.invalid))
        }
    }
}

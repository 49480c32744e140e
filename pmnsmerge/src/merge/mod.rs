//! From loaded inputs to one namespace, with every finding reported on the way.

mod edit;
pub(crate) mod order;

use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use pmns_syntax::Unit;
use pmns_tree::{Accept, Input, Namespace, build};

pub use self::edit::{Edit, Outcome};
use crate::pcp::damage::Damage;
use crate::{Error, Reporter};

/// A thread pays for itself only with about this much text to parse.
const BYTES_PER_THREAD: usize = 128 << 10;
/// Each thread reserves address space for its allocations, which `ulimit -v` counts.
const MAX_THREADS: usize = 4;

/// Builds the tree of each unit, large jobs on several threads. The result is in the order of `units`.
pub fn build_all<'a>(units: &'a [Unit], accept: Accept<'_>) -> Vec<Input<'a>> {
    let bytes: usize = units.iter().map(|unit| unit.text().len()).sum();
    let mut threads = MAX_THREADS.min(units.len()).min(bytes / BYTES_PER_THREAD);
    if threads > 1 {
        threads = threads.min(thread::available_parallelism().map_or(1, usize::from));
    }
    let built: Vec<OnceLock<Input<'a>>> = units.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let work = || {
        let turns = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for index in turns.take_while(|&index| index < units.len()) {
            built[index].get_or_init(|| build(&units[index], accept));
        }
    };
    if threads > 1 {
        // This thread only waits. New threads inherit a few blocks of its heap, which pest's
        // vectors then keep growing in, and glibc would have them queue for its lock.
        thread::scope(|scope| {
            let helpers: Vec<_> = (0..threads)
                .flat_map(|_| thread::Builder::new().spawn_scoped(scope, work))
                .collect();
            // The scope alone would not wait until they are gone, and one that lingers could
            // take a signal that this thread has blocked in order to write.
            for helper in helpers {
                helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            }
        });
    }
    // A small job, or one for which no thread could start.
    work();
    built.into_iter().filter_map(OnceLock::into_inner).collect()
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
        match Damage::of(&input) {
            Some(damage) => reporter.damage(&damage, &input.findings),
            None => reporter.findings(&input.findings),
        }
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

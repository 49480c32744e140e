//! Builds the trees of several inputs, large jobs on several threads.

use pmns_syntax::Unit;
use pmns_tree::{Accept, Input, build};

use crate::parallel;

/// A thread pays for itself only with about this much text to parse.
const BYTES_PER_THREAD: usize = 32 << 10;
/// Each thread reserves address space for its allocations, which `ulimit -v` counts.
const MAX_THREADS: usize = 4;
/// The trees of about this much text are built ahead of the merge.
const BATCH_BYTES: usize = 8 << 20;

/// Builds the tree of each unit, large jobs on several threads. The result is in the order of `units`.
pub fn build_all<'a>(units: &'a [Unit], accept: Accept<'_>) -> Vec<Input<'a>> {
    build_in_batches(units, |unit| unit, |unit| build(unit, accept)).collect()
}

/// What `build` makes of each of `items`, in order. Only a few are built before they are asked
/// for, so a merge of many large inputs never holds all their trees.
pub fn build_in_batches<'i, T: Sync, R: Send>(
    mut items: &'i [T],
    unit_of: impl Fn(&T) -> &Unit,
    build: impl Fn(&'i T) -> R + Sync,
) -> impl Iterator<Item = R> {
    // Two inputs are both held anyway. With more, each large one is built in the memory that the
    // one before has given up, which another thread could not reuse.
    let least = if items.len() == 2 { 2 } else { 1 };
    let batches = std::iter::from_fn(move || {
        let (mut count, mut bytes) = (0, 0);
        while count < items.len() && (count < least || bytes < BATCH_BYTES) {
            bytes += unit_of(&items[count]).text().len();
            count += 1;
        }
        let batch;
        (batch, items) = items.split_at(count);
        let mut threads = MAX_THREADS.min(count).min(bytes / BYTES_PER_THREAD);
        if threads > 1 {
            threads = threads.min(parallel::cores());
        }
        (count > 0).then(|| parallel::map(batch, threads, &build))
    });
    batches.flatten()
}

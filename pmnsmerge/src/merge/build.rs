//! Parses several inputs into trees, in parallel if there is enough text.

use pmns_syntax::Unit;
use pmns_tree::{Accept, Input, build};

use crate::parallel;

/// Approximate amount of text that makes it worth starting a thread.
const BYTES_PER_THREAD: usize = 32 << 10;
/// Kept low because each thread reserves address space for its allocations, which counts towards
/// `ulimit -v`.
const MAX_THREADS: usize = 4;
/// Approximate amount of text to parse ahead of the merge.
const BATCH_BYTES: usize = 8 << 20;

/// Parses and validates each unit with [`pmns_tree::build`], ready for [`merge`](crate::merge()).
///
/// The results are in the order of `units`, and each holds its own findings. Several threads are
/// used if there is enough text.
pub fn build_all<'a>(units: &'a [Unit], accept: Accept<'_>) -> Vec<Input<'a>> {
    build_in_batches(units, |unit| unit, |unit| build(unit, accept)).collect()
}

/// Applies `build` to each item, and yields the results in order.
///
/// Items are built one batch at a time, as the iterator advances, so a merge of many large inputs
/// never holds all their trees in memory.
pub fn build_in_batches<'i, T: Sync, R: Send>(
    mut items: &'i [T],
    unit_of: impl Fn(&T) -> &Unit,
    build: impl Fn(&'i T) -> R + Sync,
) -> impl Iterator<Item = R> {
    // A merge of two inputs holds both trees anyway, so build them together. With more inputs, a
    // large input gets its own batch. It can then reuse the memory that the previous input freed,
    // which another thread could not do.
    let min_batch_len = if items.len() == 2 { 2 } else { 1 };
    let batches = std::iter::from_fn(move || {
        let (mut count, mut bytes) = (0, 0);
        while count < items.len() && (count < min_batch_len || bytes < BATCH_BYTES) {
            bytes += unit_of(&items[count]).text().len();
            count += 1;
        }
        if count == 0 {
            return None;
        }
        let batch;
        (batch, items) = items.split_at(count);
        let mut threads = MAX_THREADS.min(count).min(bytes / BYTES_PER_THREAD);
        if threads > 1 {
            threads = threads.min(parallel::cores());
        }
        Some(parallel::map(batch, threads, &build))
    });
    batches.flatten()
}

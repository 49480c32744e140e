//! Work on several cores, with results in a fixed order.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

/// How many cores this process may use.
pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// What `work` makes of each of `items`, in their order, on up to `threads` threads.
pub fn map<'i, T: Sync, R: Send>(
    items: &'i [T],
    threads: usize,
    work: impl Fn(&'i T) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let take_turns = || {
        let turns = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        turns.map_while(|index| Some((index, work(items.get(index)?)))).collect::<Vec<_>>()
    };
    let threads = threads.min(items.len());
    let mut results = Vec::with_capacity(items.len());
    if threads > 1 {
        // This thread only waits. New threads inherit a few blocks of its heap, which pest's
        // vectors then keep growing in, and glibc would have them queue for its lock.
        thread::scope(|scope| {
            let helpers: Vec<_> = (0..threads)
                .flat_map(|_| thread::Builder::new().spawn_scoped(scope, take_turns))
                .collect();
            // The scope alone would not wait until they are gone, and one that lingers could
            // take a signal that this thread has blocked in order to write.
            for helper in helpers {
                let done = helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                results.extend(done);
            }
        });
    }
    // A small job, or one for which no thread could start.
    results.extend(take_turns());
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

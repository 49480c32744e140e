//! Runs work on several threads, and returns the results in a deterministic order.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

/// Returns the number of cores that this process may use.
pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Applies `work` to each item, using up to `threads` threads. Returns the results in the order of
/// `items`.
pub fn map<'i, T: Sync, R: Send>(
    items: &'i [T],
    threads: usize,
    work: impl Fn(&'i T) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let run_worker = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        indices.map_while(|index| Some((index, work(items.get(index)?)))).collect::<Vec<_>>()
    };
    let threads = threads.min(items.len());
    let mut results = Vec::with_capacity(items.len());
    if threads > 1 {
        // The calling thread only waits. New threads inherit a few blocks of its heap, and pest's
        // vectors keep growing in that heap. If the calling thread also did work, all the threads
        // would contend for glibc's lock on that heap.
        thread::scope(|scope| {
            let workers: Vec<_> = (0..threads)
                .flat_map(|_| thread::Builder::new().spawn_scoped(scope, run_worker))
                .collect();
            // Join explicitly, because the scope does not wait for the threads to exit fully. A
            // lingering thread could receive a signal that the calling thread has blocked for a
            // write.
            for worker in workers {
                let done = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                results.extend(done);
            }
        });
    }
    // Do the work on this thread if the job is small or no thread could be started.
    results.extend(run_worker());
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

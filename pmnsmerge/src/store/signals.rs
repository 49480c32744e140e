//! Protects writes from signals.
//!
//! A library call blocks signals only while it writes, and restores its caller's mask before it
//! returns. Our binaries call [`take_over`], and then keep the signals blocked from the first write
//! until they exit, so that a tool which writes several files cannot be stopped halfway.

use std::sync::atomic::{AtomicBool, Ordering};

use nix::sys::signal::{SigSet, SigmaskHow, Signal};

/// The signals that users and service managers send to end a process.
pub(super) const ENDING: [Signal; 4] =
    [Signal::SIGHUP, Signal::SIGINT, Signal::SIGQUIT, Signal::SIGTERM];

static IS_TAKEN_OVER: AtomicBool = AtomicBool::new(false);

/// Lets this crate change the process's signal mask and handlers permanently. Only for `main`.
pub(crate) fn take_over() {
    IS_TAKEN_OVER.store(true, Ordering::Relaxed);
}

pub(super) fn is_taken_over() -> bool {
    IS_TAKEN_OVER.load(Ordering::Relaxed)
}

/// Includes SIGXFSZ, so that a write beyond the file size limit returns an error.
fn blocked() -> SigSet {
    SigSet::from_iter(ENDING.into_iter().chain([Signal::SIGXFSZ]))
}

/// Blocks the signals in this thread, permanently.
pub(super) fn hold_off() {
    // This fails only for invalid arguments.
    let _ = blocked().thread_block();
}

/// Runs `write` with the signals blocked. In our binaries they stay blocked afterwards.
pub(super) fn protect_write<T>(write: impl FnOnce() -> T) -> T {
    if is_taken_over() {
        hold_off();
        return write();
    }
    with_signals_blocked(write)
}

/// Runs `work` with the signals blocked. A signal that arrives meanwhile is delivered afterwards.
pub fn with_signals_blocked<T>(work: impl FnOnce() -> T) -> T {
    let _restore = RestoreMask(blocked().thread_swap_mask(SigmaskHow::SIG_BLOCK).ok());
    work()
}

/// Restores the signal mask when dropped, and so also after a panic in the caller's closure.
struct RestoreMask(Option<SigSet>);

impl Drop for RestoreMask {
    fn drop(&mut self) {
        if let Some(mask) = self.0 {
            // This fails only for invalid arguments.
            let _ = mask.thread_set_mask();
        }
    }
}

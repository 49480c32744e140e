//! Protects writes from signals.
//!
//! A library call blocks signals only while it writes, and restores its caller's mask before it
//! returns. Our binaries call [`take_control`], and then keep the signals blocked from the first write
//! until they exit, so that a tool which writes several files cannot be stopped halfway.

use std::sync::atomic::{AtomicBool, Ordering};

use nix::sys::signal::{SigSet, SigmaskHow, Signal};

/// The signals that users and service managers send to end a process.
pub(super) const TERMINATION_SIGNALS: [Signal; 4] =
    [Signal::SIGHUP, Signal::SIGINT, Signal::SIGQUIT, Signal::SIGTERM];

static HAS_CONTROL: AtomicBool = AtomicBool::new(false);

/// Lets this crate change the process's signal mask and handlers permanently. Only a binary's
/// `main` may call this.
pub(crate) fn take_control() {
    HAS_CONTROL.store(true, Ordering::Relaxed);
}

pub(super) fn has_control() -> bool {
    HAS_CONTROL.load(Ordering::Relaxed)
}

/// Returns the signals to block during a write. They include SIGXFSZ, so that a write beyond the
/// file size limit returns an error instead of killing the process.
fn signals_to_block() -> SigSet {
    SigSet::from_iter(TERMINATION_SIGNALS.into_iter().chain([Signal::SIGXFSZ]))
}

/// Blocks the termination signals and SIGXFSZ in this thread, permanently.
pub(super) fn block_permanently() {
    // This fails only for invalid arguments.
    let _ = signals_to_block().thread_block();
}

/// Runs `write` with the termination signals and SIGXFSZ blocked. In our binaries they stay blocked
/// afterwards.
pub(super) fn protect_write<T>(write: impl FnOnce() -> T) -> T {
    if has_control() {
        block_permanently();
        return write();
    }
    with_signals_blocked(write)
}

/// Runs `work` with the termination signals and SIGXFSZ blocked. A signal that arrives meanwhile is
/// delivered afterwards.
pub fn with_signals_blocked<T>(work: impl FnOnce() -> T) -> T {
    let _restore = RestoreMask(signals_to_block().thread_swap_mask(SigmaskHow::SIG_BLOCK).ok());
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

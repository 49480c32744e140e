//! Lock files that are removed even if a signal ends the tool.
//!
//! The handlers are installed only in our own binaries. In a library caller, a fatal signal leaves
//! the lock file behind, unlocked, and the next edit removes it.

use std::collections::HashMap;
use std::ffi::CString;
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};

use nix::libc;
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, raise, sigaction};
use nix::sys::stat::lstat;

use super::signals::{self, TERMINATION_SIGNALS, with_signals_blocked};

/// The value of `Slot::inode` when no file is held. No real file has this inode number.
const NOT_HELD: u64 = 0;

/// The head of an append-only linked list, which the signal handler can walk using only atomic
/// loads.
static HEAD: OnceLock<&'static Slot> = OnceLock::new();

/// A list node for a path at which this process holds, or once held, a file.
#[derive(Debug)]
struct Slot {
    path: CString,
    inode: AtomicU64,
    next: OnceLock<&'static Slot>,
}

/// The state needed to append to the list. The signal handler never uses it.
struct Slots {
    by_path: HashMap<CString, &'static Slot>,
    tail: &'static OnceLock<&'static Slot>,
}

impl Slot {
    /// Returns the slot for `path`, creating it if necessary. In our binaries, the first call also
    /// installs the signal handlers.
    fn for_path(path: CString) -> &'static Self {
        static SLOTS: LazyLock<Mutex<Slots>> = LazyLock::new(|| {
            if signals::has_control() {
                install_handlers();
            }
            Mutex::new(Slots { by_path: HashMap::new(), tail: &HEAD })
        });
        let Slots { by_path, tail } = &mut *SLOTS.lock().unwrap_or_else(PoisonError::into_inner);
        by_path.entry(path).or_insert_with_key(|path| {
            let slot = Slot { path: path.clone(), inode: NOT_HELD.into(), next: OnceLock::new() };
            let slot = *tail.get_or_init(|| Box::leak(Box::new(slot)));
            *tail = &slot.next;
            slot
        })
    }

    /// Removes the held file, unless another process has since put a different file at the path.
    ///
    /// The signal handler calls this, so it must not allocate.
    #[allow(clippy::useless_conversion, reason = "an inode has 32 bits on some systems")]
    fn remove_file(&self) {
        let inode = self.inode.swap(NOT_HELD, Ordering::SeqCst);
        let path = self.path.as_c_str();
        if inode != NOT_HELD && lstat(path).is_ok_and(|now| u64::from(now.st_ino) == inode) {
            // If this fails, the next edit removes the file.
            let _ = nix::unistd::unlink(path);
        }
    }
}

/// A file that is removed when this value is dropped, or when a signal ends the process.
#[derive(Debug)]
pub struct Transient {
    slot: &'static Slot,
    /// Kept open, so that no other file can get its inode.
    _file: File,
}

impl Transient {
    /// Calls `claim` to create or lock the file at `path`. If `claim` returns the file, registers
    /// it for removal. Signals are blocked throughout, so that none can arrive between the two
    /// steps.
    pub fn claim(
        path: &Path,
        claim: impl FnOnce() -> io::Result<Option<File>>,
    ) -> io::Result<Option<Self>> {
        let path = CString::new(path.as_os_str().as_bytes())?;
        with_signals_blocked(|| {
            let slot = Slot::for_path(path);
            let Some(file) = claim()? else { return Ok(None) };
            slot.inode.store(file.metadata()?.ino(), Ordering::SeqCst);
            Ok(Some(Self { slot, _file: file }))
        })
    }
}

impl Drop for Transient {
    fn drop(&mut self) {
        with_signals_blocked(|| self.slot.remove_file());
    }
}

/// Installs the cleanup handler for each termination signal that has its default action. A signal
/// that is ignored, as under `nohup`, or that already has a handler is left unchanged.
#[allow(unsafe_code, reason = "no safe call sets a handler, or tells whether a signal is ignored")]
fn install_handlers() {
    let flags = SaFlags::SA_RESETHAND | SaFlags::SA_NODEFER;
    let action = SigAction::new(SigHandler::Handler(clean_up_and_exit), flags, SigSet::empty());
    for signal in TERMINATION_SIGNALS {
        // SAFETY: the handler neither allocates nor locks. It reads shared state only through
        // atomics, and makes only async-signal-safe calls. The action that is restored is the one
        // that `sigaction` has just returned.
        unsafe {
            match sigaction(signal, &action) {
                Ok(old) if !matches!(old.handler(), SigHandler::SigDfl) => {
                    let _ = sigaction(signal, &old);
                }
                _ => {}
            }
        }
    }
}

/// The signal handler. Removes all held files, then raises the signal again to end the process.
#[allow(unsafe_code, reason = "no safe call ends a process from within a handler")]
extern "C" fn clean_up_and_exit(number: libc::c_int) {
    std::iter::successors(HEAD.get(), |slot| slot.next.get()).for_each(|slot| slot.remove_file());
    let _ = Signal::try_from(number).and_then(raise);
    // SAFETY: `_exit` is async-signal-safe. Only PID 1 of a container gets here, because the
    // default action of a signal does not terminate that process.
    unsafe { libc::_exit(128 + number) }
}

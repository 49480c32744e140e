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

use super::signals::{self, ENDING, with_signals_blocked};

/// No file has this inode.
const NOT_HELD: u64 = 0;

/// The start of a list that only grows, so that the handler can walk it by atomic loads alone.
static FIRST: OnceLock<&'static Slot> = OnceLock::new();

/// A path at which this process holds a file, or once did.
#[derive(Debug)]
struct Slot {
    path: CString,
    inode: AtomicU64,
    next: OnceLock<&'static Slot>,
}

/// What it takes to add to the list. The handler never touches this.
struct Slots {
    by_path: HashMap<CString, &'static Slot>,
    end: &'static OnceLock<&'static Slot>,
}

impl Slot {
    /// The one slot of `path`. The first call installs the handlers.
    fn of(path: CString) -> &'static Self {
        static SLOTS: LazyLock<Mutex<Slots>> = LazyLock::new(|| {
            if signals::is_taken_over() {
                install_handlers();
            }
            Mutex::new(Slots { by_path: HashMap::new(), end: &FIRST })
        });
        let Slots { by_path, end } = &mut *SLOTS.lock().unwrap_or_else(PoisonError::into_inner);
        by_path.entry(path).or_insert_with_key(|path| {
            let slot = Slot { path: path.clone(), inode: NOT_HELD.into(), next: OnceLock::new() };
            let slot = *end.get_or_init(|| Box::leak(Box::new(slot)));
            *end = &slot.next;
            slot
        })
    }

    /// If someone has taken the name over, the file is theirs and stays.
    /// The signal handler calls this, so it must not allocate.
    #[allow(clippy::useless_conversion, reason = "an inode has 32 bits on some systems")]
    fn remove_file(&self) {
        let inode = self.inode.swap(NOT_HELD, Ordering::SeqCst);
        let path = self.path.as_c_str();
        if inode != NOT_HELD && lstat(path).is_ok_and(|now| u64::from(now.st_ino) == inode) {
            // The next edit clears a file that cannot be removed now.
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
    /// Takes charge of the file at `path`, if `claim` returns it. No signal comes in between.
    pub fn claim(
        path: &Path,
        claim: impl FnOnce() -> io::Result<Option<File>>,
    ) -> io::Result<Option<Self>> {
        let path = CString::new(path.as_os_str().as_bytes())?;
        with_signals_blocked(|| {
            let slot = Slot::of(path);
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

/// A signal that is ignored, as under `nohup`, or that the program handles itself, is left so.
#[allow(unsafe_code, reason = "no safe call sets a handler, or tells whether a signal is ignored")]
fn install_handlers() {
    let flags = SaFlags::SA_RESETHAND | SaFlags::SA_NODEFER;
    let ours = SigAction::new(SigHandler::Handler(clean_up_and_end), flags, SigSet::empty());
    for signal in ENDING {
        // SAFETY: the handler neither allocates nor locks. It reads shared state only through
        // atomics, and makes only calls that POSIX allows in one. The action that is put back is
        // the one that the system has just returned.
        unsafe {
            match sigaction(signal, &ours) {
                Ok(old) if !matches!(old.handler(), SigHandler::SigDfl) => {
                    let _ = sigaction(signal, &old);
                }
                _ => {}
            }
        }
    }
}

#[allow(unsafe_code, reason = "no safe call ends a process from within a handler")]
extern "C" fn clean_up_and_end(number: libc::c_int) {
    std::iter::successors(FIRST.get(), |slot| slot.next.get()).for_each(|slot| slot.remove_file());
    let _ = Signal::try_from(number).and_then(raise);
    // SAFETY: `_exit` may be called in a handler. Only a container's first process gets here,
    // because no signal ends it by default.
    unsafe { libc::_exit(128 + number) }
}

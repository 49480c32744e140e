//! What a signal does to a tool. Before the tool writes, the signal ends it, and its lock files
//! go with it. Once the tool writes, the signal waits for good.

use std::ffi::CString;
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::{Mutex, Once, PoisonError};

use nix::libc;
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, SigmaskHow, Signal};
use nix::sys::signal::{raise, sigaction};
use nix::sys::stat::{fstat, lstat};

const ENDING: [Signal; 4] = [Signal::SIGHUP, Signal::SIGINT, Signal::SIGQUIT, Signal::SIGTERM];

/// The files of all [`Transient`]s. It changes only while the signals are blocked.
static HELD: Mutex<Vec<Held>> = Mutex::new(Vec::new());

#[derive(Debug, Clone, PartialEq)]
struct Held {
    path: CString,
    inode: libc::ino_t,
}

impl Held {
    /// If someone has taken the name over, the file is theirs and stays.
    /// The signal handler calls this, so it must not allocate.
    fn remove(&self) {
        if lstat(self.path.as_c_str()).is_ok_and(|now| now.st_ino == self.inode) {
            // The next edit clears a file that cannot be removed now.
            let _ = nix::unistd::unlink(self.path.as_c_str());
        }
    }
}

/// A file that is removed when this value is dropped, or when a signal ends the process.
#[derive(Debug)]
pub(super) struct Transient {
    held: Held,
    /// Kept open, so that no other file can get its inode.
    _file: File,
}

impl Transient {
    /// Takes charge of the file at `path`, if `claim` returns it. No signal comes in between.
    pub(super) fn claim(
        path: &Path,
        claim: impl FnOnce() -> io::Result<Option<File>>,
    ) -> io::Result<Option<Self>> {
        let path = CString::new(path.as_os_str().as_bytes())?;
        undisturbed(|| {
            static HANDLERS: Once = Once::new();
            HANDLERS.call_once(install_handlers);
            let Some(file) = claim()? else { return Ok(None) };
            let held = Held { path, inode: fstat(&file)?.st_ino };
            HELD.lock().unwrap_or_else(PoisonError::into_inner).push(held.clone());
            Ok(Some(Self { held, _file: file }))
        })
    }
}

impl Drop for Transient {
    fn drop(&mut self) {
        undisturbed(|| {
            self.held.remove();
            HELD.lock().unwrap_or_else(PoisonError::into_inner).retain(|held| *held != self.held);
        });
    }
}

/// With SIGXFSZ among them, a file size limit is a plain error.
fn blocked() -> SigSet {
    SigSet::from_iter(ENDING.into_iter().chain([Signal::SIGXFSZ]))
}

/// Blocks the signals in this thread, for good.
pub(super) fn hold_off() {
    // This fails only for arguments that are invalid, which these are not.
    let _ = blocked().thread_block();
}

/// Runs `work` with the signals blocked. One that comes meanwhile takes effect afterwards.
pub fn undisturbed<T>(work: impl FnOnce() -> T) -> T {
    let before = blocked().thread_swap_mask(SigmaskHow::SIG_BLOCK);
    let result = work();
    let _ = before.and_then(|before| before.thread_set_mask());
    result
}

/// A signal that is ignored, as under `nohup`, or that the program handles itself, is left so.
#[allow(unsafe_code, reason = "no safe call sets a handler, or tells whether a signal is ignored")]
fn install_handlers() {
    let flags = SaFlags::SA_RESETHAND | SaFlags::SA_NODEFER;
    let ours = SigAction::new(SigHandler::Handler(clean_up_and_end), flags, SigSet::empty());
    for signal in ENDING {
        // SAFETY: the handler neither allocates nor waits, and makes only calls that POSIX allows
        // in one. The action that is put back is the one that the system has just returned.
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
    if let Ok(held) = HELD.try_lock() {
        held.iter().for_each(Held::remove);
    }
    let _ = Signal::try_from(number).and_then(raise);
    // SAFETY: `_exit` may be called in a handler. Only a container's first process gets here,
    // because no signal ends it by default.
    unsafe { libc::_exit(128 + number) }
}

//! Notifies this installation's pmcd that the namespace has changed, without signalling any other
//! process.

mod processes;
mod socket;

use std::fs;
use std::path::{Path, PathBuf};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use pmnsmerge::{Reporter, Settings};

use self::processes::NamespaceMatch;
use crate::installation::dir::is_same_entry;

/// Sends SIGHUP to the pmcd that reads `root`. Does nothing unless `root` is the default namespace.
pub(crate) fn announce(root: &Path, settings: &Settings, reporter: &mut Reporter) {
    if !settings.default_namespace().is_ok_and(|default| is_same_entry(&default, root)) {
        return;
    }
    let run_dir = settings.get("PCP_RUN_DIR").map(PathBuf::from);
    let recorded = run_dir.as_deref().and_then(recorded_pid);
    if let Some(pid) = recorded.filter(|&pid| processes::is_pmcd(pid) == Some(true)) {
        return send_sighup(pid, reporter);
    }
    // A pmcd in the foreground writes no pid file.
    let listener = || socket::listener(run_dir.as_deref()?);
    let candidates = processes::all_pmcds().unwrap_or_else(|| {
        // Processes cannot be listed, so fall back on the socket's listener or the pid file.
        Vec::from_iter(listener().or(recorded).filter(|&pid| kill(pid, None).is_ok()))
    });
    for pid in candidates {
        match processes::namespace_match(pid, root) {
            NamespaceMatch::Same => send_sighup(pid, reporter),
            NamespaceMatch::Different => {}
            NamespaceMatch::Unknown if listener() == Some(pid) => send_sighup(pid, reporter),
            NamespaceMatch::Unknown | NamespaceMatch::SameInOtherContainer => reporter.warning(format_args!(
                "process {pid} may be this installation's pmcd, but was not signalled to reload \
                 the namespace; if it is that pmcd, run: kill -HUP {pid}"
            )),
        }
    }
}

/// Returns the process ID in `pmcd.pid`. The file survives a crash, so the ID may now belong to
/// another program.
fn recorded_pid(run_dir: &Path) -> Option<Pid> {
    let pid: i32 = fs::read_to_string(run_dir.join("pmcd.pid")).ok()?.trim().parse().ok()?;
    if pid > 0 { Some(Pid::from_raw(pid)) } else { None }
}

fn send_sighup(pid: Pid, reporter: &mut Reporter) {
    if let Err(errno) = kill(pid, Signal::SIGHUP) {
        reporter.warning(format_args!(
            "cannot signal pmcd (process {pid}): {}; it will not see the new names until it \
             receives SIGHUP",
            errno.desc()
        ));
    }
}

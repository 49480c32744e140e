//! Tells this installation's pmcd of a new namespace, and no other process.

mod processes;
mod socket;

use std::fs;
use std::path::{Path, PathBuf};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use pmnsmerge::{Reporter, Settings};

use self::processes::Reads;
use crate::installation::dir::is_same_entry;

/// Sends SIGHUP to the pmcd that reads `root`, if that is the default namespace.
pub(crate) fn announce(root: &Path, settings: &Settings, reporter: &mut Reporter) {
    if !settings.default_namespace().is_ok_and(|default| is_same_entry(&default, root)) {
        return;
    }
    let run_dir = settings.get("PCP_RUN_DIR").map(PathBuf::from);
    let recorded = run_dir.as_deref().and_then(recorded_pid);
    if let Some(pid) = recorded.filter(|&pid| processes::is_pmcd(pid) == Some(true)) {
        return tell(pid, reporter);
    }
    // A pmcd in the foreground writes no pid file.
    let listener = || socket::listener(run_dir.as_deref()?);
    let candidates = processes::all_pmcds().unwrap_or_else(|| {
        // With no list of processes, these two are all there is to go by.
        Vec::from_iter(listener().or(recorded).filter(|&pid| kill(pid, None).is_ok()))
    });
    for pid in candidates {
        match processes::reads(pid, root) {
            Reads::This => tell(pid, reporter),
            Reads::Another => {}
            Reads::Unknown if listener() == Some(pid) => tell(pid, reporter),
            Reads::Unknown | Reads::ThisFromAfar => reporter.warning(format_args!(
                "process {pid} may be this installation's pmcd, and was not told of the new names; \
                 if it is, run: kill -HUP {pid}"
            )),
        }
    }
}

/// A pid file outlives a crash, so its number may be another program's by now.
fn recorded_pid(run_dir: &Path) -> Option<Pid> {
    let pid: i32 = fs::read_to_string(run_dir.join("pmcd.pid")).ok()?.trim().parse().ok()?;
    (pid > 0).then(|| Pid::from_raw(pid))
}

fn tell(pid: Pid, reporter: &mut Reporter) {
    if let Err(errno) = kill(pid, Signal::SIGHUP) {
        reporter.warning(format_args!(
            "pmcd (process {pid}) will see the new names only after a SIGHUP: {}",
            errno.desc()
        ));
    }
}

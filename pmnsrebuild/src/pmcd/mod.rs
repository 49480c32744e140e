//! Notifies this installation's pmcd that the namespace has changed, without signalling any other
//! process.
//!
//! SIGHUP ends most programs, including PCP's start script, which is a process named `pmcd` and
//! runs the rebuild. So neither a process's name nor a pid file is enough to identify the daemon.

mod namespace;
mod processes;
pub(crate) mod service;
mod socket;

use std::fs;
use std::path::{Path, PathBuf};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use pmnsmerge::{Reporter, Settings};

use self::namespace::NamespaceMatch;
use self::processes::Processes;
use self::service::StoppedPmcd;
use crate::installation::dir::is_same_entry;

/// Sends SIGHUP to the pmcd that reads `root`. Does nothing unless `root` is the default namespace.
pub(crate) fn announce(root: &Path, settings: &Settings, reporter: &mut Reporter) {
    if !is_default(root, settings) {
        return;
    }
    let search = Search::new(root, settings);
    for pid in search.candidates() {
        match search.identify(pid) {
            Identity::Daemon => send_sighup(pid, reporter),
            Identity::Stranger => {}
            Identity::Uncertain => reporter.warning(format_args!(
                "process {pid} may be this installation's pmcd, but was not signalled to reload \
                 the namespace; if it is that pmcd, run: kill -HUP {pid}"
            )),
        }
    }
}

/// Says how to start the pmcd that reads `root`, if it is not running.
pub(crate) fn advice_to_start(root: &Path, settings: &Settings) -> Option<String> {
    if !is_default(root, settings) {
        return None;
    }
    let StoppedPmcd { start_command } = StoppedPmcd::find(settings)?;
    Some(format!("pmcd is not running; to start it, run: {start_command}"))
}

fn is_default(root: &Path, settings: &Settings) -> bool {
    settings.default_namespace().is_ok_and(|default| is_same_entry(&default, root))
}

enum Identity {
    /// This installation's pmcd, which is safe to signal.
    Daemon,
    /// A process that does not read the namespace.
    Stranger,
    Uncertain,
}

/// What is known about this installation's pmcd.
struct Search<'r> {
    root: &'r Path,
    processes: Processes,
    /// The process that listens on the installation's socket.
    listener: Option<Pid>,
    /// The process ID in `pmcd.pid`. The file survives a crash, so the ID may now belong to another
    /// program. A pmcd in the foreground writes no such file.
    recorded: Option<Pid>,
    /// The path of the installation's pmcd program.
    program: Option<PathBuf>,
}

impl<'r> Search<'r> {
    fn new(root: &'r Path, settings: &Settings) -> Self {
        let path_in = |setting, name| Some(Path::new(&settings.get(setting)?).join(name));
        Self {
            root,
            processes: Processes::read(),
            listener: path_in("PCP_RUN_DIR", "pmcd.socket").as_deref().and_then(socket::listener),
            recorded: path_in("PCP_RUN_DIR", "pmcd.pid").as_deref().and_then(read_pid_file),
            program: path_in("PCP_BINADM_DIR", "pmcd"),
        }
    }

    /// Returns the processes that may be the daemon. It has no listener if it could not create its
    /// socket, was given another path for it, or does not run on Linux.
    fn candidates(&self) -> Vec<Pid> {
        match (self.listener, &self.processes) {
            (Some(listener), _) => vec![listener],
            (None, Processes::Listed(rows)) if rows.is_empty() => {
                Vec::from_iter(self.recorded.filter(|&pid| kill(pid, None).is_ok()))
            }
            (None, processes) => processes.pmcds(),
        }
    }

    fn identify(&self, pid: Pid) -> Identity {
        let Self { processes, .. } = self;
        let namespace = match processes {
            Processes::Proc => namespace::namespace_match(pid, self.root),
            Processes::Listed(_) => NamespaceMatch::Unknown,
        };
        let is_daemon = if self.listener == Some(pid) {
            // The listener could also be a proxy.
            processes.program(pid).is_none_or(|program| program.ends_with("pmcd"))
        } else {
            self.program.as_ref().is_some_and(|program| processes.runs(pid, program))
                && (namespace == NamespaceMatch::Same || self.recorded == Some(pid))
        };
        if namespace == NamespaceMatch::Different {
            Identity::Stranger
        } else if !is_daemon
            || processes.is_our_ancestor(pid)
            || processes.has_no_sighup_handler(pid)
        {
            Identity::Uncertain
        } else {
            Identity::Daemon
        }
    }
}

fn read_pid_file(path: &Path) -> Option<Pid> {
    let pid: i32 = fs::read_to_string(path).ok()?.trim().parse().ok()?;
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

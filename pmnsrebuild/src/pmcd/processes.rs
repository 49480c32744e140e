//! Inspects other processes, through `/proc` on Linux and otherwise through `ps`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use nix::sys::signal::Signal;
use nix::unistd::{Pid, getpid, getppid};

/// Maximum number of ancestors to follow. A table that was read while process IDs were being
/// reused can contain a loop.
const MAX_ANCESTORS: usize = 1000;

pub(super) enum Processes {
    /// Linux's `/proc`, which is read on demand.
    Proc,
    /// The output of `ps`. It is empty if processes cannot be listed.
    Listed(Vec<Listed>),
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Listed {
    pid: Pid,
    parent: Pid,
    /// The process's arguments, joined by spaces.
    command_line: String,
}

impl Processes {
    pub(super) fn read() -> Self {
        // A `/proc` that was mounted for another PID namespace numbers processes differently, and a
        // BSD's `/proc` has different files.
        let own_entry = fs::read_link("/proc/self");
        if cfg!(target_os = "linux") && own_entry.is_ok_and(|own| own == entry_name(getpid())) {
            return Self::Proc;
        }
        let mut ps = Command::new("/bin/ps");
        ps.args(["-A", "-o", "pid=", "-o", "ppid=", "-o", "args="]).stderr(Stdio::null());
        let output = ps.output().map(|output| output.stdout).unwrap_or_default();
        let listed = parse_ps_output(&String::from_utf8_lossy(&output));
        // On Linux, `ps` reads the same `/proc`.
        let has_our_ids = listed.iter().any(|row| row.pid == getpid() && row.parent == getppid());
        Self::Listed(if has_our_ids { listed } else { Vec::new() })
    }

    /// Returns the processes that were started as a program called `pmcd`.
    ///
    /// PCP's start script is also called `pmcd`, but the program of a script is its interpreter.
    pub(super) fn pmcds(&self) -> Vec<Pid> {
        let mut pids = self.possibly_named_pmcd();
        pids.retain(|&pid| self.program(pid).is_some_and(|program| program.ends_with("pmcd")));
        pids
    }

    /// True if a process may be PCP's start script. Only `/proc` can rule that out.
    pub(super) fn may_have_start_script(&self) -> bool {
        !matches!(self, Self::Proc) || self.possibly_named_pmcd().len() > self.pmcds().len()
    }

    fn possibly_named_pmcd(&self) -> Vec<Pid> {
        match self {
            Self::Proc => {
                let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
                let pids = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
                // Look at the name first, because reading the arguments of a hung process can block.
                let has_name = |&pid: &Pid| read_entry(pid, "comm").as_deref() == Some("pmcd\n");
                pids.map(Pid::from_raw).filter(has_name).collect()
            }
            Self::Listed(rows) => rows.iter().map(|row| row.pid).collect(),
        }
    }

    /// Returns the first argument of process `pid`, which is the program as it was called.
    pub(super) fn program(&self, pid: Pid) -> Option<PathBuf> {
        match self {
            Self::Proc => read_entry(pid, "cmdline")?.split('\0').next().map(PathBuf::from),
            Self::Listed(rows) => {
                let row = rows.iter().find(|row| row.pid == pid)?;
                row.command_line.split(' ').next().map(PathBuf::from)
            }
        }
    }

    /// True if process `pid` runs the program at `path`, or a version that an upgrade has replaced.
    pub(super) fn runs(&self, pid: Pid, path: &Path) -> bool {
        if self.program(pid).as_deref() == Some(path) {
            return true;
        }
        let (Self::Proc, Ok(path), Ok(running)) =
            (self, fs::canonicalize(path), fs::read_link(format!("/proc/{pid}/exe")))
        else {
            return false;
        };
        let running = running.to_string_lossy();
        Path::new(running.trim_end_matches(" (deleted)")) == path
    }

    pub(super) fn is_our_ancestor(&self, pid: Pid) -> bool {
        let ancestors = std::iter::successors(Some(getppid()), |&child| self.parent(child));
        ancestors.take(MAX_ANCESTORS).any(|ancestor| ancestor == pid)
    }

    /// True if process `pid` is known to have no handler for SIGHUP, like a pmcd that is only just
    /// starting.
    pub(super) fn has_no_sighup_handler(&self, pid: Pid) -> bool {
        let Self::Proc = self else { return false };
        let caught = status_field(pid, "SigCgt:");
        let caught = caught.and_then(|mask| u128::from_str_radix(&mask, 16).ok());
        caught.is_some_and(|mask| mask & (1 << (Signal::SIGHUP as i32 - 1)) == 0)
    }

    fn parent(&self, pid: Pid) -> Option<Pid> {
        match self {
            Self::Proc => status_field(pid, "PPid:")?.parse().ok().map(Pid::from_raw),
            Self::Listed(rows) => rows.iter().find(|row| row.pid == pid).map(|row| row.parent),
        }
    }
}

fn entry_name(pid: Pid) -> PathBuf {
    pid.to_string().into()
}

fn read_entry(pid: Pid, file: &str) -> Option<String> {
    Some(String::from_utf8_lossy(&fs::read(format!("/proc/{pid}/{file}")).ok()?).into_owned())
}

fn status_field(pid: Pid, label: &str) -> Option<String> {
    let status = read_entry(pid, "status")?;
    status.lines().find_map(|line| line.strip_prefix(label)).map(|value| value.trim().to_owned())
}

fn parse_ps_output(listing: &str) -> Vec<Listed> {
    let parse_row = |line: &str| {
        let (pid, rest) = line.trim_start().split_once(' ')?;
        let (parent, command_line) = rest.trim_start().split_once(' ')?;
        Some(Listed {
            pid: Pid::from_raw(pid.parse().ok()?),
            parent: Pid::from_raw(parent.parse().ok()?),
            command_line: command_line.trim().to_owned(),
        })
    };
    listing.lines().filter_map(parse_row).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ps_tells_the_daemon_from_the_start_script() {
        let listing = "    1     0 init\n   20     1 pmcd -f\n  300     1 /opt/pcp/bin/pmcd -A\n \
                       4000     1 xpmcd\n 4001     1 /bin/sh /etc/init.d/pmcd start\n";
        let processes = Processes::Listed(parse_ps_output(listing));
        assert_eq!(processes.pmcds(), [20, 300].map(Pid::from_raw));
        let runs = |pid| processes.runs(Pid::from_raw(pid), Path::new("/opt/pcp/bin/pmcd"));
        assert_eq!([20, 300, 4001].map(runs), [false, true, false]);
    }

    #[test]
    fn ps_gives_our_ancestors_even_if_they_form_a_loop() {
        let (parent, grandparent, stranger) = (getppid(), i32::MAX, i32::MAX - 1);
        let listing = format!(
            "{parent} {grandparent} sh\n{grandparent} {parent} pmcd\n{stranger} {parent} pmcd\n"
        );
        let processes = Processes::Listed(parse_ps_output(&listing));
        let is_ancestor = |pid| processes.is_our_ancestor(Pid::from_raw(pid));
        assert_eq!([grandparent, stranger].map(is_ancestor), [true, false]);
    }
}

//! What a rebuild needs of pmcd: which agents it runs, and a way to tell it of a new namespace.

use std::collections::HashSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use pmnsmerge::{Error, Loader, Reporter, Settings};

use crate::folder::is_same_entry;

/// The agents in `pmcd.conf`.
#[derive(Debug)]
pub(crate) struct Agents(HashSet<Vec<u8>>);

impl Agents {
    /// None if no file was chosen and PCP has none.
    pub(crate) fn read(chosen: Option<&Path>, loader: &mut Loader) -> Result<Option<Self>, Error> {
        let configured = || loader.settings().get("PCP_PMCDCONF_PATH").map(PathBuf::from);
        let Some(path) = chosen.map(PathBuf::from).or_else(configured) else { return Ok(None) };
        match loader.read(&path) {
            Ok(file) => Ok(Some(Self::parse(file.bytes()))),
            Err(error) if chosen.is_none() && error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(Error::file("read", path)(error)),
        }
    }

    /// An agent's name starts a line, and a blank follows it.
    fn parse(conf: &[u8]) -> Self {
        let name = |line: &[u8]| {
            Some(line[..line.iter().position(|byte| matches!(byte, b' ' | b'\t'))?].to_vec())
        };
        Self(
            conf.split(|&byte| byte == b'\n')
                .filter_map(name)
                .filter(|name| !name.is_empty())
                .collect(),
        )
    }

    pub(crate) fn contains(&self, name: &[u8]) -> bool {
        self.0.contains(name)
    }
}

/// Sends SIGHUP to the pmcd in the pid file, if it runs and `root` is the namespace that it reads.
pub(crate) fn announce(root: &Path, settings: &Settings, reporter: &mut Reporter) {
    if !settings.default_namespace().is_ok_and(|default| is_same_entry(&default, root)) {
        return;
    }
    let Some(pid) = running(settings) else { return };
    if let Err(errno) = kill(pid, Signal::SIGHUP) {
        reporter.warning(format_args!(
            "pmcd (process {pid}) will see the new names only after a SIGHUP: {}",
            errno.desc()
        ));
    }
}

/// A pid file outlives a crash, and its number may be another program's by now.
fn running(settings: &Settings) -> Option<Pid> {
    let pid_file = Path::new(&settings.get("PCP_RUN_DIR")?).join("pmcd.pid");
    let pid: i32 = fs::read_to_string(pid_file).ok()?.trim().parse().ok()?;
    (pid > 0 && fs::read(format!("/proc/{pid}/comm")).ok()? == b"pmcd\n")
        .then(|| Pid::from_raw(pid))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_agent_is_the_first_word_of_a_line() {
        let agents = Agents::parse(b"# xfs 11\nlinux\t60 pipe\n proc 3\nmmv 70\nzfs\n");
        let known = ["xfs", "linux", "lin", "proc", "mmv", "zfs", ""]
            .map(|name| agents.contains(name.as_bytes()));
        assert_eq!(known, [false, true, false, false, true, false, false]);
    }
}

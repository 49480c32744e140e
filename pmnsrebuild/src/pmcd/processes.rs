//! What the system tells of other processes: through Linux's `/proc`, or else through `ps`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fs, io};

use nix::unistd::Pid;
use pmnsmerge::Settings;

use crate::installation::dir::Dir;

/// Which namespace a pmcd reads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reads {
    This,
    /// This one, but from another container.
    ThisFromAfar,
    Another,
    Unknown,
}

/// None if that cannot be known.
pub(super) fn is_pmcd(pid: Pid) -> Option<bool> {
    if has_proc() { Some(is_named_pmcd(pid)) } else { Some(listed_by_ps()?.contains(&pid)) }
}

/// None if processes cannot be listed.
pub(super) fn all_pmcds() -> Option<Vec<Pid>> {
    if !has_proc() {
        return listed_by_ps();
    }
    let entries = fs::read_dir("/proc").ok()?.flatten();
    let pids = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    Some(pids.map(Pid::from_raw).filter(|&pid| is_named_pmcd(pid)).collect())
}

/// A `/proc` that was mounted for another pid namespace numbers processes differently, and that
/// of a BSD has other files.
fn has_proc() -> bool {
    cfg!(target_os = "linux")
        && fs::read_link("/proc/self")
            .is_ok_and(|own| own == Path::new(&std::process::id().to_string()))
}

fn is_named_pmcd(pid: Pid) -> bool {
    fs::read(format!("/proc/{pid}/comm")).is_ok_and(|name| name == b"pmcd\n")
}

fn listed_by_ps() -> Option<Vec<Pid>> {
    let mut ps = Command::new("/bin/ps");
    let listing =
        ps.args(["-A", "-o", "pid=", "-o", "comm="]).stderr(Stdio::null()).output().ok()?;
    listing.status.success().then(|| pmcds_in(&String::from_utf8_lossy(&listing.stdout)))
}

/// macOS gives a command's whole path.
fn pmcds_in(listing: &str) -> Vec<Pid> {
    let pmcd = |line: &str| {
        let (pid, command) = line.trim().split_once(' ')?;
        Path::new(command.trim()).ends_with("pmcd").then(|| pid.parse().ok())?.map(Pid::from_raw)
    };
    listing.lines().filter_map(pmcd).collect()
}

pub(super) fn reads(pid: Pid, root: &Path) -> Reads {
    if !has_proc() {
        return Reads::Unknown;
    }
    match examine(Path::new(&format!("/proc/{pid}")), root) {
        Ok(reads) => reads,
        // It has ended, or its namespace folder does not exist.
        Err(error) if error.kind() == io::ErrorKind::NotFound => Reads::Another,
        Err(_) => Reads::Unknown,
    }
}

fn examine(process: &Path, root: &Path) -> io::Result<Reads> {
    let Some(namespace) = namespace_of(process)? else { return Ok(Reads::Another) };
    // Its paths count from its own root folder and working directory.
    let namespace = match namespace.strip_prefix("/") {
        Ok(below_root) => process.join("root").join(below_root),
        Err(_) => process.join("cwd").join(&namespace),
    };
    if namespace.file_name() != root.file_name()
        || !is_same_file(Dir::of(&namespace).path(), Dir::of(root).path())?
    {
        return Ok(Reads::Another);
    }
    for part in ["root", "ns/mnt", "ns/pid"] {
        if !is_same_file(&process.join(part), &Path::new("/proc/self").join(part))? {
            return Ok(Reads::ThisFromAfar);
        }
    }
    Ok(Reads::This)
}

/// The file that pmcd's `-n` or `-N` names, or else the default of its own environment.
fn namespace_of(process: &Path) -> io::Result<Option<PathBuf>> {
    let path = |bytes: &[u8]| PathBuf::from(OsStr::from_bytes(bytes));
    let arguments = fs::read(process.join("cmdline"))?;
    let mut arguments = arguments.split(|&byte| byte == 0);
    while let Some(argument) = arguments.next() {
        match argument {
            b"-n" | b"-N" | b"--namespace" | b"--uniqnames" => {
                return Ok(arguments.next().map(path));
            }
            [b'-', b'n' | b'N', file @ ..] => return Ok(Some(path(file))),
            _ => {}
        }
        let long = [&b"--namespace="[..], b"--uniqnames="];
        if let Some(file) = long.into_iter().find_map(|flag| argument.strip_prefix(flag)) {
            return Ok(Some(path(file)));
        }
    }
    let environment = fs::read(process.join("environ"))?;
    let variables = environment.split(|&byte| byte == 0).filter_map(|variable| {
        let (name, value) = variable.split_at(variable.iter().position(|&byte| byte == b'=')?);
        Some((path(name).into(), path(&value[1..]).into()))
    });
    Ok(Settings::of_process(variables.collect()).default_namespace().ok())
}

fn is_same_file(a: &Path, b: &Path) -> io::Result<bool> {
    let (a, b) = (fs::metadata(a)?, fs::metadata(b)?);
    Ok(a.dev() == b.dev() && a.ino() == b.ino())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ps_may_give_a_name_or_a_path() {
        let listing = "    1 init\n   20 pmcd\n  300 /opt/my pcp/bin/pmcd\n 4000 xpmcd\n";
        assert_eq!(pmcds_in(listing), [20, 300].map(Pid::from_raw));
    }
}

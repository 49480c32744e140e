//! Inspects other processes, through `/proc` on Linux and otherwise through `ps`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fs, io};

use nix::unistd::Pid;
use pmnsmerge::Settings;

use crate::installation::dir::Dir;

/// Whether a pmcd reads the namespace file that was rebuilt.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum NamespaceMatch {
    Same,
    /// The pmcd reads the same file, but has a different root directory, mount namespace or PID
    /// namespace.
    SameInOtherContainer,
    Different,
    Unknown,
}

/// Returns whether process `pid` is a pmcd, or `None` if that cannot be determined.
pub(super) fn is_pmcd(pid: Pid) -> Option<bool> {
    if has_usable_proc() { Some(is_named_pmcd(pid)) } else { Some(pmcds_from_ps()?.contains(&pid)) }
}

/// Returns the IDs of all pmcd processes, or `None` if processes cannot be listed.
pub(super) fn all_pmcds() -> Option<Vec<Pid>> {
    if !has_usable_proc() {
        return pmcds_from_ps();
    }
    let entries = fs::read_dir("/proc").ok()?.flatten();
    let pids = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    Some(pids.map(Pid::from_raw).filter(|&pid| is_named_pmcd(pid)).collect())
}

/// True if `/proc` is Linux's and belongs to this PID namespace. A `/proc` that was mounted for
/// another PID namespace numbers processes differently, and a BSD's `/proc` has different files.
fn has_usable_proc() -> bool {
    cfg!(target_os = "linux")
        && fs::read_link("/proc/self")
            .is_ok_and(|own| own == Path::new(&std::process::id().to_string()))
}

fn is_named_pmcd(pid: Pid) -> bool {
    fs::read(format!("/proc/{pid}/comm")).is_ok_and(|name| name == b"pmcd\n")
}

fn pmcds_from_ps() -> Option<Vec<Pid>> {
    let mut ps = Command::new("/bin/ps");
    let listing =
        ps.args(["-A", "-o", "pid=", "-o", "comm="]).stderr(Stdio::null()).output().ok()?;
    listing.status.success().then(|| parse_ps_output(&String::from_utf8_lossy(&listing.stdout)))
}

/// Returns the IDs of the pmcd processes in the output of `ps`. On macOS, `ps` prints each
/// command's full path.
fn parse_ps_output(listing: &str) -> Vec<Pid> {
    let pmcd = |line: &str| {
        let (pid, command) = line.trim().split_once(' ')?;
        if !Path::new(command.trim()).ends_with("pmcd") {
            return None;
        }
        pid.parse().ok().map(Pid::from_raw)
    };
    listing.lines().filter_map(pmcd).collect()
}

/// Determines whether the pmcd with ID `pid` reads the namespace file `root`.
pub(super) fn namespace_match(pid: Pid, root: &Path) -> NamespaceMatch {
    if !has_usable_proc() {
        return NamespaceMatch::Unknown;
    }
    match compare_namespace(Path::new(&format!("/proc/{pid}")), root) {
        Ok(result) => result,
        // The process has exited, or its namespace directory does not exist.
        Err(error) if error.kind() == io::ErrorKind::NotFound => NamespaceMatch::Different,
        Err(_) => NamespaceMatch::Unknown,
    }
}

fn compare_namespace(process: &Path, root: &Path) -> io::Result<NamespaceMatch> {
    let Some(namespace) = namespace_of(process)? else { return Ok(NamespaceMatch::Different) };
    // Resolve the path against the process's own root directory or working directory.
    let namespace = match namespace.strip_prefix("/") {
        Ok(below_root) => process.join("root").join(below_root),
        Err(_) => process.join("cwd").join(&namespace),
    };
    if namespace.file_name() != root.file_name()
        || !is_same_file(Dir::of(&namespace).path(), Dir::of(root).path())?
    {
        return Ok(NamespaceMatch::Different);
    }
    for part in ["root", "ns/mnt", "ns/pid"] {
        if !is_same_file(&process.join(part), &Path::new("/proc/self").join(part))? {
            return Ok(NamespaceMatch::SameInOtherContainer);
        }
    }
    Ok(NamespaceMatch::Same)
}

/// Returns the namespace file of the pmcd whose `/proc` directory is `process`. This is the
/// argument of `-n` or `-N`, or otherwise the default namespace in that process's environment.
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
    fn parses_names_and_paths_in_ps_output() {
        let listing = "    1 init\n   20 pmcd\n  300 /opt/my pcp/bin/pmcd\n 4000 xpmcd\n";
        assert_eq!(parse_ps_output(listing), [20, 300].map(Pid::from_raw));
    }
}

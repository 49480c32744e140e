//! Finds out which namespace file a running pmcd reads, from Linux's `/proc`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

use nix::unistd::Pid;
use pmnsmerge::Settings;

use crate::installation::dir::Dir;

/// Whether a pmcd reads the namespace file that was rebuilt.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum NamespaceMatch {
    Same,
    Different,
    /// The process cannot be inspected, or it has a different root directory, mount namespace or
    /// PID namespace, and so may belong to another container.
    Unknown,
}

/// Determines whether the pmcd with ID `pid` reads the namespace file `root`.
pub(super) fn namespace_match(pid: Pid, root: &Path) -> NamespaceMatch {
    match compare_namespace(Path::new(&format!("/proc/{pid}")), root) {
        Ok(result) => result,
        // The process has exited, or its namespace directory does not exist.
        Err(error) if error.kind() == io::ErrorKind::NotFound => NamespaceMatch::Different,
        Err(_) => NamespaceMatch::Unknown,
    }
}

fn compare_namespace(process: &Path, root: &Path) -> io::Result<NamespaceMatch> {
    let Some(namespace) = namespace_of(process)? else { return Ok(NamespaceMatch::Unknown) };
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
            return Ok(NamespaceMatch::Unknown);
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

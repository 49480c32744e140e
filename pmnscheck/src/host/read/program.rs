//! Checks that the files which pmcd needs in order to start a PMDA exist.

use std::ffi::OsStr;
use std::io::ErrorKind;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

use pmnsmerge::Loader;
use pmnsrebuild::internal::pmcd_conf::Launch;

/// The directories that are probably on pmcd's `PATH`, in addition to those on our own.
const USUAL_DIRS: [&str; 5] = ["/usr/local/bin", "/usr/bin", "/bin", "/usr/sbin", "/sbin"];
const INTERPRETERS: [&str; 6] = ["perl", "python", "pmpython", "sh", "bash", "ruby"];
/// Maximum length of a `#!` line.
const MAX_FIRST_LINE: usize = 256;

/// A missing or unusable file that prevents a PMDA from starting.
#[derive(Debug)]
pub(crate) struct MissingProgram {
    /// What the file is to the PMDA, such as `program` or `library`.
    pub(crate) part: &'static str,
    pub(crate) path: PathBuf,
    pub(crate) state: State,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum State {
    Gone,
    Empty,
    NotExecutable,
}

pub(crate) fn find_missing(launch: &Launch, loader: &Loader) -> Option<MissingProgram> {
    // A permission error does not show that the file is missing.
    let is_gone = |path: &Path| {
        let kind = loader.storage().kind(path);
        kind.is_err_and(|error| {
            matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
        })
    };
    let gone = |part, path: &Path| MissingProgram { part, path: path.into(), state: State::Gone };
    let (program, arguments) = match launch {
        Launch::Library(path) => {
            // Newer releases of pmcd add the file extension themselves.
            let spellings = [path.clone(), path.with_extension("so"), path.with_extension("dylib")];
            let tried = if path.extension().is_some() { &spellings[..1] } else { &spellings };
            let Some(found) = tried.iter().find(|it| !is_gone(it)) else {
                return Some(gone("library", path));
            };
            return empty("library", found);
        }
        Launch::Command(words) => words.split_first()?,
    };
    let name = program.file_name()?.to_string_lossy();
    let is_interpreter =
        INTERPRETERS.contains(&name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.'));
    let part = if is_interpreter { "interpreter" } else { "program" };
    let Some(found) = candidate_paths(program, loader)?.into_iter().find(|it| !is_gone(it)) else {
        return Some(gone(part, program));
    };
    if fs::metadata(&found).is_ok_and(|file| file.permissions().mode() & 0o111 == 0) {
        return Some(MissingProgram { part, path: found, state: State::NotExecutable });
    }
    if let Some(missing) = empty(part, &found) {
        return Some(missing);
    }
    if is_interpreter {
        let script =
            arguments.iter().find(|word| !word.as_os_str().as_bytes().starts_with(b"-"))?;
        return (script.is_absolute() && is_gone(script)).then(|| gone("script", script));
    }
    let start = loader
        .check_regular(&found)
        .and_then(|()| loader.storage().read(&found, MAX_FIRST_LINE))
        .ok()?;
    let line = start.strip_prefix(b"#!")?.split(|&byte| byte == b'\n').next()?;
    let mut words = line
        .split(u8::is_ascii_whitespace)
        .filter(|it| !it.is_empty())
        .map(|it| Path::new(OsStr::from_bytes(it)));
    let first = words.next()?;
    let by_env = words
        .next()
        .filter(|it| first.ends_with("env") && !it.as_os_str().as_bytes().starts_with(b"-"));
    let is_missing = |it: &&Path| {
        candidate_paths(it, loader).is_some_and(|all| all.iter().all(|it| is_gone(it)))
    };
    [first].into_iter().chain(by_env).find(is_missing).map(|it| gone("interpreter", it))
}

fn empty(part: &'static str, path: &Path) -> Option<MissingProgram> {
    let is_empty = fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() == 0);
    is_empty.then(|| MissingProgram { part, path: path.into(), state: State::Empty })
}

/// Returns the paths at which pmcd may find `program`, or `None` if they are unknown. A relative
/// path starts from pmcd's log directory, which is its working directory.
fn candidate_paths(program: &Path, loader: &Loader) -> Option<Vec<PathBuf>> {
    if program.is_absolute() {
        return Some(vec![program.into()]);
    }
    if program.components().count() > 1 {
        let logs = PathBuf::from(loader.settings().get("PCP_LOG_DIR")?);
        return Some(vec![logs.join("pmcd").join(program)]);
    }
    let of_pcp = ["PCP_BIN_DIR", "PCP_BINADM_DIR"]
        .map(|name| loader.settings().get(name).map(PathBuf::from));
    let mut dirs: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    dirs.extend(of_pcp.into_iter().flatten().chain(USUAL_DIRS.map(PathBuf::from)));
    Some(dirs.into_iter().map(|dir| dir.join(program)).collect())
}

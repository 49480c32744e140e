//! Runs git to read a revision. The repository is never modified.

use std::env;
use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use pmns_syntax::text::{self, visible};
use pmnsmerge::internal::{Kind, reason};

/// A file, symbolic link, directory or submodule in a revision.
#[derive(Debug)]
pub(crate) struct Object {
    /// The path relative to the top of the repository.
    pub(crate) path: PathBuf,
    /// A submodule is [`Kind::Other`].
    pub(crate) kind: Kind,
    pub(crate) id: String,
}

/// A git repository, accessed from a directory in its work tree.
#[derive(Debug)]
pub(crate) struct Git {
    dir: PathBuf,
    /// True if `GIT_DIR` is removed from the environment, so that git discovers the repository from
    /// `dir`.
    ignores_git_dir: bool,
}

impl Git {
    /// Returns the repository that contains `dir`, unless `GIT_DIR` selects a different one.
    pub(crate) fn containing(dir: &Path) -> Self {
        let discovered = Self { dir: dir.into(), ignores_git_dir: true };
        if env::var_os("GIT_DIR").is_none() {
            return discovered;
        }
        // With `GIT_DIR` but no `GIT_WORK_TREE`, git treats the working directory as the top of the
        // work tree. That can be wrong in a hook, which inherits `GIT_DIR` from git and may have
        // changed directory since.
        let from_env = Self { dir: ".".into(), ignores_git_dir: false };
        if env::var_os("GIT_WORK_TREE").is_some() {
            return from_env;
        }
        let git_dir = |git: &Self| git.run(&["rev-parse", "--absolute-git-dir"]).ok();
        match git_dir(&from_env) {
            Some(named) if Some(&named) != git_dir(&discovered).as_ref() => from_env,
            _ => discovered,
        }
    }

    /// Returns the top directory of the work tree.
    pub(crate) fn top(&self) -> Result<PathBuf, String> {
        let line = self.run(&["rev-parse", "--show-toplevel"]).map_err(|cause| {
            let dir = text::path(&self.dir);
            format!("cannot find a git repository that contains \"{dir}\": {cause}")
        })?;
        Ok(OsStr::from_bytes(line.strip_suffix(b"\n").unwrap_or(&line)).into())
    }

    /// Lists all the objects in `revision`, recursively.
    pub(crate) fn objects(&self, revision: &str) -> Result<Vec<Object>, String> {
        let Some(id) = self.resolve(revision)? else { return Ok(Vec::new()) };
        let listing = self.run(&["ls-tree", "-r", "-t", "-z", "--full-tree", &id]);
        let listing =
            listing.map_err(|cause| format!("cannot read {}: {cause}", visible(revision)))?;
        Ok(listing.split(|&byte| byte == 0).filter_map(parse_entry).collect())
    }

    /// Returns the object id of `revision`, or `None` for `HEAD` on a branch with no commits yet.
    /// `A...B` means the merge base of A and B, and an omitted side defaults to `HEAD`.
    fn resolve(&self, revision: &str) -> Result<Option<String>, String> {
        let line = |arguments: &[&str]| {
            self.run(arguments).map(|id| String::from_utf8_lossy(&id).trim().to_owned())
        };
        let id_of = |name: &str| {
            let name = if name.is_empty() && revision.contains("...") { "HEAD" } else { name };
            line(&["rev-parse", "--verify", "--end-of-options", name]).map_err(|_| {
                let name = visible(name);
                format!("unknown git revision \"{name}\"; in a shallow clone, fetch it first")
            })
        };
        if let Some((one, other)) = revision.split_once("...") {
            return line(&["merge-base", &id_of(one)?, &id_of(other)?]).map(Some).map_err(|_| {
                let name = visible(revision);
                format!(
                    "git cannot find a common ancestor for {name}; in a shallow clone, fetch more \
                     history"
                )
            });
        }
        match id_of(revision) {
            Err(_) if revision == "HEAD" && self.run(&["symbolic-ref", "HEAD"]).is_ok() => Ok(None),
            found => found.map(Some),
        }
    }

    pub(crate) fn blobs(&self) -> Result<Blobs, String> {
        let mut command = self.command(&["cat-file", "--batch"]);
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        child.spawn().map(Blobs).map_err(cannot_run)
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new("git");
        command.arg("-C").arg(&self.dir).args(arguments);
        if self.ignores_git_dir {
            command.env_remove("GIT_DIR");
        }
        command
    }

    fn run(&self, arguments: &[&str]) -> Result<Vec<u8>, String> {
        let output = self.command(arguments).output().map_err(cannot_run)?;
        let first_line = output.stderr.split(|&byte| byte == b'\n').next().unwrap_or_default();
        if output.status.success() { Ok(output.stdout) } else { Err(visible(first_line)) }
    }
}

fn cannot_run(error: io::Error) -> String {
    format!("cannot run git: {}", reason(&error))
}

/// Parses an entry of `git ls-tree` output: `MODE TYPE ID`, a tab, and the path.
fn parse_entry(entry: &[u8]) -> Option<Object> {
    let tab = memchr::memchr(b'\t', entry)?;
    let mut fields = std::str::from_utf8(&entry[..tab]).ok()?.split(' ');
    let kind = match fields.next()? {
        "040000" => Kind::Dir,
        "120000" => Kind::Link,
        "160000" => Kind::Other,
        _ => Kind::File,
    };
    let path = OsStr::from_bytes(&entry[tab + 1..]).into();
    Some(Object { path, kind, id: fields.nth(1)?.to_owned() })
}

/// A running `git cat-file --batch` process, which serves the contents of any number of files.
#[derive(Debug)]
pub(crate) struct Blobs(Child);

impl Blobs {
    /// Returns up to `limit + 1` bytes of the object `id`.
    pub(crate) fn read(&mut self, id: &str, limit: usize) -> io::Result<Vec<u8>> {
        let missing = || io::Error::other(format!("git cannot read the object {id}"));
        let (Some(requests), Some(responses)) = (&mut self.0.stdin, &mut self.0.stdout) else {
            return Err(missing());
        };
        requests.write_all(format!("{id}\n").as_bytes())?;
        // Git writes only the response to this request, so no data is lost when the buffer is dropped.
        let mut response = BufReader::new(responses);
        let mut header = String::new();
        response.read_line(&mut header)?;
        let size = header.split_whitespace().nth(2).and_then(|size| size.parse::<u64>().ok());
        let size = size.ok_or_else(missing)?;
        let (wanted, mut bytes) = (size.min(limit as u64 + 1), Vec::new());
        response.by_ref().take(wanted).read_to_end(&mut bytes)?;
        // Discard the rest of the object, and the newline that ends the response.
        let rest = size - wanted + 1;
        let is_complete = io::copy(&mut response.take(rest), &mut io::sink())? == rest;
        if is_complete { Ok(bytes) } else { Err(missing()) }
    }
}

impl Drop for Blobs {
    fn drop(&mut self) {
        // `wait` closes git's standard input, which makes git exit. The exit status no longer matters.
        self.0.stdout = None;
        let _ = self.0.wait();
    }
}

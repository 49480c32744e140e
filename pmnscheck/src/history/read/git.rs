//! Runs git, to read a revision. Nothing in the repository is changed.

use std::env;
use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use pmns_syntax::text::{self, visible};
use pmnsmerge::internal::{Kind, reason};

/// A file, link, folder or submodule of a revision.
#[derive(Debug)]
pub(crate) struct Object {
    /// From the top of the repository.
    pub(crate) path: PathBuf,
    /// A submodule is [`Kind::Other`].
    pub(crate) kind: Kind,
    pub(crate) id: String,
}

/// A repository, as seen from a folder of its work tree.
#[derive(Debug)]
pub(crate) struct Git {
    dir: PathBuf,
    /// Whether git is left to find the repository, whatever `GIT_DIR` says.
    searches: bool,
}

impl Git {
    /// The repository around `folder`.
    pub(crate) fn around(dir: &Path) -> Self {
        let found = Self { dir: dir.into(), searches: true };
        if env::var_os("GIT_DIR").is_none() {
            return found;
        }
        // With that variable alone, git takes the working directory for the top of the work tree.
        // A hook gets it from git itself, and may have changed its directory since.
        let chosen = Self { dir: ".".into(), searches: false };
        if env::var_os("GIT_WORK_TREE").is_some() {
            return chosen;
        }
        let own_dir = |git: &Self| git.run(&["rev-parse", "--absolute-git-dir"]).ok();
        match own_dir(&chosen) {
            Some(named) if Some(&named) != own_dir(&found).as_ref() => chosen,
            _ => found,
        }
    }

    /// The top of the work tree.
    pub(crate) fn top(&self) -> Result<PathBuf, String> {
        let line = self.run(&["rev-parse", "--show-toplevel"]).map_err(|cause| {
            let dir = text::path(&self.dir);
            format!("a revision needs a git repository around \"{dir}\": {cause}")
        })?;
        Ok(OsStr::from_bytes(line.strip_suffix(b"\n").unwrap_or(&line)).into())
    }

    /// All that `revision` holds.
    pub(crate) fn objects(&self, revision: &str) -> Result<Vec<Object>, String> {
        let Some(id) = self.find(revision)? else { return Ok(Vec::new()) };
        let listing = self.run(&["ls-tree", "-r", "-t", "-z", "--full-tree", &id]);
        let listing =
            listing.map_err(|cause| format!("cannot read {}: {cause}", visible(revision)))?;
        Ok(listing.split(|&byte| byte == 0).filter_map(parse_entry).collect())
    }

    /// The id of `revision`; none for a branch with no commit yet. `A...B` is where B branched from
    /// A, and a side that is left out is HEAD.
    fn find(&self, revision: &str) -> Result<Option<String>, String> {
        let line = |arguments: &[&str]| {
            self.run(arguments).map(|id| String::from_utf8_lossy(&id).trim().to_owned())
        };
        let id_of = |name: &str| {
            let name = if name.is_empty() && revision.contains("...") { "HEAD" } else { name };
            line(&["rev-parse", "--verify", "--end-of-options", name]).map_err(|_| {
                let name = visible(name);
                format!("git knows no revision \"{name}\"; in a shallow clone, fetch it first")
            })
        };
        if let Some((one, other)) = revision.split_once("...") {
            return line(&["merge-base", &id_of(one)?, &id_of(other)?]).map(Some).map_err(|_| {
                let name = visible(revision);
                format!("git finds no common commit for {name}; in a shallow clone, fetch more")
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
        if self.searches {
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

/// `MODE TYPE ID`, a tab and the path.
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

/// One git that gives the contents of file after file.
#[derive(Debug)]
pub(crate) struct Blobs(Child);

impl Blobs {
    /// Up to `limit + 1` bytes of the object `id`.
    pub(crate) fn read(&mut self, id: &str, limit: usize) -> io::Result<Vec<u8>> {
        let missing = || io::Error::other(format!("git cannot read the object {id}"));
        let (Some(requests), Some(answers)) = (&mut self.0.stdin, &mut self.0.stdout) else {
            return Err(missing());
        };
        requests.write_all(format!("{id}\n").as_bytes())?;
        // Git says no more than it was asked, so this buffer ends up empty.
        let mut answer = BufReader::new(answers);
        let mut heading = String::new();
        answer.read_line(&mut heading)?;
        let size = heading.split_whitespace().nth(2).and_then(|size| size.parse::<u64>().ok());
        let size = size.ok_or_else(missing)?;
        let (wanted, mut bytes) = (size.min(limit as u64 + 1), Vec::new());
        answer.by_ref().take(wanted).read_to_end(&mut bytes)?;
        // The rest, and the newline that ends the answer.
        let rest = size - wanted + 1;
        let is_whole = io::copy(&mut answer.take(rest), &mut io::sink())? == rest;
        if is_whole { Ok(bytes) } else { Err(missing()) }
    }
}

impl Drop for Blobs {
    fn drop(&mut self) {
        // Waiting closes git's input, which ends it. By now its status tells nothing.
        self.0.stdout = None;
        let _ = self.0.wait();
    }
}

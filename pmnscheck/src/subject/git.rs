//! Runs git, to read a revision. Nothing in the repository is changed.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use pmns_syntax::text::{self, visible};
use pmnsmerge::{Kind, reason};

/// A file, link, folder or submodule of a revision.
#[derive(Debug)]
pub(super) struct Object {
    /// A submodule is [`Kind::Other`].
    pub(super) kind: Kind,
    pub(super) id: String,
}

/// A repository, as seen from a folder of its work tree.
#[derive(Debug)]
pub(super) struct Git {
    folder: PathBuf,
}

impl Git {
    /// The repository around `folder`.
    pub(super) fn around(folder: &Path) -> Self {
        // With this variable, as in a hook, git takes the working directory for the work tree.
        let is_chosen = std::env::var_os("GIT_DIR").is_some();
        Self { folder: if is_chosen { ".".into() } else { folder.into() } }
    }

    /// The top of the work tree.
    pub(super) fn top(&self) -> Result<PathBuf, String> {
        let line = self.run(&["rev-parse", "--show-toplevel"]).map_err(|cause| {
            format!(
                "--since needs a git repository around \"{}\": {cause}",
                text::path(&self.folder)
            )
        })?;
        Ok(OsStr::from_bytes(line.strip_suffix(b"\n").unwrap_or(&line)).into())
    }

    /// All that `revision` holds, by its path from the top.
    pub(super) fn objects(&self, revision: &str) -> Result<BTreeMap<PathBuf, Object>, String> {
        let verify = |name: &str| self.run(&["rev-parse", "--verify", "--end-of-options", name]);
        let Ok(id) = verify(revision)
            .and_then(|id| verify(&format!("{}^{{tree}}", String::from_utf8_lossy(&id).trim())))
        else {
            // Before the first commit there is a HEAD, and nothing in it.
            if revision == "HEAD" && self.run(&["symbolic-ref", "HEAD"]).is_ok() {
                return Ok(BTreeMap::new());
            }
            return Err(format!(
                "git knows no revision \"{}\"; in a shallow clone, fetch it first",
                visible(revision)
            ));
        };
        let id = String::from_utf8_lossy(&id);
        let listing = self.run(&["ls-tree", "-r", "-t", "-z", "--full-tree", id.trim()])?;
        Ok(listing.split(|&byte| byte == 0).filter_map(parse_entry).collect())
    }

    pub(super) fn blobs(&self) -> Result<Blobs, String> {
        let mut command = self.command(&["cat-file", "--batch"]);
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        child.spawn().map(Blobs).map_err(cannot_run)
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new("git");
        command.arg("-C").arg(&self.folder).args(arguments);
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
fn parse_entry(entry: &[u8]) -> Option<(PathBuf, Object)> {
    let tab = memchr::memchr(b'\t', entry)?;
    let mut fields = std::str::from_utf8(&entry[..tab]).ok()?.split(' ');
    let kind = match fields.next()? {
        "040000" => Kind::Folder,
        "120000" => Kind::Link,
        "160000" => Kind::Other,
        _ => Kind::File,
    };
    let object = Object { kind, id: fields.nth(1)?.to_owned() };
    Some((OsStr::from_bytes(&entry[tab + 1..]).into(), object))
}

/// One git that gives the contents of file after file.
#[derive(Debug)]
pub(super) struct Blobs(Child);

impl Blobs {
    /// Up to `limit + 1` bytes of the object `id`.
    pub(super) fn read(&mut self, id: &str, limit: usize) -> io::Result<Vec<u8>> {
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

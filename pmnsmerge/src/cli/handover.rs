//! Hands a command line with an unknown option over to PCP's own tool.
//!
//! Our tools stay installed in PCP's place through upgrades of PCP, and a newer PCP's scripts may
//! pass options that we do not have. `pmnsswap in` and the .deb both replace PCP's tool with a
//! symbolic link to ours, and save the original beside that link. This module retraces the links
//! through which the process was started to find that original.

use std::ffi::{OsStr, OsString};
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::{Error, links};

/// Suffix of an original that `pmnsswap in` saved.
pub const SWAPPED_SUFFIX: &str = ".pcp";
/// Suffix of an original that the .deb diverted.
pub const DIVERTED_SUFFIX: &str = ".distrib";

/// The name of the program that `make MULTICALL=y` installs, beside a link to it for each tool.
pub const MULTICALL_PROGRAM: &str = "pmns-tools";

/// The environment variable that lists the originals that this process and its ancestors have
/// handed over to. If an original is a wrapper that calls our tool again, the second call must fail
/// instead of looping.
const ALREADY_TRIED: &str = "PMNS_HANDED_OVER";

/// PCP's own tool, saved beside the link that replaced it.
#[derive(Debug)]
pub(super) struct Original {
    pub(super) path: PathBuf,
}

impl Original {
    /// Finds the original of the running tool. Returns `None` if this process was not started in
    /// PCP's place, or no original was saved.
    pub(super) fn find() -> Option<Self> {
        let started_as = PathBuf::from(env::args_os().next()?);
        let tried = already_tried();
        possible_start_paths(&started_as)
            .iter()
            .filter(|start| is_our_tool(start))
            // The link that replaced PCP's tool is the last one. Earlier links may be anyone's.
            .flat_map(|start| links_from(start).into_iter().rev())
            .filter(|link| !is_multicall_link(link))
            .flat_map(|link| saved_beside(&link))
            .find(|path| !tried.contains(path))
            .map(|path| Self { path })
    }

    /// True if the original is a shell script whose `getopts` does not have the option `spelling`.
    /// PCP's scripts exit 0 after such a usage error.
    pub(super) fn would_refuse(&self, spelling: &str) -> bool {
        let script = fs::read_to_string(&self.path).unwrap_or_default();
        let letters = script.lines().find_map(|line| {
            let mut words = line.split_whitespace();
            words.by_ref().take(2).eq(["while", "getopts"]).then(|| words.next())?
        });
        letters.is_some_and(|letters| !letters.contains(&spelling[1..]))
    }

    /// Replaces this process with the original. Returns only if that fails.
    pub(super) fn execute(self) -> Error {
        let mut tried = already_tried();
        tried.push(self.path.clone());
        let mut arguments = env::args_os();
        let failure = match env::join_paths(tried) {
            Ok(tried) => Command::new(&self.path)
                .arg0(arguments.next().unwrap_or_default())
                .args(arguments)
                .env(ALREADY_TRIED, tried)
                .exec(),
            Err(error) => std::io::Error::other(error),
        };
        Error::file("run", self.path)(failure)
    }
}

/// Yields the file name that this process was started with, and then the name of each link that
/// leads from there to this program. A user's link to a tool can have any name.
pub fn names_of_program() -> impl Iterator<Item = OsString> {
    let started_as = PathBuf::from(env::args_os().next().unwrap_or_default());
    let links = std::iter::once(started_as.clone()).flat_map(|started_as| {
        let starts = possible_start_paths(&started_as).into_iter();
        let starts = starts.filter(|start| is_our_tool(start));
        starts.flat_map(|start| links_from(&start)).chain(env::current_exe())
    });
    std::iter::once(started_as).chain(links).filter_map(|path| Some(path.file_name()?.to_owned()))
}

/// True if `path` is a link to the multicall program beside it. Such a link is itself one of our
/// tools, as opposed to a link that has replaced one of PCP's.
pub fn is_multicall_link(path: &Path) -> bool {
    fs::read_link(path).is_ok_and(|target| target == Path::new(MULTICALL_PROGRAM))
}

fn already_tried() -> Vec<PathBuf> {
    env::var_os(ALREADY_TRIED).map_or_else(Vec::new, |list| env::split_paths(&list).collect())
}

/// Returns the paths that `argv[0]` may refer to.
///
/// A bare name is looked up in every directory of `PATH`, not only the first that has it: the .deb
/// also installs our tools in `/usr/bin`, which may come before PCP's directory. Relative
/// directories are skipped, so that the working directory cannot supply an original.
fn possible_start_paths(started_as: &Path) -> Vec<PathBuf> {
    if started_as.as_os_str().as_encoded_bytes().contains(&b'/') {
        return vec![started_as.to_owned()];
    }
    let search_path = env::var_os("PATH").unwrap_or_default();
    let dirs = env::split_paths(&search_path).filter(|dir| dir.is_absolute());
    dirs.map(|dir| dir.join(started_as)).collect()
}

/// Returns the chain of symbolic links that leads from `start` to a file. The directory of each
/// link is canonicalised.
fn links_from(start: &Path) -> Vec<PathBuf> {
    let in_canonical_dir =
        |path: &Path| Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?));
    let follow = |link: &Path| in_canonical_dir(&link.parent()?.join(fs::read_link(link).ok()?));
    let Some(first) = in_canonical_dir(start) else { return Vec::new() };
    links::chain(first, follow).filter(|path| path.is_symlink()).collect()
}

/// Returns the originals saved next to `link`. An original that dpkg diverted comes first, because
/// dpkg keeps it up to date.
fn saved_beside(link: &Path) -> Vec<PathBuf> {
    let Ok(link_owner) = fs::symlink_metadata(link).map(|metadata| metadata.uid()) else {
        return Vec::new();
    };
    // In a directory such as /tmp, another user could create a file beside the link.
    let has_trusted_owner = |path: &Path| {
        fs::symlink_metadata(path)
            .is_ok_and(|metadata| metadata.uid() == 0 || metadata.uid() == link_owner)
    };
    [DIVERTED_SUFFIX, SWAPPED_SUFFIX]
        .into_iter()
        .map(|suffix| PathBuf::from(OsString::from_iter([link.as_os_str(), OsStr::new(suffix)])))
        .filter(|path| path.is_file() && has_trusted_owner(path) && !is_our_tool(path))
        .collect()
}

/// True if `path` leads to this program, or into another installation of our tools. The latter
/// happens when the .deb diverts a link that `pmnsswap in` made.
fn is_our_tool(path: &Path) -> bool {
    let Ok(file) = fs::canonicalize(path) else { return false };
    let is_this_program =
        env::current_exe().and_then(fs::canonicalize).is_ok_and(|exe| exe == file);
    is_this_program || (path.is_symlink() && file.with_file_name("pmnsswap").is_file())
}

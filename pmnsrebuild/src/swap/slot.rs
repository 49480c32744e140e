//! The place of one of PCP's tools. Each change is one rename, so the tool is never missing.

use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::{fs, io};

use pmnsmerge::Error;
use pmnsmerge::internal::cli::{DIVERTED_SUFFIX, SWAPPED_SUFFIX};
use pmnsmerge::internal::links;

use super::sysroot::Tree;

const STAGED: &str = ".pmnsswap";

/// What is in a place. Each path is a real one, at the end of PCP's own links.
pub(super) enum Slot {
    /// Nothing is at this path.
    Absent(PathBuf),
    Theirs(PathBuf),
    /// A link to our tool, with PCP's file kept beside it.
    Ours(PathBuf),
    /// A link to our tool, and PCP's file is no longer beside it.
    OursAlone(PathBuf),
    /// Debian's package has put ours there.
    Diverted,
}

impl Slot {
    /// The place that PCP's scripts call `path`.
    pub(super) fn of(path: &Path, tree: &Tree) -> Self {
        let mut last_link = None;
        for entry in hops(path, tree) {
            let Ok(target) = fs::read_link(&entry) else {
                return match last_link {
                    Some(link) if is_our_tool(&entry) => Slot::OursAlone(link),
                    _ if entry.is_file() => Slot::Theirs(entry),
                    // Our tools may lie outside a staged tree.
                    Some(link) if fs::read_link(&link).is_ok_and(|it| is_our_tool(&it)) => {
                        Slot::OursAlone(link)
                    }
                    _ => Slot::Absent(entry),
                };
            };
            if is_there(&beside(&entry, DIVERTED_SUFFIX)) {
                return Slot::Diverted;
            }
            // Where a boot has made PCP's own link anew, what is kept says the same as that.
            let kept = beside(&entry, SWAPPED_SUFFIX);
            if is_there(&kept) && tree.next(&kept) != Some(tree.entry(entry.parent(), &target)) {
                return Slot::Ours(entry);
            }
            last_link = Some(entry);
        }
        Slot::Absent(path.into())
    }

    pub(super) fn state(&self, tree: &Tree) -> &'static str {
        let leads_somewhere =
            |link: &Path| link.is_file() || tree.next(link).is_some_and(|it| it.is_file());
        match self {
            Slot::Absent(file) if is_there(&beside(file, SWAPPED_SUFFIX)) => {
                "absent, though the copy of PCP's is still there: rename it, or remove it"
            }
            Slot::Absent(_) => "absent",
            Slot::Theirs(file) if is_there(&beside(file, SWAPPED_SUFFIX)) => {
                "PCP's, since an upgrade of PCP"
            }
            Slot::Theirs(_) => "PCP's",
            Slot::Ours(link) if leads_somewhere(link) => "ours",
            Slot::Ours(_) => "ours, but our tool is gone: run pmnsswap out",
            Slot::OursAlone(_) => "ours, and the copy of PCP's is gone: to back out, reinstall PCP",
            Slot::Diverted => "ours, until the package pmns-tools is removed",
        }
    }
}

pub(super) fn swap_in(path: &Path, tool: &Path, tree: &Tree) -> Result<(), Error> {
    // A swap that was made by hand may have replaced one of PCP's links, and not its target.
    if matches!(Slot::of(path, tree), Slot::Ours(link) if beside(&link, SWAPPED_SUFFIX).is_symlink())
    {
        back_out(path, tree)?;
    }
    let place = match Slot::of(path, tree) {
        Slot::Absent(_) | Slot::Diverted => return Ok(()),
        // Our tools were installed right over PCP's.
        Slot::Theirs(file) if file == tool => return Ok(()),
        Slot::Theirs(file) => {
            // Not every file system has hard links.
            let keep =
                |to: &Path| fs::hard_link(&file, to).or_else(|_| fs::copy(&file, to).map(drop));
            put(&beside(&file, SWAPPED_SUFFIX), keep)?;
            file
        }
        Slot::Ours(link) | Slot::OursAlone(link) => link,
    };
    put(&place, |staged| symlink(tree.link_text(&place, tool), staged))
}

pub(super) fn back_out(path: &Path, tree: &Tree) -> Result<(), Error> {
    if let Slot::Ours(link) = Slot::of(path, tree) {
        fs::rename(beside(&link, SWAPPED_SUFFIX), &link).map_err(Error::file("restore", &link))?;
    }
    if matches!(Slot::of(path, tree), Slot::Theirs(_)) {
        // What is still kept is older than what an upgrade of PCP has put in place.
        for kept in
            hops(path, tree).map(|entry| beside(&entry, SWAPPED_SUFFIX)).filter(|it| is_there(it))
        {
            fs::remove_file(&kept).map_err(Error::file("remove", &kept))?;
        }
    }
    Ok(())
}

/// The entry at `path`, and each that the links from there lead through.
fn hops<'t>(path: &Path, tree: &'t Tree) -> impl Iterator<Item = PathBuf> + use<'t> {
    links::chain(tree.entry(None, path), |entry| tree.next(entry))
}

/// Has `make` create a file beside `place`, and renames that over it.
fn put(place: &Path, make: impl FnOnce(&Path) -> io::Result<()>) -> Result<(), Error> {
    let staged = beside(place, STAGED);
    // A run that was killed may have left one.
    let _ = fs::remove_file(&staged);
    let result = make(&staged).and_then(|()| fs::rename(&staged, place));
    // A rename does nothing if both names are of one file.
    let _ = fs::remove_file(&staged);
    result.map_err(Error::file("write", place))
}

/// All our tools are installed in one folder.
fn is_our_tool(file: &Path) -> bool {
    file.is_absolute() && file.is_file() && file.with_file_name("pmnsswap").is_file()
}

pub(super) fn beside(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

fn is_there(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok()
}

//! Inspects and swaps the file at the location of one PCP tool. Each change is a single rename, so
//! the tool is never missing.

use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::{fs, io};

use pmnsmerge::Error;
use pmnsmerge::internal::cli::{DIVERTED_SUFFIX, SWAPPED_SUFFIX, is_multicall_link};
use pmnsmerge::internal::links;

use super::sysroot::Sysroot;

const TEMPORARY_SUFFIX: &str = ".pmnsswap";

/// What is installed at the location of one PCP tool. Each path is the real path that is reached by
/// following PCP's own symbolic links.
pub(super) enum Slot {
    /// Nothing is at this path.
    Absent(PathBuf),
    /// PCP's original tool.
    Original(PathBuf),
    /// A link to our tool or a copy of it, with PCP's original saved next to it.
    Ours(PathBuf),
    /// A link to our tool, but the saved copy of PCP's original is missing.
    OursWithoutBackup(PathBuf),
    /// Our Debian package has replaced PCP's tool with `dpkg-divert`.
    Diverted,
}

impl Slot {
    /// Inspects the tool that PCP's scripts call as `path`.
    pub(super) fn of(path: &Path, sysroot: &Sysroot) -> Self {
        let mut last_link = None;
        for entry in link_chain(path, sysroot) {
            let target = if is_multicall_link(&entry) { None } else { fs::read_link(&entry).ok() };
            let Some(target) = target else {
                return match last_link {
                    Some(link) if is_our_tool(&entry) => Slot::OursWithoutBackup(link),
                    _ if entry_exists(&with_suffix(&entry, SWAPPED_SUFFIX))
                        && is_copy_of_our_tool(&entry) =>
                    {
                        Slot::Ours(entry)
                    }
                    _ if entry.is_file() => Slot::Original(entry),
                    // Our tools may be outside a staged system.
                    Some(link) if fs::read_link(&link).is_ok_and(|target| is_our_tool(&target)) => {
                        Slot::OursWithoutBackup(link)
                    }
                    _ => Slot::Absent(entry),
                };
            };
            if entry_exists(&with_suffix(&entry, DIVERTED_SUFFIX)) {
                return Slot::Diverted;
            }
            // PCP's own link may have been recreated at boot. The saved link then has the same
            // target as this one, and the tool is not swapped here.
            let saved = with_suffix(&entry, SWAPPED_SUFFIX);
            if entry_exists(&saved)
                && sysroot.follow_link(&saved) != Some(sysroot.link_target(&entry, &target))
            {
                return Slot::Ours(entry);
            }
            last_link = Some(entry);
        }
        Slot::Absent(path.into())
    }

    /// Returns the description of this slot that `pmnsswap` prints.
    pub(super) fn state(&self, sysroot: &Sysroot) -> &'static str {
        let target_exists = |link: &Path| {
            link.is_file() || sysroot.follow_link(link).is_some_and(|target| target.is_file())
        };
        match self {
            Slot::Absent(file) if entry_exists(&with_suffix(file, SWAPPED_SUFFIX)) => {
                "absent, but the saved copy of PCP's tool (NAME.pcp) remains; rename or remove the copy"
            }
            Slot::Absent(_) => "absent",
            Slot::Original(file) if entry_exists(&with_suffix(file, SWAPPED_SUFFIX)) => {
                "PCP's, because an upgrade of PCP replaced ours"
            }
            Slot::Original(_) => "PCP's",
            Slot::Ours(link) if target_exists(link) => "ours",
            Slot::Ours(_) => {
                "ours, but the link is broken; to restore PCP's tool, run: pmnsswap out"
            }
            Slot::OursWithoutBackup(_) => {
                "ours, but the saved copy of PCP's tool is missing; to restore it, reinstall PCP"
            }
            Slot::Diverted => "ours, until the package pmns-tools is removed",
        }
    }
}

/// Replaces PCP's tool at `path` with a link to `tool`, and saves the original.
pub(super) fn swap_in(path: &Path, tool: &Path, sysroot: &Sysroot) -> Result<(), Error> {
    // A manual swap may have replaced one of PCP's links instead of the link's target.
    if matches!(Slot::of(path, sysroot), Slot::Ours(link) if with_suffix(&link, SWAPPED_SUFFIX).is_symlink())
    {
        swap_out(path, sysroot)?;
    }
    let destination = match Slot::of(path, sysroot) {
        Slot::Absent(_) | Slot::Diverted => return Ok(()),
        // Our tools were installed directly over PCP's.
        Slot::Original(file) if file == tool => return Ok(()),
        Slot::Original(file) => {
            // Not every file system has hard links.
            let save =
                |to: &Path| fs::hard_link(&file, to).or_else(|_| fs::copy(&file, to).map(drop));
            replace_atomically(&with_suffix(&file, SWAPPED_SUFFIX), save)?;
            file
        }
        Slot::Ours(link) | Slot::OursWithoutBackup(link) => link,
    };
    replace_atomically(&destination, |staged| {
        symlink(sysroot.link_text(&destination, tool), staged)
    })
}

/// Restores PCP's original tool at `path`, and removes any outdated saved copies.
pub(super) fn swap_out(path: &Path, sysroot: &Sysroot) -> Result<(), Error> {
    if let Slot::Ours(link) = Slot::of(path, sysroot) {
        fs::rename(with_suffix(&link, SWAPPED_SUFFIX), &link)
            .map_err(Error::file("restore", &link))?;
    }
    if matches!(Slot::of(path, sysroot), Slot::Original(_)) {
        // Any remaining saved copy is older than the tool that an upgrade of PCP has installed.
        for saved in link_chain(path, sysroot)
            .map(|entry| with_suffix(&entry, SWAPPED_SUFFIX))
            .filter(|saved| entry_exists(saved))
        {
            fs::remove_file(&saved).map_err(Error::file("remove", &saved))?;
        }
    }
    Ok(())
}

/// Returns the real path of `path`, followed by each path in the chain of symbolic links that
/// starts there.
fn link_chain<'t>(path: &Path, sysroot: &'t Sysroot) -> impl Iterator<Item = PathBuf> + use<'t> {
    links::chain(sysroot.entry(path), |entry| sysroot.follow_link(entry))
}

/// Replaces `destination` atomically: calls `create` to make a temporary file next to it, and then
/// renames that file.
fn replace_atomically(
    destination: &Path,
    create: impl FnOnce(&Path) -> io::Result<()>,
) -> Result<(), Error> {
    let staged = with_suffix(destination, TEMPORARY_SUFFIX);
    // A run that was killed may have left the temporary file behind.
    let _ = fs::remove_file(&staged);
    let result = create(&staged).and_then(|()| fs::rename(&staged, destination));
    // If both names are hard links to the same file, the rename does nothing and the temporary name
    // remains.
    let _ = fs::remove_file(&staged);
    result.map_err(Error::file("write", destination))
}

/// True if `file` is one of our tools, which are all installed in the same directory as `pmnsswap`.
fn is_our_tool(file: &Path) -> bool {
    file.is_absolute() && file.is_file() && file.with_file_name("pmnsswap").is_file()
}

/// True if `file` has the same contents as one of the tools that are installed with this program.
fn is_copy_of_our_tool(file: &Path) -> bool {
    let (true, Ok(program)) = (file.is_file(), std::env::current_exe()) else { return false };
    let Ok(contents) = fs::read(file) else { return false };
    super::SWAPPED_TOOLS.iter().map(|tool| program.with_file_name(tool.ours)).any(|ours| {
        fs::metadata(&ours).is_ok_and(|ours| ours.len() == contents.len() as u64)
            && fs::read(&ours).is_ok_and(|ours| ours == contents)
    })
}

pub(super) fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

fn entry_exists(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok()
}

//! Checks the ownership and permissions of the tools that are swapped in.
//!
//! Root runs these tools at boot, and PCP's own user runs them too. So they must be writable only
//! by root, and executable by everyone.

use std::fs::{self, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use pmns_syntax::text;

use super::sysroot::Sysroot;

const STICKY: u32 = 0o1000;

/// Returns a warning about the first of `tools`, or of their ancestor directories, whose owner or
/// mode is unsuitable.
pub(super) fn warning(tools: &[PathBuf], sysroot: &Sysroot) -> Option<String> {
    let is_staged = sysroot.root() != Path::new("/");
    let mut paths = tools.iter().flat_map(|tool| {
        let is_inside = tool.starts_with(sysroot.root());
        // The directories above a staged system will not be part of the installed system.
        tool.ancestors().take_while(move |path| !is_inside || path.starts_with(sysroot.root()))
    });
    paths.find_map(|path| {
        let problem = permission_problem(&fs::metadata(path).ok()?, is_staged)?;
        Some(format!(
            "root will run these tools at boot, but \"{}\" {problem}. Install the tools \
             system-wide with `make && sudo make install` in their source directory, and then run: \
             sudo /usr/local/bin/pmnsswap in",
            text::path(path)
        ))
    })
}

fn permission_problem(metadata: &Metadata, is_staged: bool) -> Option<&'static str> {
    // Files that belong to the user who staged them will belong to root once they are packaged.
    let owned_by_staging_user = is_staged && metadata.uid() == nix::unistd::geteuid().as_raw();
    let is_group_writable = metadata.mode() & 0o020 != 0 && metadata.gid() != 0;
    let is_world_writable = metadata.mode() & 0o002 != 0;
    // In a sticky directory, other users cannot replace a file that they do not own.
    let is_sticky_dir = metadata.is_dir() && metadata.mode() & STICKY != 0;
    let required_mode = if metadata.is_dir() { 0o011 } else { 0o055 };
    if metadata.uid() != 0 && !owned_by_staging_user {
        Some("belongs to another user, who could use it to gain root privileges")
    } else if (is_group_writable || is_world_writable) && !is_sticky_dir {
        Some("can be written by other users, who could use it to gain root privileges")
    } else if metadata.mode() & required_mode != required_mode {
        Some("is not accessible to other users, and PCP's own user must also run the tools")
    } else {
        None
    }
}

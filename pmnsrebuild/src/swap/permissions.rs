//! Root runs the swapped tools at boot, and PCP's own user runs them too. So only root may be
//! able to change them, and everyone must be able to run them.

use std::fs::{self, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use pmns_syntax::text;

use super::sysroot::Tree;

const STICKY: u32 = 0o1000;

/// The warning for the first of `tools`, or of the folders above them, that is unfit for that.
pub(super) fn warning(tools: &[PathBuf], tree: &Tree) -> Option<String> {
    let is_staged = tree.top() != Path::new("/");
    let mut paths = tools.iter().flat_map(|tool| {
        let is_inside = tool.starts_with(tree.top());
        // What lies above a staged tree is no part of the system that it becomes.
        tool.ancestors().take_while(move |path| !is_inside || path.starts_with(tree.top()))
    });
    paths.find_map(|path| {
        let fault = fault_of(&fs::metadata(path).ok()?, is_staged)?;
        Some(format!(
            "root will run these tools at boot, but \"{}\" {fault}. Install them for the whole \
             system, with `make && sudo make install` in their source folder, and then run: sudo \
             /usr/local/bin/pmnsswap in",
            text::path(path)
        ))
    })
}

fn fault_of(found: &Metadata, is_staged: bool) -> Option<&'static str> {
    // Packaging gives root the files of the user who has staged them.
    let is_stager = is_staged && found.uid() == nix::unistd::geteuid().as_raw();
    let may_group_write = found.mode() & 0o020 != 0 && found.gid() != 0;
    let may_all_write = found.mode() & 0o002 != 0;
    // In a sticky folder, only its owner can replace a file.
    let is_guarded = found.is_dir() && found.mode() & STICKY != 0;
    let needed = if found.is_dir() { 0o011 } else { 0o055 };
    if found.uid() != 0 && !is_stager {
        Some("belongs to another user, who can thus become root")
    } else if (may_group_write || may_all_write) && !is_guarded {
        Some("can be written by other users, who can thus become root")
    } else if found.mode() & needed != needed {
        Some("is closed to other users, and PCP's own user runs them too")
    } else {
        None
    }
}

//! Saved originals that outlive PCP.
//!
//! Removing PCP's package deletes our links, because they are at paths that the package owns. It
//! leaves each `NAME.pcp` behind, and may also take `pcp.conf` and the links that led there.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use pmnsmerge::Settings;
use pmnsmerge::internal::cli::SWAPPED_SUFFIX;

use super::STAND_INS;
use super::sysroot::Tree;

/// Where Debian's and Fedora's packages put PCP's tools, for when `pcp.conf` is gone.
const USUAL_TOOL_DIRS: [&str; 2] = ["/usr/lib/pcp/bin", "/usr/libexec/pcp/bin"];

/// The saved originals in each of PCP's tool directories that no longer has a pmcd or any tool
/// that we swap.
pub(super) fn find(settings: &Settings, tree: &Tree) -> BTreeSet<PathBuf> {
    let configured = settings.get("PCP_BINADM_DIR").map(PathBuf::from);
    let mut orphans = BTreeSet::new();
    for tool_dir in configured.into_iter().chain(USUAL_TOOL_DIRS.map(PathBuf::from)) {
        // PCP installs its namespace scripts in a sibling directory.
        let dirs = [tree.resolve(&tool_dir), tree.resolve(&tool_dir.with_file_name("pmns"))];
        let names = STAND_INS.iter().filter_map(|it| Path::new(it.path).file_name());
        let tools: Vec<_> =
            names.flat_map(|name| dirs.iter().map(move |dir| dir.join(name))).collect();
        let exists = |path: &PathBuf| path.symlink_metadata().is_ok();
        if exists(&dirs[0].join("pmcd")) || tools.iter().any(exists) {
            continue;
        }
        let saved = tools.iter().map(|tool| super::slot::beside(tool, SWAPPED_SUFFIX));
        orphans.extend(saved.filter(exists));
    }
    orphans
}

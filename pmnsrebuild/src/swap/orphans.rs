//! Finds the saved originals (`NAME.pcp`) that remain after PCP is removed.
//!
//! Removing PCP's package deletes our links, because they are at paths that the package owns. It
//! leaves each `NAME.pcp` behind, and may also remove `pcp.conf` and PCP's own links to the tools.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use pmnsmerge::Settings;
use pmnsmerge::internal::cli::SWAPPED_SUFFIX;

use super::SWAPPED_TOOLS;
use super::sysroot::Sysroot;

/// Where Debian's and Fedora's packages put PCP's tools, for when `pcp.conf` is gone.
const USUAL_TOOL_DIRS: [&str; 2] = ["/usr/lib/pcp/bin", "/usr/libexec/pcp/bin"];

/// Returns the saved originals in each of PCP's tool directories that no longer contains pmcd or
/// any tool that we swap.
pub(super) fn find(settings: &Settings, sysroot: &Sysroot) -> BTreeSet<PathBuf> {
    let configured = settings.get("PCP_BINADM_DIR").map(PathBuf::from);
    let mut orphans = BTreeSet::new();
    for tool_dir in configured.into_iter().chain(USUAL_TOOL_DIRS.map(PathBuf::from)) {
        // PCP installs its namespace scripts in a sibling directory.
        let script_dir = sysroot.resolve(&tool_dir.with_file_name("pmns"));
        let bin_dir = sysroot.resolve(&tool_dir);
        let names = SWAPPED_TOOLS.iter().filter_map(|tool| Path::new(tool.path).file_name());
        let tools: Vec<_> =
            names.flat_map(|name| [bin_dir.join(name), script_dir.join(name)]).collect();
        let exists = |path: &PathBuf| path.symlink_metadata().is_ok();
        if exists(&bin_dir.join("pmcd")) || tools.iter().any(exists) {
            continue;
        }
        let saved = tools.iter().map(|tool| super::slot::with_suffix(tool, SWAPPED_SUFFIX));
        orphans.extend(saved.filter(exists));
    }
    orphans
}

//! Loads a PMDA's C source, and the files that may contain pmlogrewrite rules.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::SourceFile;
use pmns_syntax::limits::MAX_INPUT_BYTES;
use pmnsmerge::internal::Kind;
use pmnsmerge::{Error, Loader};

use super::agent::Agent;
use super::search::Agents;
use crate::pmda::c;
use crate::source::paths::shown;
use crate::source::{recognise, walk};

impl Agent {
    /// Reads the C source and the pmlogrewrite rules in the PMDA's directory tree, skipping the
    /// directories in `others`.
    pub(crate) fn load_code(&mut self, others: &HashSet<&Path>, loader: &Loader) {
        let (paths, other_paths): (Vec<_>, Vec<_>) =
            paths_below(&self.dir, others, loader).into_iter().partition(|path| c::is_source(path));
        self.rewrites = read_rule_files(other_paths, loader);
        let mut remaining_bytes = MAX_INPUT_BYTES;
        // A dangling symbolic link points to a file that the build has not generated yet.
        for path in paths.into_iter().filter(|path| loader.check_regular(path).is_ok()) {
            let failure = match loader.storage().read(&path, remaining_bytes) {
                Ok(bytes) if bytes.len() <= remaining_bytes => {
                    remaining_bytes -= bytes.len();
                    self.code.push(Arc::new(SourceFile::new(loader.storage().label(&path), bytes)));
                    continue;
                }
                Ok(_) => format!(
                    "the C source of the PMDA in \"{}\" is over the limit of {} MiB",
                    shown(&self.dir),
                    MAX_INPUT_BYTES >> 20
                ),
                Err(error) => Error::file("read", path)(error).to_string(),
            };
            // With only part of the metric table, metrics would wrongly appear to have no row.
            self.code.clear();
            return self.failures.push(failure);
        }
    }
}

/// Reads the files that may contain pmlogrewrite rules, of the PMDAs in `agents` that cannot
/// otherwise be checked.
pub(crate) fn rule_files_of_unchecked(agents: &Agents, loader: &Loader) -> Vec<Arc<SourceFile>> {
    let checked: HashSet<_> = agents.layouts.iter().map(|layout| layout.dir.as_path()).collect();
    let unchecked = agents.unchecked.iter().map(|agent| agent.dir.as_path());
    let others = agents.dirs().chain(unchecked.clone()).collect();
    // A PMDA that is checked has the files of the directories below it.
    let unowned = unchecked.filter(|dir| !dir.ancestors().any(|above| checked.contains(above)));
    read_rule_files(unowned.flat_map(|dir| paths_below(dir, &others, loader)).collect(), loader)
}

/// Lists the C source and the possible rule files below `top`, except in the directories `others`.
fn paths_below(top: &Path, others: &HashSet<&Path>, loader: &Loader) -> Vec<PathBuf> {
    let is_wanted = |path: &PathBuf| c::is_source(path) || recognise::may_have_rewrite_rules(path);
    let mut paths = Vec::new();
    // Unreadable directories were already reported by the search for PMDAs.
    walk::walk(top, loader, &mut Vec::new(), |dir, listed| {
        let is_own = dir == top || !others.contains(dir);
        let files = listed.iter().filter(|entry| is_own && entry.kind != Kind::Dir);
        paths.extend(files.map(|entry| dir.join(&entry.name)).filter(is_wanted));
        is_own
    });
    paths
}

/// Reads those of `paths` that may contain pmlogrewrite rules, and skips those that cannot be read.
/// Many are really configuration files, which other users may not be allowed to read.
fn read_rule_files(mut paths: Vec<PathBuf>, loader: &Loader) -> Vec<Arc<SourceFile>> {
    paths.retain(|path| {
        recognise::may_have_rewrite_rules(path) && loader.check_regular(path).is_ok()
    });
    let (mut files, mut remaining_bytes) = (Vec::new(), MAX_INPUT_BYTES);
    for path in paths {
        let bytes = loader.storage().read(&path, remaining_bytes).ok();
        if let Some(bytes) = bytes.filter(|bytes| bytes.len() <= remaining_bytes) {
            remaining_bytes -= bytes.len();
            files.push(Arc::new(SourceFile::new(path, bytes)));
        }
    }
    files
}

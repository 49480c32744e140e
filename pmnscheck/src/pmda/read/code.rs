//! Loads a PMDA's C source, and the files that may contain pmlogrewrite rules.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::SourceFile;
use pmns_syntax::limits::MAX_INPUT_BYTES;
use pmnsmerge::internal::Kind;
use pmnsmerge::{Error, Loader};

use super::agent::Agent;
use crate::pmda::c;
use crate::source::paths::shown;
use crate::source::{recognise, walk};

impl Agent {
    /// Reads the C source and the pmlogrewrite rules in the PMDA's directory tree, skipping the
    /// directories in `others`.
    pub(crate) fn load_code(&mut self, others: &HashSet<&Path>, loader: &Loader) {
        let is_wanted =
            |path: &PathBuf| c::is_source(path) || recognise::may_have_rewrite_rules(path);
        let mut paths = Vec::new();
        // Unreadable directories were already reported by the search for PMDAs.
        walk::walk(&self.dir, loader, &mut Vec::new(), |dir, listed| {
            let is_own = dir == self.dir || !others.contains(dir);
            let files = listed.iter().filter(|entry| is_own && entry.kind != Kind::Dir);
            paths.extend(files.map(|entry| dir.join(&entry.name)).filter(is_wanted));
            is_own
        });
        let (paths, rule_paths): (Vec<_>, Vec<_>) =
            paths.into_iter().partition(|path| c::is_source(path));
        self.load_rewrites(rule_paths, loader);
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

    /// Reads the files that may contain pmlogrewrite rules, and skips those that cannot be read.
    ///
    /// Many of these are really configuration files, which other users may not be allowed to read.
    /// A skipped file cannot excuse a change, so skipping it never makes a check pass wrongly.
    fn load_rewrites(&mut self, paths: Vec<PathBuf>, loader: &Loader) {
        let mut remaining_bytes = MAX_INPUT_BYTES;
        for path in paths.into_iter().filter(|path| loader.check_regular(path).is_ok()) {
            if let Some(bytes) = loader
                .storage()
                .read(&path, remaining_bytes)
                .ok()
                .filter(|bytes| bytes.len() <= remaining_bytes)
            {
                remaining_bytes -= bytes.len();
                self.rewrites.push(Arc::new(SourceFile::new(path, bytes)));
            }
        }
    }
}

//! An agent's C files, and those that may hold rules for pmlogrewrite.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::SourceFile;
use pmns_syntax::limits::MAX_INPUT_BYTES;
use pmnsmerge::internal::Kind;
use pmnsmerge::{Error, Loader};

use super::agent::Agent;
use crate::history::rewrite;
use crate::pmda::c;
use crate::source::paths::shown;
use crate::source::walk;

impl Agent {
    /// Reads the C in and below its folder, but none in the folders of `others`.
    pub(crate) fn load_code(&mut self, others: &HashSet<&Path>, loader: &Loader) {
        let is_wanted = |path: &PathBuf| c::is_source(path) || rewrite::is_source(path);
        let mut paths = Vec::new();
        // The search for agents has reported the folders that cannot be read.
        walk::walk(&self.dir, loader, &mut Vec::new(), |dir, listed| {
            let is_own = dir == self.dir || !others.contains(dir);
            let files = listed.iter().filter(|entry| is_own && entry.kind != Kind::Dir);
            paths.extend(files.map(|entry| dir.join(&entry.name)).filter(is_wanted));
            is_own
        });
        let (paths, of_rules): (Vec<_>, Vec<_>) =
            paths.into_iter().partition(|it| c::is_source(it));
        self.load_rewrites(of_rules, loader);
        let mut room = MAX_INPUT_BYTES;
        // A link that leads nowhere is to a file that the build has yet to make.
        for path in paths.into_iter().filter(|path| loader.check_regular(path).is_ok()) {
            let failure = match loader.storage().read(&path, room) {
                Ok(bytes) if bytes.len() <= room => {
                    room -= bytes.len();
                    self.code.push(Arc::new(SourceFile::new(loader.storage().label(&path), bytes)));
                    continue;
                }
                Ok(_) => format!(
                    "the C of the agent in \"{}\" is over the limit of {} MiB",
                    shown(&self.dir),
                    MAX_INPUT_BYTES >> 20
                ),
                Err(error) => Error::file("read", path)(error).to_string(),
            };
            // Half a table would make names look unserved.
            self.code.clear();
            return self.failures.push(failure);
        }
    }

    /// Many such files are an agent's settings, which may be closed to others. One that is passed
    /// over covers no change, so it can cause no false pass.
    fn load_rewrites(&mut self, paths: Vec<PathBuf>, loader: &Loader) {
        let mut room = MAX_INPUT_BYTES;
        for path in paths.into_iter().filter(|path| loader.check_regular(path).is_ok()) {
            if let Some(bytes) =
                loader.storage().read(&path, room).ok().filter(|it| it.len() <= room)
            {
                room -= bytes.len();
                self.rewrites.push(Arc::new(SourceFile::new(path, bytes)));
            }
        }
    }
}

//! Reads the older version of each subject, from git or from a path.

mod against;
mod git;
mod pairing;
mod revision;
mod since;

use std::path::PathBuf;
use std::sync::Arc;
use std::thread;

use pmns_syntax::SourceFile;
use pmnsmerge::Loader;

use self::since::Revisions;
use crate::baseline::{Baseline, OldVersion};
use crate::named::Named;
use crate::pmda::read::agent::Parts;
use crate::source::Role;
use crate::subject::{Inputs, Request};

/// How to read the older version.
#[derive(Clone, Copy)]
pub(crate) struct ReadOptions<'o> {
    /// How to read the namespace files that the command line names.
    pub(crate) role: Role,
    /// The help sources that the command line names.
    pub(crate) help: &'o [PathBuf],
    /// Which files of each PMDA to read.
    pub(crate) parts: Parts,
}

/// The older versions of all the subjects, as read from one baseline.
#[derive(Default)]
pub(crate) struct OldVersions {
    /// The older version of each job's subject, in the order of the jobs.
    pub(crate) of_jobs: Vec<OldVersion>,
    /// The possible rule files of the PMDAs that cannot be checked.
    pub(crate) other_rules: Vec<Arc<SourceFile>>,
    /// Notes on the subjects that are new, have moved or are gone.
    pub(crate) changes: Vec<String>,
    /// Notes on the subjects that cannot be compared, although nothing is wrong.
    pub(crate) notes: Vec<String>,
    pub(crate) failures: Vec<String>,
}

/// Reads the baselines of `--since`, `--against` and `--new-since`.
pub(crate) struct HistoryLoader<'r> {
    /// One entry for each distinct revision name.
    revisions: Vec<Revisions<'r>>,
}

impl<'r> HistoryLoader<'r> {
    /// Opens the git revisions that `request` names on background threads, while `other_work` runs on
    /// this thread.
    pub(crate) fn open_during<T>(
        request: &'r Request,
        loader: &Loader,
        other_work: impl FnOnce() -> T,
    ) -> (Self, T) {
        let mut names: Vec<_> = request.revisions().collect();
        names.dedup();
        let open = |name| {
            let mut revisions = Revisions::new(name);
            if let Some(path) = request.paths.first() {
                revisions.preload(path, loader);
            }
            revisions
        };
        thread::scope(|scope| {
            let start = |name| thread::Builder::new().spawn_scoped(scope, move || open(name));
            let threads: Vec<_> = names.iter().map(|name| start(*name)).collect();
            let result = other_work();
            let opened = threads.into_iter().map(|thread| thread.ok()?.join().ok());
            let revisions = opened
                .zip(names)
                .map(|(opened, name)| opened.unwrap_or_else(|| open(name)))
                .collect();
            (Self { revisions }, result)
        })
    }

    /// Reads the older version of each job in `inputs` from `baseline`.
    pub(crate) fn load(
        &mut self,
        baseline: &Baseline,
        options: ReadOptions<'_>,
        named: &Named<'_>,
        inputs: &Inputs,
    ) -> OldVersions {
        let result = match baseline {
            Baseline::Path(path) | Baseline::Pipe(path) => {
                against::read(path, options, named, inputs)
            }
            Baseline::Revision(name) => {
                match self.revisions.iter_mut().find(|revisions| revisions.name == name) {
                    Some(revisions) => revisions.read_old_versions(named, options, inputs),
                    None => Revisions::new(name).read_old_versions(named, options, inputs),
                }
            }
        };
        result
            .unwrap_or_else(|failure| OldVersions { failures: vec![failure], ..Default::default() })
    }
}

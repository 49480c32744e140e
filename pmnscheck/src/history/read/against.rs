//! Reads the older version from a file or a directory, for `--against`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::pairing::Pairing;
use super::{OldVersions, ReadOptions};
use crate::baseline::{Baseline, OldVersion};
use crate::named::Named;
use crate::pmda::read::agent::{Agent, Parts};
use crate::pmda::read::code::rule_files_of_unchecked;
use crate::pmda::read::search::{Search, no_agent};
use crate::source::files::Files;
use crate::source::paths::is_dir;
use crate::source::walk::plain;
use crate::subject::{Inputs, Subject};

pub(super) fn read(
    old: &PathBuf,
    options: ReadOptions<'_>,
    named: &Named<'_>,
    inputs: &Inputs,
) -> Result<OldVersions, String> {
    if is_dir(old, named.loader) {
        return read_directory(old, options, named, inputs);
    }
    let job = match inputs.jobs.as_slice() {
        [] => return Ok(OldVersions::default()),
        [job] => job,
        _ => {
            return Err(
                "--against names a single file, so specify a single PMDA to compare with it".into(),
            );
        }
    };
    let mut fallbacks = named.files.iter().take(1).cloned().collect::<Vec<_>>();
    fallbacks.extend(job.subject.agent().map(|agent| agent.dir.join("domain.h")));
    let files = Files::load(std::slice::from_ref(old), options.role, &[], &fallbacks, named.loader);
    Ok(single_version(Subject::Files(files)))
}

fn read_directory(
    old: &Path,
    options: ReadOptions<'_>,
    named: &Named<'_>,
    inputs: &Inputs,
) -> Result<OldVersions, String> {
    let (loader, no_dirs) = (named.loader, &HashSet::new());
    let mut failures = Vec::new();
    let search = Search { excluded: named.excluded, is_traced: false, settled: no_dirs };
    let agents = search.find_agents(old, loader, &mut failures);
    let versions = match (agents.layouts.as_slice(), inputs.jobs.len(), named.trees.as_slice()) {
        ([], ..) => return Err(no_agent(old)),
        (_, 0, _) => OldVersions::default(),
        ([layout], 1, _) => single_version(Subject::Agent(Box::new(Agent::load(
            layout,
            Parts::ALL,
            &HashSet::new(),
            loader,
        )))),
        (_, _, [tree]) if named.files.is_empty() => {
            let mut pairing =
                Pairing::new(inputs, options.parts, Baseline::Path(old.into()).place());
            let to_current_dir =
                |dir: &Path| Some(plain(&tree.top.join(dir.strip_prefix(plain(old)).ok()?)));
            pairing.add(&agents, no_dirs, to_current_dir, loader);
            pairing.follow_moves();
            pairing.finish();
            OldVersions {
                of_jobs: pairing.versions,
                changes: pairing.notes,
                ..OldVersions::default()
            }
        }
        _ => {
            return Err("--against names a directory of PMDAs, so specify a single directory to \
                compare with it"
                .into());
        }
    };
    Ok(OldVersions { failures, other_rules: rule_files_of_unchecked(&agents, loader), ..versions })
}

fn single_version(subject: Subject) -> OldVersions {
    OldVersions { of_jobs: vec![OldVersion::Loaded(subject)], ..OldVersions::default() }
}

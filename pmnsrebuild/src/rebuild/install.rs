//! Carries a plan out.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use pmnsmerge::{Attributes, Error, Replacement, Reporter};

use super::plan::{Backup, Plan};
use crate::installation::dir::Dir;
use crate::stdpmid::Stdpmid;

/// Where the old `root` is to be kept; none if it stays, or need not be kept.
pub(super) fn backup_path(plan: &Plan<'_>, dir: &Dir) -> Option<PathBuf> {
    match plan.backup {
        _ if !plan.is_changed => None,
        Backup::None => None,
        Backup::Previous => Some(dir.join("root.prev")),
        Backup::Damaged => {
            let numbered = (1_u64..).map(|number| format!("root.damaged.{number}"));
            let names = ["root.damaged".to_owned()].into_iter().chain(numbered);
            names.map(|name| dir.join(name)).find(|path| path.symlink_metadata().is_err())
        }
    }
}

/// Writes every file before it puts any in place, so that a full disk changes nothing.
/// pmcd needs only `root`, so it is a warning if `stdpmid` or `root.prev` cannot take its place.
///
/// Returns where the old `root` has been kept.
pub(super) fn carry_out(
    plan: &Plan<'_>,
    stdpmid: Option<&Stdpmid>,
    dir: &Dir,
    reporter: &mut Reporter,
) -> Result<Option<PathBuf>, Error> {
    let root = dir.join("root");
    let has_text = fs::metadata(&root).is_ok_and(|old| old.len() > 0);
    let attributes = if has_text { Attributes::Like(&root) } else { Attributes::Public };
    let stage_new =
        || Replacement::stage(&root, attributes, reporter, |out| plan.new.write_to(out));
    let new = plan.is_changed.then(stage_new).transpose()?;
    // A copy, where a rename would leave a moment with no root. It is the younger of the two
    // files, by which a repair can tell that `root` has not been edited since.
    let mut kept = backup_path(plan, dir);
    let copy = |out: &mut dyn io::Write| match has_text {
        true => io::copy(&mut File::open(&root)?, out).map(drop),
        false => Ok(()),
    };
    let stage_copy = |path: &Path| Replacement::stage(path, attributes, reporter, copy);
    let backup = kept.as_deref().map(stage_copy).transpose()?;
    let stdpmid = stdpmid.map(|stdpmid| stdpmid.stage(reporter)).transpose();
    let stdpmid = stdpmid.map_err(|error| reporter.warning(error)).ok().flatten().flatten();

    match backup {
        Some(backup) if plan.backup == Backup::Damaged => backup.commit_new(reporter)?,
        Some(backup) => {
            if let Err(error) = backup.commit(reporter) {
                reporter.warning(error);
                kept = None;
            }
        }
        None => {}
    }
    if let Some(Err(error)) = stdpmid.map(|stdpmid| stdpmid.commit(reporter)) {
        reporter.warning(error);
    }
    new.map_or(Ok(()), |new| new.commit(reporter))?;
    // PCP has not read this binary form since 3.6, so one that stays does no harm.
    let _ = fs::remove_file(dir.join("root.bin"));
    Ok(kept)
}

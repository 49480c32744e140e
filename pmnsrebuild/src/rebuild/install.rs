//! Carries a plan out.

use std::fs::{self, File};
use std::io;

use pmnsmerge::pcp::folder::Folder;
use pmnsmerge::{Attributes, Error, Replacement, Reporter};

use super::plan::{Backup, Plan};
use crate::stdpmid::Stdpmid;

/// Writes every file before it puts any in place, so that a full disk changes nothing.
/// pmcd needs only `root`, so it is a warning if `stdpmid` or `root.prev` cannot take its place.
pub(super) fn carry_out(
    plan: &Plan<'_>,
    stdpmid: Option<&Stdpmid>,
    folder: &Folder,
    reporter: &mut Reporter,
) -> Result<(), Error> {
    let root = folder.join("root");
    let mut beside = Vec::new();
    let (mut damaged, mut new) = (None, None);
    if plan.is_changed {
        let attributes = match plan.backup {
            Backup::None => Attributes::Public,
            Backup::Previous | Backup::Damaged(_) => Attributes::Like(&root),
        };
        // A copy, where a rename would leave a moment with no root.
        let copy = |out: &mut dyn io::Write| io::copy(&mut File::open(&root)?, out).map(drop);
        match &plan.backup {
            Backup::None => {}
            Backup::Previous => {
                let prev = folder.join("root.prev");
                beside.push(Replacement::stage(&prev, attributes, reporter, copy)?);
            }
            Backup::Damaged(path) => {
                damaged = Some(Replacement::stage(path, attributes, reporter, copy)?);
            }
        }
        new = Some(Replacement::stage(&root, attributes, reporter, |out| plan.new.write_to(out))?);
    }
    match stdpmid.map(|stdpmid| stdpmid.stage(reporter)).transpose() {
        Ok(staged) => beside.extend(staged.flatten()),
        Err(error) => reporter.warning(error),
    }

    damaged.map_or(Ok(()), |damaged| damaged.commit_new(reporter))?;
    for file in beside {
        file.commit(reporter).unwrap_or_else(|error| reporter.warning(error));
    }
    new.map_or(Ok(()), |new| new.commit(reporter))?;
    // PCP has not read this binary form since 3.6, so one that stays does no harm.
    let _ = fs::remove_file(folder.join("root.bin"));
    Ok(())
}

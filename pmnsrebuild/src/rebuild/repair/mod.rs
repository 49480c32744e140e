//! `--repair`, which reconstructs `root` from all the names that the namespace directory still has.
//! It is for a `root` that is truncated, garbled, full of NUL bytes, empty or missing.
//!
//! [`sources`] reads and ranks the files, [`selection`] keeps each name or drops it with a reason,
//! and [`report`] describes the outcome. The result is written only if [`verify`] confirms that
//! every name in every source is either in the result or reported as dropped.
//!
//! # Order of trust
//!
//! If two sources disagree about a name, the earlier one in this list wins:
//!
//! 1. The `root_*` files of the configured PMDAs.
//! 2. The installed fragments whose domain is in `pmcd.conf`.
//! 3. The entries of `root` that can be read intact.
//! 4. The fallback sources, which only supply names that `root` may have lost: the other fragments,
//!    each unconfigured `root_*` file whose top-level names `root` lists, and then `root.prev`.
//!
//! A configured `root_*` file that is truncated or has errors does not count under 1. Its readable
//! names are added after those of `root`, and the fallback sources supply the rest. A fragment that
//! a failed Install script left behind counts under 4, if the PMDA that now has its domain has a
//! fragment of its own.
//!
//! A domain is *covered* if a source under 1 or 2 has names in it. Those sources are taken to
//! define the domain completely. [`selection`] describes what this means for names from the other
//! sources.
//!
//! # What survives in a damaged group
//!
//! The parsing is done by [`pmns_tree::internal::salvage`].
//!
//! - A mistyped line, such as `my-own 72:5:5` or `queue length 72:5:5`, or a merge-conflict marker,
//!   loses only that line.
//! - A group that contains garbage keeps the lines before the garbage.
//! - A group whose end appears to belong to another group keeps no lines.
//!
//! # Repairing a valid `root`
//!
//! If `root` has no errors, a repair restores the names from 1 and 2 that are missing from it, and
//! the names that the latest `root.damaged` had lost. A name that only `root` has is dropped only
//! if its group disagrees with 1 or 2. If there is nothing to restore or drop, the repair is a
//! plain rebuild that also reports any configured PMDA without names.
//!
//! # Backups
//!
//! A damaged `root` is saved as `root.damaged`, or if that exists as `root.damaged.1`, and so on.
//! `root.prev` is left unchanged, unless the repair turns out to be a plain rebuild.
//!
//! # When a repair refuses to write
//!
//! - The only error is a misspelt group name, such as `stie {` for `site`, and no other file has
//!   that group's metrics. The error message gives the edit to make.
//! - `pmcd.conf` is missing or lists no PMDA. With `-o`, every `root_*` file and every fragment
//!   counts as configured instead.
//! - There is no `-C`, and the working directory has no `root_*` file, no `root.prev` and no
//!   damaged `root`. It is then most likely a PMDA's directory.

mod inputs;
mod report;
mod selection;
mod sources;
mod verify;

use pmns_tree::internal::Errors;
use pmns_tree::{Accept, Input, build};
use pmnsmerge::internal::advice;
use pmnsmerge::internal::damage::is_written_by_hand;
use pmnsmerge::{Reporter, Settings};

pub(super) use self::inputs::RepairInputs;
pub(super) use self::report::Report;
use self::report::ReportBuilder;
use self::selection::{Reason, Selection};
use self::sources::{RootState, Sources};
use super::additions::Additions;
use super::file::NamespaceFile;
use super::inputs::Inputs;
use super::options::Options;
use super::plain;
use super::plan::{Backup, Plan};
use crate::Error;
use crate::installation::dir::Dir;

pub(super) fn plan<'a>(
    options: &Options,
    inputs: &'a RepairInputs,
    settings: &Settings,
    reporter: &mut Reporter,
) -> Result<Plan<'a>, Error> {
    let common = &inputs.common;
    let additions = Additions::new(common, options);
    let old = common.root.as_ref().map(|root| build(&root.unit, Accept::Whole));
    check_dir(&options.dir, common, old.as_ref(), settings)?;
    match (&common.root, old) {
        (Some(root), Some(old)) if !old.is_damaged() => {
            plan_for_valid_root(options, inputs, root, old, additions, reporter)
        }
        (_, old) => plan_for_damaged_root(options, inputs, additions, old.as_ref(), reporter),
    }
}

/// Fails if `-C` was not given and the working directory does not look like a namespace directory.
///
/// A PMDA's directory also has a file called `root`, and users are often in that directory when
/// they are advised to run a repair.
fn check_dir(
    dir: &Dir,
    inputs: &Inputs,
    root: Option<&Input<'_>>,
    settings: &Settings,
) -> Result<(), Error> {
    let has_damaged_root = match root {
        Some(root) => root.is_damaged() && !is_written_by_hand(root.unit.file().bytes()),
        None => dir.join("root").is_file(),
    };
    let is_namespace_dir = inputs.has_shipped || inputs.prev.is_some() || has_damaged_root;
    if is_namespace_dir || !dir.is_implied() {
        return Ok(());
    }
    Err(Error::NoNamespaceDir(match settings.default_namespace() {
        Ok(default) => format!("run: {}", advice::rebuild(Dir::of(&default).path(), "--repair")),
        Err(_) => {
            "specify PCP's namespace directory with -C; it is usually /var/lib/pcp/pmns".to_owned()
        }
    }))
}

/// Plans the repair of a `root` that is damaged, empty or missing.
fn plan_for_damaged_root<'a>(
    options: &Options,
    inputs: &'a RepairInputs,
    mut additions: Additions<'a>,
    old: Option<&Input<'_>>,
    reporter: &mut Reporter,
) -> Result<Plan<'a>, Error> {
    let common = &inputs.common;
    additions.leave_out_dead_links(common, reporter);
    if common.pmdas.is_empty() {
        return Err(no_pmdas_error(options));
    }
    additions.leave_out_damaged(common, reporter);
    let sources = Sources::gather(inputs, &additions, RootState::Damaged);
    let selection = Selection::make(&sources, common, &additions);
    if let Some(Errors::MisspeltHeader(header)) = old.map(|old| &old.condition.errors) {
        // Only the user knows which spelling of the group's name is right, so refuse unless other
        // files supply the group's metrics.
        if selection.has_lost_pmids_of(sources.root_file()) {
            return Err(Error::MisspeltHeader(header.advice()));
        }
    }
    let backup = if common.root.is_some() { Backup::Damaged } else { Backup::None };
    let plan = verified_plan(options, inputs, &sources, selection, backup)?;
    Ok(Plan { left_out: additions.left_out, ..plan })
}

/// Plans the repair of a `root` that has no errors.
///
/// Such a file may still need repair: a rebuild at boot may have continued without some names, and
/// stale text from another part of the disk can be syntactically valid.
fn plan_for_valid_root<'a>(
    options: &Options,
    inputs: &'a RepairInputs,
    root: &'a NamespaceFile,
    old: Input<'a>,
    mut additions: Additions<'a>,
    reporter: &mut Reporter,
) -> Result<Plan<'a>, Error> {
    let common = &inputs.common;
    // A valid `root` still has the names of a dead link, so only the report mentions the link.
    additions.leave_out_damaged(common, reporter);
    if common.pmdas.is_empty() {
        if common.has_shipped || !common.fragments.is_empty() {
            return Err(no_pmdas_error(options));
        }
        return plain::with_root(common, root, old, additions, reporter);
    }
    let sources = Sources::gather(inputs, &additions, RootState::Valid);
    let selection = Selection::make(&sources, common, &additions);
    let mut dropped_from_root =
        selection.dropped.iter().filter(|dropped| Some(dropped.file) == sources.root_file());
    let drops_any = dropped_from_root.clone().next().is_some();
    let corrects_root = dropped_from_root.any(|dropped| dropped.reason != Reason::Upgrade);
    let mut adds_any = false;
    selection.new.for_each_metric(|name, _| {
        adds_any |=
            sources.root_names().get(name).is_none() && selection.shipped.get(name).is_none();
    });
    if !corrects_root && !adds_any {
        let builder = ReportBuilder { options, inputs, sources: &sources, selection: &selection };
        let report = builder.without_changes();
        return Ok(Plan { report, ..plain::with_root(common, root, old, additions, reporter)? });
    }
    let backup = if drops_any { Backup::Damaged } else { Backup::None };
    let plan = verified_plan(options, inputs, &sources, selection, backup)?;
    Ok(Plan { left_out: additions.left_out, ..plan })
}

fn no_pmdas_error(options: &Options) -> Error {
    Error::NoPmdas(advice::rebuild(options.dir.path(), "--repair -o"))
}

/// Builds the report, verifies the selected names against it, and returns the plan.
fn verified_plan<'a>(
    options: &Options,
    inputs: &'a RepairInputs,
    sources: &Sources<'a>,
    selection: Selection<'a>,
    backup: Backup,
) -> Result<Plan<'a>, Error> {
    let report = ReportBuilder { options, inputs, sources, selection: &selection }.full();
    verify::check(sources, &selection, &report).map_err(Error::VerificationFailed)?;
    Ok(Plan {
        before: sources.root_names().clone(),
        new: selection.new,
        is_changed: true,
        backup,
        losses: Vec::new(),
        report,
        left_out: Vec::new(),
    })
}

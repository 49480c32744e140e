//! `--repair`: a new `root` of all that the folder still holds.
//!
//! [`sources`] ranks the files, [`choice`] takes each name or drops it with a reason, [`report`]
//! puts that into words, and [`proof`] alone decides whether the result may be written.

mod choice;
mod proof;
mod report;
mod sources;

use pmns_tree::Input;
use pmnsmerge::internal::advice;
use pmnsmerge::internal::damage::{MisspeltHeader, is_written_by_hand};
use pmnsmerge::{Reporter, Settings};

use self::choice::{Choice, Reason};
pub(super) use self::report::Report;
use self::report::ReportBuilder;
use self::sources::Sources;
use super::Pmnsrebuild;
use super::additions::Additions;
use super::file::is_damaged;
use super::inputs::Inputs;
use super::plan::{Backup, Plan};
use crate::Error;
use crate::installation::dir::Dir;

/// An agent's folder has a `root` too, and the advice to repair is often read there.
pub(super) fn check_dir(
    flags: &Pmnsrebuild,
    inputs: &Inputs,
    root: Option<&Input<'_>>,
    settings: &Settings,
) -> Result<(), Error> {
    let has_damaged_root = match root {
        Some(root) => is_damaged(root) && !is_written_by_hand(root.unit.file().bytes()),
        None => flags.dir.get().join("root").is_file(),
    };
    let is_namespace_dir = inputs.has_shipped || inputs.prev.is_some() || has_damaged_root;
    if is_namespace_dir || !flags.dir.get().is_implied() {
        return Ok(());
    }
    Err(Error::NoNamespaceDir(match settings.default_namespace() {
        Ok(default) => format!("run: {}", advice::rebuild(Dir::of(&default).path(), "--repair")),
        Err(_) => "name PCP's namespace folder with -C; it is usually /var/lib/pcp/pmns".to_owned(),
    }))
}

/// The plan for a `root` that is damaged, empty or missing.
pub(super) fn mend<'a>(
    flags: &Pmnsrebuild,
    inputs: &'a Inputs,
    mut additions: Additions<'a>,
    old: Option<&Input<'_>>,
    reporter: &mut Reporter,
) -> Result<Plan<'a>, Error> {
    if inputs.serves_nothing() {
        return Err(no_agents(flags));
    }
    additions.leave_out_damaged(inputs, reporter);
    let sources = Sources::gather(inputs, &additions, true);
    let choice = Choice::make(&sources, inputs, &additions);
    if let Some(header) = old.and_then(|old| MisspeltHeader::explaining(&old.findings)) {
        // Only the user knows which spelling is right, unless other files supply the names.
        if choice.has_lost_pmids_of(sources.root_file()) {
            return Err(Error::MisspeltHeader(header.advice()));
        }
    }
    let backup = if inputs.root.is_some() { Backup::Damaged } else { Backup::None };
    let plan = prove(flags, inputs, &sources, choice, backup)?;
    Ok(Plan { left_out: additions.left_out, ..plan })
}

/// What a repair makes of a `root` that reads well.
pub(super) enum Completion<'a> {
    Needed(Box<Plan<'a>>),
    /// A plain rebuild gives the same names. This is all that there is to say.
    Needless(Report),
}

/// The repair of a `root` that reads well.
///
/// A rebuild at boot leaves such a file when it has gone on without some names, and stale text can
/// read well too.
pub(super) fn complete<'a>(
    flags: &Pmnsrebuild,
    inputs: &'a Inputs,
    additions: &Additions<'a>,
) -> Result<Completion<'a>, Error> {
    if inputs.serves_nothing() {
        let has_sources = inputs.has_shipped || !inputs.fragments.is_empty();
        return if has_sources {
            Err(no_agents(flags))
        } else {
            Ok(Completion::Needless(Report::default()))
        };
    }
    let sources = Sources::gather(inputs, additions, false);
    let choice = Choice::make(&sources, inputs, additions);
    let mut of_root = choice.dropped.iter().filter(|it| Some(it.file) == sources.root_file());
    let drops_any = of_root.clone().next().is_some();
    let overrules_root = of_root.any(|it| it.reason != Reason::Upgrade);
    let mut adds_any = false;
    choice.new.for_each_metric(|name, _| {
        adds_any |= sources.root_names().get(name).is_none() && choice.shipped.get(name).is_none();
    });
    if !overrules_root && !adds_any {
        let builder = ReportBuilder { flags, inputs, sources: &sources, choice: &choice };
        return Ok(Completion::Needless(builder.without_changes()));
    }
    let backup = if drops_any { Backup::Damaged } else { Backup::None };
    let plan = prove(flags, inputs, &sources, choice, backup)?;
    Ok(Completion::Needed(Box::new(Plan { left_out: additions.left_out.clone(), ..plan })))
}

fn no_agents(flags: &Pmnsrebuild) -> Error {
    Error::NoAgents(advice::rebuild(flags.dir.get().path(), "--repair -o"))
}

fn prove<'a>(
    flags: &Pmnsrebuild,
    inputs: &'a Inputs,
    sources: &Sources<'a>,
    choice: Choice<'a>,
    backup: Backup,
) -> Result<Plan<'a>, Error> {
    let report = ReportBuilder { flags, inputs, sources, choice: &choice }.full();
    proof::check(sources, &choice, &report).map_err(Error::Unproven)?;
    Ok(Plan {
        before: sources.root_names().clone(),
        new: choice.new,
        is_changed: true,
        backup,
        losses: Vec::new(),
        report,
        left_out: Vec::new(),
    })
}

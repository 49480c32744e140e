//! Works out the new `root`. Nothing here writes.

use std::path::PathBuf;

use pmns_syntax::rules::MISSING_NEWLINE;
use pmns_syntax::{Finding, Severity};
use pmns_tree::internal::salvage::{Ending, Harm, ROOT, Salvage};
use pmns_tree::{Accept, Input, Namespace, build};
use pmnsmerge::internal::damage::Damage;
use pmnsmerge::{Reporter, Settings, merge};

use super::Pmnsrebuild;
use super::additions::Additions;
use super::file::{NamespaceFile, is_damaged, is_open};
use super::inputs::Inputs;
use super::losses::{self, Loss};
use super::repair::{self, Completion, Report};
use crate::Error;

/// What becomes of the old `root` if it is replaced.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Backup {
    /// It holds nothing that the new one lacks.
    None,
    /// It becomes `root.prev`.
    Previous,
    /// It becomes `root.damaged`, which tells a later repair what was lost.
    Damaged,
}

pub(super) struct Plan<'a> {
    /// The names that could be read from `root`.
    pub(super) before: Namespace<'a>,
    pub(super) new: Namespace<'a>,
    pub(super) is_changed: bool,
    pub(super) backup: Backup,
    pub(super) losses: Vec<Loss>,
    /// For a repair: what came from where, what was dropped, and what is left to do.
    pub(super) report: Report,
    /// Files that should have been merged, and are broken. They make the rebuild a failure.
    pub(super) left_out: Vec<PathBuf>,
}

impl<'a> Plan<'a> {
    pub(super) fn make(
        flags: &Pmnsrebuild,
        inputs: &'a Inputs,
        settings: &Settings,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        let mut additions = Additions::new(inputs, flags.upgrade);
        let old = inputs.root.as_ref().map(|root| build(&root.unit, Accept::Whole));
        if flags.repair {
            repair::check_dir(flags, inputs, old.as_ref(), settings)?;
        }
        match (&inputs.root, old) {
            (Some(root), Some(old)) if !flags.repair => {
                Self::from_old(inputs, root, old, additions, reporter)
            }
            (Some(root), Some(old)) if !is_damaged(&old) => {
                additions.leave_out_damaged(inputs, reporter);
                match repair::complete(flags, inputs, &additions)? {
                    Completion::Needed(plan) => Ok(*plan),
                    Completion::Needless(report) => {
                        let plan = Self::from_old(inputs, root, old, additions, reporter)?;
                        Ok(Self { report, ..plan })
                    }
                }
            }
            (_, old) if flags.repair => {
                repair::mend(flags, inputs, additions, old.as_ref(), reporter)
            }
            _ => Self::from_nothing(inputs, additions, reporter),
        }
    }

    fn from_nothing(
        inputs: &'a Inputs,
        mut additions: Additions<'a>,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        additions.leave_out_broken(inputs, reporter);
        let empty = build(&inputs.empty, Accept::Whole);
        let mut new = merge([empty].into_iter().chain(additions.inputs).collect(), reporter)?;
        let in_fragments = losses::in_fragments(inputs, &new, &new, true);
        for file in additions.broken {
            let _had_already = new.merge(file.salvage(Ending::MayBeOpen).input.namespace);
        }
        let in_prev = inputs.prev.as_ref().and_then(|prev| losses::in_prev(prev, &new));
        let mut losses: Vec<_> = in_fragments.into_iter().chain(in_prev).collect();
        let backup = if losses.is_empty() { Backup::None } else { Backup::Damaged };
        losses.extend(losses::without_agents(inputs));
        Ok(Self {
            before: Namespace::default(),
            new,
            is_changed: true,
            backup,
            losses,
            report: Report::default(),
            left_out: additions.left_out,
        })
    }

    fn from_old(
        inputs: &'a Inputs,
        root: &'a NamespaceFile,
        mut old: Input<'a>,
        additions: Additions<'a>,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        if !additions.left_out.is_empty() {
            return Err(pmnsmerge::Error::Invalid(additions.left_out).into());
        }
        let fault = first_fault(&old).map(|fault| match Damage::of(old.unit, &old.findings) {
            Some(damage) => damage.described(),
            None => format!("{}: {}", fault.span, fault.message),
        });
        let mut top_level = old.subtrees();
        let may_have_lost = is_open(&old) || !old.findings.errors().all(Finding::has_safe_fix);
        let loss = if may_have_lost { Loss::Damage } else { Loss::Slip };
        let mut losses = Vec::from_iter(fault.clone().map(loss));
        let salvage = old.findings.has_errors().then(|| root.salvage(Ending::MayBeOpen));
        if let Some(salvage) = salvage.filter(|salvage| is_harmless(salvage, &additions)) {
            let guessed = salvage.damaged.iter().filter(|(_, harm)| **harm == Harm::GuessedPmid);
            let guessed =
                guessed.map(|(path, _)| path.as_str()).filter(|path| !additions.drops(path));
            losses.extend(losses::without_pmid(guessed.collect()));
            (top_level, old) = (salvage.top_level, salvage.input);
        }

        let before = old.namespace.clone();
        let _were_absent = old.namespace.remove(additions.dropped.iter().copied());
        let shipped = losses::shipped_names(inputs, &additions);
        let new = merge([old].into_iter().chain(additions.inputs).collect(), reporter)?;
        losses.extend(losses::vanished(&top_level, &before, &new));
        losses.extend(losses::left_nameless(inputs, &before, &new));
        losses.extend(losses::in_fragments(inputs, &shipped, &new, false));
        let awaited = losses::awaiting_repair(inputs, &before, &new);
        let backup =
            if fault.is_some() || awaited.is_some() { Backup::Damaged } else { Backup::Previous };
        losses.extend(awaited);
        Ok(Self {
            is_changed: fault.is_some() || before != new,
            before,
            new,
            backup,
            losses,
            report: Report::default(),
            left_out: Vec::new(),
        })
    }
}

/// The first error; or else the first thing that PCP would refuse or skip, or that shows a cut.
fn first_fault<'i>(root: &'i Input<'_>) -> Option<&'i Finding> {
    let is_only_brace_skipped = root.unit.file().bytes().ends_with(b"\n}");
    let skipped_line = root.findings.iter().find(|it| it.rule == MISSING_NEWLINE);
    (root.findings.first_error())
        .or_else(|| root.findings.iter().find(|it| it.rule.severity() == Severity::Forgiven))
        .or(skipped_line.filter(|_| !is_only_brace_skipped))
}

/// Whether all that is lost would be dropped anyway, or is no part of any name. A metric with no
/// true PMID counts as harmless too if it would not stop PCP's rebuild.
fn is_harmless(salvage: &Salvage<'_>, additions: &Additions<'_>) -> bool {
    let lost: Vec<_> = salvage.damaged.iter().filter(|(_, harm)| **harm == Harm::Lost).collect();
    let is_dropped_anyway = |path: &str| path != ROOT && additions.drops(path);
    // Metrics outside every group come from a group that has lost its header, if there is one.
    let has_strays = salvage.untrusted.iter().any(|metric| metric.group.is_none());
    let are_strays_explained = !has_strays || !lost.is_empty();
    are_strays_explained && lost.iter().all(|(path, _)| is_dropped_anyway(path))
}

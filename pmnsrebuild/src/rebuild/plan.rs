//! Computes the new `root`, without writing any file.

use std::path::PathBuf;

use pmns_syntax::rules::MISSING_NEWLINE;
use pmns_syntax::{Finding, Severity};
use pmns_tree::internal::salvage::{Ending, Harm, ROOT, Salvage};
use pmns_tree::{Accept, Input, Namespace, build};
use pmnsmerge::internal::Truncated;
use pmnsmerge::internal::damage::Damage;
use pmnsmerge::{Reporter, Settings, merge};

use super::Pmnsrebuild;
use super::additions::Additions;
use super::file::NamespaceFile;
use super::inputs::Inputs;
use super::losses::{self, FragmentScope, Loss};
use super::repair::{self, Report, ValidRootOutcome};
use crate::Error;

/// How the old `root` is saved if it is replaced.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Backup {
    /// No backup is made, because the old `root` has nothing that is missing from the new one.
    None,
    /// The old `root` is saved as `root.prev`.
    Previous,
    /// The old `root` is saved as `root.damaged`, from which a later repair can tell what was lost.
    Damaged,
}

pub(super) struct Plan<'a> {
    /// The names that could be read from `root`.
    pub(super) before: Namespace<'a>,
    pub(super) new: Namespace<'a>,
    pub(super) is_changed: bool,
    pub(super) backup: Backup,
    pub(super) losses: Vec<Loss>,
    /// The report of a repair: where each name came from, what was dropped, and what is left to do.
    pub(super) report: Report,
    /// The files that should have been merged, but have errors or cannot be read. Any such file
    /// makes the rebuild fail.
    pub(super) left_out: Vec<PathBuf>,
}

impl<'a> Plan<'a> {
    pub(super) fn make(
        flags: &Pmnsrebuild,
        inputs: &'a Inputs,
        settings: &Settings,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        let mut additions = Additions::new(inputs, flags);
        let old = inputs.root.as_ref().map(|root| build(&root.unit, Accept::Whole));
        if flags.repair {
            repair::check_dir(flags, inputs, old.as_ref(), settings)?;
        }
        // A valid `root` still has the names of a dead link, so a repair only reports the link.
        if !flags.repair || old.as_ref().is_none_or(Input::is_damaged) {
            for link in &inputs.dead_links {
                if old.is_some() && !flags.repair {
                    return Err(link.error().into());
                }
                reporter.error(link.error());
                additions.left_out.push(link.path.clone());
            }
        }
        match (&inputs.root, old) {
            (Some(root), Some(old)) if !flags.repair => {
                Self::with_root(inputs, root, old, additions, reporter)
            }
            (Some(root), Some(old)) if !old.is_damaged() => {
                additions.leave_out_damaged(inputs, reporter);
                match repair::plan_for_valid_root(flags, inputs, &additions)? {
                    ValidRootOutcome::Repair(plan) => Ok(*plan),
                    ValidRootOutcome::PlainRebuild(report) => {
                        let plan = Self::with_root(inputs, root, old, additions, reporter)?;
                        Ok(Self { report, ..plan })
                    }
                }
            }
            (_, old) if flags.repair => {
                repair::plan_for_damaged_root(flags, inputs, additions, old.as_ref(), reporter)
            }
            _ => Self::without_root(inputs, additions, reporter),
        }
    }

    /// Plans a plain rebuild when `root` is missing or empty.
    fn without_root(
        inputs: &'a Inputs,
        mut additions: Additions<'a>,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        additions.leave_out_broken(inputs, reporter);
        let empty = build(&inputs.empty, Accept::Whole);
        let mut new = merge([empty].into_iter().chain(additions.inputs).collect(), reporter)?;
        let in_fragments =
            losses::in_fragments(inputs, &new, &new, FragmentScope::InUseOrUnconfigured);
        for file in additions.broken {
            let _conflicts = new.merge(file.salvage(Ending::MayBeOpen).input.namespace);
        }
        let in_prev = inputs.prev.as_ref().and_then(|prev| losses::in_prev(prev, &new));
        let mut losses: Vec<_> = in_fragments.into_iter().chain(in_prev).collect();
        let backup = if losses.is_empty() { Backup::None } else { Backup::Damaged };
        losses.extend(losses::without_pmdas(inputs));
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

    /// Plans a plain rebuild that merges the `root_*` files into the existing `root`.
    fn with_root(
        inputs: &'a Inputs,
        root: &'a NamespaceFile,
        mut old: Input<'a>,
        additions: Additions<'a>,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        if !additions.left_out.is_empty() {
            return Err(pmnsmerge::Error::Invalid(additions.left_out).into());
        }
        let problem = first_problem(&old).map(|problem| match Damage::of(&old) {
            Some(damage) => damage.described(),
            None => format!("{}: {}", problem.span, problem.message),
        });
        let mut top_level = old.subtrees();
        let may_have_lost = old.ends_inside_group() || !old.condition.errors.are_all_fixable();
        let loss = if may_have_lost { Loss::Damage } else { Loss::Typo };
        let mut losses = Vec::from_iter(problem.clone().map(loss));
        let salvage =
            if old.findings.has_errors() { Some(root.salvage(Ending::MayBeOpen)) } else { None };
        if let Some(salvage) = salvage.filter(|salvage| is_harmless(salvage, &additions)) {
            let guessed = salvage.damaged.iter().filter(|(_, harm)| **harm == Harm::GuessedPmid);
            let guessed =
                guessed.map(|(path, _)| path.as_str()).filter(|path| !additions.drops(path));
            losses.extend(losses::without_pmid(guessed.collect()));
            (top_level, old) = (salvage.top_level, salvage.input);
        }

        let before = old.namespace.clone();
        let _not_found = old.namespace.remove(additions.dropped.iter().copied());
        let shipped = losses::shipped_names(inputs, &additions);
        let as_truncated = |input: &Input<'a>| Truncated::of(input, &input.subtrees());
        let truncated: Vec<_> = additions.inputs.iter().filter_map(as_truncated).collect();
        let mut new = merge([old].into_iter().chain(additions.inputs).collect(), reporter)?;
        for file in truncated {
            let kept = file.lost_names(&before, &new);
            losses.extend(losses::in_truncated_file(file.path, &kept));
            let _no_conflicts = new.merge(kept);
        }
        losses.extend(losses::vanished(&top_level, &before, &new));
        losses.extend(losses::pmdas_without_names(inputs, &before, &new));
        losses.extend(losses::in_fragments(inputs, &shipped, &new, FragmentScope::InUse));
        let only_in_prev = losses::awaiting_repair(inputs, &before, &new);
        let backup = if problem.is_some() || only_in_prev.is_some() {
            Backup::Damaged
        } else {
            Backup::Previous
        };
        losses.extend(only_in_prev);
        Ok(Self {
            is_changed: problem.is_some() || before != new,
            before,
            new,
            backup,
            losses,
            report: Report::default(),
            left_out: Vec::new(),
        })
    }
}

/// Returns the first error in `root`. If there is none, returns the first finding about text that
/// PCP would refuse or skip, or that suggests truncation.
fn first_problem<'i>(root: &'i Input<'_>) -> Option<&'i Finding> {
    let is_only_brace_skipped = root.unit.file().bytes().ends_with(b"\n}");
    let skipped_line = if is_only_brace_skipped {
        None
    } else {
        root.findings.iter().find(|finding| finding.rule == MISSING_NEWLINE)
    };
    (root.findings.first_error())
        .or_else(|| {
            root.findings.iter().find(|finding| finding.rule.severity() == Severity::Forgiven)
        })
        .or(skipped_line)
}

/// True if everything that the damage destroyed would be dropped by `-u` anyway, or is not part of
/// any name. A malformed PMID also counts as harmless if it would not stop PCP's rebuild.
fn is_harmless(salvage: &Salvage<'_>, additions: &Additions<'_>) -> bool {
    let lost: Vec<_> = salvage.damaged.iter().filter(|(_, harm)| **harm == Harm::Lost).collect();
    let is_dropped_anyway = |path: &str| path != ROOT && additions.drops(path);
    // Metrics outside any group are assumed to come from a damaged group that has lost its header.
    // If no group is damaged, they are unexplained, and so not harmless.
    let has_strays = salvage.untrusted.iter().any(|metric| metric.group.is_none());
    let are_strays_explained = !has_strays || !lost.is_empty();
    are_strays_explained && lost.iter().all(|(path, _)| is_dropped_anyway(path))
}

//! A plain rebuild, which merges the `root_*` files into `root`. It warns about names that are
//! missing, but leaves it to a repair to restore them.

use pmns_syntax::rules::MISSING_NEWLINE;
use pmns_syntax::{Finding, NoHost, Severity, SourceFile, Unit, preprocess, text};
use pmns_tree::internal::salvage::{Ending, Harm, ROOT, Salvage};
use pmns_tree::{Accept, Input, Namespace, build};
use pmnsmerge::internal::Truncated;
use pmnsmerge::internal::damage::Damage;
use pmnsmerge::{Loader, Reporter, merge};

use super::additions::Additions;
use super::file::NamespaceFile;
use super::inputs::{self, FragmentFile, IfUnreadable, Inputs, Wanted};
use super::losses::{self, FragmentScope};
use super::options::Options;
use super::plan::{Backup, Plan};
use super::pmdas::{Pmdas, RootFiles};
use super::repair::Report;
use crate::Error;
use crate::installation::fragments::Fragments;

pub(super) struct PlainInputs {
    pub(super) common: Inputs,
    /// An empty namespace. It is the first input of the merge if there is no `root`, which
    /// determines the order of the names in the result.
    empty: Unit,
}

impl PlainInputs {
    pub(super) fn read(
        options: &Options,
        pmdas: Pmdas,
        files: &RootFiles,
        loader: &mut Loader,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        let dir = &options.dir;
        let root = inputs::read_root(&dir.join("root"), loader, reporter)?;
        let has_shipped = !files.is_empty();
        if !dir.join("root").exists() && !has_shipped {
            reporter.warning(format_args!(
                "\"{}\" has no root and no root_* file; specify PCP's namespace directory with -C",
                text::path(dir.path())
            ));
        }
        inputs::warn_if_none_is_wanted(root.as_ref(), files, &pmdas, reporter);
        let if_unreadable =
            if root.is_some() { IfUnreadable::Stop } else { IfUnreadable::LeaveOut };
        let wanted = Wanted::read(&files.wanted, if_unreadable, loader, reporter)?;
        let mut obsolete = Vec::new();
        if options.upgrade {
            let unwanted = inputs::read_unwanted(&files.unwanted, loader, reporter);
            obsolete = inputs::obsolete_names(&unwanted, &pmdas, loader, reporter);
        }
        let mut prev = None;
        if root.is_none() || loader.storage().kind(&dir.join("root.damaged")).is_ok() {
            prev = inputs::read_if_exists(&dir.join("root.prev"), loader, reporter);
        }
        // No names are taken from fragments, so an unreadable one does not matter.
        let found = Fragments::read(dir, loader)?.found.into_iter();
        let fragments = found.map(|found| FragmentFile::new(found, loader)).collect();
        let empty = SourceFile::new("root", Namespace::default().to_string().into_bytes());
        Ok(Self {
            common: Inputs { pmdas, root, prev, wanted, fragments, obsolete, has_shipped },
            empty: preprocess(empty, &[], &mut NoHost),
        })
    }
}

pub(super) fn plan<'a>(
    options: &Options,
    inputs: &'a PlainInputs,
    reporter: &mut Reporter,
) -> Result<Plan<'a>, Error> {
    let common = &inputs.common;
    let additions = Additions::new(common, options);
    let Some(root) = &common.root else { return without_root(inputs, additions, reporter) };
    if let Some(link) = common.wanted.dead_links.first() {
        return Err(link.error().into());
    }
    with_root(common, root, build(&root.unit, Accept::Whole), additions, reporter)
}

/// Plans a plain rebuild when `root` is missing or empty.
fn without_root<'a>(
    PlainInputs { common: inputs, empty }: &'a PlainInputs,
    mut additions: Additions<'a>,
    reporter: &mut Reporter,
) -> Result<Plan<'a>, Error> {
    additions.leave_out_dead_links(inputs, reporter);
    additions.leave_out_broken(inputs, reporter);
    let empty = build(empty, Accept::Whole);
    let mut new = merge([empty].into_iter().chain(additions.inputs).collect(), reporter)?;
    let in_fragments = losses::in_fragments(inputs, &new, &new, FragmentScope::InUseOrUnconfigured);
    for file in additions.broken {
        let _conflicts = new.merge(file.salvage(Ending::MayBeOpen).input.namespace);
    }
    let in_prev = inputs.prev.as_ref().and_then(|prev| losses::in_prev(prev, &new));
    let mut losses: Vec<_> = in_fragments.into_iter().chain(in_prev).collect();
    let backup = if losses.is_empty() { Backup::None } else { Backup::Damaged };
    losses.extend(losses::without_pmdas(inputs));
    Ok(Plan {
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
pub(super) fn with_root<'a>(
    inputs: &'a Inputs,
    root: &'a NamespaceFile,
    mut old: Input<'a>,
    additions: Additions<'a>,
    reporter: &mut Reporter,
) -> Result<Plan<'a>, Error> {
    if !additions.left_out.is_empty() {
        return Err(pmnsmerge::Error::Invalid(additions.left_out).into());
    }
    let problem = first_problem(&old).map(|problem| match Damage::of(&old) {
        Some(damage) => damage.described(),
        None => format!("{}: {}", problem.span, problem.message),
    });
    let mut top_level = old.subtrees();
    let may_have_lost = old.ends_inside_group() || !old.condition.errors.are_all_fixable();
    let loss = if may_have_lost { losses::damage } else { losses::typo };
    let mut losses = Vec::from_iter(problem.as_deref().map(loss));
    let salvage =
        if old.findings.has_errors() { Some(root.salvage(Ending::MayBeOpen)) } else { None };
    if let Some(salvage) = salvage.filter(|salvage| is_harmless(salvage, &additions)) {
        let guessed = salvage.damaged.iter().filter(|(_, harm)| **harm == Harm::GuessedPmid);
        let guessed = guessed.map(|(path, _)| path.as_str()).filter(|path| !additions.drops(path));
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
    Ok(Plan {
        is_changed: problem.is_some() || before != new,
        before,
        new,
        backup,
        losses,
        report: Report::default(),
        left_out: Vec::new(),
    })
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

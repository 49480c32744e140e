//! Works out the new `root`. Nothing here writes.

use std::collections::HashSet;
use std::path::PathBuf;

use pmns_syntax::Severity;
use pmns_syntax::rules::{MISSING_NEWLINE, OPEN_AT_END};
use pmns_tree::salvage::{Ending, Salvage};
use pmns_tree::{Accept, Input, Namespace, build};
use pmnsmerge::pcp::damage::Damage;
use pmnsmerge::{Error, Loader, Reporter, build_in_turn, merge};

use super::inputs::{Inputs, Kept};
use super::{Pmnsrebuild, losses, repair};

/// What becomes of the old `root` if it is replaced.
#[derive(Debug)]
pub(super) enum Backup {
    /// There is nothing to keep.
    None,
    /// It becomes `root.prev`.
    Previous,
    /// It gets this name, which no file has yet.
    Damaged(PathBuf),
}

pub(super) struct Plan<'a> {
    /// The names that could be read from `root`.
    pub(super) before: Namespace<'a>,
    pub(super) new: Namespace<'a>,
    pub(super) is_changed: bool,
    pub(super) backup: Backup,
    /// Warnings of names that the new `root` lacks.
    pub(super) losses: Vec<String>,
    /// For a repair: what came from where, and what is left to do.
    pub(super) account: Vec<String>,
    /// Files that should have been merged, and are broken. They make the rebuild a failure.
    pub(super) left_out: Vec<PathBuf>,
}

/// The `root_*` files to merge.
pub(super) struct Additions<'a> {
    pub(super) inputs: Vec<Input<'a>>,
    /// The top-level names that `-u` drops; none without it.
    pub(super) dropped: HashSet<&'a str>,
    pub(super) left_out: Vec<PathBuf>,
    /// What is sound in those. It only fills gaps.
    remains: Vec<Namespace<'a>>,
}

impl<'a> Additions<'a> {
    fn new(flags: &Pmnsrebuild, inputs: &'a Inputs) -> Self {
        let built: Vec<_> =
            build_in_turn(&inputs.wanted, |it| &it.unit, |it| build(&it.unit, Accept::Whole))
                .collect();
        let mut dropped: HashSet<_> = inputs.obsolete.iter().map(String::as_str).collect();
        if flags.upgrade {
            dropped.extend(built.iter().flat_map(Input::subtrees));
        }
        Self { inputs: built, dropped, left_out: inputs.unreadable.clone(), remains: Vec::new() }
    }

    /// Where there is no usable `root`, one that lacks an agent is better than none.
    pub(super) fn leave_out_broken(
        &mut self,
        inputs: &'a Inputs,
        loader: &mut Loader,
        reporter: &mut Reporter,
    ) {
        for (broken, file) in self.inputs.iter().zip(&inputs.wanted) {
            if !broken.findings.has_errors() {
                continue;
            }
            self.remains.push(file.salvage(Ending::MayBeOpen, loader).input.namespace);
            reporter.findings(&broken.findings);
            self.left_out.push(broken.unit.file().name().into());
            for name in broken.subtrees() {
                self.dropped.remove(name);
            }
        }
        self.inputs.retain(|input| !input.findings.has_errors());
    }

    pub(super) fn merge_into(
        &mut self,
        base: Input<'a>,
        reporter: &mut Reporter,
    ) -> Result<Namespace<'a>, Error> {
        let mut new = merge([base].into_iter().chain(self.inputs.drain(..)).collect(), reporter)?;
        for remains in self.remains.drain(..) {
            let _had_already = new.merge(remains);
        }
        Ok(new)
    }
}

impl<'a> Plan<'a> {
    pub(super) fn make(
        flags: &Pmnsrebuild,
        inputs: &'a Inputs,
        loader: &mut Loader,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        let additions = Additions::new(flags, inputs);
        let Some(root) = &inputs.root else {
            return if flags.repair {
                repair::plan(flags, inputs, additions, loader, reporter)
            } else {
                Self::from_nothing(flags, inputs, additions, loader, reporter)
            };
        };
        let old = build(&root.unit, Accept::Whole);
        let is_open = old.findings.count(|rule| rule == OPEN_AT_END) > 0;
        if flags.repair && (old.findings.has_errors() || is_open) {
            return repair::plan(flags, inputs, additions, loader, reporter);
        }
        if !additions.left_out.is_empty() {
            return Err(Error::Invalid(additions.left_out));
        }
        Self::from_old(flags, root, old, additions, loader, reporter)
    }

    fn from_nothing(
        flags: &Pmnsrebuild,
        inputs: &'a Inputs,
        mut additions: Additions<'a>,
        loader: &mut Loader,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        additions.leave_out_broken(inputs, loader, reporter);
        let new = additions.merge_into(build(&inputs.empty, Accept::Whole), reporter)?;
        let prev = inputs.prev.as_ref().map(|prev| prev.salvage(Ending::MustBeClosed, loader));
        let loss =
            prev.and_then(|prev| losses::only_in_prev(prev.input.namespace, &new, &flags.folder));
        Ok(Self {
            before: Namespace::default(),
            new,
            is_changed: true,
            backup: Backup::None,
            losses: Vec::from_iter(loss),
            account: Vec::new(),
            left_out: additions.left_out,
        })
    }

    fn from_old(
        flags: &Pmnsrebuild,
        root: &'a Kept,
        mut old: Input<'a>,
        mut additions: Additions<'a>,
        loader: &mut Loader,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        let must_be_rewritten = !is_fit_for_pcp(&old);
        let mut top_level = old.subtrees();
        let mut losses = Vec::new();
        if let Some(fault) = old.findings.first_error() {
            let salvage = root.salvage(Ending::MayBeOpen, loader);
            if is_harmless(&salvage, &additions.dropped) {
                let cause = Damage::of(&old).map_or_else(
                    || format!("{}: {}", fault.span, fault.message),
                    |damage| damage.described(),
                );
                reporter.warning(format_args!("{cause}; going on with the part that is sound"));
                let guessed =
                    salvage.guessed.iter().filter(|path| !is_dropped(path, &additions.dropped));
                losses.extend(losses::without_pmid(guessed.collect()));
                (top_level, old) = (salvage.top_level, salvage.input);
            }
        }
        let before = old.namespace.clone();
        let _were_absent = old.namespace.remove(additions.dropped.iter().copied());
        let new = additions.merge_into(old, reporter)?;
        losses.extend(losses::vanished(&top_level, &before, &new, &flags.folder));
        Ok(Self {
            is_changed: must_be_rewritten || !before.diff(&new).is_empty(),
            before,
            new,
            backup: Backup::Previous,
            losses,
            account: Vec::new(),
            left_out: Vec::new(),
        })
    }
}

/// Whether PCP reads the same names from `root` as we do. If not, it cannot stay as it is.
fn is_fit_for_pcp(root: &Input<'_>) -> bool {
    let skips_a_line = root.findings.count(|rule| rule == MISSING_NEWLINE) > 0
        && !root.unit.file().bytes().ends_with(b"\n}");
    let is_refused =
        |rule: pmns_syntax::Rule| rule.severity() != Severity::Warning && rule != OPEN_AT_END;
    !skips_a_line && root.findings.count(is_refused) == 0
}

pub(super) fn top_of(path: &str) -> &str {
    path.split('.').next().unwrap_or_default()
}

pub(super) fn is_dropped(path: &str, dropped: &HashSet<&str>) -> bool {
    dropped.contains(top_of(path))
}

/// Whether all that is damaged would be dropped anyway, or is no part of any name. A metric
/// with no true PMID counts as harmless too if it would not stop PCP's rebuild.
fn is_harmless(salvage: &Salvage<'_>, dropped: &HashSet<&str>) -> bool {
    salvage.has_root()
        && salvage
            .doubtful
            .iter()
            .all(|path| is_dropped(path, dropped) || salvage.guessed.contains(path))
        && (!salvage.has_stray_metrics || !salvage.doubtful.is_empty())
}

//! The report that a repair prints.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::path::Path;

use pmns_syntax::internal::counted;
use pmns_syntax::text::{quoted, visible};
use pmns_syntax::{Span, text};
use pmns_tree::internal::is_conflict_marker;
use pmns_tree::internal::salvage::{ROOT, path_below};
use pmns_tree::{Accept, Child, Group, Pmid, build};

use super::inputs::RepairInputs;
use super::selection::{Contribution, Dropped, EntryKey, Reason, Selection, UNKNOWN_GROUP};
use super::sources::{Source, Sources};
use crate::installation::pmcd_conf::ConfiguredAgent;
use crate::installation::remedy::Remedy;
use crate::rebuild::loss::Loss;
use crate::rebuild::names::{domains_of, joined, shortened, top_level_of, top_of};
use crate::rebuild::options::Options;

/// Without `-v`, the maximum number of names to list for each top-level name, and of bad lines to
/// quote for each file.
const MAX_NAMED: usize = 5;

/// The lines of a report, by section. The report of a plain rebuild is empty.
#[derive(Debug, Default)]
pub(in crate::rebuild) struct Report {
    /// Which names came from which file.
    pub(in crate::rebuild) origins: Vec<String>,
    /// Where the files are damaged.
    pub(in crate::rebuild) damage: Vec<Loss>,
    /// What was dropped, or may be missing or wrong.
    pub(in crate::rebuild) losses: Vec<Loss>,
    /// What the administrator still has to do.
    pub(in crate::rebuild) actions: Vec<String>,
    /// The last line. `None` if there is nothing to report.
    pub(in crate::rebuild) summary: Option<String>,
}

impl Report {
    /// Yields every line except the origins and the summary.
    pub(in crate::rebuild) fn warnings(&self) -> impl Iterator<Item = String> {
        let losses = self.damage.iter().chain(&self.losses).map(Loss::to_string);
        losses.chain(self.actions.iter().cloned())
    }

    /// `backup` is a line that says where the damaged file is kept.
    pub(in crate::rebuild) fn write(
        &self,
        backup: Option<&String>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let damage: Vec<_> = self.damage.iter().map(Loss::to_string).collect();
        let losses: Vec<_> = self.losses.iter().map(Loss::to_string).collect();
        let routine = self.origins.iter().chain(&damage).chain(backup);
        let mut paragraphs: Vec<String> = vec![routine.map(|line| format!("{line}\n")).collect()];
        for (heading, lines) in [("Losses", &losses), ("To do", &self.actions)] {
            if !lines.is_empty() {
                let indented: String = lines.iter().map(|line| format!("  {line}\n")).collect();
                paragraphs.push(format!("{heading}:\n{indented}"));
            }
        }
        paragraphs.retain(|paragraph| !paragraph.is_empty());
        paragraphs.iter().try_for_each(|paragraph| writeln!(out, "{paragraph}"))
    }
}

/// The facts for the last line of a report.
struct Summary {
    restored: usize,
    has_dropped: bool,
    may_be_incomplete: bool,
}

pub(super) struct ReportBuilder<'s, 'a> {
    pub(super) options: &'s Options,
    pub(super) inputs: &'s RepairInputs,
    pub(super) sources: &'s Sources<'a>,
    pub(super) selection: &'s Selection<'a>,
}

impl ReportBuilder<'_, '_> {
    /// Returns the report of a repair that changes `root`.
    pub(super) fn full(&self) -> Report {
        let uncertain = self.uncertain_paths();
        let mut dropped: Vec<_> =
            self.sources.all().flat_map(|source| self.bad_lines(source)).map(Loss::new).collect();
        dropped.extend(self.dropped());
        let mut uncertainties = Vec::from_iter(self.earlier_damage());
        uncertainties.extend(self.unknown_pmdas());
        uncertainties.extend(self.truncated_root_files());
        uncertainties.extend(self.unverified());
        if !uncertain.is_empty() {
            let named = shortened(uncertain.iter().copied(), self.max_listed());
            uncertainties.push(format!("names may still be missing at or below: {named}"));
        }
        let agents = self.pmdas_to_install(&uncertain);
        let summary = Summary {
            restored: self.count_restored(),
            has_dropped: !dropped.is_empty(),
            may_be_incomplete: !uncertainties.is_empty()
                || !agents.is_empty()
                || !self.inputs.common.wanted.dead_links.is_empty(),
        };
        Report {
            origins: self.selection.contributions.iter().filter_map(origin).collect(),
            damage: self
                .sources
                .all()
                .flat_map(|source| self.damage(source))
                .chain(self.not_merged().map(Loss::new))
                .collect(),
            losses: dropped
                .into_iter()
                .chain(uncertainties.into_iter().chain(self.possible_duplicates()).map(Loss::new))
                .collect(),
            actions: self.dead_links().chain(agents).chain(self.restored_without_pmda()).collect(),
            summary: Some(self.describe(&summary)),
        }
    }

    /// Returns the report for a valid `root` to which the repair has nothing to add.
    pub(super) fn without_changes(&self) -> Report {
        let uncertainties: Vec<_> =
            self.earlier_damage().into_iter().chain(self.truncated_root_files()).collect();
        let actions: Vec<_> = self.dead_links().chain(self.pmdas_to_install(&[])).collect();
        let may_be_incomplete = !uncertainties.is_empty() || !actions.is_empty();
        let losses: Vec<_> =
            uncertainties.into_iter().chain(self.possible_duplicates()).map(Loss::new).collect();
        if losses.is_empty() && actions.is_empty() {
            return Report::default();
        }
        let summary =
            Summary { restored: self.count_restored(), has_dropped: false, may_be_incomplete };
        Report { losses, actions, summary: Some(self.describe(&summary)), ..Report::default() }
    }

    /// Counts the metrics of the new `root` that could not be read from the old one.
    fn count_restored(&self) -> usize {
        let mut count = 0;
        self.selection.new.for_each_metric(|name, leaf| {
            count += usize::from(self.sources.root_names().pmid(name) != Some(leaf.pmid()));
        });
        count
    }

    fn describe(&self, summary: &Summary) -> String {
        let verb = if self.options.dry_run { "would restore" } else { "restored" };
        let losses = match (summary.has_dropped, summary.may_be_incomplete) {
            // Names that were added by hand, or whose PMDA is no longer configured, leave no trace.
            (false, false) if self.sources.gaps.may_include_any_top_level() => {
                "every PMDA in pmcd.conf has its names; any other names that root had cannot be checked"
            }
            (false, false) => "nothing dropped or missing",
            (false, true) => "nothing dropped, but some names may be missing",
            (true, false) => "some entries dropped, as listed above",
            (true, true) => "some entries dropped, and other names may be missing",
        };
        let (restored, total) = (counted(summary.restored, "metric"), self.selection.new.count());
        format!("{verb} {restored} from other files, for a total of {total}; {losses}")
    }

    fn agents(&self) -> &[ConfiguredAgent] {
        &self.inputs.common.pmdas.agents
    }

    fn max_listed(&self) -> usize {
        if self.options.verbose { usize::MAX } else { MAX_NAMED }
    }

    fn damage(&self, source: &Source<'_>) -> Vec<Loss> {
        let Some(salvage) = &source.salvage else { return Vec::new() };
        let file = text::path(source.file);
        let mut lines = Vec::new();
        let paths = salvage.damaged.keys().map(String::as_str).filter(|path| *path != ROOT);
        let tops = joined(paths.clone().map(top_of));
        if !tops.is_empty() {
            lines.push(Loss::new(format!("{file} is damaged in: {tops}")).of(paths));
        }
        let is_fragment =
            self.inputs.common.fragments.iter().any(|fragment| fragment.file.path() == source.file);
        if salvage.damaged.contains_key(ROOT) && !is_fragment {
            lines.push(Loss::new(format!(
                "the `root` group of {file} is damaged, so it may not list every top-level name"
            )));
        }
        if let Some(line) = salvage.bad_lines.last().filter(|line| is_unfinished(line)) {
            let text = quoted(line.whole_line().bytes().trim_ascii());
            lines.push(Loss::new(format!(
                "{file} ends in the middle of line {}: {text}",
                line.line()
            )));
        }
        lines
    }

    fn bad_lines(&self, source: &Source<'_>) -> Vec<String> {
        let Some(salvage) = &source.salvage else { return Vec::new() };
        let file = text::path(source.file);
        let mut lines = Vec::new();
        let bad_lines: Vec<_> =
            salvage.bad_lines.iter().filter(|line| !is_unfinished(line)).collect();
        let (shown, others) = bad_lines.split_at(bad_lines.len().min(self.max_listed()));
        for span in shown {
            let line = span.whole_line();
            let reason = if is_conflict_marker(line.bytes()) {
                "a merge-conflict marker"
            } else {
                "not a valid entry"
            };
            let (number, text) = (span.line(), quoted(line.bytes().trim_ascii()));
            lines.push(format!("dropped from {file}, because line {number} is {reason}: {text}"));
        }
        if !others.is_empty() {
            lines.push(format!("dropped from {file}: {}", counted(others.len(), "more such line")));
        }
        lines
    }

    /// Reports damage that an earlier rebuild has tolerated, if the lost names cannot be identified.
    fn earlier_damage(&self) -> Option<String> {
        let is_root_valid =
            self.sources.root_salvage().is_some_and(|salvage| salvage.damaged.is_empty());
        if !is_root_valid || !self.sources.gaps.may_include_any_top_level() {
            return None;
        }
        let file = text::path(self.inputs.damaged_copy.as_ref()?.file.path());
        Some(format!("the `root` group of {file} is damaged, so top-level names may be missing"))
    }

    /// Without `pmcd.conf` or a list of top-level names, nothing shows which PMDAs were installed.
    fn unknown_pmdas(&self) -> Option<String> {
        let is_unknown = self.sources.gaps.may_include_any_top_level() && self.agents().is_empty();
        is_unknown.then(|| {
            "pmcd.conf lists no PMDA, so the repair cannot tell whether any PMDA's names are missing".to_owned()
        })
    }

    fn dead_links(&self) -> impl Iterator<Item = String> {
        let links = self.inputs.common.wanted.dead_links.iter();
        links.map(|link| format!("{} was not read: {}", text::path(&link.path), link.described()))
    }

    fn truncated_root_files(&self) -> impl Iterator<Item = String> {
        self.sources.truncated_root_files.iter().map(|file| {
            format!(
                "{} is truncated, so names may be missing; reinstall its package, and repair again",
                text::path(file)
            )
        })
    }

    /// Lists the `root_*` files that are not merged, but whose names `root` may have had. This
    /// matters because `pmcd.conf` may have been truncated too.
    fn not_merged(&self) -> Option<String> {
        if !self.sources.gaps.may_include_any_top_level() {
            return None;
        }
        let mut files = Vec::new();
        for file in &self.inputs.unwanted {
            let mut names = build(&file.unit, Accept::Whole).namespace;
            names.retain(|name, _| self.selection.new.get(name).is_none());
            if names.count() > 0 {
                files.push(format!("{} ({})", text::path(file.path()), top_level_of(&names)));
            }
        }
        if files.is_empty() {
            return None;
        }
        Some(format!("not merged, because pmcd.conf has no such PMDA: {}", files.join(", ")))
    }

    /// Lists the dropped names, with one line for each file and reason.
    fn dropped(&self) -> Vec<Loss> {
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        struct Heading<'a> {
            file: &'a Path,
            reason: Reason<'a>,
        }
        let mut headings = Vec::new();
        let mut names: HashMap<Heading<'_>, Vec<String>> = HashMap::new();
        for Dropped { file, name, pmid, reason } in &self.selection.dropped {
            let heading = Heading { file, reason: *reason };
            let list = names.entry(heading).or_default();
            if list.is_empty() {
                headings.push(heading);
            }
            let needs_pmid = top_of(name) == UNKNOWN_GROUP || matches!(reason, Reason::Conflict(_));
            list.push(if needs_pmid { with_pmid(name, *pmid) } else { name.clone() });
        }
        let pmdas = self.agents();
        let line = |heading: Heading<'_>| {
            let names = names[&heading].iter().map(String::as_str);
            let named = shortened(names.clone(), self.max_listed());
            let (file, cause) = (text::path(heading.file), cause(heading.reason, pmdas));
            Loss::new(format!("dropped from {file}, because {cause}: {named}")).of(names)
        };
        headings.into_iter().map(line).collect()
    }

    /// Returns the paths below which names may still be missing. These are the damaged paths of
    /// `root` that no trusted file replaces, and the top-level names restored from `root.prev`,
    /// which may be out of date.
    fn uncertain_paths(&self) -> Vec<&str> {
        let damaged =
            self.sources.root_salvage().into_iter().flat_map(|salvage| salvage.damaged.keys());
        let is_replaced = |path: &str| self.selection.trusted.get(path).is_some();
        let mut lost: Vec<_> = damaged
            .map(String::as_str)
            .filter(|path| *path != ROOT && !is_replaced(path))
            .collect();
        let prev = self.sources.prev.as_ref().map(|prev| prev.file);
        for contribution in self
            .selection
            .contributions
            .iter()
            .filter(|contribution| Some(contribution.file) == prev)
        {
            let known: HashSet<_> = lost.iter().map(|path| top_of(path)).collect();
            let tops = contribution.names.root().children().map(|(top, _)| top);
            lost.extend(tops.filter(|top| !known.contains(top)));
        }
        lost
    }

    /// If `root` has misplaced text, lists the subtrees that no other file confirms to be complete.
    fn unverified(&self) -> Option<String> {
        if !self.sources.root_salvage()?.has_stale_text {
            return None;
        }
        let root = self.sources.root.as_ref()?;
        let taken = self.selection.contributions.iter().find(|contribution| {
            contribution.file == root.file && contribution.names.count() > 0
        })?;
        let (file, tops) = (text::path(root.file), top_level_of(&taken.names));
        Some(format!("{file} has misplaced text, which may hide a loss in any of: {tops}"))
    }

    /// Lists the names of `root` whose entry also appears in another group, as it does when a stale
    /// disk block has overwritten part of the file.
    fn possible_duplicates(&self) -> Option<String> {
        let is_confirmed = |name: &str, pmid| {
            self.selection.trusted.pmid(name) == Some(pmid)
                || self.sources.prev_names().pmid(name) == Some(pmid)
        };
        let mut counts: HashMap<EntryKey, usize> = HashMap::new();
        self.selection.new.for_each_metric(|name, leaf| {
            *counts.entry(EntryKey::of(name, leaf.pmid())).or_default() += 1
        });
        let mut names = Vec::new();
        self.selection.new.for_each_metric(|name, leaf| {
            if counts[&EntryKey::of(name, leaf.pmid())] > 1 && !is_confirmed(name, leaf.pmid()) {
                names.push(name.to_owned());
            }
        });
        if names.is_empty() {
            return None;
        }
        let named = shortened(names.iter().map(String::as_str), self.max_listed());
        Some(format!(
            "kept, although each may be a misplaced copy of another entry rather than an alias: {named}"
        ))
    }

    /// Lists the PMDAs that need to be installed again.
    fn pmdas_to_install(&self, lost: &[&str]) -> Vec<String> {
        let lost_tops: HashSet<_> = lost.iter().map(|path| top_of(path)).collect();
        let (mut named, mut in_damaged_subtree) = (HashSet::new(), HashSet::new());
        self.selection.new.for_each_metric(|name, leaf| {
            named.insert(leaf.pmid().domain());
            if lost_tops.contains(top_of(name)) {
                in_damaged_subtree.insert(leaf.pmid().domain());
            }
        });
        // A PMDA with several fragments may have lost one of them.
        let covered = self
            .selection
            .dropped
            .iter()
            .filter(|dropped| matches!(dropped.reason, Reason::Covered { .. }));
        let vanished =
            covered.filter(|dropped| self.selection.new.get(top_of(&dropped.name)).is_none());
        // A `root_*` file has all the names of its PMDA, so any others were added by hand.
        let shipped = domains_of(&self.selection.shipped);
        let missing_a_subtree: HashSet<_> = vanished
            .map(|dropped| dropped.pmid.domain())
            .filter(|domain| !shipped.contains(domain))
            .collect();
        let mut lines = Vec::new();
        for agent in self.agents() {
            let state = match agent.domain {
                Some(domain) if !named.contains(&domain) => "has no names",
                Some(domain) if missing_a_subtree.contains(&domain) => "may have lost names",
                Some(domain) if self.sources.covered.contains(&domain) => continue,
                Some(domain) if in_damaged_subtree.contains(&domain) => "may have lost names",
                _ => continue,
            };
            let remedy = Remedy::install(self.inputs.pmda_dirs.get(&agent.name));
            lines.push(format!("the PMDA {} {state}; {remedy}", visible(&agent.name)));
        }
        if !lines.is_empty() {
            let warning = "Install rewrites a PMDA's line in pmcd.conf, so add any arguments of your own again";
            lines.push(warning.to_owned());
        }
        lines
    }

    fn restored_without_pmda(&self) -> Option<String> {
        let configured_domains = &self.inputs.common.pmdas.domains;
        let mut paths = Vec::new();
        self.find_without_pmda(self.selection.new.root(), ROOT, configured_domains, &mut paths);
        // If `pmcd.conf` has no PMDA at all, the problem is in that file, not in the restored
        // names.
        if paths.is_empty() || configured_domains.is_empty() {
            return None;
        }
        Some(format!(
            "restored, but with no PMDA in pmcd.conf: {}; add their PMDA's line or, if they were \
             removed on purpose, remove them again with pmnsdel",
            paths.join(", ")
        ))
    }

    /// Adds to `found` the largest subtrees in which every name has been restored and has no PMDA.
    fn find_without_pmda(
        &self,
        group: &Group<'_>,
        path: &str,
        configured_domains: &HashSet<u32>,
        found: &mut Vec<String>,
    ) {
        for (name, child) in group.children() {
            let path = path_below(path, name);
            let was_in_root = |name: &str| self.sources.root_names().pmid(name).is_some();
            let (mut has_restored, mut has_others) = (false, false);
            child.for_each_metric(&path, |name, leaf| {
                let has_no_pmda = !configured_domains.contains(&leaf.pmid().domain());
                has_restored |= has_no_pmda
                    && !was_in_root(name)
                    && self.selection.shipped.pmid(name).is_none();
                has_others |= !has_no_pmda || was_in_root(name);
            });
            match child {
                _ if !has_restored => {}
                Child::Group(subgroup) if has_others => {
                    self.find_without_pmda(subgroup, &path, configured_domains, found)
                }
                _ => found.push(path),
            }
        }
    }
}

/// True if `line` is the last line of a truncated file. The damage to its group is reported, so the
/// line is not a loss of its own.
fn is_unfinished(line: &Span) -> bool {
    !line.file().bytes()[line.range().start..].contains(&b'\n')
}

fn origin(Contribution { file, names }: &Contribution<'_>) -> Option<String> {
    if names.count() == 0 {
        return None;
    }
    let (file, count) = (text::path(file), counted(names.count(), "metric"));
    Some(format!("from {file}: {} ({count})", top_level_of(names)))
}

fn with_pmid(name: &str, pmid: Pmid) -> String {
    format!("{name} ({})", pmid.to_string().replace('.', ":"))
}

/// Explains why a name was dropped. `pmdas` are the PMDAs in `pmcd.conf`.
fn cause(reason: Reason<'_>, pmdas: &[ConfiguredAgent]) -> String {
    match reason {
        Reason::Conflict(file) => {
            return format!("{} defines the name differently", text::path(file));
        }
        Reason::Covered { domain } => {
            let owner = match pmdas.iter().find(|pmda| pmda.domain == Some(domain)) {
                Some(pmda) => format!("the PMDA {}", visible(&pmda.name)),
                None => format!("domain {domain}"),
            };
            return format!("the name belongs to {owner}, whose own files do not have it");
        }
        Reason::NoPmda => "the group is damaged, and no PMDA has the domain",
        Reason::Untrusted => {
            "the entry is next to damage, and may be incomplete or in the wrong group"
        }
        Reason::Removed => "the name had been removed from root",
        Reason::DomainTaken => "the domain now belongs to another PMDA",
        Reason::PmidTaken => "the PMID now belongs to another metric",
        Reason::Upgrade => "-u drops the top-level name",
    }
    .to_owned()
}

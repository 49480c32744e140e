//! The report that a repair prints.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::path::Path;

use pmns_syntax::internal::{counted, shell_word};
use pmns_syntax::text;
use pmns_syntax::text::{quoted, visible};
use pmns_tree::internal::is_conflict_marker;
use pmns_tree::internal::salvage::{ROOT, path_below};
use pmns_tree::{Accept, Child, Group, Pmid, build};
use pmnsmerge::internal::advice;

use super::choice::{Choice, Credit, Dropped, Ending, Reason, UNKNOWN_GROUP};
use super::sources::{Source, Sources};
use crate::installation::remedy::Remedy;
use crate::rebuild::Pmnsrebuild;
use crate::rebuild::inputs::Inputs;
use crate::rebuild::names::{joined, shortened, top_level_of, top_of};

/// Without `-v`, the maximum number of names to list for each top-level name, and of bad lines to
/// quote for each file.
const MAX_NAMED: usize = 5;

/// The lines of a report, by section. The report of a plain rebuild is empty.
#[derive(Debug, Default)]
pub(in crate::rebuild) struct Report {
    /// Which names came from which file.
    pub(in crate::rebuild) origins: Vec<String>,
    /// Where the files are damaged.
    pub(in crate::rebuild) damage: Vec<String>,
    /// What was dropped, or may be missing or wrong.
    pub(in crate::rebuild) losses: Vec<String>,
    /// What the administrator still has to do.
    pub(in crate::rebuild) actions: Vec<String>,
    /// The last line. `None` if there is nothing to report.
    pub(in crate::rebuild) summary: Option<String>,
}

impl Report {
    /// Yields every line except the origins and the summary.
    pub(in crate::rebuild) fn warnings(&self) -> impl Iterator<Item = &String> {
        self.damage.iter().chain(&self.losses).chain(&self.actions)
    }

    /// `backup` is a line that says where the damaged file is kept.
    pub(in crate::rebuild) fn write(
        &self,
        backup: Option<&String>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let routine = self.origins.iter().chain(&self.damage).chain(backup);
        let mut paragraphs: Vec<String> = vec![routine.map(|line| format!("{line}\n")).collect()];
        for (heading, lines) in [("Losses", &self.losses), ("To do", &self.actions)] {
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
    pub(super) flags: &'s Pmnsrebuild,
    pub(super) inputs: &'s Inputs,
    pub(super) sources: &'s Sources<'a>,
    pub(super) choice: &'s Choice<'a>,
}

impl ReportBuilder<'_, '_> {
    /// Returns the report of a repair that changes `root`.
    pub(super) fn full(&self) -> Report {
        let uncertain = self.uncertain_paths();
        let mut dropped: Vec<_> =
            self.sources.all().flat_map(|source| self.bad_lines(source)).collect();
        dropped.extend(self.dropped());
        let mut doubts = Vec::from_iter(self.earlier_damage());
        doubts.extend(self.not_merged());
        doubts.extend(self.truncated_root_files());
        doubts.extend(self.unverified());
        if !uncertain.is_empty() {
            let named = shortened(uncertain.iter().copied(), self.most());
            doubts.push(format!("names may still be missing at or below: {named}"));
        }
        let agents = self.agents_to_install(&uncertain);
        let summary = Summary {
            restored: self.count_restored(),
            has_dropped: !dropped.is_empty(),
            may_be_incomplete: !doubts.is_empty() || !agents.is_empty(),
        };
        Report {
            origins: self.choice.credits.iter().filter_map(origin).collect(),
            damage: self.sources.all().flat_map(|source| self.damage(source)).collect(),
            losses: dropped.into_iter().chain(doubts).chain(self.possible_duplicates()).collect(),
            actions: agents.into_iter().chain(self.restored_without_agent()).collect(),
            summary: Some(self.describe(&summary)),
        }
    }

    /// Returns the report for a valid `root` to which the repair has nothing to add.
    pub(super) fn without_changes(&self) -> Report {
        let doubts: Vec<_> =
            self.earlier_damage().into_iter().chain(self.truncated_root_files()).collect();
        let actions = self.agents_to_install(&[]);
        let may_be_incomplete = !doubts.is_empty() || !actions.is_empty();
        let losses: Vec<_> = doubts.into_iter().chain(self.possible_duplicates()).collect();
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
        self.choice.new.for_each_metric(|name, leaf| {
            count += usize::from(self.sources.root_names().pmid(name) != Some(leaf.pmid()));
        });
        count
    }

    fn describe(&self, summary: &Summary) -> String {
        let verb = if self.flags.dry_run { "would restore" } else { "restored" };
        let losses = match (summary.has_dropped, summary.may_be_incomplete) {
            (false, false) => "nothing dropped or missing",
            (false, true) => "nothing dropped, but some names may be missing",
            (true, false) => "some entries dropped, as listed above",
            (true, true) => "some entries dropped, and other names may be missing",
        };
        let (restored, total) = (counted(summary.restored, "metric"), self.choice.new.count());
        format!("{verb} {restored}, for a total of {total}; {losses}")
    }

    fn most(&self) -> usize {
        if self.flags.verbose { usize::MAX } else { MAX_NAMED }
    }

    fn damage(&self, source: &Source<'_>) -> Vec<String> {
        let Some(salvage) = &source.salvage else { return Vec::new() };
        let file = text::path(source.file);
        let mut lines = Vec::new();
        let tops = joined(salvage.damaged.keys().filter(|it| *it != ROOT).map(|it| top_of(it)));
        if !tops.is_empty() {
            lines.push(format!("{file} is damaged in: {tops}"));
        }
        let is_fragment = self.inputs.fragments.iter().any(|it| it.file.path() == source.file);
        if salvage.damaged.contains_key(ROOT) && !is_fragment {
            lines.push(format!(
                "{file} is damaged in its list of top-level names, so any may be missing from it"
            ));
        }
        lines
    }

    fn bad_lines(&self, source: &Source<'_>) -> Vec<String> {
        let Some(salvage) = &source.salvage else { return Vec::new() };
        let file = text::path(source.file);
        let mut lines = Vec::new();
        let (shown, others) = salvage.bad_lines.split_at(salvage.bad_lines.len().min(self.most()));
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
        let is_root_sound = self.sources.root_salvage().is_some_and(|it| it.damaged.is_empty());
        let is_unknown = is_root_sound && self.sources.gaps.hide_top_level();
        let file = text::path(self.inputs.set_aside.as_ref().filter(|_| is_unknown)?.file.path());
        Some(format!("{file} is damaged in its list of top-level names, so any may be missing"))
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
        let mut files = Vec::new();
        for file in self.inputs.unwanted.iter().filter(|_| self.sources.gaps.hide_top_level()) {
            let mut names = build(&file.unit, Accept::Whole).namespace;
            names.retain(|name, _| self.choice.new.get(name).is_none());
            if names.count() > 0 {
                files.push(format!("{} ({})", text::path(file.path()), top_level_of(&names)));
            }
        }
        (!files.is_empty()).then(|| {
            format!("not merged, because pmcd.conf has no such PMDA: {}", files.join(", "))
        })
    }

    /// Lists the dropped names, with one line for each file and reason.
    fn dropped(&self) -> Vec<String> {
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        struct Heading<'a> {
            file: &'a Path,
            reason: Reason<'a>,
        }
        let mut headings = Vec::new();
        let mut names: HashMap<Heading<'_>, Vec<String>> = HashMap::new();
        for Dropped { file, name, pmid, reason } in &self.choice.dropped {
            let heading = Heading { file, reason: *reason };
            let list = names.entry(heading).or_default();
            headings.extend(list.is_empty().then_some(heading));
            let needs_pmid =
                top_of(name) == UNKNOWN_GROUP || matches!(reason, Reason::Overruled(_));
            list.push(if needs_pmid { with_pmid(name, *pmid) } else { name.clone() });
        }
        let line = |heading: Heading<'_>| {
            let named = shortened(names[&heading].iter().map(String::as_str), self.most());
            format!(
                "dropped from {}, because {}: {named}",
                text::path(heading.file),
                cause(heading.reason)
            )
        };
        headings.into_iter().map(line).collect()
    }

    /// Returns the paths below which names may still be missing. These are the damaged paths of
    /// `root` that no trusted file replaces, and the top-level names restored from `root.prev`,
    /// which may be out of date.
    fn uncertain_paths(&self) -> Vec<&str> {
        let damaged = self.sources.root_salvage().into_iter().flat_map(|it| it.damaged.keys());
        let is_made_good = |path: &str| self.choice.trusted.get(path).is_some();
        let mut lost: Vec<_> =
            damaged.map(String::as_str).filter(|it| *it != ROOT && !is_made_good(it)).collect();
        let prev = self.sources.prev.as_ref().map(|prev| prev.file);
        for credit in self.choice.credits.iter().filter(|it| Some(it.file) == prev) {
            let known: HashSet<_> = lost.iter().map(|path| top_of(path)).collect();
            let tops = credit.names.root().children().map(|(top, _)| top);
            lost.extend(tops.filter(|top| !known.contains(top)));
        }
        lost
    }

    /// If `root` has misplaced text, lists the subtrees that no other file confirms to be complete.
    fn unverified(&self) -> Option<String> {
        let root = self
            .sources
            .root
            .as_ref()
            .filter(|_| self.sources.root_salvage().is_some_and(|it| it.has_stale_text))?;
        let taken =
            self.choice.credits.iter().find(|it| it.file == root.file && it.names.count() > 0)?;
        let (file, tops) = (text::path(root.file), top_level_of(&taken.names));
        Some(format!("{file} has misplaced text, which may hide a loss in any of: {tops}"))
    }

    /// Lists the names of `root` whose entry also appears in another group, as it does when a stale
    /// disk block has overwritten part of the file.
    fn possible_duplicates(&self) -> Option<String> {
        let is_vouched_for = |name: &str, pmid| {
            self.choice.trusted.pmid(name) == Some(pmid)
                || self.sources.prev_names().pmid(name) == Some(pmid)
        };
        let mut counts: HashMap<Ending, usize> = HashMap::new();
        self.choice.new.for_each_metric(|name, leaf| {
            *counts.entry(Ending::of(name, leaf.pmid())).or_default() += 1
        });
        let mut names = Vec::new();
        self.choice.new.for_each_metric(|name, leaf| {
            if counts[&Ending::of(name, leaf.pmid())] > 1 && !is_vouched_for(name, leaf.pmid()) {
                names.push(name.to_owned());
            }
        });
        let named = shortened(names.iter().map(String::as_str), self.most());
        (!names.is_empty()).then(|| {
            format!("kept, although each may be a misplaced copy of another entry rather than an alias: {named}")
        })
    }

    /// Lists the PMDAs that need to be installed again.
    fn agents_to_install(&self, lost: &[&str]) -> Vec<String> {
        let lost_tops: HashSet<_> = lost.iter().map(|path| top_of(path)).collect();
        let (mut named, mut touched) = (HashSet::new(), HashSet::new());
        self.choice.new.for_each_metric(|name, leaf| {
            named.insert(leaf.pmid().domain());
            touched.extend(lost_tops.contains(top_of(name)).then(|| leaf.pmid().domain()));
        });
        // A PMDA with several fragments may have lost one of them.
        let covered = self.choice.dropped.iter().filter(|it| it.reason == Reason::Covered);
        let vanished = covered.filter(|it| self.choice.new.get(top_of(&it.name)).is_none());
        let thinned: HashSet<_> = vanished.map(|it| it.pmid.domain()).collect();
        let mut lines = Vec::new();
        for agent in self.inputs.agents() {
            let state = match agent.domain {
                Some(domain) if !named.contains(&domain) => "has no names",
                Some(domain) if thinned.contains(&domain) => "may have lost names",
                Some(domain) if self.sources.covered.contains(&domain) => continue,
                Some(domain) if touched.contains(&domain) => "may have lost names",
                _ => continue,
            };
            let remedy = Remedy::install(self.inputs.pmda_dirs.get(&agent.name));
            lines.push(format!("the PMDA {} {state}; {remedy}", visible(&agent.name)));
        }
        lines
    }

    fn restored_without_agent(&self) -> Option<String> {
        let served: HashSet<_> = self.inputs.agents().iter().filter_map(|it| it.domain).collect();
        let mut paths = Vec::new();
        self.find_unserved(self.choice.new.root(), ROOT, &served, &mut paths);
        // If pmcd.conf has no PMDA at all, the fault is in that file.
        (!paths.is_empty() && !served.is_empty()).then(|| {
            let words: Vec<_> = paths.iter().map(|path| shell_word(Path::new(path))).collect();
            format!(
                "restored, but with no PMDA in pmcd.conf: {}; if they were removed on purpose, run: pmnsdel -n {} {}",
                paths.join(", "),
                advice::word(&self.flags.dir.get().join("root")),
                words.join(" ")
            )
        })
    }

    /// Adds to `found` the largest subtrees in which every name has been restored and has no PMDA.
    fn find_unserved(
        &self,
        group: &Group<'_>,
        path: &str,
        served: &HashSet<u32>,
        found: &mut Vec<String>,
    ) {
        for (name, child) in group.children() {
            let path = path_below(path, name);
            let is_there_before = |name: &str| self.sources.root_names().pmid(name).is_some();
            let (mut has_returned, mut has_others) = (false, false);
            child.for_each_metric(&path, |name, leaf| {
                let is_unserved = !served.contains(&leaf.pmid().domain());
                has_returned |= is_unserved
                    && !is_there_before(name)
                    && self.choice.shipped.pmid(name).is_none();
                has_others |= !is_unserved || is_there_before(name);
            });
            match child {
                _ if !has_returned => {}
                Child::Group(subgroup) if has_others => {
                    self.find_unserved(subgroup, &path, served, found)
                }
                _ => found.push(path),
            }
        }
    }
}

fn origin(Credit { file, names }: &Credit<'_>) -> Option<String> {
    let (file, count) = (text::path(file), counted(names.count(), "metric"));
    (names.count() > 0).then(|| format!("from {file}: {} ({count})", top_level_of(names)))
}

fn with_pmid(name: &str, pmid: Pmid) -> String {
    format!("{name} ({})", pmid.to_string().replace('.', ":"))
}

fn cause(reason: Reason<'_>) -> String {
    match reason {
        Reason::Overruled(file) => {
            return format!("{} defines the name differently", text::path(file));
        }
        Reason::Covered => "the PMDA's own files do not have the name",
        Reason::Unserved => "the group is damaged, and no PMDA has the domain",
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

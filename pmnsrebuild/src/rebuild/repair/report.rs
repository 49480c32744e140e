//! What a repair tells the administrator.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use pmns_syntax::internal::{counted, shell_word};
use pmns_syntax::text;
use pmns_syntax::text::{quoted, visible};
use pmns_tree::internal::salvage::{ROOT, path_below};
use pmns_tree::{Accept, Child, Group, Pmid, build};
use pmnsmerge::Settings;
use pmnsmerge::internal::advice;

use super::choice::{Choice, Credit, Dropped, Ending, Reason, UNKNOWN_GROUP};
use super::sources::{Source, Sources};
use crate::rebuild::Pmnsrebuild;
use crate::rebuild::inputs::Inputs;
use crate::rebuild::names::{joined, shortened, top_level_of, top_of};

/// Without `-v`, a list names this many below each top-level name, and shows this many lines.
const MAX_NAMED: usize = 5;

pub(super) struct Account<'s, 'a> {
    pub(super) flags: &'s Pmnsrebuild,
    pub(super) inputs: &'s Inputs,
    pub(super) sources: &'s Sources<'a>,
    pub(super) choice: &'s Choice<'a>,
    pub(super) settings: &'s Settings,
}

impl Account<'_, '_> {
    pub(super) fn lines(&self) -> Vec<String> {
        let mut lines: Vec<_> = self.choice.credits.iter().filter_map(credit).collect();
        lines.extend(self.sources.all().flat_map(|source| self.damage(source)));
        lines.extend(self.earlier_damage());
        lines.extend(self.dropped());
        lines.extend(self.not_merged());
        let lost = self.lost();
        lines.extend(self.unverified());
        if !lost.is_empty() {
            let named = shortened(lost.iter().copied(), self.most());
            lines.push(format!(
                "no file can tell whether names are still missing at or below: {named}"
            ));
        }
        lines.extend(self.look_alikes());
        lines.extend(self.agents(&lost));
        lines.extend(self.returned_without_agent());
        lines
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
        let (shown, others) = salvage.bad_lines.split_at(salvage.bad_lines.len().min(self.most()));
        for line in shown {
            let text = quoted(line.whole_line().bytes().trim_ascii());
            lines.push(format!(
                "dropped from {file}, because line {} is no entry: {text}",
                line.line()
            ));
        }
        if !others.is_empty() {
            lines.push(format!("dropped from {file}: {}", counted(others.len(), "more such line")));
        }
        lines
    }

    /// The damage that a rebuild has gone past, if nothing tells which names it took.
    pub(super) fn earlier_damage(&self) -> Option<String> {
        let is_root_sound = self.sources.root_salvage().is_some_and(|it| it.damaged.is_empty());
        let is_unknown = is_root_sound && self.sources.gaps.hide_top_level();
        let file = text::path(self.inputs.set_aside.as_ref().filter(|_| is_unknown)?.file.path());
        Some(format!("{file} is damaged in its list of top-level names, so any may be missing"))
    }

    /// The `root_*` files that `root` may have had, since `pmcd.conf` can be cut off too.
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
            format!("not merged, because pmcd.conf has no such agent: {}", files.join(", "))
        })
    }

    /// One line for each file and reason.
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

    /// The damaged paths of `root` that no configured file or fragment in use makes good; and the
    /// top-level names that have come from `root.prev`, which may be older than they.
    fn lost(&self) -> Vec<&str> {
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

    /// After stale text, no name that rests on `root` alone is sure to be all that there was.
    fn unverified(&self) -> Option<String> {
        let root = self
            .sources
            .root
            .as_ref()
            .filter(|_| self.sources.root_salvage().is_some_and(|it| it.has_stale_text))?;
        let taken =
            self.choice.credits.iter().find(|it| it.file == root.file && it.names.count() > 0)?;
        let (file, tops) = (text::path(root.file), top_level_of(&taken.names));
        Some(format!("{file} holds stale text, which may hide a loss in any of: {tops}"))
    }

    /// Names of `root` whose lines stand in another group too, as after a stale block.
    pub(super) fn look_alikes(&self) -> Option<String> {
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
            format!("kept, though each is an alias or a stale copy of another line: {named}")
        })
    }

    /// The agents that need their Install run.
    fn agents(&self, lost: &[&str]) -> Vec<String> {
        let lost_tops: HashSet<_> = lost.iter().map(|path| top_of(path)).collect();
        let (mut named, mut touched) = (HashSet::new(), HashSet::new());
        self.choice.new.for_each_metric(|name, leaf| {
            named.insert(leaf.pmid().domain());
            touched.extend(lost_tops.contains(top_of(name)).then(|| leaf.pmid().domain()));
        });
        // An agent with several fragments may have lost one of them.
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
            let cure = match agent.dir(self.settings) {
                Some(dir) => format!("run: cd {} && ./Install", advice::word(&dir)),
                None => "run its Install".to_owned(),
            };
            lines.push(format!("agent {} {state}; {cure}", visible(&agent.name)));
        }
        lines
    }

    fn returned_without_agent(&self) -> Option<String> {
        let served: HashSet<_> = self.inputs.agents().iter().filter_map(|it| it.domain).collect();
        let mut paths = Vec::new();
        self.find_unserved(self.choice.new.root(), ROOT, &served, &mut paths);
        // With no agent at all in pmcd.conf, it is that file which is wrong.
        (!paths.is_empty() && !served.is_empty()).then(|| {
            let words: Vec<_> = paths.iter().map(|path| shell_word(Path::new(path))).collect();
            format!(
                "back, but with no agent in pmcd.conf: {}; if they were removed on purpose, run: pmnsdel -n {} {}",
                paths.join(", "),
                advice::word(&self.flags.dir.get().join("root")),
                words.join(" ")
            )
        })
    }

    /// Adds the largest subtrees that hold only names which have come back and have no agent.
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

fn credit(Credit { file, names }: &Credit<'_>) -> Option<String> {
    let (file, count) = (text::path(file), counted(names.count(), "metric"));
    (names.count() > 0).then(|| format!("from {file}: {} ({count})", top_level_of(names)))
}

fn with_pmid(name: &str, pmid: Pmid) -> String {
    format!("{name} ({})", pmid.to_string().replace('.', ":"))
}

fn cause(reason: Reason<'_>) -> String {
    match reason {
        Reason::Overruled(file) => {
            return format!("{} defines the name otherwise", text::path(file));
        }
        Reason::Covered => "the files of the agent in that domain have no such name",
        Reason::Unserved => "the group is damaged, and no agent has that domain",
        Reason::Untrusted => "damage hides whether the entry is whole, or in its own group",
        Reason::Removed => "the name had been removed from root",
        Reason::DomainTaken => "the domain is another agent's now",
        Reason::PmidTaken => "the PMID is another metric's now",
        Reason::Upgrade => "-u drops the top-level name",
    }
    .to_owned()
}

//! Recovers the trustworthy parts of a damaged namespace, and records which parts are damaged.
//!
//! There are three stages. `definitions` splits the text into group definitions and identifies the
//! unreadable lines. `trust` decides which entries certainly belong to each group, because damage
//! can splice the start of one group onto the end of another. `link` builds a tree from the trusted
//! entries.

mod definitions;
mod link;
mod order;
mod sanitize;
#[cfg(test)]
mod tests;
mod trust;

use foldhash::HashSet;
use indexmap::IndexMap;
use pmns_syntax::{Span, Unit};

pub use self::sanitize::{is_binary, readable};
use crate::{Input, Pmid};

/// The path used for the `root` group.
pub const ROOT: &str = "";

/// True if `bytes` starts like a namespace file that was written by a tool.
pub fn is_tool_written(bytes: &[u8]) -> bool {
    bytes.starts_with(b"root {\n\t")
}

/// How to treat a last group that has no closing `}`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// Treat the group as complete, as PCP does.
    MayBeOpen,
    /// Treat the group as truncated.
    MustBeClosed,
}

/// The effect of damage on a path, ordered from least to most severe.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Harm {
    /// The group is readable, but there is misplaced text inside it or next to it.
    Possible,
    /// The metric has a malformed PMID, for which PCP would invent a value and continue.
    GuessedPmid,
    /// The metric, or part of the group, is unreadable.
    Lost,
}

/// A metric that appears in the text but is not trusted.
#[derive(Debug, Clone, Copy)]
pub struct Untrusted<'a> {
    /// The path of the group that contains the metric, or `None` if damage makes the group
    /// uncertain.
    pub group: Option<&'a str>,
    pub name: &'a str,
    pub pmid: Pmid,
}

/// The result of salvaging a damaged namespace.
#[derive(Debug)]
pub struct Salvage<'a> {
    /// The trusted metrics. The `findings` of this input are always empty.
    pub input: Input<'a>,
    /// The names that `root` is known to list, including those whose subtrees are unreadable.
    pub top_level: Vec<&'a str>,
    /// Each path that is damaged, missing or unlisted.
    pub damaged: IndexMap<String, Harm>,
    /// The metrics that appear in the text but were left out of `input`.
    pub untrusted: Vec<Untrusted<'a>>,
    /// The lines that are plain text, rather than binary garbage, but are not valid entries.
    pub bad_lines: Vec<Span>,
    /// True if `bad_lines` are the only damage, which suggests a mistake in editing rather than
    /// disk corruption.
    pub has_only_typos: bool,
    /// True if the file contains misplaced plain text. The extent of such text cannot be
    /// determined, so even a group that looks intact may be missing entries.
    pub has_stale_text: bool,
    /// The groups in which every line is readable and trusted.
    intact_groups: HashSet<&'a str>,
}

impl Salvage<'_> {
    /// True if the `root` group is intact, so that all the top-level names are known.
    pub fn has_root(&self) -> bool {
        self.intact_groups.contains(ROOT)
    }

    /// True if the metric `name` may have been in a part of the file that was lost.
    pub fn may_have_lost(&self, name: &str) -> bool {
        let branch = self.below_nearest_intact_group(name);
        let parent = parent_of(branch);
        !self.intact_groups.contains(parent)
            || [branch, parent].iter().any(|path| self.damaged.contains_key(*path))
    }

    /// Walks up from `path`, and returns the first path whose parent is an intact group or the
    /// root. The result may be `path` itself.
    fn below_nearest_intact_group<'p>(&self, path: &'p str) -> &'p str {
        let mut branch = path;
        while parent_of(branch) != ROOT && !self.intact_groups.contains(parent_of(branch)) {
            branch = parent_of(branch);
        }
        branch
    }

    fn record_damage(&mut self, path: &str, harm: Harm) {
        let known = self.damaged.entry(path.to_owned()).or_insert(harm);
        *known = harm.max(*known);
    }
}

/// Returns the path of the parent of `path`, which is [`ROOT`] for a top-level name.
pub fn parent_of(path: &str) -> &str {
    path.rsplit_once('.').map_or(ROOT, |(parent, _)| parent)
}

/// Returns the full path of the entry `name` in the group `parent`.
pub fn path_below(parent: &str, name: &str) -> String {
    if parent == ROOT { name.to_owned() } else { format!("{parent}.{name}") }
}

/// Recovers the trusted metrics from `unit`, which must either have been preprocessed without
/// errors or come from [`readable`].
pub fn salvage(unit: &Unit, ending: Ending) -> Salvage<'_> {
    let parsed = definitions::read(unit, ending);
    let mut salvage = link::link(unit, &trust::trusted_groups(&parsed.definitions));

    let is_kept =
        |group, name, pmid| salvage.input.namespace.pmid(&path_below(group, name)) == Some(pmid);
    let mut untrusted = parsed.strays;
    for definition in &parsed.definitions {
        for (position, entry) in definition.entries.iter().enumerate() {
            let (group, name) = (definition.path(), entry.name.text);
            let Some(pmid) = entry.pmid().filter(|&pmid| !is_kept(group, name, pmid)) else {
                continue;
            };
            let is_group_known =
                !definition.is_garbled || position < definition.entries_before_damage;
            let group = if is_group_known { Some(group) } else { None };
            untrusted.push(Untrusted { group, name, pmid });
        }
    }
    let has_misplaced_text =
        !untrusted.is_empty() || salvage.damaged.values().any(|harm| *harm == Harm::Possible);
    let has_garbage = unit.text().bytes().any(is_binary);
    salvage.has_stale_text |= has_misplaced_text && !has_garbage;
    salvage.has_only_typos &= parsed.has_only_typos && !has_garbage && !salvage.has_stale_text;
    Salvage { untrusted, bad_lines: parsed.bad_lines, ..salvage }
}

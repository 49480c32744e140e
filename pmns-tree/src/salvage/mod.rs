//! Reads what can still be trusted of a damaged namespace, and says what cannot.
//!
//! `definitions` splits the text into groups as they are written, and sorts out the bad lines.
//! `trust` decides which entries are surely a group's own, because damage can join the start of
//! one group to the end of another. `link` makes the tree of those.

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

/// The path that stands for the `root` group.
pub const ROOT: &str = "";

/// Whether `bytes` start as a namespace does that a tool has written.
pub fn is_tool_written(bytes: &[u8]) -> bool {
    bytes.starts_with(b"root {\n\t")
}

/// What to make of a last group that has no `}`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// It is whole, as it is to PCP.
    MayBeOpen,
    /// It was cut off.
    MustBeClosed,
}

/// What damage has done at a path, from the mildest to the worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Harm {
    /// The group reads well, but text has gone astray right beside it or within it.
    Possible,
    /// The metric has a wrong PMID, for which PCP would make one up and carry on.
    GuessedPmid,
    /// The metric, or some of the group, cannot be read.
    Lost,
}

/// A metric that stands in the text, but that is not trusted.
#[derive(Debug, Clone, Copy)]
pub struct Untrusted<'a> {
    /// The path of the group that it stands in; none if damage hides which that is.
    pub group: Option<&'a str>,
    pub name: &'a str,
    pub pmid: Pmid,
}

/// What is left of a namespace.
#[derive(Debug)]
pub struct Salvage<'a> {
    /// The metrics that can be trusted, with no findings.
    pub input: Input<'a>,
    /// The names that `root` surely lists, whether or not they can be read.
    pub top_level: Vec<&'a str>,
    /// Each path that is damaged, missing or unlisted.
    pub damaged: IndexMap<String, Harm>,
    /// The other metrics that the text shows.
    pub untrusted: Vec<Untrusted<'a>>,
    /// The lines of plain text that make no entry.
    pub bad_lines: Vec<Span>,
    /// Whether all its faults are such lines, as a person makes them and a disk does not.
    pub has_only_typos: bool,
    /// Whether plain text stands where it does not belong. Where such a stretch ends cannot be
    /// seen, so it may hide a loss in a group that reads well.
    pub has_stale_text: bool,
    /// The groups whose every line can be read and trusted.
    whole: HashSet<&'a str>,
}

impl Salvage<'_> {
    /// Whether the `root` group is whole, so that it is known which top-level names there were.
    pub fn has_root(&self) -> bool {
        self.whole.contains(ROOT)
    }

    /// Whether the metric `name` may have stood in a part that is lost.
    pub fn may_have_lost(&self, name: &str) -> bool {
        let step = self.first_step_outside(name);
        let parent = parent_of(step);
        !self.whole.contains(parent)
            || [step, parent].iter().any(|it| self.damaged.contains_key(*it))
    }

    /// The ancestor of `path`, or `path` itself, whose parent is the deepest that is whole.
    fn first_step_outside<'p>(&self, path: &'p str) -> &'p str {
        let mut step = path;
        while parent_of(step) != ROOT && !self.whole.contains(parent_of(step)) {
            step = parent_of(step);
        }
        step
    }

    fn blame(&mut self, path: &str, harm: Harm) {
        let known = self.damaged.entry(path.to_owned()).or_insert(harm);
        *known = harm.max(*known);
    }
}

/// The path of the group that lists `path`.
pub fn parent_of(path: &str) -> &str {
    path.rsplit_once('.').map_or(ROOT, |(parent, _)| parent)
}

/// The full path of `name`, which the group `parent` lists.
pub fn path_below(parent: &str, name: &str) -> String {
    if parent == ROOT { name.to_owned() } else { format!("{parent}.{name}") }
}

/// Salvages a `unit` that the preprocessor has read without an error, or that `readable` has made.
pub fn salvage(unit: &Unit, ending: Ending) -> Salvage<'_> {
    let text = definitions::read(unit, ending);
    let mut salvage = link::link(unit, &trust::judge(&text.definitions));

    let is_kept =
        |group, name, pmid| salvage.input.namespace.pmid(&path_below(group, name)) == Some(pmid);
    let mut untrusted = text.strays;
    for definition in &text.definitions {
        for (position, entry) in definition.entries.iter().enumerate() {
            let (group, name) = (definition.path(), entry.name.text);
            let Some(pmid) = entry.pmid().filter(|&pmid| !is_kept(group, name, pmid)) else {
                continue;
            };
            let is_placed = !definition.is_garbled || position < definition.head;
            untrusted.push(Untrusted { group: is_placed.then_some(group), name, pmid });
        }
    }
    let is_astray =
        !untrusted.is_empty() || salvage.damaged.values().any(|it| *it == Harm::Possible);
    let has_garbage = unit.text().bytes().any(is_binary);
    salvage.has_stale_text |= is_astray && !has_garbage;
    salvage.has_only_typos &= text.has_only_typos && !has_garbage && !salvage.has_stale_text;
    Salvage { untrusted, bad_lines: text.bad_lines, ..salvage }
}

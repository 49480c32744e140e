//! Decides which entries of each group are surely its own.
//!
//! A group is *joined* if its start and its end may come from two different groups, as when a
//! stale block of the file lies over its end.

use foldhash::HashMap;
use indexmap::IndexMap;
use pmns_syntax::Word;

use super::definitions::{Definition, Follower, Meaning, Readable};
use super::order::{Order, Sequel};
use super::{Harm, ROOT};
use crate::Pmid;

/// A group, as far as it can be trusted.
#[derive(Debug, Clone)]
pub(super) struct Trusted<'a> {
    pub(super) header: Word<'a>,
    pub(super) is_header_whole: bool,
    pub(super) entries: Vec<Readable<'a>>,
    /// None if it is as it was written.
    pub(super) harm: Option<Harm>,
    pub(super) is_defined_twice: bool,
}

/// An entry as its text reads, in whatever group.
#[derive(PartialEq, Eq, Hash)]
struct Spelling<'a> {
    name: &'a str,
    pmid: Pmid,
}

struct Judge<'a> {
    order: Order<'a>,
    /// How often each metric's line stands in the file.
    repeats: HashMap<Spelling<'a>, usize>,
}

/// Each group that has a header, by its path, in the order of the file.
pub(super) fn judge<'a>(definitions: &[Definition<'a>]) -> IndexMap<&'a str, Trusted<'a>> {
    let mut judge = Judge { order: Order::of(definitions), repeats: HashMap::default() };
    let mut by_path: IndexMap<&str, Vec<&Definition<'a>>> = IndexMap::new();
    for definition in definitions {
        by_path.entry(definition.path()).or_default().push(definition);
        for spelling in definition.entries.iter().filter_map(spelling) {
            *judge.repeats.entry(spelling).or_default() += 1;
        }
    }
    by_path.into_iter().map(|(path, all)| (path, judge.choose(&all))).collect()
}

impl<'a> Judge<'a> {
    /// Of several definitions that differ, one counts only if it stands where it belongs.
    fn choose(&self, all: &[&Definition<'a>]) -> Trusted<'a> {
        let first = all[0];
        if all.len() == 1 {
            return self.trust(first);
        }
        if all.iter().all(|it| it.reads_well() && is_same(it, first)) {
            return self.trusted(first, first.entries.clone(), None);
        }
        let is_in_place = |it: &&&Definition<'a>| {
            matches!(self.order.sequel(it), Sequel::Subgroup | Sequel::AsWritten)
        };
        let entries = match all.iter().filter(is_in_place).collect::<Vec<_>>()[..] {
            [one] => self.trust(one).entries,
            _ => Vec::new(),
        };
        let whole = all.iter().find(|it| it.is_header_whole).unwrap_or(&first);
        self.trusted(whole, entries, Some(Harm::Lost))
    }

    fn trust(&self, definition: &Definition<'a>) -> Trusted<'a> {
        let sequel = self.order.sequel(definition);
        let mut entries = own_entries(definition, sequel).to_vec();
        let harm = if self.is_joined(definition, &entries, sequel) {
            // A dynamic root is all that its agent has, and other groups seldom hold one.
            let is_agent = |it: &Readable<'a>| it.pmid().is_some_and(Pmid::is_dynamic);
            entries.retain(|it| definition.path() == ROOT && is_agent(it) && !self.is_repeated(it));
            Some(Harm::Lost)
        } else if !definition.reads_well() {
            Some(Harm::Lost)
        } else {
            let is_before_text = matches!(definition.follower, Follower::Group(_) | Follower::Text);
            (sequel == Sequel::Broken && is_before_text).then_some(Harm::Possible)
        };
        self.trusted(definition, entries, harm)
    }

    fn is_joined(
        &self,
        definition: &Definition<'a>,
        entries: &[Readable<'a>],
        sequel: Sequel,
    ) -> bool {
        let has_slips = definition.has_bad_lines && !definition.is_garbled;
        let has_repeats = entries.iter().any(|entry| self.is_repeated(entry));
        if sequel != Sequel::Broken {
            return has_slips && has_repeats && has_several_domains(definition, entries);
        }
        let is_before_copy =
            matches!(definition.follower, Follower::Group(it) if self.order.is_defined_twice(it));
        let has_foreign_lines = has_repeats || has_several_domains(definition, entries);
        has_slips || has_foreign_lines || (is_before_copy && !definition.is_garbled)
    }

    fn is_repeated(&self, entry: &Readable<'a>) -> bool {
        spelling(entry).is_some_and(|it| self.repeats.get(&it).is_some_and(|&count| count > 1))
    }

    fn trusted(
        &self,
        of: &Definition<'a>,
        entries: Vec<Readable<'a>>,
        harm: Option<Harm>,
    ) -> Trusted<'a> {
        let is_defined_twice = self.order.is_defined_twice(of.path());
        Trusted {
            header: of.header,
            is_header_whole: of.is_header_whole,
            entries,
            harm,
            is_defined_twice,
        }
    }
}

/// What follows garbage may be the end of a later group, and what a header follows with no `}`
/// between them may be half a line.
fn own_entries<'d, 'a>(definition: &'d Definition<'a>, sequel: Sequel) -> &'d [Readable<'a>] {
    let Definition { entries, head, is_garbled, is_closed, follower, .. } = definition;
    let is_in_order = matches!(sequel, Sequel::Subgroup | Sequel::AsWritten);
    let count = match (is_garbled, is_closed) {
        (true, true) if sequel == Sequel::Subgroup => entries.len(),
        (true, _) => *head,
        (false, false) if !is_in_order && *follower != Follower::End => {
            entries.len().saturating_sub(1)
        }
        (false, _) => entries.len(),
    };
    &entries[..count]
}

/// Only `root` is expected to hold the metrics of several agents.
fn has_several_domains(definition: &Definition<'_>, entries: &[Readable<'_>]) -> bool {
    let mut domains = entries.iter().filter_map(Readable::pmid).map(Pmid::domain);
    let first = domains.next();
    definition.path() != ROOT && domains.any(|domain| Some(domain) != first)
}

fn spelling<'a>(entry: &Readable<'a>) -> Option<Spelling<'a>> {
    Some(Spelling { name: entry.name.text, pmid: entry.pmid()? })
}

fn is_same(a: &Definition<'_>, b: &Definition<'_>) -> bool {
    fn said<'a>(entry: &Readable<'a>) -> (&'a str, Meaning) {
        (entry.name.text, entry.meaning)
    }
    a.entries.iter().map(said).eq(b.entries.iter().map(said))
}

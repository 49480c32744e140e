//! Builds the tree of one input, and finds all that is wrong with it.

mod causes;
pub(crate) mod truncation;
pub(crate) mod fields;
pub(crate) mod link;
pub(crate) mod pmid_syntax;
#[cfg(test)]
mod tests;
pub(crate) mod words;

use foldhash::HashSet;
use indexmap::IndexMap;
use indexmap::map::Entry as Slot;
use pmns_syntax::rules::UNMATCHED_BRACE;
use pmns_syntax::text::quoted;
use pmns_syntax::{Block, Entry, Finding, Findings, Parser, Span, Start, Unit, Word};

pub(crate) use self::fields::convert;
use self::words::WordCheck;
pub(crate) use self::words::{MAX_PATH_BYTES, excess_of_leaf};
use crate::children::{Children, Named};
use crate::namespace::Node;
use crate::{Leaf, Namespace, Place};

pmns_syntax::rules! {
    DUPLICATE_NAME = "duplicate-name", Error, Names {
        why: "A name may stand only once in its group.",
        bad: File("root { up 400:0:1 up 400:0:2 }"),
        good: File("root { up 400:0:1 load 400:0:2 }"),
    }
    DUPLICATE_GROUP = "duplicate-group", Error, Names {
        why: "A group has one definition; a second does not add to the first.",
        bad: File("root { disk }\ndisk { reads 400:1:0 }\ndisk { writes 400:1:1 }"),
        good: File("root { disk }\ndisk { reads 400:1:0 writes 400:1:1 }"),
    }
}

/// Which inputs [`build`] takes.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Accept<'d> {
    /// Only a namespace with a `root`.
    Whole,
    /// Any [`Shape`].
    Fragment,
    /// Any shape, and for a domain any name that this function knows, as in the files that an
    /// agent's Install script puts the number into.
    SymbolicDomains(&'d (dyn Fn(&str) -> Option<u32> + Sync)),
}

/// What kind of file an input is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape<'a> {
    /// A namespace with a `root`.
    Whole,
    /// Groups, the first of which has this path. The groups above it are implied.
    Subtree(Word<'a>),
    /// Entries with no braces, which go under `root`.
    Bare,
}

/// One input as a tree.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Input<'a> {
    /// Its text.
    pub unit: &'a Unit,
    /// Its kind.
    pub shape: Shape<'a>,
    /// Its names; after errors, those that could be made out.
    pub namespace: Namespace<'a>,
    /// All that is wrong with it, the preprocessor's findings too, in reading order.
    pub findings: Findings,
}

impl<'a> Input<'a> {
    /// Its `_DATESTAMP`. Inputs are merged in the order of this key.
    pub fn stamp(&self) -> Option<&'a [u8]> {
        self.unit.datestamp().map(|stamp| stamp.value.as_slice())
    }

    /// The paths of the subtrees that the input defines: its first group, or its top-level names.
    pub fn subtrees(&self) -> Vec<&'a str> {
        match self.shape {
            Shape::Subtree(path) => vec![path.text],
            _ => self.namespace.root.children.iter().map(Named::name).collect(),
        }
    }
}

/// Parses and validates `unit`, and returns both the names that could be read and all findings.
///
/// This never fails, so check [`Input::findings`]: an entry with an error is left out of the
/// namespace. [`Namespace::parse`] does that check for you.
pub fn build<'a>(unit: &'a Unit, accept: Accept<'_>) -> Input<'a> {
    let mut builder = Builder {
        unit,
        findings: unit.findings().clone(),
        words: WordCheck::new(unit, accept),
        groups: IndexMap::default(),
        bare: Children::default(),
        target: Target::Nowhere,
        faulty: HashSet::default(),
        trusts_listings: unit.is_complete(),
        has_gap: false,
        has_nameless_group: false,
    };
    let mut parser = Parser::new(unit);
    while let Some(block) = parser.next_block(&mut builder.findings) {
        builder.add_block(block);
    }
    builder.trusts_listings &= !parser.has_brace_errors() && !builder.has_nameless_group;

    let shape = builder.shape();
    let namespace = builder.link(shape, accept);
    let mut findings = builder.findings;
    if shape == Shape::Whole {
        truncation::check(unit, builder.has_gap, &mut findings);
    }
    causes::keep_only_causes(&mut findings);
    findings.sort();
    Input { unit, shape, namespace, findings }
}

/// A group as it was written. Its subgroups are empty until they are linked.
struct Definition<'a> {
    header: Word<'a>,
    /// None once the group is in the tree.
    children: Option<Children<'a>>,
    /// Whether any entry was written, be it a bad one.
    has_entries: bool,
}

/// Where entries go.
#[derive(Clone, Copy)]
enum Target {
    Group(usize),
    Bare,
    /// They are checked, but belong to no group that can be used.
    Nowhere,
}

struct Builder<'a, 'd> {
    unit: &'a Unit,
    findings: Findings,
    words: WordCheck<'a, 'd>,
    groups: IndexMap<&'a str, Definition<'a>, foldhash::fast::RandomState>,
    bare: Children<'a>,
    target: Target,
    /// The offsets of names whose entries have been reported. They stand in as empty groups.
    faulty: HashSet<u32>,
    /// False after an error that may have kept a name from its group.
    trusts_listings: bool,
    /// Whether a group is defined that comes after an undefined one, depth first.
    has_gap: bool,
    /// Whether a group's name is missing or garbled, so that it may be any that is undefined.
    has_nameless_group: bool,
}

impl<'a> Builder<'a, '_> {
    fn add_block(&mut self, block: Block<'a>) {
        self.target = match block.start {
            Start::Header { path, is_valid } => self.open_group(path, is_valid),
            Start::Continued => self.target,
            Start::Bare => Target::Bare,
            _ => {
                self.has_nameless_group |= self.findings.count(|rule| rule == UNMATCHED_BRACE) > 0;
                Target::Nowhere
            }
        };
        let mut discarded = Children::default();
        let (path, children) = match self.target {
            Target::Group(index) => {
                let group = &mut self.groups[index];
                group.has_entries |= !block.entries.is_empty();
                (group.header.text, group.children.get_or_insert_default())
            }
            Target::Bare => ("root", &mut self.bare),
            Target::Nowhere => ("", &mut discarded),
        };
        children.reserve(block.entries.len());
        let unit = self.unit;
        for entry in block.entries {
            let offset = entry.name.offset;
            let node = match self.words.check_entry(&entry, path, &mut self.findings) {
                Ok(Some(pmid)) => Node::Leaf(Leaf { unit, offset, pmid }),
                Ok(None) => Node::group(Place { unit, offset }, Children::default()),
                // A bad name is kept only to keep its definition, if any, from being reported too.
                Err(words::Reported) if !entry.is_name_valid && entry.pmid.is_some() => continue,
                Err(words::Reported) => {
                    self.faulty.insert(offset);
                    Node::group(Place { unit, offset }, Children::default())
                }
            };
            let child = Named::new(entry.name.text, node);
            match children.position_of(&child) {
                None => children.push(child),
                Some(first) if entry.is_name_valid && !self.words.is_on_garbled_line(offset) => {
                    self.findings.add(DUPLICATE_NAME, |rule| {
                        duplicate_name(unit, rule, &entry, children.at(first))
                    });
                }
                Some(_) => {}
            }
        }
    }

    fn open_group(&mut self, header: Word<'a>, is_valid: bool) -> Target {
        self.words.check_header(header, is_valid, &mut self.findings);
        self.has_nameless_group |=
            !is_valid && header.text.split('.').any(|it| !it.contains(char::is_alphanumeric));
        match self.groups.entry(header.text) {
            Slot::Vacant(slot) => {
                let index = slot.index();
                slot.insert(Definition {
                    header,
                    children: Some(Children::default()),
                    has_entries: false,
                });
                Target::Group(index)
            }
            Slot::Occupied(first) => {
                self.trusts_listings = false;
                self.findings.add(DUPLICATE_GROUP, |rule| {
                    let message = format!("group {} is defined twice", quoted(header.text));
                    let finding = self.unit.finding(
                        rule,
                        header,
                        message,
                        "put all its names in one definition",
                    );
                    finding.and(self.unit.span(first.get().header), "first defined here")
                });
                Target::Nowhere
            }
        }
    }

    fn shape(&self) -> Shape<'a> {
        match self.groups.first() {
            _ if self.groups.contains_key("root") => Shape::Whole,
            Some((_, first)) => Shape::Subtree(first.header),
            None => Shape::Bare,
        }
    }

    fn report_at_start(&mut self, rule: pmns_syntax::Rule, message: &str, help: impl Into<String>) {
        let span = match self.groups.first() {
            Some((_, first)) => self.unit.span(first.header),
            None => Span::new(self.unit.file(), 0..0),
        };
        self.findings.add(rule, |rule| Finding::new(rule, span, message, help));
    }
}

fn duplicate_name(
    unit: &Unit,
    rule: pmns_syntax::Rule,
    entry: &Entry<'_>,
    first: &Node<'_>,
) -> Finding {
    let message = format!("{} is listed twice in this group", quoted(entry.name.text));
    let finding = unit.finding(rule, entry.name, message, "remove or rename one of the two");
    finding.and(first.place().map(Place::span), "first listed here")
}

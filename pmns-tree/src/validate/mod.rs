//! Builds the namespace tree for one input, and validates it.

pub(crate) mod causes;
#[allow(missing_docs, reason = "exported only through `internal`")]
pub(crate) mod condition;
pub(crate) mod fields;
pub(crate) mod link;
#[allow(missing_docs, reason = "exported only through `internal`")]
pub(crate) mod listing;
pub(crate) mod pmid_syntax;
#[cfg(test)]
mod tests;
pub(crate) mod truncation;
pub(crate) mod words;

use foldhash::HashSet;
use indexmap::IndexMap;
use indexmap::map::Entry as MapEntry;
use pmns_syntax::text::quoted;
use pmns_syntax::{Block, Entry, Finding, Findings, Parser, Span, Start, Unit, Word};

use self::condition::{Condition, End, Errors};
pub(crate) use self::fields::parse_pmid;
use self::link::Unlinked;
use self::words::WordChecker;
pub(crate) use self::words::{MAX_PATH_BYTES, leaf_line_excess};
use crate::children::{Children, Named};
use crate::namespace::Node;
use crate::salvage::{ROOT, path_below};
use crate::{Leaf, Namespace, Place};

pmns_syntax::rules! {
    DUPLICATE_NAME = "duplicate-name", Error, Names {
        why: "A name can be listed only once in a group.",
        bad: File("root { up 400:0:1 up 400:0:2 }"),
        good: File("root { up 400:0:1 load 400:0:2 }"),
    }
    DUPLICATE_GROUP = "duplicate-group", Error, Names {
        why: "A group can be defined only once. A second definition does not extend the first.",
        bad: File("root { disk }\ndisk { reads 400:1:0 }\ndisk { writes 400:1:1 }"),
        good: File("root { disk }\ndisk { reads 400:1:0 writes 400:1:1 }"),
    }
}

/// The kinds of input that [`build`] accepts.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Accept<'d> {
    /// Accept only a complete namespace, which has a `root` group.
    Whole,
    /// Accept any [`Shape`], including a fragment with no `root` group.
    Fragment,
    /// Accept any [`Shape`], and also allow a symbolic name as the domain of a PMID.
    ///
    /// The function returns the domain number for a name, or `None` if the name is unknown. Use
    /// this for a PMDA's source files, in which the Install script later replaces the name with the
    /// number.
    SymbolicDomains(&'d (dyn Fn(&str) -> Option<u32> + Sync)),
}

/// The top-level structure of an input file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape<'a> {
    /// A complete namespace, which has a `root` group.
    Whole,
    /// One or more groups, but no `root` group. The value is the path of the first group, whose
    /// ancestors are implied.
    Subtree(Word<'a>),
    /// A list of entries with no enclosing group. The entries become children of `root`.
    Bare,
}

/// The result of [`build`]: the namespace that one input defines, and the problems found in it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Input<'a> {
    /// The preprocessed text that was parsed.
    pub unit: &'a Unit,
    /// The top-level structure of the input.
    pub shape: Shape<'a>,
    /// The names that the input defines. If there are errors, this has only the names that could be
    /// read.
    pub namespace: Namespace<'a>,
    /// All findings for the input, including those from the preprocessor, in source order.
    pub findings: Findings,
    #[doc(hidden)]
    pub condition: Condition,
}

impl<'a> Input<'a> {
    /// True if the last group has no `}`, and nothing else shows that the file is truncated.
    #[doc(hidden)]
    pub fn ends_inside_group(&self) -> bool {
        matches!(self.condition.end, End::InsideGroup(_))
    }

    /// True if the input has an error, or may be truncated.
    #[doc(hidden)]
    pub fn is_damaged(&self) -> bool {
        !matches!(self.condition.errors, Errors::None) || self.ends_inside_group()
    }

    /// Returns the value of the input's `_DATESTAMP`, if it has one. This is the sort key that
    /// determines the order in which inputs are merged.
    pub fn stamp(&self) -> Option<&'a [u8]> {
        self.unit.datestamp().map(|stamp| stamp.value.as_slice())
    }

    /// Returns the paths of the subtrees that the input defines.
    ///
    /// For [`Shape::Subtree`], this is the path of the first group. Otherwise, it is the top-level
    /// names.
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
/// namespace. Use [`Namespace::parse`] to get a `Result` instead.
pub fn build<'a>(unit: &'a Unit, accept: Accept<'_>) -> Input<'a> {
    let mut builder = Builder {
        unit,
        findings: unit.findings().clone(),
        words: WordChecker::new(unit, accept),
        groups: IndexMap::default(),
        bare: Children::default(),
        target: Target::Discard,
        invalid_entries: HashSet::default(),
        listings_are_reliable: unit.is_complete(),
        unlinked: Unlinked::default(),
        has_nameless_group: false,
    };
    let mut parser = Parser::new(unit);
    while let Some(block) = parser.next_block(&mut builder.findings) {
        builder.has_nameless_group |= block.start == Start::Stray && parser.has_unmatched_brace();
        builder.add_block(block);
    }
    builder.listings_are_reliable &= !parser.has_brace_errors() && !builder.has_nameless_group;

    let shape = builder.shape();
    let namespace = builder.link(shape, accept);
    let Builder { mut findings, unlinked, .. } = builder;
    if let Some(finding) =
        findings.has_errors().then(|| listing::instead_of_namespace(unit)).flatten()
    {
        findings.take();
        findings.push(finding);
        let condition = Condition { end: End::Complete, errors: Errors::Listing };
        return Input { unit, shape, namespace: Namespace::default(), findings, condition };
    }
    let mut end = parser.open_end().cloned().map_or(End::Complete, End::InsideGroup);
    if shape == Shape::Whole && truncation::is_truncated(unit, &end, &unlinked) {
        truncation::report(unit, &end, &unlinked, &mut findings);
        end = End::Truncated;
    }
    causes::remove_follow_on_findings(&mut findings);
    findings.sort();
    let errors = Errors::of(unit, &findings, unlinked.misspelt_headers);
    Input { unit, shape, namespace, findings, condition: Condition { end, errors } }
}

/// A group definition from the source. Its subgroups are empty placeholders until they are linked.
struct Definition<'a> {
    header: Word<'a>,
    /// `None` once the children have been moved into the tree.
    children: Option<Children<'a>>,
    /// True if the definition has any entries, including invalid ones.
    has_entries: bool,
}

/// The destination for the entries of the current block.
#[derive(Clone, Copy)]
enum Target {
    Group(usize),
    Bare,
    /// The entries are validated and then discarded, because they do not belong to a usable group.
    Discard,
}

struct Builder<'a, 'd> {
    unit: &'a Unit,
    findings: Findings,
    words: WordChecker<'a, 'd>,
    groups: IndexMap<&'a str, Definition<'a>, foldhash::fast::RandomState>,
    bare: Children<'a>,
    target: Target,
    /// The name offsets of the entries that were reported as invalid. Each is kept in the tree as
    /// an empty group.
    invalid_entries: HashSet<u32>,
    /// False after an error that may have left a group's list of entries incomplete.
    listings_are_reliable: bool,
    unlinked: Unlinked,
    /// True if a group's header is missing or garbled. That group could be the definition of any
    /// group that appears to be undefined.
    has_nameless_group: bool,
}

impl<'a> Builder<'a, '_> {
    fn add_block(&mut self, block: Block<'a>) {
        self.target = match block.start {
            Start::Header { path, is_valid } => self.open_group(path, is_valid),
            Start::Continued => self.target,
            Start::Bare => Target::Bare,
            _ => Target::Discard,
        };
        let mut discarded = Children::default();
        let (path, children) = match self.target {
            Target::Group(index) => {
                let group = &mut self.groups[index];
                group.has_entries |= !block.entries.is_empty();
                (group.header.text, group.children.get_or_insert_default())
            }
            Target::Bare => ("root", &mut self.bare),
            Target::Discard => ("", &mut discarded),
        };
        children.reserve(block.entries.len());
        let unit = self.unit;
        for entry in block.entries {
            let offset = entry.name.offset;
            let identify = |finding: &mut Finding| identify(finding, path, &entry);
            let check = |findings: &mut Findings| self.words.check_entry(&entry, path, findings);
            let node = match self.findings.completing(check, identify) {
                Ok(Some(pmid)) => Node::Leaf(Leaf { unit, offset, pmid }),
                Ok(None) => Node::group(Place { unit, offset }, Children::default()),
                // An entry with an invalid name is kept only if it may list a group, so that the
                // group's definition is not also reported as unlisted.
                Err(words::Reported) if !entry.is_name_valid && entry.pmid.is_some() => continue,
                Err(words::Reported) => {
                    self.invalid_entries.insert(offset);
                    Node::group(Place { unit, offset }, Children::default())
                }
            };
            let child = Named::new(entry.name.text, node);
            match children.position_of(&child) {
                None => children.push(child),
                Some(first) if entry.is_name_valid && !self.words.is_on_garbled_line(offset) => {
                    self.findings.add(DUPLICATE_NAME, |rule| {
                        let mut finding =
                            duplicate_name_finding(unit, rule, &entry, children.at(first));
                        identify(&mut finding);
                        finding
                    });
                }
                Some(_) => {}
            }
        }
    }

    fn open_group(&mut self, header: Word<'a>, is_valid: bool) -> Target {
        self.words.check_header(header, is_valid, &mut self.findings);
        self.has_nameless_group |=
            !is_valid && header.text.split('.').any(|name| !name.contains(char::is_alphanumeric));
        match self.groups.entry(header.text) {
            MapEntry::Vacant(slot) => {
                let index = slot.index();
                slot.insert(Definition {
                    header,
                    children: Some(Children::default()),
                    has_entries: false,
                });
                Target::Group(index)
            }
            MapEntry::Occupied(first) => {
                self.listings_are_reliable = false;
                self.findings.add(DUPLICATE_GROUP, |rule| {
                    let message = format!("group {} is defined twice", quoted(header.text));
                    let finding = self.unit.finding(
                        rule,
                        header,
                        message,
                        "move all of the group's entries into one definition",
                    );
                    finding.and(self.unit.span(first.get().header), "first defined here")
                });
                Target::Discard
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

/// Records that `finding` is about `entry`, which is in the group `parent`.
fn identify(finding: &mut Finding, parent: &str, entry: &Entry<'_>) {
    // An undefined macro is reported once, for all the entries that use it.
    if finding.rule == fields::UNDEFINED_MACRO || parent.len() > MAX_PATH_BYTES {
        return;
    }
    let name = path_below(if parent == "root" { ROOT } else { parent }, entry.name.text);
    // The entries of a nameless group have no full name.
    if entry.pmid.is_some() && !parent.is_empty() {
        finding.set_metric(&name);
    }
    finding.full_name = Some(name.into());
}

fn duplicate_name_finding(
    unit: &Unit,
    rule: pmns_syntax::Rule,
    entry: &Entry<'_>,
    first: &Node<'_>,
) -> Finding {
    let message = format!("{} is listed twice in this group", quoted(entry.name.text));
    let finding = unit.finding(rule, entry.name, message, "remove or rename one of the entries");
    finding.and(first.place().map(Place::span), "first listed here")
}

//! Attaches each group definition to the entry that lists it in its parent, and reports undefined
//! and unlisted groups.

use foldhash::HashSet;
use pmns_syntax::internal::{Fix, TextEdit};
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Rule, Word, is_path};

use super::condition::MisspeltHeader;
use super::words::MAX_PATH_BYTES;
use super::{Builder, Definition};
use crate::children::{Children, Named};
use crate::namespace::{Node, with_component};
use crate::{Accept, Namespace, Place, Shape, suggest};

pmns_syntax::rules! {
    MISSING_ROOT = "missing-root", Error, Names {
        why: "A complete namespace must have a `root` group. A file without one is a fragment, \
              which pmnsadd accepts but pmnsmerge does not. pmnscheck requires `root` with \
              `--whole`, and in the default namespace.",
        bad: Command("echo 'disk { reads 400:1:0 }' | pmnscheck --whole -"),
        good: Command("echo 'root { disk } disk { reads 400:1:0 }' | pmnscheck --whole -"),
    }
    UNDEFINED_GROUP = "undefined-group", Error, Names {
        why: "An entry without a PMID names a group, which must be defined under its full path.",
        bad: File("root { disk }\ndsik { reads 400:1:0 }"),
        good: File("root { disk }\ndisk { reads 400:1:0 }"),
    }
    UNLISTED_GROUP = "unlisted-group", Error, Names {
        why: "Every group must be listed in its parent group, except for the first group of a \
              fragment.",
        bad: File("root { up 400:0:1 }\ndisk { reads 400:1:0 }"),
        good: File("root { up 400:0:1 disk }\ndisk { reads 400:1:0 }"),
    }
    EMPTY_GROUP = "empty-group", Forgiven, Names {
        why: "PCP's tools write an empty group as a metric with an invalid PMID, and then cannot \
              load the file that they wrote.",
        bad: File("root { disk }\ndisk { }"),
        good: File("root { disk }\ndisk { reads 400:1:0 }"),
    }
    EMPTY_FILE = "empty-file", Forgiven, Names {
        why: "The file contains no groups or entries. PCP cannot load it, and adding it to a \
              namespace has no effect.",
        bad: File("/* to do */"),
        good: File("root { }"),
    }
}

/// Maximum number of undefined or unlisted groups for which to search for a likely cause.
const MAX_SEARCHES: usize = 100;

/// What is known about the groups that were reported as undefined or unlisted.
#[derive(Default)]
pub(super) struct Unlinked {
    pub(super) undefined_count: usize,
    pub(super) has_unlisted: bool,
    /// True if a defined group follows an undefined group in depth-first order.
    pub(super) definitions_have_gap: bool,
    /// True if an undefined group seems to be defined under another name.
    pub(super) has_likely_definition: bool,
    pub(super) misspelt_headers: Vec<MisspeltHeader>,
}

/// A name that is listed as a group but has no definition.
struct UndefinedGroup<'a> {
    path: String,
    listing: Word<'a>,
}

impl<'a> Builder<'a, '_> {
    pub(super) fn link(&mut self, shape: Shape<'a>, accept: Accept<'_>) -> Namespace<'a> {
        let mut namespace = Namespace::default();
        let mut undefined = Vec::new();
        let is_rejected = shape != Shape::Whole && matches!(accept, Accept::Whole);
        if is_rejected || self.is_root_misspelled(shape) {
            self.report_missing_root(shape);
            return namespace;
        }
        let (mut path, children) = match shape {
            Shape::Whole => (String::new(), self.take_children("root")),
            Shape::Subtree(top) if top.text.len() > MAX_PATH_BYTES => return namespace,
            Shape::Subtree(top) => (top.text.to_owned(), self.take_children(top.text)),
            Shape::Bare => (String::new(), Some(std::mem::take(&mut self.bare))),
        };
        let mut children = children.unwrap_or_default();
        if shape == Shape::Bare && self.unit.text().trim().is_empty() && self.listings_are_reliable
        {
            self.report_at_start(
                EMPTY_FILE,
                "this file defines no names",
                "check that this is the right file, and that it is not truncated",
            );
        }
        self.link_children(&mut children, &mut path, &mut undefined);
        if let Shape::Subtree(top) = shape {
            children = self.imply_ancestors(top, children);
        }
        namespace.root.children = children;
        self.report_unlinked_groups(&undefined, &namespace, shape);
        namespace
    }

    /// True if the first group's name resembles `root` and it lists a group that is defined at the
    /// top level, which only `root` can do.
    fn is_root_misspelled(&self, shape: Shape<'a>) -> bool {
        let Shape::Subtree(top) = shape else { return false };
        let is_defined = |name: &str| name != top.text && self.groups.contains_key(name);
        suggest::nearest("root", [top.text].into_iter()).is_some()
            && self.groups[0]
                .children
                .iter()
                .flat_map(Children::iter)
                .map(Named::name)
                .any(is_defined)
    }

    fn take_children(&mut self, path: &str) -> Option<Children<'a>> {
        let definition = self.groups.get_mut(path)?;
        let (header, children) = (definition.header, definition.children.take()?);
        if !definition.has_entries && path != "root" && self.listings_are_reliable {
            self.findings.add(EMPTY_GROUP, |rule| {
                let message = format!(
                    "group {} is empty, so PCP's tools would write it with an invalid PMID",
                    quoted(path)
                );
                let help = "add a metric to the group, or remove the group and its entry in the \
                            parent group; a merge drops the group unless another input adds to \
                            it";
                self.unit.finding(rule, header, message, help)
            });
        }
        Some(children)
    }

    fn link_children(
        &mut self,
        children: &mut Children<'a>,
        path: &mut String,
        undefined: &mut Vec<UndefinedGroup<'a>>,
    ) {
        for child in children.iter_mut().filter(|child| matches!(child.node, Node::Group(_))) {
            let name = child.name();
            let Node::Group(group) = &mut child.node else { continue };
            let Some(listing) = group.place.map(Place::word) else { continue };
            with_component(path, name, |path| {
                let is_invalid = self.invalid_entries.contains(&listing.offset);
                if path.len() > MAX_PATH_BYTES && self.groups.contains_key(path.as_str()) {
                    return;
                }
                match self.take_children(path) {
                    Some(mut children) => {
                        self.unlinked.definitions_have_gap |= !undefined.is_empty();
                        self.link_children(&mut children, path, undefined);
                        if !is_invalid {
                            group.children = children;
                        }
                    }
                    None if is_invalid || self.words.is_on_garbled_line(listing.offset) => {}
                    None if !self.unit.is_complete() || self.has_nameless_group => {}
                    None if undefined
                        .last()
                        .is_some_and(|last| self.continues_trailing_prose(last, listing)) => {}
                    None => undefined.push(UndefinedGroup { path: path.clone(), listing }),
                }
            });
        }
    }

    /// True if `first` follows a PMID and `word` comes after it on the same line. Both are then
    /// probably part of one comment that was written without `/*` and `*/`.
    fn continues_trailing_prose(&self, first: &UndefinedGroup<'a>, word: Word<'a>) -> bool {
        let between = self.unit.text().get(first.listing.offset as usize..word.offset as usize);
        between.is_some_and(|text| text.len() < MAX_PATH_BYTES && !text.contains(['\n', ':']))
            && self.text_before_on_line(first.listing).is_some_and(|before| before.contains(':'))
    }

    /// Returns the text before `word` on its line, or `None` unless the line looks like a single
    /// metric entry.
    fn text_before_on_line(&self, word: Word<'a>) -> Option<&'a str> {
        let (line, at) = (self.words.line_around(word), word.offset as usize);
        let text = self.unit.text();
        let is_one_entry = line.len() < MAX_PATH_BYTES
            && !text[line.clone()].contains(['{', '}'])
            && text[line.clone()].matches(':').count() == 2;
        if is_one_entry { Some(&text[line.start..at]) } else { None }
    }

    fn imply_ancestors(&mut self, top: Word<'a>, mut children: Children<'a>) -> Children<'a> {
        let names: Vec<_> = top.split('.').collect();
        if !is_path(top.text) {
            return Children::default();
        }
        if names[0].text == "root" {
            self.findings.push(super::words::root_in_path(self.unit, top));
            return Children::default();
        }
        for name in names.into_iter().rev() {
            let node = Node::group(Place { unit: self.unit, offset: name.offset }, children);
            children = Children::default();
            children.push(Named::new(name.text, node));
        }
        children
    }

    fn report_missing_root(&mut self, shape: Shape<'a>) {
        if !self.unit.is_complete() || (shape == Shape::Bare && !self.listings_are_reliable) {
            return;
        }
        let near = suggest::nearest("root", self.groups.keys().copied());
        let help = match (near, shape) {
            (Some(near), _) => format!("rename {} to `root`", quoted(near)),
            (_, Shape::Bare) if self.unit.text().trim().is_empty() => {
                "check that this is the right file, and restore it if its contents were lost; to \
                 start a new namespace, write `root { }` in it"
                    .to_owned()
            }
            (_, Shape::Subtree(top)) => {
                let first = top.text.split('.').next().unwrap_or_default();
                format!(
                    "add a `root {{ ... }}` that lists {}; without `root`, the file is a \
                     fragment, which you can add to a namespace with pmnsadd",
                    quoted(first)
                )
            }
            _ => "put the entries inside `root { ... }`".to_owned(),
        };
        let message = if self.unit.file().bytes().trim_ascii().is_empty() {
            "the file is empty, so it has no `root` group"
        } else {
            "there is no `root` group"
        };
        self.report_at_start(MISSING_ROOT, message, help);
    }

    /// Reports groups that are listed but not defined, and groups that are defined but not listed.
    ///
    /// An undefined group and an unlisted group that appear to be the same group produce a single
    /// finding. Descendants of a reported group are not reported.
    fn report_unlinked_groups(
        &mut self,
        undefined: &[UndefinedGroup<'a>],
        namespace: &Namespace<'a>,
        shape: Shape<'a>,
    ) {
        let is_unlinked = |group: &&Definition<'a>| group.children.is_some();
        let mut unlinked: Vec<Word<'a>> =
            self.groups.values().filter(is_unlinked).map(|group| group.header).collect();
        let undefined_paths: HashSet<&str> =
            undefined.iter().map(|group| group.path.as_str()).collect();
        let unlinked_paths: HashSet<&str> = unlinked.iter().map(|header| header.text).collect();
        unlinked.retain(|header| {
            let mut ancestors = header.text.match_indices('.').map(|(dot, _)| &header.text[..dot]);
            header.text.len() <= MAX_PATH_BYTES
                && !ancestors.any(|ancestor| {
                    undefined_paths.contains(ancestor) || unlinked_paths.contains(ancestor)
                })
        });

        let mut findings = self.findings.take();
        for (index, group) in undefined.iter().enumerate() {
            let found = if index < MAX_SEARCHES {
                find_likely_header(&group.path, &unlinked)
            } else {
                None
            };
            let likely_header = found.map(|position| unlinked.remove(position));
            // If the matching header has an invalid name, that has already been reported and is the
            // only mistake.
            if likely_header.is_none_or(|header| is_path(header.text) && self.listings_are_reliable)
            {
                self.record_undefined(group, likely_header);
                findings
                    .add(UNDEFINED_GROUP, |_| self.undefined_group_finding(group, likely_header));
            }
        }
        unlinked.retain(|header| self.listings_are_reliable && is_path(header.text));
        for (index, header) in unlinked.into_iter().enumerate() {
            if index >= MAX_SEARCHES || !self.may_have_invalid_listing(header, namespace) {
                self.unlinked.has_unlisted = true;
                findings.add(UNLISTED_GROUP, |rule| {
                    self.unlisted_group_finding(rule, header, namespace, shape)
                });
            }
        }
        self.findings = findings;
    }

    fn record_undefined(&mut self, group: &UndefinedGroup<'a>, likely_header: Option<Word<'a>>) {
        self.unlinked.undefined_count += 1;
        self.unlinked.has_likely_definition |= likely_header.is_some();
        if let Some(header) = likely_header.and_then(|header| self.unit.written(header)) {
            let (listing, expected) = (self.unit.span(group.listing), group.path.clone());
            self.unlinked.misspelt_headers.push(MisspeltHeader { listing, header, expected });
        }
    }

    /// True if an entry already reported as invalid may have been intended to list `header` or an
    /// ancestor of it.
    fn may_have_invalid_listing(&self, header: Word<'a>, namespace: &Namespace<'a>) -> bool {
        let mut group = &namespace.root;
        for name in header.text.split('.') {
            let is_invalid = |node: &Node<'_>| {
                node.place().is_some_and(|place| self.invalid_entries.contains(&place.offset))
            };
            match group.children.get(name) {
                Some(node) if is_invalid(node) => return true,
                Some(Node::Group(subgroup)) => group = subgroup,
                Some(Node::Leaf(_)) => return false,
                None => {
                    let listed = group.children.iter().take(suggest::MAX_CANDIDATES);
                    let invalid_entries =
                        listed.filter(|child| is_invalid(&child.node)).map(Named::name);
                    return invalid_entries.clone().any(|listed_name| listed_name == header.text)
                        || suggest::nearest(name, invalid_entries).is_some();
                }
            }
        }
        false
    }

    fn undefined_group_finding(
        &self,
        group: &UndefinedGroup<'a>,
        likely_header: Option<Word<'a>>,
    ) -> Finding {
        let path = quoted(&group.path);
        let text_before_on_line = self.text_before_on_line(group.listing);
        let help = match likely_header {
            _ if group.path == "root" => {
                "a top-level group cannot be called `root`: rename it".to_owned()
            }
            Some(likely_header) => format!(
                "if {header} is meant to be this group, rename it to {path}; otherwise define \
                 {path}, and list {header} in its parent group",
                header = quoted(likely_header.text)
            ),
            None if text_before_on_line.is_some_and(|before| before.contains(':')) => {
                "a word after a PMID is read as another entry; if it is a comment, write it as \
                 `/* ... */`"
                    .to_owned()
            }
            None if text_before_on_line.is_some() => {
                "a name cannot contain spaces; join the words on this line with `_`".to_owned()
            }
            None => format!(
                "define {path} with its own `{{ ... }}`, or give the name a PMID if it is a metric"
            ),
        };
        let message = format!("group {path} is listed but never defined");
        let finding = self.unit.finding(UNDEFINED_GROUP, group.listing, message, help);
        let header = likely_header.and_then(|likely_header| self.unit.written(likely_header));
        let fix =
            header.map(|span| Fix::Suggested(vec![TextEdit::replace(span, group.path.as_str())]));
        finding
            .with_full_name(&group.path)
            .and(
                likely_header.map(|likely_header| self.unit.span(likely_header)),
                "a group with a similar name is defined here",
            )
            .with_fix(fix)
    }

    fn unlisted_group_finding(
        &self,
        rule: Rule,
        header: Word<'a>,
        namespace: &Namespace<'a>,
        shape: Shape<'a>,
    ) -> Finding {
        let (parent, name) = header.text.rsplit_once('.').unwrap_or(("root", header.text));
        let message = format!("group {} is defined but never listed", quoted(header.text));
        let finding = |help: String| self.unit.finding(rule, header, &message, help);
        let is_descendant_of = |top: Word<'_>| {
            header.text.strip_prefix(top.text).is_some_and(|rest| rest.starts_with('.'))
        };
        match (namespace.get(header.text), shape) {
            (Some(crate::Child::Leaf(leaf)), _) => finding(
                "remove the PMID from the entry in the parent group, or remove this group".into(),
            )
            .and(leaf.place().span(), "listed as a metric here"),
            (_, Shape::Subtree(top)) if !is_descendant_of(top) => finding(format!(
                "in a file without `root`, every group must be below the first group, {}; put the \
                 topmost group first, or add a `root` group",
                quoted(top.text)
            )),
            _ => finding(format!("list {} in group {}", quoted(name), quoted(parent)))
                .with_fix(self.add_entry_fix(name, parent)),
        }
    }

    /// Returns a fix that adds `name` to the end of the group `parent`.
    fn add_entry_fix(&self, name: &str, parent: &str) -> Option<Fix> {
        let (text, start) = (self.unit.text(), self.groups.get(parent)?.header.offset);
        // The suggestion is optional, so limit the search for the closing brace.
        let rest = text.as_bytes()[start as usize..].iter().take(1 << 16);
        let close = start as usize + rest.copied().position(|byte| byte == b'}')?;
        let span = self.unit.written(self.unit.part(close..close + 1))?;
        let entry = if span.line_start() == span.range().start {
            format!("    {name}{}", span.file().line_end())
        } else {
            format!("{name} ")
        };
        Some(Fix::Suggested(vec![TextEdit::before(&span, entry)]))
    }
}

/// Returns the index of the `unlinked` header that was most likely intended to define `path`.
fn find_likely_header(path: &str, unlinked: &[Word<'_>]) -> Option<usize> {
    let headers = || unlinked.iter().take(suggest::MAX_CANDIDATES).map(|header| header.text);
    let ends_in =
        |long: &str, short: &str| long.strip_suffix(short).is_some_and(|rest| rest.ends_with('.'));
    let likely_header = suggest::nearest(path, headers())
        .or_else(|| headers().find(|header| ends_in(path, header) || ends_in(header, path)))?;
    headers().position(|header| header == likely_header)
}

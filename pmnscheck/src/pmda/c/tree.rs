//! Parses C source into a tree of braces.
//!
//! A *list* is the code between a pair of braces, or the whole text. Commas and semicolons separate
//! a list into *fields*, which are the values of an initialiser or the statements of a block.

use std::ops::Range;

use super::tokens::Code;

#[derive(Debug)]
pub(super) struct Tree {
    /// The list for the whole text, followed by the braced lists in the order of their opening
    /// braces.
    pub(super) lists: Vec<List>,
}

#[derive(Debug)]
pub(super) struct List {
    /// The tokens between the braces.
    pub(super) tokens: Range<usize>,
    pub(super) fields: Vec<Field>,
}

/// Either `target = value`, or a value alone, in which case `target` is empty.
#[derive(Debug)]
pub(super) struct Field {
    pub(super) target: Range<usize>,
    pub(super) value: Range<usize>,
}

/// The kind of target that a field assigns its value to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum TargetKind {
    /// No explicit target: the position of the field in its list decides.
    Position,
    /// `.name =`
    Member,
    /// `[index] =`
    Element,
    Variable,
}

/// Points to a field in a list, and gives access to the fields around it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cursor<'t> {
    pub(super) list: &'t List,
    pub(super) index: usize,
}

impl Tree {
    pub(super) fn of(code: &Code<'_>) -> Self {
        let between = |open: usize| open + 1..code.closing_bracket(open).unwrap_or(code.len());
        let all = std::iter::once(0..code.len()).chain(code.find("{").map(between));
        Self { lists: all.map(|tokens| List::read(code, tokens)).collect() }
    }

    /// Returns the innermost field that contains the token `at`, or `None` if the token is directly
    /// inside `( )` or `[ ]`.
    pub(super) fn field_containing(&self, code: &Code<'_>, at: usize) -> Option<Cursor<'_>> {
        let list = self.list_starting_at(code.enclosing_bracket(at).map_or(0, |open| open + 1))?;
        let index = list.fields.partition_point(|field| field.value.end <= at);
        list.fields.get(index).map(|_| Cursor { list, index })
    }

    /// Returns the field that contains `list`.
    pub(super) fn parent_field(&self, code: &Code<'_>, list: &List) -> Option<Cursor<'_>> {
        self.field_containing(code, list.tokens.start.checked_sub(1)?)
    }

    pub(super) fn list_starting_at(&self, start: usize) -> Option<&List> {
        self.lists.get(self.lists.binary_search_by_key(&start, |list| list.tokens.start).ok()?)
    }

    /// Returns every field that has an `=`, in source order.
    pub(super) fn assignments(&self) -> Vec<Cursor<'_>> {
        let cursors = self.lists.iter().flat_map(List::cursors);
        let mut all: Vec<_> = cursors.filter(|cursor| !cursor.field().target.is_empty()).collect();
        all.sort_by_key(|cursor| cursor.field().target.start);
        all
    }
}

impl List {
    fn read(code: &Code<'_>, tokens: Range<usize>) -> Self {
        let mut fields = Vec::new();
        let mut start = tokens.start;
        while start < tokens.end {
            let field = Field::read(code, start..tokens.end);
            let has_separator = matches!(code.at(field.value.end), "," | ";");
            start = field.value.end + usize::from(has_separator);
            if !field.value.is_empty() {
                fields.push(field);
            }
        }
        Self { tokens, fields }
    }

    fn cursors(&self) -> impl Iterator<Item = Cursor<'_>> {
        (0..self.fields.len()).map(|index| Cursor { list: self, index })
    }

    pub(super) fn is_braced(&self) -> bool {
        self.tokens.start > 0
    }

    /// Returns the value of `.name = value`, if that is among the first [`MAX_MEMBERS`] fields.
    pub(super) fn member_value(&self, code: &Code<'_>, name: &str) -> Option<Range<usize>> {
        let mut first = self.fields.iter().take(MAX_MEMBERS);
        let is_named =
            |field: &&Field| field.kind(code) == TargetKind::Member && field.name(code) == name;
        first.find(is_named).map(|field| field.value.clone())
    }
}

/// Maximum number of fields to examine in one initialiser. A `pmDesc` has five members and a
/// `pmdaMetric` adds two more. Some may be repeated in different `#if` branches.
pub(super) const MAX_MEMBERS: usize = 12;

impl Field {
    /// Parses the first field of `tokens`. A field ends at a comma or a semicolon, or after a
    /// braced block.
    fn read(code: &Code<'_>, tokens: Range<usize>) -> Self {
        let (start, mut end) = (tokens.start, tokens.start);
        let mut equals = None;
        while end < tokens.end {
            let token = code.at(end);
            match token {
                "," | ";" => break,
                "=" => equals = equals.or(Some(end)),
                _ => {}
            }
            // A brace can be unmatched in valid C: several `#if` branches may each open a brace
            // that is closed only once.
            end = if code.is_unclosed(end) {
                tokens.end
            } else {
                code.closing_bracket(end).unwrap_or(end) + 1
            };
            if token == "{" {
                break;
            }
        }
        match equals {
            Some(equals) => Self { target: start..equals, value: equals + 1..end },
            None => Self { target: start..start, value: start..end },
        }
    }

    pub(super) fn kind(&self, code: &Code<'_>) -> TargetKind {
        match code.at(self.target.start) {
            _ if self.target.is_empty() => TargetKind::Position,
            "." => TargetKind::Member,
            "[" => TargetKind::Element,
            _ => TargetKind::Variable,
        }
    }

    /// True if this field assigns to `member` of a `pmDesc`. A `pmDesc` is recognised by the
    /// variable names that PMDAs usually give it.
    pub(super) fn assigns_desc_member(&self, code: &Code<'_>, member: &str) -> bool {
        if self.name(code) != member {
            return false;
        }
        match code.last_tokens(self.target.clone())[..] {
            [.., variable, "[", _, "]", "." | "->", _] | [.., variable, "." | "->", _] => {
                variable.contains("desc") || variable == "dp"
            }
            _ => false,
        }
    }

    /// Returns the last token of the target, such as `pmid` in `.m_desc.pmid =`, or an empty string
    /// if there is no target.
    pub(super) fn name<'t>(&self, code: &Code<'t>) -> &'t str {
        self.target.clone().next_back().map_or("", |last| code.at(last))
    }
}

impl<'t> Cursor<'t> {
    pub(super) fn field(self) -> &'t Field {
        &self.list.fields[self.index]
    }

    /// The fields after this one.
    pub(super) fn following(self) -> &'t [Field] {
        &self.list.fields[self.index + 1..]
    }
}

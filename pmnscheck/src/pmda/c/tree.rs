//! The braces of C as a tree. A *list* is what stands between two braces, or the whole text. Its
//! *fields* are what commas and semicolons part: the values of an initialiser, or statements.

use std::ops::Range;

use super::tokens::Code;

#[derive(Debug)]
pub(super) struct Tree {
    /// The whole text, and then the others in the order of their opening braces.
    pub(super) lists: Vec<List>,
}

#[derive(Debug)]
pub(super) struct List {
    /// The tokens between its braces.
    pub(super) tokens: Range<usize>,
    pub(super) fields: Vec<Field>,
}

/// `target = value`, or a value alone.
#[derive(Debug)]
pub(super) struct Field {
    pub(super) target: Range<usize>,
    pub(super) value: Range<usize>,
}

/// What a field gives its value to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    /// Whatever has its position.
    Position,
    /// `.name =`
    Member,
    /// `[index] =`
    Element,
    Variable,
}

/// A field within its list.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slot<'t> {
    pub(super) list: &'t List,
    pub(super) index: usize,
}

impl Tree {
    pub(super) fn of(code: &Code<'_>) -> Self {
        let between = |open: usize| open + 1..code.partner(open).unwrap_or(code.len());
        let all = std::iter::once(0..code.len()).chain(code.find("{").map(between));
        Self { lists: all.map(|tokens| List::read(code, tokens)).collect() }
    }

    /// The innermost field that has the token `at`; none if that stands within `( )` or `[ ]`.
    pub(super) fn slot_of(&self, code: &Code<'_>, at: usize) -> Option<Slot<'_>> {
        let list = self.list_from(code.parent(at).map_or(0, |open| open + 1))?;
        let index = list.fields.partition_point(|field| field.value.end <= at);
        list.fields.get(index).map(|_| Slot { list, index })
    }

    /// The field that holds `list`.
    pub(super) fn holder(&self, code: &Code<'_>, list: &List) -> Option<Slot<'_>> {
        self.slot_of(code, list.tokens.start.checked_sub(1)?)
    }

    /// The list whose tokens begin at `start`.
    pub(super) fn list_from(&self, start: usize) -> Option<&List> {
        self.lists.get(self.lists.binary_search_by_key(&start, |list| list.tokens.start).ok()?)
    }

    /// Each field that has a `=`, in the order of the text.
    pub(super) fn assignments(&self) -> Vec<Slot<'_>> {
        let slots = self.lists.iter().flat_map(List::slots);
        let mut all: Vec<_> = slots.filter(|slot| !slot.field().target.is_empty()).collect();
        all.sort_by_key(|slot| slot.field().target.start);
        all
    }
}

impl List {
    fn read(code: &Code<'_>, tokens: Range<usize>) -> Self {
        let mut fields = Vec::new();
        let mut start = tokens.start;
        while start < tokens.end {
            let field = Field::read(code, start..tokens.end);
            let is_parted = matches!(code.at(field.value.end), "," | ";");
            start = field.value.end + usize::from(is_parted);
            if !field.value.is_empty() {
                fields.push(field);
            }
        }
        Self { tokens, fields }
    }

    fn slots(&self) -> impl Iterator<Item = Slot<'_>> {
        (0..self.fields.len()).map(|index| Slot { list: self, index })
    }

    pub(super) fn is_braced(&self) -> bool {
        self.tokens.start > 0
    }

    /// The value of the member `name`, if it is among the first few fields.
    pub(super) fn by_name(&self, code: &Code<'_>, name: &str) -> Option<Range<usize>> {
        let mut first = self.fields.iter().take(MAX_MEMBERS);
        let is_named = |it: &&Field| it.kind(code) == Target::Member && it.name(code) == name;
        first.find(is_named).map(|field| field.value.clone())
    }
}

/// A description has five members, and a row two more; `#if` may double some.
pub(super) const MAX_MEMBERS: usize = 12;

impl Field {
    /// The first field of `tokens`. One ends after a block too.
    fn read(code: &Code<'_>, tokens: Range<usize>) -> Self {
        let (start, mut end) = (tokens.start, tokens.start);
        let mut sign = None;
        while end < tokens.end {
            let token = code.at(end);
            match token {
                "," | ";" => break,
                "=" => sign = sign.or(Some(end)),
                _ => {}
            }
            // Each branch of an `#if` may open a brace that is closed only once.
            end = if code.is_unclosed(end) {
                tokens.end
            } else {
                code.partner(end).unwrap_or(end) + 1
            };
            if token == "{" {
                break;
            }
        }
        match sign {
            Some(sign) => Self { target: start..sign, value: sign + 1..end },
            None => Self { target: start..start, value: start..end },
        }
    }

    pub(super) fn kind(&self, code: &Code<'_>) -> Target {
        match code.at(self.target.start) {
            _ if self.target.is_empty() => Target::Position,
            "." => Target::Member,
            "[" => Target::Element,
            _ => Target::Variable,
        }
    }

    /// Whether it sets the `member` of a `pmDesc`, by the names that agents give one.
    pub(super) fn is_of_description(&self, code: &Code<'_>, member: &str) -> bool {
        if self.name(code) != member {
            return false;
        }
        match code.ending(self.target.clone())[..] {
            [.., holder, "[", _, "]", "." | "->", _] | [.., holder, "." | "->", _] => {
                holder.contains("desc") || holder == "dp"
            }
            _ => false,
        }
    }

    /// The last word of its target, as the `pmid` of `.m_desc.pmid =`; empty if it has none.
    pub(super) fn name<'t>(&self, code: &Code<'t>) -> &'t str {
        self.target.clone().next_back().map_or("", |last| code.at(last))
    }
}

impl<'t> Slot<'t> {
    pub(super) fn field(self) -> &'t Field {
        &self.list.fields[self.index]
    }

    /// The fields after this one.
    pub(super) fn following(self) -> &'t [Field] {
        &self.list.fields[self.index + 1..]
    }
}

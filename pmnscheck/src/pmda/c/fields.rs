//! Evaluates the descriptor fields that follow a row's PMID.

use std::collections::HashSet;
use std::ops::Range;

use super::WrittenUnits;
use super::constants::{Constants, Snippet};
use super::file::File;
use super::tokens::Code;
use super::tree::{Cursor, MAX_MEMBERS, TargetKind};
use crate::fact::Fact;
use crate::pmda::descriptor::{Descriptor, Field, SCALES, SEM, TYPE, Units, Value, Values};

const UNIT_MACROS: [&str; 3] = ["PMDA_PMUNITS", "PMDA_UNITS", "PMDA_EXTRAUNITS"];
/// Maximum length, in tokens, of a field that is evaluated.
const MAX_TOKENS: usize = 100;

/// The token ranges of each descriptor field. A field has several if it differs between `#if`
/// branches.
type Choices = [Vec<Range<usize>>; 4];

pub(super) struct Reader<'r, 'f> {
    pub(super) file: &'f File<'f>,
    pub(super) index: usize,
    /// The file's code, or the body of one of its macros.
    pub(super) code: &'f Code<'f>,
    /// The macro's parameters, if `code` is a macro.
    pub(super) parameters: Option<&'r HashSet<&'f str>>,
    pub(super) constants: &'r mut Constants<'f>,
    /// Collects the units as they are written in the source.
    pub(super) written: Vec<WrittenUnits>,
}

/// The fields that follow a row's PMID.
pub(super) struct RowFields {
    pub(super) descriptor: Descriptor,
    /// The serial number of the instance domain. It may be known when the descriptor is not.
    pub(super) indom: Fact<u32>,
    pub(super) written_units: Vec<WrittenUnits>,
}

impl RowFields {
    pub(super) fn unknown() -> Self {
        let descriptor = Descriptor(Field::ALL.map(|_| Fact::Unknown));
        Self { descriptor, indom: Fact::Unknown, written_units: Vec::new() }
    }
}

impl<'f> Reader<'_, 'f> {
    /// Reads the row whose PMID is the field at `cursor`.
    pub(super) fn read(mut self, cursor: Cursor<'_>) -> RowFields {
        let code = self.code;
        let choices = self.choices(cursor);
        let starts_with = |field: Field, test: fn(&str) -> bool| {
            choices[field as usize].iter().all(|tokens| test(code.at(tokens.start)))
        };
        let is_positional = cursor.field().kind(code) == TargetKind::Position;
        // A row of zeros is only a placeholder.
        if is_positional && starts_with(Field::Type, |word| word == "0") {
            return RowFields::unknown();
        }
        let indom = self.values(Field::Indom, &choices[Field::Indom as usize]);
        let mut fields = RowFields::unknown();
        // If one macro expands to several fields, the units appear too early, and a field cannot be
        // identified by its position.
        if !is_positional || !starts_with(Field::Semantics, |word| word.ends_with("UNITS")) {
            fields.indom = serial_of(indom.as_ref());
        }
        // An unsupported metric never appears in an archive, so its descriptor is not needed.
        let is_unsupported =
            starts_with(Field::Type, |word| matches!(word, "0" | "-" | "PM_TYPE_NOSUPPORT"));
        if is_unsupported || self.parameters.is_some() {
            return fields;
        }

        let [kind, semantics, mut units] = [Field::Type, Field::Semantics, Field::Units]
            .map(|field| self.values(field, &choices[field as usize]));
        // C initialises omitted members to zero.
        if semantics.is_some() && choices[Field::Units as usize].is_empty() {
            units = Some(Values::from_iter([Value::Units(Units::default())]));
        }
        if !is_positional || semantics.is_some() || units.is_some() {
            let fact = |values: Option<Values>| values.map_or(Fact::Unknown, Fact::Known);
            fields.descriptor = Descriptor([kind, indom, semantics, units].map(fact));
        }
        RowFields { written_units: self.written, ..fields }
    }

    fn choices(&self, cursor: Cursor<'_>) -> Choices {
        let (code, branches) = (self.code, &self.file.branches);
        // A macro's body contains no `#if`.
        let branch_of = |token| if self.parameters.is_some() { 0 } else { branches.of(token) };
        let is_positional = cursor.field().kind(code) == TargetKind::Position;
        let fields = if is_positional { cursor.following() } else { &cursor.list.fields };
        let mut choices = Choices::default();
        // For each field so far: its branch, and the position of the field that follows it.
        let mut earlier = vec![(branch_of(cursor.field().value.start), 0)];
        for field in fields.iter().take(MAX_MEMBERS) {
            let branch = branch_of(field.value.start);
            let position = match field.kind(code) {
                _ if branches.is_dead(branch) || branches.are_exclusive(branch, earlier[0].0) => {
                    None
                }
                TargetKind::Position if is_positional => earlier
                    .iter()
                    .rfind(|(other, _)| !branches.are_exclusive(branch, *other))
                    .map(|(_, next)| *next),
                TargetKind::Member => {
                    Field::ALL.iter().position(|known| known.keyword() == field.name(code))
                }
                _ => None,
            };
            let Some(position) = position else { continue };
            if let Some(ranges) = choices.get_mut(position) {
                ranges.push(field.value.clone());
            }
            earlier.push((branch, position + 1));
        }
        choices
    }

    /// Evaluates all the `choices` for `field`. Returns `None` unless each is known on every
    /// platform.
    fn values(&mut self, field: Field, choices: &[Range<usize>]) -> Option<Values> {
        let mut values = Vec::new();
        for tokens in choices {
            let is_parameter =
                |at| self.parameters.is_some_and(|names| names.contains(self.code.at(at)));
            if tokens.clone().take(MAX_TOKENS).any(is_parameter) {
                return None;
            }
            let snippet = Snippet { file: self.index, code: self.code, tokens: tokens.clone() };
            for snippet in self.constants.alternatives(snippet)? {
                values.push(self.value(field, snippet, tokens)?);
            }
        }
        (!values.is_empty()).then(|| Values::from_iter(values))
    }

    /// Evaluates `snippet`, which is an expansion of the row's tokens `in_row`.
    fn value(
        &mut self,
        field: Field,
        snippet: Snippet<'f>,
        in_row: &Range<usize>,
    ) -> Option<Value> {
        if snippet.tokens.len() > MAX_TOKENS {
            return None;
        }
        let is_null =
            snippet.tokens.len() == 1 && snippet.code.at(snippet.tokens.start) == "PM_INDOM_NULL";
        match field {
            Field::Type => self
                .constants
                .signed(snippet)
                .filter(|&number| TYPE.name(number).is_some())
                .map(Value::Type),
            Field::Indom if is_null => Some(Value::Indom(None)),
            Field::Indom => match self.constants.signed(snippet)? {
                // Both are ways to write the value of `PM_INDOM_NULL`.
                -1 | 0xffff_ffff => Some(Value::Indom(None)),
                serial => Some(Value::Indom(Some(serial.try_into().ok()?))),
            },
            Field::Semantics => self
                .constants
                .signed(snippet)
                .filter(|&number| SEM.name(number).is_some())
                .map(Value::Semantics),
            Field::Units => self.units(&snippet, in_row).map(Value::Units),
        }
    }

    fn units(&mut self, snippet: &Snippet<'f>, in_row: &Range<usize>) -> Option<Units> {
        let code = snippet.code;
        if snippet.tokens.clone().all(|at| ["{", "}", ",", "0"].contains(&code.at(at))) {
            return Some(Units::default());
        }
        let call =
            UNIT_MACROS.iter().find_map(|name| code.arguments(name, snippet.tokens.start))?;
        let arguments: Vec<_> = call.collect();
        let (standard, extra_arguments) = arguments.split_first_chunk::<6>()?;
        let mut numbers = [0; 6];
        for (number, tokens) in numbers.iter_mut().zip(standard) {
            *number =
                self.constants.signed(Snippet { tokens: tokens.clone(), ..snippet.clone() })?;
        }
        let extra = match extra_arguments
            .iter()
            .map(|argument| code.last_tokens(argument.clone()).concat())
            .collect::<Vec<_>>()
            .as_slice()
        {
            [] => None,
            [unit, _] if unit == "0" => None,
            [unit, scale] => {
                let unit = unit.strip_prefix("PM_UNIT_")?;
                Some(format!("{unit},{}", scale.strip_prefix(&format!("PM_{unit}_"))?))
            }
            _ => return None,
        };
        let [space, time, count, scales @ ..] = numbers;
        let units = Units { dimensions: [space, time, count], scales, extra };
        let family_of = |tokens: &Range<usize>| {
            SCALES.iter().position(|family| code.at(tokens.start).starts_with(family.prefix))
        };
        let file_code = &self.file.code;
        let span = self
            .file
            .span(file_code.bytes(in_row.start).start..file_code.bytes(in_row.end - 1).end);
        // Nearly every row has one, and a vector would otherwise make room for four.
        self.written.reserve_exact(1);
        self.written.push(WrittenUnits {
            units: units.clone(),
            families: standard.each_ref().map(family_of),
            span,
        });
        Some(units)
    }
}

fn serial_of(values: Option<&Values>) -> Fact<u32> {
    match values.filter(|values| values.len() == 1).and_then(|values| values.first()) {
        Some(Value::Indom(Some(serial))) => Fact::Known(*serial),
        Some(_) => Fact::Absent,
        None => Fact::Unknown,
    }
}

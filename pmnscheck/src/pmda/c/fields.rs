//! Reads the fields that follow a row's PMID, as values.

use std::ops::Range;

use super::WrittenUnits;
use super::constants::{Constants, Text};
use super::file::File;
use super::tree::{MAX_MEMBERS, Slot, Target};
use crate::fact::Fact;
use crate::pmda::descriptor::{Descriptor, Field, SCALES, SEM, TYPE, Units, Value, Values};

const UNIT_MACROS: [&str; 3] = ["PMDA_PMUNITS", "PMDA_UNITS", "PMDA_EXTRAUNITS"];
/// No field that can be worked out is longer.
const MAX_TOKENS: usize = 100;

/// The tokens of each field, with several where `#if` gives a choice.
type Choices = [Vec<Range<usize>>; 4];

pub(super) struct Reader<'r, 'f> {
    pub(super) file: &'f File<'f>,
    pub(super) index: usize,
    pub(super) constants: &'r mut Constants<'f>,
    /// Gathers the units as they are written.
    pub(super) written: Vec<WrittenUnits>,
}

pub(super) fn unknown() -> Descriptor {
    Descriptor(Field::ALL.map(|_| Fact::unknown("the row's fields cannot be told apart")))
}

impl<'f> Reader<'_, 'f> {
    /// The descriptor of the row whose PMID is in `slot`.
    pub(super) fn read(&mut self, slot: Slot<'_>) -> Descriptor {
        let code = &self.file.code;
        let choices = self.choices(slot);
        // A row of zeros only holds a place, and no archive has a metric that is not supported.
        let is_placeholder =
            |it: &Range<usize>| matches!(code.at(it.start), "0" | "-" | "PM_TYPE_NOSUPPORT");
        if choices[Field::Type as usize].iter().all(is_placeholder) {
            return unknown();
        }
        let mut values = Field::ALL.map(|field| self.values(field, &choices[field as usize]));
        let [_, _, semantics, units] = &mut values;
        // C fills what is left out with zeros.
        if semantics.is_some() && choices[Field::Units as usize].is_empty() {
            *units = Some(Values::from([Value::Units(Units::default())]));
        }
        // If one macro stands for several fields, the places of the others are not known.
        let is_by_position = slot.field().kind(code) == Target::Position;
        if is_by_position && semantics.is_none() && units.is_none() {
            return unknown();
        }
        Descriptor(
            values.map(|it| it.map_or(Fact::unknown("the field is no constant"), Fact::Known)),
        )
    }

    fn choices(&self, slot: Slot<'_>) -> Choices {
        let File { code, branches, .. } = self.file;
        let is_by_position = slot.field().kind(code) == Target::Position;
        let fields = if is_by_position { slot.following() } else { &slot.list.fields };
        let mut choices = Choices::default();
        // The branch and the position of each field so far.
        let mut earlier = vec![(branches.of(slot.field().value.start), 0)];
        for field in fields.iter().take(MAX_MEMBERS) {
            let branch = branches.of(field.value.start);
            let position = match field.kind(code) {
                _ if branches.is_dead(branch) || branches.exclude(branch, earlier[0].0) => None,
                Target::Position if is_by_position => earlier
                    .iter()
                    .rfind(|(other, _)| !branches.exclude(branch, *other))
                    .map(|(_, next)| *next),
                Target::Member => Field::ALL.iter().position(|it| it.keyword() == field.name(code)),
                _ => None,
            };
            let Some(position) = position else { continue };
            choices.get_mut(position).into_iter().for_each(|it| it.push(field.value.clone()));
            earlier.push((branch, position + 1));
        }
        choices
    }

    /// None unless each of the `choices` is known on each platform.
    fn values(&mut self, field: Field, choices: &[Range<usize>]) -> Option<Values> {
        let mut values = Values::new();
        for tokens in choices {
            let text = Text { file: self.index, code: &self.file.code, tokens: tokens.clone() };
            for text in self.constants.alternatives(text)? {
                values.insert(self.value(field, text, tokens)?);
            }
        }
        (!values.is_empty()).then_some(values)
    }

    /// `text` is what the tokens `in_row` stand for.
    fn value(&mut self, field: Field, text: Text<'f>, in_row: &Range<usize>) -> Option<Value> {
        if text.tokens.len() > MAX_TOKENS {
            return None;
        }
        let is_null = text.tokens.len() == 1 && text.code.at(text.tokens.start) == "PM_INDOM_NULL";
        match field {
            Field::Type => {
                self.constants.signed(text).filter(|&it| TYPE.name(it).is_some()).map(Value::Type)
            }
            Field::Indom if is_null => Some(Value::Indom(None)),
            Field::Indom => match self.constants.signed(text)? {
                // These are the value of `PM_INDOM_NULL`.
                -1 | 0xffff_ffff => Some(Value::Indom(None)),
                serial => Some(Value::Indom(Some(serial.try_into().ok()?))),
            },
            Field::Semantics => self
                .constants
                .signed(text)
                .filter(|&it| SEM.name(it).is_some())
                .map(Value::Semantics),
            Field::Units => self.units(&text, in_row).map(Value::Units),
        }
    }

    fn units(&mut self, text: &Text<'f>, in_row: &Range<usize>) -> Option<Units> {
        let code = text.code;
        if text.tokens.clone().all(|at| ["{", "}", ",", "0"].contains(&code.at(at))) {
            return Some(Units::default());
        }
        let call = UNIT_MACROS.iter().find_map(|name| code.arguments(name, text.tokens.start))?;
        let arguments: Vec<_> = call.collect();
        let (six, more) = arguments.split_first_chunk::<6>()?;
        let mut numbers = [0; 6];
        for (number, tokens) in numbers.iter_mut().zip(six) {
            *number = self.constants.signed(Text { tokens: tokens.clone(), ..text.clone() })?;
        }
        let extra = match more
            .iter()
            .map(|it| code.ending(it.clone()).concat())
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
        let [a, b, c, d, e, f] = numbers;
        let units = Units { dimensions: [a, b, c], scales: [d, e, f], extra };
        let family_of = |tokens: &Range<usize>| {
            SCALES.iter().position(|it| code.at(tokens.start).starts_with(it.prefix))
        };
        let own = &self.file.code;
        let span = self.file.span(own.bytes(in_row.start).start..own.bytes(in_row.end - 1).end);
        self.written.push(WrittenUnits {
            units: units.clone(),
            families: six.each_ref().map(family_of),
            span,
        });
        Some(units)
    }
}

//! Metric descriptors. A descriptor says how to interpret a metric's values, and has four fields:
//! type, instance domain, semantics and units.

use std::ops::Deref;
use std::sync::Arc;

use crate::fact::Fact;

/// The names of the `PM_TYPE_*` constants without the prefix, indexed by value.
const TYPES: &[&str] = &[
    "32",
    "U32",
    "64",
    "U64",
    "FLOAT",
    "DOUBLE",
    "STRING",
    "AGGREGATE",
    "AGGREGATE_STATIC",
    "EVENT",
    "HIGHRES_EVENT",
];
/// The names of the `PM_SEM_*` constants without the prefix, indexed by value. The values 0 and 2
/// have no name.
const SEMANTICS: &[&str] = &["0", "COUNTER", "2", "INSTANT", "DISCRETE"];
/// The constants for the scales of space, time and count, in that order.
pub(crate) const SCALES: [Family; 3] = [
    Family {
        prefix: "PM_SPACE_",
        names: &["BYTE", "KBYTE", "MBYTE", "GBYTE", "TBYTE", "PBYTE", "EBYTE", "ZBYTE", "YBYTE"],
    },
    Family { prefix: "PM_TIME_", names: &["NSEC", "USEC", "MSEC", "SEC", "MIN", "HOUR"] },
    Family { prefix: "PM_COUNT_", names: &["ONE"] },
];
pub(crate) const TYPE: Family = Family { prefix: "PM_TYPE_", names: TYPES };
pub(crate) const SEM: Family = Family { prefix: "PM_SEM_", names: SEMANTICS };
const LAST_NUMERIC_TYPE: i64 = 5;
/// pmlogrewrite has no name for a larger scale than `PM_SPACE_EBYTE`.
const LAST_REWRITABLE_SPACE_SCALE: i64 = 6;
const STRING_TYPE: i64 = 6;

/// A set of PCP constants that share a prefix, such as `PM_TYPE_`.
pub(crate) struct Family {
    pub(crate) prefix: &'static str,
    names: &'static [&'static str],
}

impl Family {
    /// Returns the value of the constant `name`, which is given without the prefix. Case is
    /// ignored.
    pub(crate) fn value(&self, name: &str) -> Option<i64> {
        self.names.iter().position(|known| known.eq_ignore_ascii_case(name))?.try_into().ok()
    }

    pub(crate) fn name(&self, value: i64) -> Option<&'static str> {
        self.names.get(usize::try_from(value).ok()?).copied()
    }
}

/// The value of one of PCP's own constants, such as `PM_TYPE_U32`.
pub(crate) fn constant(name: &str) -> Option<i64> {
    let mut families = [&TYPE, &SEM].into_iter().chain(&SCALES);
    families.find_map(|family| family.value(name.strip_prefix(family.prefix)?))
}

/// True if pmlogrewrite has a name for this `PM_TYPE_*` value.
pub(crate) fn is_rewritable_type(kind: i64) -> bool {
    kind <= STRING_TYPE
}

/// A field of a descriptor. Each discriminant is the field's position after the PMID in a `pmDesc`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Field {
    Type,
    Indom,
    Semantics,
    Units,
}

impl Field {
    pub(crate) const ALL: [Field; 4] = [Field::Type, Field::Indom, Field::Semantics, Field::Units];

    /// The name of the field in C source and in pmlogrewrite rules.
    pub(crate) fn keyword(self) -> &'static str {
        ["type", "indom", "sem", "units"][self as usize]
    }

    pub(crate) fn noun(self) -> &'static str {
        ["type", "instance domain", "semantics", "units"][self as usize]
    }
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Value {
    Type(i64),
    /// The serial number of the instance domain, or `None` for a singular metric.
    Indom(Option<u32>),
    Semantics(i64),
    Units(Units),
}

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Units {
    /// The dimensions of space, time and count, in that order.
    pub(crate) dimensions: [i64; 3],
    pub(crate) scales: [i64; 3],
    /// An extra unit and its scale, such as `POWER,W`.
    pub(crate) extra: Option<String>,
}

impl Units {
    /// True if pmlogrewrite's syntax has a way to write each of the scales.
    pub(crate) fn can_be_written_in_rule(&self) -> bool {
        let [space, time, count] = self.scales;
        (0..=LAST_REWRITABLE_SPACE_SCALE).contains(&space)
            && SCALES[1].name(time).is_some()
            && count >= 0
    }
}

/// The possible values of a field, which may differ between platforms. They are sorted and
/// distinct. There is nearly always one, and the models of `history` make many copies of it.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Values(Arc<[Value]>);

impl FromIterator<Value> for Values {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        let mut values = Vec::from_iter(values);
        values.sort();
        values.dedup();
        Self(values.into())
    }
}

impl Deref for Values {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        &self.0
    }
}

/// The values of each field, in the order of [`Field::ALL`].
#[derive(Debug)]
pub(crate) struct Descriptor(pub(crate) [Fact<Values>; 4]);

impl Descriptor {
    pub(crate) fn of(&self, field: Field) -> &Fact<Values> {
        &self.0[field as usize]
    }
}

impl Value {
    /// Formats the value in the syntax of pmlogrewrite rules, for a PMDA in `domain`.
    pub(crate) fn written(&self, domain: u32) -> String {
        let name = |family: &Family, value: i64| {
            family.name(value).map_or(value.to_string(), String::from)
        };
        match self {
            Value::Type(kind) => name(&TYPE, *kind),
            Value::Indom(None) => "NULL".to_owned(),
            Value::Indom(Some(serial)) => format!("{domain}.{serial}"),
            Value::Semantics(semantics) => name(&SEM, *semantics),
            Value::Units(Units { dimensions, scales, extra }) => {
                let scale = |index: usize| match (dimensions[index], scales[index]) {
                    (0, 0) => "0".to_owned(),
                    (_, scale) => name(&SCALES[index], scale),
                };
                let all = dimensions.iter().map(i64::to_string).chain((0..3).map(scale));
                all.chain(extra.clone()).collect::<Vec<_>>().join(",")
            }
        }
    }

    pub(crate) fn is_numeric_type(&self) -> bool {
        matches!(self, Value::Type(..=LAST_NUMERIC_TYPE))
    }

    /// True if every value of this numeric type can be converted to the type `other`.
    pub(crate) fn fits_in_type(&self, other: &Self) -> bool {
        let (Value::Type(from), Value::Type(to)) = (self, other) else { return false };
        match (TYPE.name(*from), TYPE.name(*to)) {
            (Some("DOUBLE"), Some("FLOAT")) => false,
            (_, Some("FLOAT" | "DOUBLE")) => true,
            (Some("32" | "U32"), Some("64")) | (Some("U32"), Some("U64")) => true,
            _ => from == to,
        }
    }

    pub(crate) fn is_string_type(&self) -> bool {
        *self == Value::Type(STRING_TYPE)
    }
}

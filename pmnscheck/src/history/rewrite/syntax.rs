//! The syntax tree of a pmlogrewrite rule.

use pmns_syntax::Span;

use crate::pmda::descriptor::{Field, Units};

/// `metric TARGET { CLAUSE... }` or `indom TARGET { CLAUSE... }`.
#[derive(Debug, Clone)]
pub struct Rule {
    /// The location of TARGET.
    pub target: Span,
    pub(crate) selector: Selector,
    pub(crate) clauses: Vec<Clause>,
    /// True if the rule is in a script, which may generate it only under some condition.
    pub(crate) is_scripted: bool,
}

/// What a rule applies to.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Selector {
    Name(String),
    Pmids(PmidPattern),
    Indoms(IndomPattern),
}

/// `D.C.I`, `D.C.*` or `D.*.*`. A `*` is `None`: it matches any number in a selector, and keeps the
/// old number in a clause.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct PmidPattern {
    pub(crate) domain: u32,
    pub(crate) cluster: Option<u32>,
    pub(crate) item: Option<u32>,
}

/// `D.S` or `D.*`, with the same meaning of `*` as in [`PmidPattern`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct IndomPattern {
    pub(crate) domain: u32,
    pub(crate) serial: Option<u32>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Clause {
    Delete,
    /// Without `dupok`, the new name must not be in the archive.
    Name {
        to: String,
        has_dupok: bool,
    },
    Pmid(PmidPattern),
    Type {
        only_if: Option<i64>,
        to: i64,
    },
    /// Gives a metric another instance domain. `to` is `None` for `NULL`. `is_arithmetic` is true
    /// if the instances are combined with `MIN`, `MAX`, `SUM` or `AVG`.
    Indom {
        to: Option<IndomPattern>,
        is_arithmetic: bool,
    },
    Semantics(i64),
    /// `units`, or `extraunits` if `Units::extra` is set.
    Units(Units),
    /// Gives an instance domain another number. With `duplicate`, the old number remains as well.
    Renumber {
        to: IndomPattern,
        is_duplicate: bool,
    },
    /// A clause whose value a script supplies.
    Computed(Aspect),
}

/// A part of a metric's metadata that a clause can change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Aspect {
    Name,
    Pmid,
    Field(Field),
}

impl Aspect {
    pub(crate) const ALL: [Aspect; 6] = [
        Aspect::Name,
        Aspect::Pmid,
        Aspect::Field(Field::Type),
        Aspect::Field(Field::Indom),
        Aspect::Field(Field::Semantics),
        Aspect::Field(Field::Units),
    ];

    /// Returns the keyword of the clause that changes this aspect.
    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Aspect::Name => "name",
            Aspect::Pmid => "pmid",
            Aspect::Field(field) => field.keyword(),
        }
    }

    pub(crate) fn noun(self) -> &'static str {
        match self {
            Aspect::Name => "name",
            Aspect::Pmid => "PMID",
            Aspect::Field(field) => field.noun(),
        }
    }
}

impl Clause {
    /// Returns what the clause changes, or `None` for `delete`.
    pub(crate) fn aspect(&self) -> Option<Aspect> {
        Some(match self {
            Clause::Delete => return None,
            Clause::Name { .. } => Aspect::Name,
            Clause::Pmid(_) => Aspect::Pmid,
            Clause::Type { .. } => Aspect::Field(Field::Type),
            Clause::Indom { .. } | Clause::Renumber { .. } => Aspect::Field(Field::Indom),
            Clause::Semantics(_) => Aspect::Field(Field::Semantics),
            Clause::Units(_) => Aspect::Field(Field::Units),
            Clause::Computed(aspect) => *aspect,
        })
    }
}

impl Rule {
    /// True if the rule applies to a single metric.
    pub(crate) fn is_for_one_metric(&self) -> bool {
        matches!(
            self.selector,
            Selector::Name(_) | Selector::Pmids(PmidPattern { item: Some(_), .. })
        )
    }
}

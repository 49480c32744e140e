//! Parses pmlogrewrite's `metric` and `indom` rules. `other_rules` parses the other kinds.

use std::sync::Arc;

use pmns_syntax::text::quoted;
use pmns_syntax::{SourceFile, Span};
use pmns_tree::Pmid;

use super::Refusal;
use super::lexer::{Lexer, Token};
use super::syntax::{Aspect, Clause, IndomPattern, PmidPattern, Rule, Selector};
use crate::pmda::descriptor::{Field, SCALES, SEM, TYPE, Units, is_rewritable_type};

const MAX_SERIAL: u32 = (1 << 22) - 1;

/// Yields each rule, and an error for each piece of text that is not a rule.
pub(super) struct Parser<'t> {
    file: &'t Arc<SourceFile>,
    lexer: Lexer<'t>,
    is_script: bool,
    has_failed: bool,
}

/// A syntax error: `found` is not what was `expected`.
pub(super) struct Unexpected<'t> {
    found: Token<'t>,
    expected: &'static str,
}

pub(super) type Parsed<'t, T> = Result<T, Unexpected<'t>>;

impl Iterator for Parser<'_> {
    type Item = Result<Rule, Refusal>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let keyword = self.lexer.next()?;
            match self.rule(keyword) {
                Ok(Some(rule)) => return Some(Ok(rule)),
                // Only the first error is of interest, but later rules are still wanted.
                Err(error) if !self.has_failed => {
                    self.has_failed = true;
                    return Some(Err(self.refusal(&error)));
                }
                Ok(None) | Err(_) => {}
            }
        }
    }
}

impl<'t> Parser<'t> {
    pub(super) fn new(file: &'t Arc<SourceFile>, text: &'t str, is_script: bool) -> Self {
        Self { file, lexer: Lexer::new(text), is_script, has_failed: false }
    }

    fn refusal(&self, Unexpected { found, expected }: &Unexpected<'_>) -> Refusal {
        let (description, range) = if found.text.is_empty() {
            let end = self.file.bytes().trim_ascii_end().len();
            ("the end of the file".to_owned(), end.saturating_sub(1)..end)
        } else {
            (quoted(found.text), found.range.clone())
        };
        let reason = format!("expected {expected}, but found {description}");
        Refusal::new(Span::new(self.file, range), reason)
    }

    /// Parses the rule that starts with `keyword`. Returns `None` for a rule that is not kept.
    fn rule(&mut self, keyword: Token<'t>) -> Parsed<'t, Option<Rule>> {
        if keyword.is("global") {
            return self.global_rule().map(|()| None);
        } else if keyword.is("text") {
            return self.text_rule().map(|()| None);
        } else if keyword.is("label") {
            return self.label_rule().map(|()| None);
        }
        let target = self.lexer.peek();
        let selector = if keyword.is("metric") {
            self.value("a metric name or a PMID", |text| {
                parse_pmid(text)
                    .map(Selector::Pmids)
                    .or_else(|| parse_name(text).map(Selector::Name))
            })?
        } else if keyword.is("indom") {
            Selector::Indoms(self.value("an instance domain", parse_indom)?)
        } else {
            return Err(Unexpected {
                found: keyword,
                expected: "`metric`, `indom`, `text`, `label` or `global`",
            });
        };
        self.expect("{", "`{`")?;
        // Most rules have one clause, and a run may have a million rules.
        let mut clauses = Vec::with_capacity(1);
        while !self.accept("}") {
            clauses.extend(if keyword.is("metric") {
                self.metric_clause()?
            } else {
                self.indom_clause()?
            });
        }
        let target = Span::new(self.file, target.range);
        Ok(Some(Rule { target, selector, clauses, is_scripted: self.is_script }))
    }

    /// Parses a clause of a `metric` rule. Returns `None` for a clause that only changes values.
    fn metric_clause(&mut self) -> Parsed<'t, Option<Clause>> {
        const EXPECTED: &str = "`name`, `pmid`, `type`, `indom`, `sem`, `units`, `delete` or `}`";
        if self.accept("delete") {
            return Ok(Some(Clause::Delete));
        }
        if self.accept("value") {
            self.accept("replace");
            return self.replacement().map(|()| None);
        }
        let has_extra_unit = self.lexer.peek().is("extraunits");
        let aspect = self.value(EXPECTED, |word| {
            let word = if has_extra_unit { "units" } else { word };
            Aspect::ALL.into_iter().find(|aspect| word.eq_ignore_ascii_case(aspect.keyword()))
        })?;
        let is_conditional = aspect == Aspect::Field(Field::Type) && self.accept("if");
        let only_if = if is_conditional { Some(self.type_name()?) } else { None };
        self.expect("->", "`->`")?;
        if self.is_script && self.skip_computed_value() {
            return Ok(Some(Clause::Computed(aspect)));
        }
        Ok(Some(match aspect {
            Aspect::Name => Clause::Name {
                to: self.value("a metric name", parse_name)?,
                has_dupok: self.accept("dupok"),
            },
            Aspect::Pmid => {
                Clause::Pmid(self.value("a PMID, with no number after a `*`", parse_pmid)?)
            }
            Aspect::Field(Field::Type) => Clause::Type { only_if, to: self.type_name()? },
            Aspect::Field(Field::Indom) => self.metric_indom()?,
            Aspect::Field(Field::Semantics) => {
                let parse = |word: &str| parse_name(word).and_then(|word| SEM.value(&word));
                Clause::Semantics(self.value("`COUNTER`, `INSTANT` or `DISCRETE`", parse)?)
            }
            Aspect::Field(Field::Units) => {
                let mut units = self.units()?;
                if has_extra_unit {
                    units.extra = Some(self.extra_unit()?);
                }
                self.accept("rescale");
                Clause::Units(units)
            }
        }))
    }

    /// Skips a value, or a list of values, that contains a shell variable. Returns false, and skips
    /// nothing, if the value has no variable.
    fn skip_computed_value(&mut self) -> bool {
        let (start, mut is_computed) = (self.lexer.clone(), false);
        for _ in 0..8 {
            self.accept("-");
            is_computed |= self.lexer.next_token().is_computed();
            if !self.accept(",") {
                break;
            }
        }
        if is_computed {
            let _ = self.accept("rescale") || self.accept("dupok");
        } else {
            self.lexer = start;
        }
        is_computed
    }

    fn type_name(&mut self) -> Parsed<'t, i64> {
        self.value("`32`, `U32`, `64`, `U64`, `FLOAT`, `DOUBLE` or `STRING`", |word| {
            TYPE.value(word).filter(|&kind| is_rewritable_type(kind))
        })
    }

    fn metric_indom(&mut self) -> Parsed<'t, Clause> {
        let to = if self.accept("NULL") {
            None
        } else {
            Some(self.value("an instance domain or `NULL`", parse_indom)?)
        };
        let mut is_arithmetic = false;
        if self.accept("output") {
            is_arithmetic = ["min", "max", "sum", "avg"].iter().any(|word| self.accept(word));
            if self.accept("inst") {
                self.number()?;
            } else if self.accept("iname") {
                self.quoted()?;
            } else if !is_arithmetic && !self.accept("first") {
                self.expect(
                    "last",
                    "`FIRST`, `LAST`, `INST`, `INAME`, `MIN`, `MAX`, `SUM` or `AVG`",
                )?;
            }
        }
        Ok(Clause::Indom { to, is_arithmetic })
    }

    fn units(&mut self) -> Parsed<'t, Units> {
        const EXPECTED_SCALES: [&str; 3] = [
            "`0` or a scale of space from `BYTE` to `EBYTE`",
            "`0` or a scale of time from `NSEC` to `HOUR`",
            "`ONE` or a power of ten that is not negative",
        ];
        let mut units = Units::default();
        for dimension in &mut units.dimensions {
            let sign = if self.accept("-") { -1 } else { 1 };
            self.accept("+");
            *dimension = sign * i64::from(self.number()?);
            self.expect(",", "`,`")?;
        }
        for (index, expected) in EXPECTED_SCALES.into_iter().enumerate() {
            if index > 0 {
                self.expect(",", "`,`")?;
            }
            units = self.value(expected, |word| {
                // Only the scale of count may be a number other than 0.
                let number = word.parse().ok().filter(|&number| number == 0 || index == 2);
                let mut units = units.clone();
                units.scales[index] = SCALES[index].value(word).or(number)?;
                units.can_be_written_in_rule().then_some(units)
            })?;
        }
        Ok(units)
    }

    fn extra_unit(&mut self) -> Parsed<'t, String> {
        self.expect(",", "`,`")?;
        let unit = self.value("the name of an extra unit", parse_name)?.to_ascii_uppercase();
        self.expect(",", "`,`")?;
        Ok(format!("{unit},{}", self.value("the scale of the extra unit", parse_name)?))
    }

    /// Parses a clause of an `indom` rule. Returns `None` for a clause that only changes instances.
    fn indom_clause(&mut self) -> Parsed<'t, Option<Clause>> {
        if self.accept("inst") {
            self.number()?;
            self.expect("->", "`->`")?;
            if !self.accept("delete") {
                self.number()?;
            }
        } else if self.accept("iname") {
            if !self.accept("redact") {
                self.accept("replace");
                self.replacement()?;
            }
        } else {
            self.expect("indom", "`indom`, `iname`, `inst` or `}`")?;
            self.expect("->", "`->`")?;
            let is_duplicate = self.accept("duplicate");
            let to = self.value("an instance domain", parse_indom)?;
            return Ok(Some(Clause::Renumber { to, is_duplicate }));
        }
        Ok(None)
    }

    /// Parses `"old" -> "new"` or `"old" -> delete`.
    fn replacement(&mut self) -> Parsed<'t, ()> {
        self.quoted()?;
        self.expect("->", "`->`")?;
        if self.accept("delete") { Ok(()) } else { self.quoted() }
    }

    pub(super) fn quoted(&mut self) -> Parsed<'t, ()> {
        let missing = || Unexpected { found: self.lexer.peek(), expected: "text in double quotes" };
        let mut lexer = self.lexer.clone();
        lexer.next_quoted().ok_or_else(missing)?;
        self.lexer = lexer;
        Ok(())
    }

    pub(super) fn number(&mut self) -> Parsed<'t, u32> {
        self.value("a number", |word| word.parse().ok())
    }

    /// Consumes the next token if `parse` accepts it.
    pub(super) fn value<T>(
        &mut self,
        expected: &'static str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Parsed<'t, T> {
        let found = self.lexer.peek();
        let value = parse(found.text).ok_or(Unexpected { found, expected })?;
        self.lexer.next_token();
        Ok(value)
    }

    pub(super) fn expect(&mut self, keyword: &str, expected: &'static str) -> Parsed<'t, ()> {
        self.value(expected, |word| word.eq_ignore_ascii_case(keyword).then_some(()))
    }

    /// Consumes the next token if it is `keyword`.
    pub(super) fn accept(&mut self, keyword: &str) -> bool {
        self.expect(keyword, "").is_ok()
    }
}

pub(super) fn parse_name(word: &str) -> Option<String> {
    let is_name =
        word.starts_with(|c: char| c.is_ascii_alphabetic()) && !word.contains(['*', '$', '`', '@']);
    is_name.then(|| word.to_owned())
}

/// Parses a number up to `max`, or a `*`, which gives `Some(None)`.
fn parse_part(text: &str, max: u32) -> Option<Option<u32>> {
    if text == "*" {
        Some(None)
    } else {
        text.parse().ok().filter(|&number| number <= max).map(Some)
    }
}

pub(super) fn parse_pmid(word: &str) -> Option<PmidPattern> {
    let (domain, rest) = word.split_once('.')?;
    let (cluster, item) = rest.split_once('.')?;
    let domain = parse_part(domain, Pmid::MAX_DOMAIN + 1)??;
    let (cluster, item) =
        (parse_part(cluster, Pmid::MAX_CLUSTER)?, parse_part(item, Pmid::MAX_ITEM)?);
    (cluster.is_some() || item.is_none()).then_some(PmidPattern { domain, cluster, item })
}

pub(super) fn parse_indom(word: &str) -> Option<IndomPattern> {
    let (domain, serial) = word.split_once('.')?;
    Some(IndomPattern {
        domain: parse_part(domain, Pmid::MAX_DOMAIN)??,
        serial: parse_part(serial, MAX_SERIAL)?,
    })
}

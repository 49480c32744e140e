//! Checks the syntax of `global`, `text` and `label` rules. They change no name or descriptor, so
//! nothing of them is kept.

use super::parser::{Parsed, Parser, parse_indom, parse_name, parse_pmid};

/// What a `text` or `label` rule is attached to.
#[derive(Clone, Copy, PartialEq)]
enum Target {
    Context,
    Domain,
    Cluster,
    Metric,
    Indom,
}

/// A keyword that introduces a [`Target`].
#[derive(Clone, Copy)]
struct Kind {
    keyword: &'static str,
    target: Target,
}

const TEXT_KINDS: &[Kind] = &[kind("metric", Target::Metric), kind("indom", Target::Indom)];
const LABEL_KINDS: &[Kind] = &[
    kind("context", Target::Context),
    kind("domain", Target::Domain),
    kind("cluster", Target::Cluster),
    kind("item", Target::Metric),
    kind("indom", Target::Indom),
    kind("instances", Target::Indom),
];

const fn kind(keyword: &'static str, target: Target) -> Kind {
    Kind { keyword, target }
}

impl<'t> Parser<'t> {
    pub(super) fn global_rule(&mut self) -> Parsed<'t, ()> {
        self.expect("{", "`{`")?;
        while !self.accept("}") {
            let settings = ["hostname", "time", "features", "tz", "timezone", "zoneinfo"];
            let setting = self
                .value("`hostname`, `time`, `timezone`, `zoneinfo`, `features` or `}`", |word| {
                    settings.iter().copied().find(|known| word.eq_ignore_ascii_case(known))
                })?;
            self.expect("->", "`->`")?;
            match setting {
                "hostname" if self.quoted().is_ok() => {}
                "hostname" => self.value("a host name", |word| {
                    word.starts_with(|c: char| c.is_ascii_alphanumeric()).then_some(())
                })?,
                "time" => {
                    let _ = self.accept("+") || self.accept("-");
                    self.numbers_separated_by(":")?;
                }
                "features" if self.accept("bits") => {
                    self.expect("(", "`(`")?;
                    self.numbers_separated_by(",")?;
                    self.expect(")", "`)`")?;
                }
                "features" => _ = self.number()?,
                _ => self.quoted()?,
            }
        }
        Ok(())
    }

    pub(super) fn text_rule(&mut self) -> Parsed<'t, ()> {
        let kind = self.selection(TEXT_KINDS, "`metric` or `indom`")?;
        while ["help", "oneline", "all", "*"].iter().any(|word| self.accept(word)) {}
        let _optional_text = self.quoted();
        self.expect("{", "`{`")?;
        while !self.accept("}") {
            if self.accept("text") {
                self.expect("->", "`->`")?;
                self.quoted()?;
            } else if !self.accept("delete") {
                self.move_clause(
                    kind,
                    "`delete`, `text`, `}`, or the word after `text` at the start of the rule",
                )?;
            }
        }
        Ok(())
    }

    pub(super) fn label_rule(&mut self) -> Parsed<'t, ()> {
        let expected = "`context`, `domain`, `cluster`, `item`, `indom` or `instances`";
        let kind = self.selection(LABEL_KINDS, expected)?;
        let has_instances = kind.keyword == "instances";
        // An instance, a label's name and its value may follow.
        if has_instances && !self.accept("*") && self.quoted().is_err() {
            let _optional_instance = self.number();
        }
        if (self.accept("*") || self.quoted().is_ok()) && !self.accept("*") {
            let _optional_value = self.json_value();
        }
        self.expect("{", "`{`")?;
        while !self.accept("}") {
            if self.accept("label") {
                self.expect("->", "`->`")?;
                self.quoted()?;
            } else if self.accept("value") {
                self.expect("->", "`->`")?;
                self.json_value()?;
            } else if self.accept("new") {
                self.quoted()?;
                self.json_value()?;
            } else if has_instances && self.accept("instance") {
                self.expect("->", "`->`")?;
                self.number()?;
            } else if !self.accept("delete") {
                self.move_clause(
                    kind,
                    "`delete`, `label`, `value`, `new`, `}`, or the word after `label` at the start of the rule",
                )?;
            }
        }
        Ok(())
    }

    /// Parses one of `kinds`, and the name or number that follows it.
    fn selection(&mut self, kinds: &[Kind], expected: &'static str) -> Parsed<'t, Kind> {
        let named = |word: &str| kinds.iter().find(|it| word.eq_ignore_ascii_case(it.keyword));
        let kind = *self.value(expected, named)?;
        if kind.target != Target::Metric || self.value("", parse_name).is_err() {
            self.identifier(kind.target)?;
        }
        Ok(kind)
    }

    /// Parses a clause that moves a text or a label to another target, such as `item -> 1.2.3`.
    fn move_clause(&mut self, kind: Kind, expected: &'static str) -> Parsed<'t, ()> {
        let can_move = kind.target != Target::Context;
        self.value(expected, |word| {
            (can_move && word.eq_ignore_ascii_case(kind.keyword)).then_some(())
        })?;
        self.expect("->", "`->`")?;
        self.identifier(kind.target)
    }

    fn identifier(&mut self, target: Target) -> Parsed<'t, ()> {
        match target {
            Target::Context => Ok(()),
            Target::Domain => self.number().map(drop),
            Target::Cluster => self.value("a domain and a cluster", parse_indom).map(drop),
            Target::Metric => self.value("a PMID", parse_pmid).map(drop),
            Target::Indom => self.value("an instance domain", parse_indom).map(drop),
        }
    }

    fn json_value(&mut self) -> Parsed<'t, ()> {
        if self.quoted().is_ok() || ["true", "false", "null"].iter().any(|word| self.accept(word)) {
            return Ok(());
        }
        self.accept("-");
        // pmlogrewrite takes a number with a point and no exponent for an instance domain.
        let expected = "text in double quotes, an integer, `true`, `false` or `null`";
        self.value(expected, |word| {
            let has_exponent = starts_with_digit(word) && word.contains(['e', 'E']);
            (has_exponent || word.parse::<u128>().is_ok()).then_some(())
        })?;
        // The sign of an exponent, as in `1e+6`, is a token of its own.
        if self.accept("+") { self.number().map(drop) } else { Ok(()) }
    }

    fn numbers_separated_by(&mut self, separator: &str) -> Parsed<'t, ()> {
        loop {
            self.value("a number", |word| starts_with_digit(word).then_some(()))?;
            if !self.accept(separator) {
                return Ok(());
            }
        }
    }
}

fn starts_with_digit(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit())
}

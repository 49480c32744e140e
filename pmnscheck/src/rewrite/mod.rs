//! Reads the rules for pmlogrewrite that an agent ships. What is not understood is passed over.

use std::path::Path;
use std::sync::Arc;

use pest::Parser as _;
use pmns_syntax::{SourceFile, Span};

use crate::descriptor::{Field, SCALES, SEM, TYPE, Units, Value};

mod grammar {
    #![allow(unreachable_pub, reason = "pest_derive makes `Rule` public")]

    #[derive(pest_derive::Parser)]
    #[grammar = "rewrite/rewrite.pest"]
    pub(super) struct Grammar;
}
use grammar::{Grammar, Rule};

/// No agent that people keep has a hundredth as many.
pub(crate) const MAX_RULES: usize = 1_000_000;

/// `metric TARGET { ... }`, or `indom TARGET { ... }`.
#[derive(Debug)]
pub struct Rewrite {
    /// A name, or numbers with dots between them, of which any but the first may be `*`.
    pub target: Span,
    pub(crate) is_for_indom: bool,
    pub(crate) clauses: Vec<Clause>,
}

/// In each, none stands for a value that cannot be worked out, such as a shell variable.
#[derive(Debug, PartialEq)]
pub(crate) enum Clause {
    Delete,
    Name(Option<String>),
    /// Its numbers, as in a target.
    Pmid(Option<String>),
    Indom(Option<String>),
    /// `only_for` is the type after `if`.
    Set {
        field: Field,
        to: Option<Value>,
        only_for: Option<Value>,
    },
}

/// Whether a file of this name may hold rules.
pub(crate) fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|end| end == "conf" || end == "rewrite")
}

/// The rules of `file`, one after another.
pub fn read(file: &Arc<SourceFile>) -> impl Iterator<Item = Rewrite> {
    let (text, mut at) = (crate::c::as_text(file.bytes()), 0);
    std::iter::from_fn(move || {
        let mut pairs = Grammar::parse(Rule::step, &text[at..]).ok()?;
        let (kind, target) = (pairs.next()?.as_rule(), pairs.next()?.as_span());
        let words: Vec<_> = pairs.map(|word| word.as_span()).collect();
        let span = Span::new(file, at + target.start()..at + target.end());
        at += words.last().unwrap_or(&target).end();
        let words: Vec<_> = words.iter().map(|word| word.as_str()).collect();
        let clauses = (0..words.len()).filter_map(|start| clause(&words, start)).collect();
        Some(Rewrite { target: span, is_for_indom: kind == Rule::indom, clauses })
    })
}

/// The clause that starts at the word `start`, if one does.
fn clause(words: &[&str], start: usize) -> Option<Clause> {
    let literal = |word: &str| (!word.contains(['$', '`', '@'])).then(|| word.to_owned());
    let kind = |word: &str| TYPE.value(word).map(Value::Type);
    let set = |field, to| Some(Clause::Set { field, to, only_for: None });
    // pmlogrewrite refuses a rule with a word that it does not know, so that covers nothing.
    let known = |word: &str, value: Option<Value>| {
        value.map(Some).or(literal(word).is_none().then_some(None))
    };
    match (words[start].to_ascii_lowercase().as_str(), &words[start + 1..]) {
        ("delete", _) if !words[..start].ends_with(&["->"]) => Some(Clause::Delete),
        ("name", ["->", name, ..]) => Some(Clause::Name(literal(name))),
        ("pmid", ["->", pmid, ..]) => Some(Clause::Pmid(literal(pmid))),
        ("indom", ["->", indom, ..]) => Some(Clause::Indom(literal(indom))),
        ("sem", ["->", word, ..]) => {
            set(Field::Semantics, known(word, SEM.value(word).map(Value::Semantics))?)
        }
        ("type", ["->", word, ..]) => set(Field::Type, known(word, kind(word))?),
        ("type", [_if, old, "->", word, ..]) => Some(Clause::Set {
            field: Field::Type,
            to: known(word, kind(word))?,
            only_for: kind(old),
        }),
        (keyword @ ("units" | "extraunits"), ["->", rest @ ..]) => {
            let rest = &rest[..rest.len().min(if keyword == "units" { 6 } else { 8 })];
            let is_computed = rest.iter().any(|word| literal(word).is_none());
            set(Field::Units, if is_computed { None } else { Some(Value::Units(units(rest)?)) })
        }
        _ => None,
    }
}

fn units(words: &[&str]) -> Option<Units> {
    let (six, more) = words.split_first_chunk::<6>()?;
    let mut units = Units::default();
    for index in 0..3 {
        let scale = six[index + 3];
        units.dimensions[index] = six[index].parse().ok()?;
        units.scales[index] = SCALES[index].value(scale).or(scale.parse().ok())?;
    }
    if let [unit, scale] = more {
        units.extra = (*unit != "0").then(|| format!("{},{scale}", unit.to_ascii_uppercase()));
    }
    Some(units)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_are_found_in_any_text_and_nothing_else_is() {
        let text = "# metric no { delete }\ntext metric 1.2.3 { delete }\nasymmetric no { delete }\n\
                    echo \"METRIC a.b{Sem->instant # why\n type -> ${T} }\"\nmetric 1.*.* { name -> delete }";
        let rules: Vec<_> = read(&Arc::new(SourceFile::new("f", text.into()))).collect();
        let targets: Vec<_> = rules.iter().map(|rule| rule.target.bytes()).collect();
        assert_eq!(targets, [&b"a.b"[..], b"1.*.*"]);
        let set = |field, to| Clause::Set { field, to, only_for: None };
        assert_eq!(
            rules[0].clauses,
            [set(Field::Semantics, Some(Value::Semantics(3))), set(Field::Type, None)]
        );
        assert_eq!(rules[1].clauses, [Clause::Name(Some("delete".into()))]);
    }
}

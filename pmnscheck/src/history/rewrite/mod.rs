//! Reads the rules for pmlogrewrite that an agent ships. What is not understood is passed over.

use std::path::Path;
use std::sync::Arc;

use pest::Parser as _;
use pmns_syntax::{SourceFile, Span};

use crate::pmda::descriptor::{Field, SCALES, SEM, TYPE, Units, Value};

mod grammar {
    #![allow(unreachable_pub, reason = "pest_derive makes `Rule` public")]

    #[derive(pest_derive::Parser)]
    #[grammar = "history/rewrite/rewrite.pest"]
    pub(super) struct Grammar;
}
use grammar::{Grammar, Rule};

/// No agent that people keep has a hundredth as many.
pub(crate) const MAX_RULES: usize = 1_000_000;

/// The grammar reads so many words of a rule.
const MAX_WORDS: usize = 48;

/// `metric TARGET { ... }`, or `indom TARGET { ... }`.
#[derive(Debug)]
pub struct Rewrite {
    /// A name, or numbers with dots between them, of which the last may be `*`.
    pub target: Span,
    pub(crate) is_for_indom: bool,
    pub(crate) clauses: Vec<Clause>,
    /// Its words, which tell it from the other rules for its target in any revision.
    pub(crate) text: String,
    /// Why pmlogrewrite would refuse it.
    pub(crate) flaw: Option<&'static str>,
}

/// In each, none stands for a value that cannot be worked out, such as a shell variable.
#[derive(Debug, PartialEq)]
pub(crate) enum Clause {
    Delete,
    Name(Option<String>),
    /// Its numbers, as in a target.
    Pmid(Option<String>),
    Indom(Option<String>),
    /// Makes a copy of an instance domain, and moves no metric.
    Duplicate(Option<String>),
    /// `only_for` is the type after `if`.
    Set {
        field: Field,
        to: Option<Value>,
        only_for: Option<Value>,
    },
}

/// Whether a file of this name may hold rules.
pub(crate) fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|end| end == "conf") || is_script(path)
}

/// Whether it writes rules out, and is not itself read by pmlogrewrite.
pub(crate) fn is_script(path: &Path) -> bool {
    path.extension().is_some_and(|end| end == "rewrite")
}

/// The rules of `file`, one after another.
pub fn read(file: &Arc<SourceFile>) -> impl Iterator<Item = Rewrite> {
    let (text, mut at) = (crate::pmda::c::as_text(file.bytes()), 0);
    let is_script = is_script(file.name());
    let is_c_comment = |line: &str| line.starts_with("/*") || line.starts_with("//");
    let flaw_of_file = (!is_script && text.lines().map(str::trim_start).any(is_c_comment))
        .then_some("its file has a comment that does not start with `#`")
        .or((file.undecoded_shift() != Some(0))
            .then_some("its file is not plain UTF-8 with newlines"));
    std::iter::from_fn(move || {
        let mut pairs = Grammar::parse(Rule::step, &text[at..]).ok()?;
        let (kind, target) = (pairs.next()?.as_rule(), pairs.next()?.as_span());
        let words: Vec<_> = pairs.map(|word| word.as_span()).collect();
        let span = Span::new(file, at + target.start()..at + target.end());
        at += words.last().unwrap_or(&target).end();
        let words: Vec<_> = words.iter().map(|word| word.as_str()).collect();
        let (clauses, flaws): (Vec<_>, Vec<_>) =
            (0..words.len()).filter_map(|start| clause(&words, start)).partition(Result::is_ok);
        let is_cut = kind == Rule::metric && !is_script && lacks_its_end(&words);
        let flaw = flaw_of_file
            .or(with_stars_last(target.as_str()).err())
            .or(is_cut.then_some("it has no `}`"))
            .or(flaws.into_iter().find_map(Result::err));
        Some(Rewrite {
            target: span,
            is_for_indom: kind == Rule::indom,
            clauses: clauses.into_iter().flatten().collect(),
            text: words.join(" "),
            flaw,
        })
    })
}

/// The pattern of a `value` clause may hold braces, so the end of such a rule cannot be told.
fn lacks_its_end(words: &[&str]) -> bool {
    let has_pattern = words.iter().any(|word| word.eq_ignore_ascii_case("value"));
    words.last() != Some(&"}") && words.len() < MAX_WORDS && !has_pattern
}

fn with_stars_last(numbers: &str) -> Result<&str, &'static str> {
    match numbers.split('.').skip_while(|it| *it != "*").all(|it| it == "*") {
        true => Ok(numbers),
        false => Err("no number may follow a `*`"),
    }
}

/// The clause that starts at the word `start`, if one does; or why pmlogrewrite would refuse it.
fn clause(words: &[&str], start: usize) -> Option<Result<Clause, &'static str>> {
    let literal = |word: &str| (!word.contains(['$', '`', '@'])).then(|| word.to_owned());
    let kind = |word: &str| TYPE.value(word).map(Value::Type);
    let set = |field, words: &[&str], to: Option<Value>, only_for| {
        let is_computed = words.iter().any(|word| literal(word).is_none());
        match to.is_some() || is_computed {
            true => Ok(Clause::Set { field, to, only_for }),
            false => Err("it has a value that is none of PCP's"),
        }
    };
    Some(match (words[start].to_ascii_lowercase().as_str(), &words[start + 1..]) {
        ("delete", _) if !words[..start].ends_with(&["->"]) => Ok(Clause::Delete),
        ("name", ["->", name, ..]) => Ok(Clause::Name(literal(name))),
        ("pmid", ["->", pmid, ..]) => with_stars_last(pmid).map(|it| Clause::Pmid(literal(it))),
        ("indom", ["->", word, indom, ..]) if word.eq_ignore_ascii_case("duplicate") => {
            Ok(Clause::Duplicate(literal(indom)))
        }
        ("indom", ["->", indom, ..]) => Ok(Clause::Indom(literal(indom))),
        ("sem", ["->", word, ..]) => {
            set(Field::Semantics, &[word], SEM.value(word).map(Value::Semantics), None)
        }
        ("type", ["->", word, ..]) => set(Field::Type, &[word], kind(word), None),
        ("type", [_if, old, "->", word, ..]) => set(Field::Type, &[word], kind(word), kind(old)),
        (keyword @ ("units" | "extraunits"), ["->", rest @ ..]) => {
            let rest = &rest[..rest.len().min(if keyword == "units" { 6 } else { 8 })];
            set(Field::Units, rest, units(rest).map(Value::Units), None)
        }
        _ => return None,
    })
}

fn units(words: &[&str]) -> Option<Units> {
    let (six, more) = words.split_first_chunk::<6>()?;
    let mut units = Units::default();
    for index in 0..3 {
        let scale = six[index + 3];
        units.dimensions[index] = six[index].parse().ok()?;
        // Only the scale of count may be a number other than 0.
        let number = scale.parse().ok().filter(|&it| it == 0 || index == 2);
        units.scales[index] = SCALES[index].value(scale).or(number)?;
    }
    if let [unit, scale] = more {
        units.extra = (*unit != "0").then(|| format!("{},{scale}", unit.to_ascii_uppercase()));
    }
    units.can_be_written_in_rule().then_some(units)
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

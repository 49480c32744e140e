//! Says why some text is no PMID, and mends it where only the punctuation is wrong.

use pmns_syntax::internal::{Fix, TextEdit};
use pmns_syntax::limits::MAX_LINE_BYTES;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Findings, Word};

use super::fields::is_word;
use super::words::{Reported, WordCheck};

pmns_syntax::rules! {
    BAD_PMID = "bad-pmid", Error, Names {
        why: "A PMID is three decimal numbers joined by colons on one line, or `domain:*:*`. For \
              some other forms PCP makes a PMID up.",
        bad: File("root { up 400.0.1 }"),
        good: File("root { up 400:0:1 }"),
    }
}

const FORM: &str =
    "write `domain:cluster:item` in decimal on one line, or `domain:*:*` for a dynamic subtree";

/// A would-be PMID, as its fields and what stands between and after them.
struct Pieces<'a> {
    fields: Vec<Word<'a>>,
    /// What follows each field.
    marks: Vec<Word<'a>>,
}

impl<'a> Pieces<'a> {
    fn of(word: Word<'a>) -> Self {
        let is_in_field = |c: char| c.is_alphanumeric() || c == '_' || c == '*';
        let mut pieces = Self { fields: Vec::new(), marks: Vec::new() };
        let mut at = 0;
        while at < word.text.len().min(MAX_LINE_BYTES) {
            let mut take = |wanted: bool| {
                let rest = &word.text[at..];
                let start = at;
                at += rest.find(|c| is_in_field(c) != wanted).unwrap_or(rest.len());
                word.part(start..at)
            };
            pieces.fields.push(take(true));
            pieces.marks.push(take(false));
        }
        pieces
    }
}

impl<'a> WordCheck<'a, '_> {
    pub(super) fn blame_form(&mut self, word: Word<'a>, findings: &mut Findings) -> Reported {
        let is_in_pmid = |byte: &u8| byte.is_ascii_alphanumeric() || b"_:* ".contains(byte);
        let culprit = self.unit.expansion(word).and_then(|used| {
            let value = self.unit.macro_value(used.name)?;
            let is_odd = value.is_empty() || !value.iter().all(is_in_pmid);
            is_odd.then_some((used.name, value, used.definition?))
        });
        let Some((name, value, definition)) = culprit else {
            findings.add(BAD_PMID, |_| self.explain_form(word));
            return Reported;
        };
        // The mistake is in the `#define`, however often the macro is used.
        if self.blamed_macros.insert(name) {
            findings.add(BAD_PMID, |rule| {
                let value = if value.is_empty() { "empty".into() } else { quoted(value) };
                let message = format!("the macro {} is {value}, which makes no PMID", quoted(name));
                Finding::new(rule, definition.clone(), message, "give it a plain decimal number")
                    .and(self.unit.span(word), "first used here")
            });
        }
        Reported
    }

    pub(super) fn explain_form(&self, word: Word<'a>) -> Finding {
        let span = self.unit.span(word);
        let shown = quoted(span.bytes());
        let finding = |cause: &str, help: &str| {
            Finding::new(BAD_PMID, span.clone(), format!("{shown} is no PMID: {cause}"), help)
        };
        let Pieces { fields, marks } = Pieces::of(word);
        let ([domain, cluster, item], [first, second, last]) = match (&fields[..], &marks[..]) {
            _ if fields.iter().any(|it| it.text.is_empty()) => {
                return match marks[0].text {
                    mark if mark.starts_with(':') => finding("its domain is missing", FORM),
                    mark => finding(&format!("it starts with a {}", quoted(mark)), FORM),
                };
            }
            (&[a, b, c], &[x, y, z]) => ([a, b, c], [x, y, z]),
            _ => {
                let count = pmns_syntax::internal::counted(fields.len(), "field");
                let finding = finding(&format!("it has {count}, not 3"), FORM);
                let used = self.unit.expansion(word).filter(|_| fields.len() == 1);
                return finding.and(used.and_then(|it| it.definition).cloned(), "defined here");
            }
        };
        let is_odd = |it: &&Word<'_>| {
            let is_digits = it.text.bytes().all(|byte| byte.is_ascii_digit());
            let is_symbol = is_word(it.text) && !it.text.starts_with(|c: char| c.is_ascii_digit());
            !is_digits && !is_symbol && it.text != "*"
        };
        if let Some(odd) = fields.iter().find(is_odd) {
            return finding(&format!("{} is no decimal number", quoted(odd.text)), FORM);
        }
        if domain.text == "*" || (cluster.text == "*") != (item.text == "*") {
            return finding("a `*` stands for both the cluster and the item, or for neither", FORM);
        }

        let wrong: Vec<_> =
            [first, second].into_iter().filter(|it| it.text.trim() != ":").collect();
        let written = [domain, cluster, item]
            .map(|it| String::from_utf8_lossy(self.unit.span(it).bytes()).into_owned());
        let finding = match wrong.first() {
            Some(mark) => {
                let mark =
                    if mark.text.trim().is_empty() { "blank".into() } else { quoted(mark.text) };
                finding(
                    &format!("a {mark} stands where a colon belongs"),
                    &format!("write {}", quoted(written.join(":"))),
                )
            }
            None if last.text.is_empty() => return finding("it is broken over lines", FORM),
            None => {
                let mark = quoted(last.text);
                finding(&format!("it ends in a {mark}"), &format!("remove the {mark}"))
            }
        };
        let edit =
            |mark: Word<'_>, text: &str| Some(TextEdit::replace(self.unit.written(mark)?, text));
        let ending = Some(last).filter(|it| !it.text.is_empty());
        let edits = wrong.iter().map(|&it| edit(it, ":")).chain(ending.map(|it| edit(it, "")));
        let is_safe = wrong.iter().all(|it| it.text == ".")
            && last.text.chars().all(|c| c == ',' || c == ';')
            && self.are_sound([domain, cluster, item]);
        finding.with_fix(edits.collect::<Option<_>>().map(if is_safe {
            Fix::Safe
        } else {
            Fix::Suggested
        }))
    }
}

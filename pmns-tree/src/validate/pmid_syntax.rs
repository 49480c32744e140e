//! Explains why a PMID is malformed, and offers a fix if only its punctuation is wrong.

use pmns_syntax::internal::{Fix, TextEdit};
use pmns_syntax::limits::MAX_LINE_BYTES;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Findings, Word};

use super::fields::is_word;
use super::words::{Reported, WordChecker};

pmns_syntax::rules! {
    BAD_PMID = "bad-pmid", Error, Names, fixable {
        why: "A PMID must be three decimal numbers separated by colons on one line, or \
              `domain:*:*`. PCP accepts some other forms, but gives the metric a PMID that may \
              not be the intended one.",
        bad: File("root { up 400.0.1 }"),
        good: File("root { up 400:0:1 }"),
    }
}

const SYNTAX_HELP: &str =
    "write `domain:cluster:item` in decimal on one line, or `domain:*:*` for a dynamic subtree";

/// A malformed PMID, split into its fields and the punctuation between and after them.
struct PmidParts<'a> {
    fields: Vec<Word<'a>>,
    /// The text that follows each field. The last separator is empty if the PMID ends with a field.
    separators: Vec<Word<'a>>,
}

impl<'a> PmidParts<'a> {
    fn split(word: Word<'a>) -> Self {
        let is_in_field = |c: char| c.is_alphanumeric() || c == '_' || c == '*';
        let mut parts = Self { fields: Vec::new(), separators: Vec::new() };
        let mut offset = 0;
        while offset < word.text.len().min(MAX_LINE_BYTES) {
            let mut take_until = |is_end: &dyn Fn(char) -> bool| {
                let rest = &word.text[offset..];
                let start = offset;
                offset += rest.find(is_end).unwrap_or(rest.len());
                word.part(start..offset)
            };
            parts.fields.push(take_until(&|c| !is_in_field(c)));
            parts.separators.push(take_until(&is_in_field));
        }
        parts
    }
}

impl<'a> WordChecker<'a, '_> {
    pub(super) fn report_malformed_pmid(
        &mut self,
        word: Word<'a>,
        findings: &mut Findings,
    ) -> Reported {
        let is_in_pmid = |byte: &u8| byte.is_ascii_alphanumeric() || b"_:* ".contains(byte);
        let invalid_macro = self.unit.expansion(word).and_then(|used| {
            let value = self.unit.macro_value(used.name)?;
            let is_invalid = value.is_empty() || !value.iter().all(is_in_pmid);
            if is_invalid { Some((used.name, value, used.definition?)) } else { None }
        });
        let Some((name, value, definition)) = invalid_macro else {
            findings.add(BAD_PMID, |_| self.explain_malformed_pmid(word));
            return Reported;
        };
        // Report the mistake once, at the `#define`, no matter how often the macro is used.
        if self.reported_macros.insert(name) {
            findings.add(BAD_PMID, |rule| {
                let value = if value.is_empty() { "empty".into() } else { quoted(value) };
                let message =
                    format!("the macro {} is {value}, which is not valid in a PMID", quoted(name));
                Finding::new(
                    rule,
                    definition.clone(),
                    message,
                    "define the macro as a decimal number",
                )
                .and(self.unit.span(word), "first used here")
            });
        }
        Reported
    }

    pub(super) fn explain_malformed_pmid(&self, word: Word<'a>) -> Finding {
        let span = self.unit.span(word);
        let shown = quoted(span.bytes());
        let finding = |cause: &str, help: &str| {
            Finding::new(
                BAD_PMID,
                span.clone(),
                format!("{shown} is not a valid PMID: {cause}"),
                help,
            )
        };
        let PmidParts { fields, separators } = PmidParts::split(word);
        let ([domain, cluster, item], [first, second, last]) = match (&fields[..], &separators[..])
        {
            _ if fields.iter().any(|field| field.text.is_empty()) => {
                return match separators[0].text {
                    separator if separator.starts_with(':') => {
                        finding("its domain is missing", SYNTAX_HELP)
                    }
                    separator => {
                        finding(&format!("it starts with a {}", quoted(separator)), SYNTAX_HELP)
                    }
                };
            }
            (&[a, b, c], &[x, y, z]) => ([a, b, c], [x, y, z]),
            _ => {
                let count = pmns_syntax::internal::counted(fields.len(), "field");
                let finding = finding(&format!("it has {count}, not 3"), SYNTAX_HELP);
                let used = if fields.len() == 1 { self.unit.expansion(word) } else { None };
                return finding
                    .and(used.and_then(|expansion| expansion.definition).cloned(), "defined here");
            }
        };
        let is_invalid = |field: &&Word<'_>| {
            let is_digits = field.text.bytes().all(|byte| byte.is_ascii_digit());
            let is_symbol =
                is_word(field.text) && !field.text.starts_with(|c: char| c.is_ascii_digit());
            !is_digits && !is_symbol && field.text != "*"
        };
        if let Some(invalid) = fields.iter().find(is_invalid) {
            return finding(
                &format!("{} is not a decimal number", quoted(invalid.text)),
                SYNTAX_HELP,
            );
        }
        if domain.text == "*" || (cluster.text == "*") != (item.text == "*") {
            return finding("`*` is allowed only in the form `domain:*:*`", SYNTAX_HELP);
        }

        let wrong: Vec<_> =
            [first, second].into_iter().filter(|separator| separator.text.trim() != ":").collect();
        let written = [domain, cluster, item]
            .map(|field| String::from_utf8_lossy(self.unit.span(field).bytes()).into_owned());
        let finding = match wrong.first() {
            Some(separator) => {
                let separator = if separator.text.trim().is_empty() {
                    "space".into()
                } else {
                    quoted(separator.text)
                };
                finding(
                    &format!("it has a {separator} instead of a colon"),
                    &format!("write {}", quoted(written.join(":"))),
                )
            }
            None if last.text.is_empty() => {
                return finding("it is split across lines", SYNTAX_HELP);
            }
            None => {
                let separator = quoted(last.text);
                finding(&format!("it ends in a {separator}"), &format!("remove the {separator}"))
            }
        };
        let edit = |separator: Word<'_>, text: &str| {
            Some(TextEdit::replace(self.unit.written(separator)?, text))
        };
        let ending = Some(last).filter(|separator| !separator.text.is_empty());
        let edits = wrong
            .iter()
            .map(|&separator| edit(separator, ":"))
            .chain(ending.map(|separator| edit(separator, "")));
        let is_safe = wrong.iter().all(|separator| separator.text == ".")
            && last.text.chars().all(|c| c == ',' || c == ';')
            && self.are_valid_fields([domain, cluster, item]);
        let make_fix = if is_safe { Fix::Safe } else { Fix::Suggested };
        finding.with_fix(edits.collect::<Option<_>>().map(make_fix))
    }
}

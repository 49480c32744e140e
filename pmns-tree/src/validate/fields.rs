//! Converts the text of a PMID to its value, and reports fields that are out of range or undefined.

use pmns_syntax::text::quoted;
use pmns_syntax::{Findings, Word};

use super::words::{Reported, WordChecker};
use crate::suggest::did_you_mean;
use crate::{Accept, Pmid, suggest};

pmns_syntax::rules! {
    PMID_RANGE = "pmid-range", Error, Names {
        why: "In a PMID, the domain must be from 0 to 510, the cluster from 0 to 4095, and the \
              item from 0 to 1023.",
        bad: File("root { up 400:9999:1 }"),
        good: File("root { up 400:4095:1 }"),
    }
    UNDEFINED_MACRO = "undefined-macro", Error, Names {
        why: "A PMID contains a symbol that is not defined as a number. A fragment may leave its \
              domain symbol undefined, because the Install script substitutes the number. A file \
              with a `root` group must define the symbol, or include `domain.h` or `stdpmid`.",
        bad: File("root { up LINUX:0:1 }"),
        good: File("#include <stdpmid>\nroot { up LINUX:0:1 }"),
    }
}

struct Field {
    name: &'static str,
    max: u32,
}

const DOMAIN: Field = Field { name: "domain", max: Pmid::MAX_DOMAIN };
const CLUSTER: Field = Field { name: "cluster", max: Pmid::MAX_CLUSTER };
const ITEM: Field = Field { name: "item", max: Pmid::MAX_ITEM };

impl<'a> WordChecker<'a, '_> {
    pub(super) fn check_pmid(
        &mut self,
        word: Word<'a>,
        findings: &mut Findings,
    ) -> Result<Pmid, Reported> {
        let mut fields = word.split(':');
        let pmid = match [fields.next(), fields.next(), fields.next(), fields.next()] {
            [Some(domain), Some(cluster), Some(item), None]
                if cluster.text == "*" && item.text == "*" =>
            {
                Pmid::dynamic(self.check_field(domain, &DOMAIN, word, findings)?)
            }
            [Some(domain), Some(cluster), Some(item), None]
                if [domain, cluster, item].iter().all(|field| is_word(field.text)) =>
            {
                let domain = self.check_field(domain, &DOMAIN, word, findings);
                let cluster = self.check_field(cluster, &CLUSTER, word, findings);
                let item = self.check_field(item, &ITEM, word, findings);
                Pmid::new(domain?, cluster?, item?)
            }
            _ => None,
        };
        pmid.ok_or_else(|| self.report_malformed_pmid(word, findings))
    }

    /// Checks the ranges of a listing's PMID, whose fields are numbers or mark a dynamic root.
    pub(super) fn check_fields(
        &mut self,
        [domain, cluster, item]: [Word<'a>; 3],
        findings: &mut Findings,
    ) -> Result<Pmid, Reported> {
        let mut check = |word, field| self.check_field(word, field, word, findings);
        let domain = check(domain, &DOMAIN)?;
        let pmid = match cluster.text {
            "*" => Pmid::dynamic(domain),
            _ => Pmid::new(domain, check(cluster, &CLUSTER)?, check(item, &ITEM)?),
        };
        pmid.ok_or(Reported)
    }

    fn check_field(
        &mut self,
        word: Word<'a>,
        field: &Field,
        pmid: Word<'a>,
        findings: &mut Findings,
    ) -> Result<u32, Reported> {
        if !is_word(word.text) {
            return Err(self.report_malformed_pmid(pmid, findings));
        }
        let number = if word.text.bytes().all(|byte| byte.is_ascii_digit()) {
            word.text.parse().unwrap_or(u32::MAX)
        } else if word.text.starts_with(|c: char| c.is_ascii_digit()) {
            return Err(self.report_malformed_pmid(pmid, findings));
        } else {
            self.symbolic_domain(word, field)
                .ok_or_else(|| self.report_undefined_macro(word, field, findings))?
        };
        if number <= field.max {
            return Ok(number);
        }
        if self.unit.expansion(word).is_none_or(|used| self.reported_macros.insert(used.name)) {
            findings.add(PMID_RANGE, |rule| {
                let message = format!(
                    "{} {} exceeds the maximum of {}",
                    field.name,
                    quoted(word.text),
                    field.max
                );
                self.unit.finding(
                    rule,
                    word,
                    message,
                    "use a domain from 0 to 510, a cluster from 0 to 4095, and an item from 0 to \
                     1023",
                )
            });
        }
        Err(Reported)
    }

    fn symbolic_domain(&self, word: Word<'a>, field: &Field) -> Option<u32> {
        match self.accept {
            Accept::SymbolicDomains(look_up) if field.name == DOMAIN.name => look_up(word.text),
            _ => None,
        }
    }

    fn report_undefined_macro(
        &mut self,
        word: Word<'a>,
        field: &Field,
        findings: &mut Findings,
    ) -> Reported {
        if self.unit.is_complete() && self.reported_macros.insert(word.text) {
            findings.add(UNDEFINED_MACRO, |rule| {
                let name = quoted(word.text);
                let (message, help) = if self.unit.expansion(word).is_some() {
                    (
                        format!("the {} {name} is not a number", field.name),
                        "define the macro as a number; macros in a macro's value are not expanded",
                    )
                } else if field.name == DOMAIN.name {
                    (
                        format!("the macro {name} is not defined"),
                        "`#define` it above, `#include <stdpmid>` for PCP's domains, or \
                         pass `--define NAME=number`",
                    )
                } else {
                    (
                        format!("the macro {name} is not defined"),
                        "`#define` it above, or write the number",
                    )
                };
                let finding = self.unit.finding(rule, word, message, help);
                let numeric = self
                    .unit
                    .macros()
                    .filter(|defined| self.unit.macro_number(defined.name).is_some());
                match suggest::nearest(word.text, numeric.map(|defined| defined.name))
                    .zip(self.unit.written(word))
                {
                    Some((near, span)) if near != word.text => did_you_mean(finding, span, near),
                    Some(_) => {
                        let mut finding = finding;
                        finding.help = "move its `#define` or `#include` above this line".into();
                        finding
                    }
                    None => finding,
                }
            });
        }
        Reported
    }

    /// True if the three fields, unchanged, form a valid PMID.
    pub(super) fn are_valid_fields(&self, [domain, cluster, item]: [Word<'a>; 3]) -> bool {
        let number =
            |word: Word<'_>| if is_word(word.text) { word.text.parse().ok() } else { None };
        let Some(domain) = number(domain).or_else(|| self.symbolic_domain(domain, &DOMAIN)) else {
            return false;
        };
        match (number(cluster), number(item)) {
            (Some(cluster), Some(item)) => Pmid::new(domain, cluster, item).is_some(),
            _ => cluster.text == "*" && item.text == "*" && Pmid::dynamic(domain).is_some(),
        }
    }
}

/// True if `text` could be a number or a macro name.
pub(super) fn is_word(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// Parses `text`, which the grammar has already matched as a PMID. Returns `None` if a field is out
/// of range.
pub(crate) fn parse_pmid(text: &str) -> Option<Pmid> {
    let (mut fields, mut field) = ([0u32; 3], 0);
    for byte in text.bytes() {
        match byte {
            b'0'..=b'9' => {
                let number = fields.get_mut(field)?;
                *number = number.checked_mul(10)?.checked_add(u32::from(byte - b'0'))?;
            }
            b':' => field += 1,
            b'*' => return Pmid::dynamic(fields[0]),
            _ => {}
        }
    }
    Pmid::new(fields[0], fields[1], fields[2])
}

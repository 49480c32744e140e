//! Turns the words of an entry into values, and says in plain terms why one is wrong.

use std::ops::Range;

use foldhash::HashSet;
use pmns_syntax::limits::MAX_LINE_BYTES;
use pmns_syntax::text::quoted;
use pmns_syntax::{Entry, Finding, Findings, Rule, Unit, Word, is_path};

use crate::{Accept, Pmid, rules};

/// The longest path whose header, `path {`, PCP can read back.
pub(super) const MAX_PATH_BYTES: usize = MAX_LINE_BYTES - " {".len();

/// What is wrong has been reported, here or at an earlier place with the same cause.
pub(super) struct Reported;

struct Field {
    name: &'static str,
    max: u32,
}

const DOMAIN: Field = Field { name: "domain", max: Pmid::MAX_DOMAIN };
const CLUSTER: Field = Field { name: "cluster", max: Pmid::MAX_CLUSTER };
const ITEM: Field = Field { name: "item", max: Pmid::MAX_ITEM };

pub(super) struct WordCheck<'a, 'd> {
    unit: &'a Unit,
    accept: Accept<'d>,
    /// Macros that are undefined or have a wrong value. Each is one mistake, however often used.
    blamed_macros: HashSet<&'a str>,
    /// Full paths of groups whose last name is bad. Each is one mistake, in listing and headers.
    blamed_paths: HashSet<String>,
    has_blamed_length: bool,
    /// Lines with a word that is no name, in order. Their other words may be prose.
    garbled_lines: Vec<Range<usize>>,
}

impl<'a, 'd> WordCheck<'a, 'd> {
    pub(super) fn new(unit: &'a Unit, accept: Accept<'d>) -> Self {
        Self {
            unit,
            accept,
            blamed_macros: HashSet::default(),
            blamed_paths: HashSet::default(),
            has_blamed_length: false,
            garbled_lines: Vec::new(),
        }
    }

    /// The entry's PMID; none if it lists a subgroup of the group `parent`.
    pub(super) fn check_entry(
        &mut self,
        entry: &Entry<'a>,
        parent: &str,
        findings: &mut Findings,
    ) -> Result<Option<Pmid>, Reported> {
        if !entry.is_name_valid {
            self.blame_name(entry, parent, findings);
        }
        let pmid = match entry.pmid {
            Some(word) if entry.is_pmid_valid => match convert(word.text) {
                Some(pmid) => Some(pmid),
                None => Some(self.check_pmid(word, findings)?),
            },
            Some(word) if !self.is_on_garbled_line(word.offset) => {
                Some(self.check_pmid(word, findings)?)
            }
            _ => None,
        };
        if !entry.is_name_valid || pmid.is_some() != entry.pmid.is_some() {
            return Err(Reported);
        }
        if let Some(pmid) = pmid {
            self.check_leaf_length(entry.name, pmid, findings)?;
        }
        Ok(pmid)
    }

    pub(super) fn check_header(
        &mut self,
        header: Word<'a>,
        is_valid: bool,
        findings: &mut Findings,
    ) {
        if !is_valid {
            let Some(bad) = header.split('.').find(|name| !is_path(name.text)) else { return };
            let end = (bad.offset - header.offset) as usize + bad.text.len();
            if bad.text.is_empty() {
                findings.add(rules::BAD_NAME, |rule| {
                    let message =
                        format!("{} has a dot with no name beside it", quoted(header.text));
                    self.unit.finding(rule, header, message, "remove the dot")
                });
            } else if self.blamed_paths.insert(header.text[..end].to_owned()) {
                findings.add(rules::BAD_NAME, |rule| self.explain_name(rule, bad));
            }
        } else if header.text.len() > MAX_PATH_BYTES {
            let is_topmost = header.text.rfind('.').is_none_or(|parent| parent <= MAX_PATH_BYTES);
            if !std::mem::replace(&mut self.has_blamed_length, true) || is_topmost {
                self.blame_length(header, header.text.len() - MAX_PATH_BYTES, findings);
            }
        }
    }

    pub(super) fn is_on_garbled_line(&self, offset: u32) -> bool {
        let next = self.garbled_lines.partition_point(|line| line.end <= offset as usize);
        self.garbled_lines.get(next).is_some_and(|line| line.start <= offset as usize)
    }

    fn blame_name(&mut self, entry: &Entry<'a>, parent: &str, findings: &mut Findings) {
        let name = entry.name;
        if entry.pmid.is_none() {
            // Several bad words among listings on a line are most likely one piece of prose.
            if self.is_on_garbled_line(name.offset) {
                return;
            }
            self.garbled_lines.push(self.line_around(name));
            let is_blamed = match parent {
                "root" => !self.blamed_paths.insert(name.text.to_owned()),
                _ => {
                    (1..=MAX_PATH_BYTES).contains(&parent.len())
                        && !self.blamed_paths.insert(format!("{parent}.{}", name.text))
                }
            };
            if is_blamed {
                return;
            }
        }
        findings.add(rules::BAD_NAME, |rule| self.explain_name(rule, name));
    }

    fn line_around(&self, word: Word<'_>) -> Range<usize> {
        let (text, at) = (self.unit.text().as_bytes(), word.offset as usize);
        let start = memchr::memrchr(b'\n', &text[..at]).map_or(0, |newline| newline + 1);
        start..memchr::memchr(b'\n', &text[at..]).map_or(text.len(), |length| at + length)
    }

    fn explain_name(&self, rule: Rule, name: Word<'_>) -> Finding {
        const FORM: &str = "a name is an ASCII letter, then letters, digits and `_`";
        let is_allowed = |c: char| c.is_ascii_alphanumeric() || c == '_';
        let shown = quoted(name.text);
        // The user's own bytes, which the preprocessed text holds only if they are UTF-8.
        let span = self.unit.span(name);
        let written = match self.unit.expansion(name) {
            Some(_) => shown.clone(),
            None => quoted(&span.file().bytes()[span.range()]),
        };
        let (message, help) = match name.text.chars().find(|&c| !is_allowed(c)) {
            _ if name.text.contains(':') => (
                format!("{written} stands where a name should"),
                "write the name, white space, then one PMID: `reads 60:1:0`".to_owned(),
            ),
            _ if !name.text.starts_with(|c: char| c.is_ascii_alphabetic()) => (
                format!("{written} is no name: it does not start with an ASCII letter"),
                FORM.to_owned(),
            ),
            Some('.') => (
                format!("{written} has a dot, but a group lists only the names directly below it"),
                "list the first part here, and define it as a group of its own".to_owned(),
            ),
            Some('-') => (
                format!("the dash in {written} is not allowed in a name"),
                format!("write {}; {FORM}", shown.replace('-', "_")),
            ),
            Some(c) if written == shown => (
                format!("{} in {written} is not allowed in a name", quoted(c.to_string())),
                FORM.to_owned(),
            ),
            _ => (format!("{written} has a byte that is not allowed in a name"), FORM.to_owned()),
        };
        self.unit.finding(rule, name, message, help)
    }

    fn check_leaf_length(
        &self,
        name: Word<'a>,
        pmid: Pmid,
        findings: &mut Findings,
    ) -> Result<(), Reported> {
        if name.text.len() + "\t\t510:4095:1023".len() > MAX_LINE_BYTES {
            let length = name.text.len() + "\t\t".len() + pmid.to_string().len();
            if length > MAX_LINE_BYTES {
                self.blame_length(name, length - MAX_LINE_BYTES, findings);
                return Err(Reported);
            }
        }
        Ok(())
    }

    fn blame_length(&self, word: Word<'a>, excess: usize, findings: &mut Findings) {
        findings.add(rules::NAME_TOO_LONG, |rule| {
            let message = format!(
                "{} is too long: PCP reads no line over {MAX_LINE_BYTES} bytes",
                quoted(word.text)
            );
            self.unit.finding(
                rule,
                word,
                message,
                format!("shorten it by {excess}, or nest less deeply"),
            )
        });
    }

    fn check_pmid(&mut self, word: Word<'a>, findings: &mut Findings) -> Result<Pmid, Reported> {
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
        pmid.ok_or_else(|| self.blame_form(word, findings))
    }

    fn check_field(
        &mut self,
        word: Word<'a>,
        field: &Field,
        pmid: Word<'a>,
        findings: &mut Findings,
    ) -> Result<u32, Reported> {
        if !is_word(word.text) {
            return Err(self.blame_form(pmid, findings));
        }
        let number = if word.text.bytes().all(|byte| byte.is_ascii_digit()) {
            word.text.parse().unwrap_or(u32::MAX)
        } else if word.text.starts_with(|c: char| c.is_ascii_digit()) {
            return Err(self.blame_form(pmid, findings));
        } else {
            self.symbolic_domain(word, field)
                .ok_or_else(|| self.blame_undefined(word, field, findings))?
        };
        if number <= field.max {
            return Ok(number);
        }
        if self.unit.expansion(word).is_none_or(|used| self.blamed_macros.insert(used.name)) {
            findings.add(rules::PMID_RANGE, |rule| {
                let message = format!("{} {} is over {}", field.name, quoted(word.text), field.max);
                self.unit.finding(
                    rule,
                    word,
                    message,
                    "a domain is 0 to 510, a cluster 0 to 4095, an item 0 to 1023",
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

    fn blame_undefined(
        &mut self,
        word: Word<'a>,
        field: &Field,
        findings: &mut Findings,
    ) -> Reported {
        if self.unit.is_complete() && self.blamed_macros.insert(word.text) {
            findings.add(rules::UNDEFINED_MACRO, |rule| {
                let name = quoted(word.text);
                let (message, help) = if self.unit.expansion(word).is_some() {
                    (format!("the {} {name} is no number", field.name), "give the macro a number: its value is not expanded again")
                } else if field.name == DOMAIN.name {
                    (format!("the macro {name} is not defined"), "`#define` it above, `#include <stdpmid>` for PCP's domains, or pass `--define NAME=number`")
                } else {
                    (format!("the macro {name} is not defined"), "`#define` it above, or write the number")
                };
                self.unit.finding(rule, word, message, help)
            });
        }
        Reported
    }

    fn blame_form(&self, word: Word<'a>, findings: &mut Findings) -> Reported {
        findings.add(rules::BAD_PMID, |rule| {
            let help = if word.text.contains('.') && !word.text.contains(':') {
                format!("write it with colons: {}", quoted(word.text.replace('.', ":")))
            } else {
                "write `domain:cluster:item` in decimal on one line, or `domain:*:*` for a dynamic subtree".to_owned()
            };
            self.unit.finding(rule, word, format!("{} is no PMID", quoted(word.text)), help)
        });
        Reported
    }
}

/// Whether `text` could be a number or the name of a macro.
fn is_word(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// The value of what the grammar took for a PMID; none if a number is out of range.
fn convert(text: &str) -> Option<Pmid> {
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

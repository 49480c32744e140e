//! Checks the words of headers and entries, and says in plain terms why a name is wrong.

use std::ops::Range;

use foldhash::HashSet;
use pmns_syntax::internal::{Fix, TextEdit};
use pmns_syntax::limits::MAX_LINE_BYTES;
use pmns_syntax::text::quoted;
use pmns_syntax::{Entry, Finding, Findings, Rule, Unit, Word, is_path};

use super::fields::convert;
use crate::{Accept, Pmid};

pmns_syntax::rules! {
    BAD_NAME = "bad-name", Error, Names {
        why: "A name is an ASCII letter, then letters, digits and `_`.",
        bad: File("root { php-fpm 400:0:1 }"),
        good: File("root { php_fpm 400:0:1 }"),
    }
    NAME_TOO_LONG = "name-too-long", Error, Names {
        why: "A merged namespace has a line for each name and each group's full path, and PCP \
              reads no line of over 254 bytes.",
        bad: Command(r"printf 'root {\nm%0250d\n400:0:1 }\n' | pmnscheck -"),
        good: Command(r"printf 'root {\nm%0240d\n400:0:1 }\n' | pmnscheck -"),
    }
}

/// The longest path whose header, `path {`, PCP can read back.
pub(crate) const MAX_PATH_BYTES: usize = MAX_LINE_BYTES - " {".len();

/// What is wrong has been reported, here or at an earlier place with the same cause.
pub(super) struct Reported;

pub(super) struct WordCheck<'a, 'd> {
    pub(super) unit: &'a Unit,
    pub(super) accept: Accept<'d>,
    /// Macros that are undefined or have a wrong value. Each is one mistake, however often used.
    pub(super) blamed_macros: HashSet<&'a str>,
    /// Full paths of groups whose last name is bad. Each is one mistake, in listing and headers.
    blamed_paths: HashSet<String>,
    has_blamed_length: bool,
    /// Lines with a word that is no name, in order. Their other words may be prose.
    garbled_lines: Vec<Range<usize>>,
}

/// The finding for a fragment whose first `path` starts with `root.`.
pub(super) fn root_in_path(unit: &Unit, path: Word<'_>) -> Finding {
    let help =
        format!("leave out `root.`: write {}", quoted(path.text.trim_start_matches("root.")));
    unit.finding(BAD_NAME, path, "a top-level group cannot be called `root`", help)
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
        let Some(word) = entry.pmid else {
            return if entry.is_name_valid { Ok(None) } else { Err(Reported) };
        };
        let pmid = match entry.is_pmid_valid.then(|| convert(word.text)) {
            Some(Some(pmid)) => pmid,
            None if self.is_on_garbled_line(word.offset) => return Err(Reported),
            _ => self.check_pmid(word, findings)?,
        };
        if !entry.is_name_valid {
            return Err(Reported);
        }
        self.check_leaf_length(entry.name, pmid, findings)?;
        Ok(Some(pmid))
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
                findings.add(BAD_NAME, |rule| {
                    let message =
                        format!("{} has a dot with no name beside it", quoted(header.text));
                    self.unit.finding(rule, header, message, "remove the dot")
                });
            } else if self.blamed_paths.insert(header.text[..end].to_owned()) {
                findings.add(BAD_NAME, |rule| self.explain_name(rule, bad));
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
        // In `reads = 60:1:0`, the word before the mark is no listing.
        if entry.pmid.is_none() || !name.text.contains(char::is_alphanumeric) {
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
        findings.add(BAD_NAME, |rule| self.explain_name(rule, name));
    }

    pub(super) fn line_around(&self, word: Word<'_>) -> Range<usize> {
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
            Some(_) if !name.text.contains(':') => shown.clone(),
            _ => quoted(span.bytes()),
        };
        if let Some(finding) = self.explain_punctuation(rule, name, &written) {
            return finding;
        }
        let (message, help) = match name.text.chars().find(|&c| !is_allowed(c)) {
            _ if name.text == "*/" => (
                "this `*/` closes no comment".to_owned(),
                "open it with `/*`; comments do not nest".to_owned(),
            ),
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
        let mended = name.text.replace('-', "_");
        let span = self.unit.written(name).filter(|_| is_path(&mended) && !mended.contains('.'));
        let fix = span.map(|span| Fix::Suggested(vec![TextEdit::replace(span, mended)]));
        self.unit.finding(rule, name, message, help).with_fix(fix)
    }

    /// The finding for a word that is a mark alone, or a sound name with marks around it.
    fn explain_punctuation(&self, rule: Rule, word: Word<'_>, written: &str) -> Option<Finding> {
        // A colon takes the PMID after it into the word.
        let (name, after) = word.text.split_once([' ', '\t']).unwrap_or((word.text, ""));
        let core = name.trim_matches([',', ';', ':', '=', '"', '\'', '“', '”']);
        let is_name = is_path(core) && !core.contains('.');
        if core == name || !(core.is_empty() || is_name) || after.trim_start().starts_with(':') {
            return None;
        }
        let marks = quoted(name.replacen(core, "", 1));
        let message = match core {
            "" => format!("{written} stands where a name should"),
            _ => format!("the name {} has a {marks} beside it", quoted(core)),
        };
        let help = format!("remove the {marks}: only white space stands between names and PMIDs");
        let is_safe = name.chars().all(|c| c == ',' || c == ';') && self.follows_pmid(word);
        let edits =
            self.unit.written(word.part(0..name.len())).map(|it| vec![TextEdit::replace(it, core)]);
        let fix = edits.map(if is_safe { Fix::Safe } else { Fix::Suggested });
        Some(self.unit.finding(rule, word, message, help).with_fix(fix))
    }

    /// Whether `word` ends a line, after what looks like a PMID.
    fn follows_pmid(&self, word: Word<'_>) -> bool {
        let (before, rest) = self.unit.text().split_at(word.offset as usize);
        let last = before.trim_end_matches([' ', '\t']).rsplit(char::is_whitespace).next();
        last.is_some_and(|last| last.matches(':').count() == 2)
            && rest[word.text.len()..].trim_start_matches([' ', '\t', '\r']).starts_with('\n')
    }

    fn check_leaf_length(
        &self,
        name: Word<'a>,
        pmid: Pmid,
        findings: &mut Findings,
    ) -> Result<(), Reported> {
        let Some(excess) = excess_of_leaf(name.text, pmid) else { return Ok(()) };
        self.blame_length(name, excess, findings);
        Err(Reported)
    }

    fn blame_length(&self, word: Word<'a>, excess: usize, findings: &mut Findings) {
        findings.add(NAME_TOO_LONG, |rule| {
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
}

/// By how much the line that is written for this leaf would be too long for PCP, if at all.
pub(crate) fn excess_of_leaf(name: &str, pmid: Pmid) -> Option<usize> {
    if name.len() + "\t\t510:4095:1023".len() <= MAX_LINE_BYTES {
        return None;
    }
    let length = name.len() + "\t\t".len() + pmid.to_string().len();
    length.checked_sub(MAX_LINE_BYTES).filter(|&excess| excess > 0)
}

//! Validates the words in group headers and entries, and explains why a name is invalid.

use std::ops::Range;

use foldhash::HashSet;
use pmns_syntax::internal::{Fix, TextEdit, counted};
use pmns_syntax::limits::MAX_LINE_BYTES;
use pmns_syntax::text::quoted;
use pmns_syntax::{Entry, Finding, Findings, Rule, Unit, Word, is_path};

use super::fields::parse_pmid;
use crate::{Accept, Pmid};

pmns_syntax::rules! {
    BAD_NAME = "bad-name", Error, Names, fixable {
        why: "A name must start with an ASCII letter, and can contain only ASCII letters, digits \
              and `_`.",
        bad: File("root { php-fpm 400:0:1 }"),
        good: File("root { php_fpm 400:0:1 }"),
    }
    NAME_TOO_LONG = "name-too-long", Error, Names {
        why: "In a merged namespace, each entry and each group's full path is written on one \
              line, and PCP cannot read a line longer than 254 bytes.",
        bad: Command(r"printf 'root {\nm%0250d\n400:0:1 }\n' | pmnscheck -"),
        good: Command(r"printf 'root {\nm%0240d\n400:0:1 }\n' | pmnscheck -"),
    }
}

/// Maximum length of a group's path, such that PCP can read back the header line `path {`.
pub(crate) const MAX_PATH_BYTES: usize = MAX_LINE_BYTES - " {".len();

/// An error that has already been reported, either here or at an earlier location with the same
/// cause.
pub(super) struct Reported;

pub(super) struct WordChecker<'a, 'd> {
    pub(super) unit: &'a Unit,
    pub(super) accept: Accept<'d>,
    /// Macros already reported as undefined or as having an invalid value. Each macro is reported
    /// only once.
    pub(super) reported_macros: HashSet<&'a str>,
    /// Full paths of the groups already reported for an invalid last component. The name is
    /// reported only once, although it appears both in the parent's entry and in group headers.
    reported_paths: HashSet<String>,
    has_reported_long_path: bool,
    /// The byte ranges of the lines that contain an invalid name, in ascending order. The other
    /// words on such a line may be prose rather than entries.
    garbled_lines: Vec<Range<usize>>,
}

/// Returns the finding for a fragment whose first group has a `path` that starts with `root.`.
pub(super) fn root_in_path(unit: &Unit, path: Word<'_>) -> Finding {
    let help =
        format!("leave out `root.`: write {}", quoted(path.text.trim_start_matches("root.")));
    unit.finding(BAD_NAME, path, "a top-level group cannot be called `root`", help)
}

impl<'a, 'd> WordChecker<'a, 'd> {
    pub(super) fn new(unit: &'a Unit, accept: Accept<'d>) -> Self {
        Self {
            unit,
            accept,
            reported_macros: HashSet::default(),
            reported_paths: HashSet::default(),
            has_reported_long_path: false,
            garbled_lines: Vec::new(),
        }
    }

    /// Validates an entry of the group `parent`. Returns the entry's PMID, or `None` if the entry
    /// lists a subgroup.
    pub(super) fn check_entry(
        &mut self,
        entry: &Entry<'a>,
        parent: &str,
        findings: &mut Findings,
    ) -> Result<Option<Pmid>, Reported> {
        if !entry.is_name_valid {
            self.report_invalid_name(entry, parent, findings);
        }
        let Some(word) = entry.pmid else {
            return if entry.is_name_valid { Ok(None) } else { Err(Reported) };
        };
        let parsed = if entry.is_pmid_valid { parse_pmid(word.text) } else { None };
        let pmid = if let Some(pmid) = parsed {
            pmid
        } else if !entry.is_pmid_valid && self.is_on_garbled_line(word.offset) {
            return Err(Reported);
        } else {
            self.check_pmid(word, findings)?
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
            self.report_invalid_path(header, findings);
        } else if header.text.len() > MAX_PATH_BYTES {
            let is_topmost = header.text.rfind('.').is_none_or(|parent| parent <= MAX_PATH_BYTES);
            if !std::mem::replace(&mut self.has_reported_long_path, true) || is_topmost {
                self.report_too_long(header, header.text.len() - MAX_PATH_BYTES, findings);
            }
        }
    }

    /// Reports the first invalid component of `path`, unless another path has already shown it.
    pub(super) fn report_invalid_path(&mut self, path: Word<'a>, findings: &mut Findings) {
        let bad = path.split('.').find(|name| !is_path(name.text));
        let Some(bad) = bad else { return };
        let end = (bad.offset - path.offset) as usize + bad.text.len();
        if bad.text.is_empty() {
            findings.add(BAD_NAME, |rule| {
                let message =
                    format!("{} has a leading, trailing or repeated dot", quoted(path.text));
                self.unit.finding(rule, path, message, "remove the extra dot")
            });
        } else if self.reported_paths.insert(path.text[..end].to_owned()) {
            findings.add(BAD_NAME, |rule| self.explain_name(rule, bad));
        }
    }

    pub(super) fn is_on_garbled_line(&self, offset: u32) -> bool {
        let next = self.garbled_lines.partition_point(|line| line.end <= offset as usize);
        self.garbled_lines.get(next).is_some_and(|line| line.start <= offset as usize)
    }

    fn report_invalid_name(&mut self, entry: &Entry<'a>, parent: &str, findings: &mut Findings) {
        let name = entry.name;
        // In `reads = 60:1:0`, the `=` takes the PMID. Marking the line as garbled prevents `reads`
        // from being reported as an undefined group.
        if entry.pmid.is_none() || !name.text.contains(char::is_alphanumeric) {
            // Several invalid names on one line are probably prose, so report only the first.
            if self.is_on_garbled_line(name.offset) {
                return;
            }
            self.garbled_lines.push(self.line_around(name));
            let is_reported = match parent {
                // Punctuation cannot list a group, so each occurrence is a separate mistake.
                _ if !name.text.contains(char::is_alphanumeric) => false,
                "root" => !self.reported_paths.insert(name.text.to_owned()),
                _ => {
                    (1..=MAX_PATH_BYTES).contains(&parent.len())
                        && !self.reported_paths.insert(format!("{parent}.{}", name.text))
                }
            };
            if is_reported {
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
        const SYNTAX_HELP: &str = "a name must start with an ASCII letter, and contain only ASCII \
                                   letters, digits and `_`";
        let is_allowed = |c: char| c.is_ascii_alphanumeric() || c == '_';
        let shown = quoted(name.text);
        // Quote the original bytes, because the preprocessed text preserves only valid UTF-8.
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
                "this `*/` has no matching `/*`".to_owned(),
                "remove it, or start the comment with `/*`; comments cannot be nested".to_owned(),
            ),
            _ if name.text.contains(':') => (
                format!("expected a name, found {written}"),
                "write the name, white space, then one PMID: `reads 60:1:0`".to_owned(),
            ),
            _ if !name.text.starts_with(|c: char| c.is_ascii_alphabetic()) => (
                format!("{written} is not a valid name: it does not start with an ASCII letter"),
                SYNTAX_HELP.to_owned(),
            ),
            Some('.') => (
                format!("{written} contains a dot, but a group can list only its direct children"),
                "list only the part before the first dot here, and define that part as a separate \
                 group"
                    .to_owned(),
            ),
            Some('-') => (
                format!("the dash in {written} is not allowed in a name"),
                format!("write {}; {SYNTAX_HELP}", shown.replace('-', "_")),
            ),
            Some(c) if written == shown => (
                format!("{} in {written} is not allowed in a name", quoted(c.to_string())),
                SYNTAX_HELP.to_owned(),
            ),
            _ => (
                format!("{written} has a byte that is not allowed in a name"),
                SYNTAX_HELP.to_owned(),
            ),
        };
        let fixed = name.text.replace('-', "_");
        let is_fixable = is_path(&fixed) && !fixed.contains('.');
        let span = if is_fixable { self.unit.written(name) } else { None };
        let fix = span.map(|span| Fix::Suggested(vec![TextEdit::replace(span, fixed)]));
        self.unit.finding(rule, name, message, help).with_fix(fix)
    }

    /// Returns a finding if `word` is only punctuation, or is a valid name with punctuation around
    /// it.
    fn explain_punctuation(&self, rule: Rule, word: Word<'_>, written: &str) -> Option<Finding> {
        // If a name ends in a colon, the parser includes the following PMID in the same word.
        let (name, after) = word.text.split_once([' ', '\t']).unwrap_or((word.text, ""));
        let bare_name = name.trim_matches([',', ';', ':', '=', '"', '\'', '“', '”']);
        let is_name = is_path(bare_name) && !bare_name.contains('.');
        if bare_name == name
            || !(bare_name.is_empty() || is_name)
            || after.trim_start().starts_with(':')
        {
            return None;
        }
        let punctuation = quoted(name.replacen(bare_name, "", 1));
        let message = match bare_name {
            "" => format!("expected a name, found {written}"),
            _ => format!("unexpected {punctuation} next to the name {}", quoted(bare_name)),
        };
        let help =
            format!("remove the {punctuation}; separate names and PMIDs with white space only");
        let is_safe = name.chars().all(|c| c == ',' || c == ';') && self.follows_pmid(word);
        let edits = self
            .unit
            .written(word.part(0..name.len()))
            .map(|span| vec![TextEdit::replace(span, bare_name)]);
        let fix = edits.map(if is_safe { Fix::Safe } else { Fix::Suggested });
        Some(self.unit.finding(rule, word, message, help).with_fix(fix))
    }

    /// True if `word` is the last word on its line and follows something that looks like a PMID.
    fn follows_pmid(&self, word: Word<'_>) -> bool {
        let (before, rest) = self.unit.text().split_at(word.offset as usize);
        let last = before.trim_end_matches([' ', '\t']).rsplit(char::is_whitespace).next();
        last.is_some_and(|last| last.matches(':').count() == 2)
            && rest[word.text.len()..].trim_start_matches([' ', '\t', '\r']).starts_with('\n')
    }

    pub(super) fn check_leaf_length(
        &self,
        name: Word<'a>,
        pmid: Pmid,
        findings: &mut Findings,
    ) -> Result<(), Reported> {
        let Some(excess) = leaf_line_excess(name.text, pmid) else { return Ok(()) };
        self.report_too_long(name, excess, findings);
        Err(Reported)
    }

    pub(super) fn report_too_long(&self, word: Word<'a>, excess: usize, findings: &mut Findings) {
        findings.add(NAME_TOO_LONG, |rule| {
            let message = format!(
                "{} is too long: PCP cannot read a line longer than {MAX_LINE_BYTES} bytes",
                quoted(word.text)
            );
            self.unit.finding(
                rule,
                word,
                message,
                format!("shorten it by at least {}", counted(excess, "character")),
            )
        });
    }
}

/// Returns the number of bytes by which this leaf's output line would exceed PCP's limit, or `None`
/// if it fits.
pub(crate) fn leaf_line_excess(name: &str, pmid: Pmid) -> Option<usize> {
    if name.len() + "\t\t510:4095:1023".len() <= MAX_LINE_BYTES {
        return None;
    }
    let length = name.len() + "\t\t".len() + pmid.to_string().len();
    length.checked_sub(MAX_LINE_BYTES).filter(|&excess| excess > 0)
}

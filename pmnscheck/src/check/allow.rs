//! Allow comments, which suppress warnings and intended breaking changes.
//!
//! A comment in a namespace file, C source or help source starts with `pmnscheck: allow RULE, ...`.

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use memchr::memmem;
use pmns_syntax::internal::Topic;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Rule, Severity, SourceFile, Span, Start, Unit, Word};
use pmnshelp::internal::{HelpLines, is_comment};

use crate::candidates::{Candidate, Suppression};
use crate::pmda::c;
use crate::source::peek::blocks;
use crate::subject::Subject;

pmns_syntax::rules! {
    BAD_ALLOW = "bad-allow", Warning, Agent {
        why: "A `pmnscheck:` comment does not name a valid rule, or names an error that cannot be \
              suppressed. A comment can suppress only warnings and the breaking changes that \
              `--since` and `--against` report.",
        bad: Dir("echo 'up 0:0:1 /* pmnscheck: allow reserved-domain, typo */' >pmns"),
        good: Dir("echo 'up 0:0:1 /* pmnscheck: allow reserved-domain */' >pmns"),
    }
    UNUSED_ALLOW = "unused-allow", Warning, Agent {
        why: "An allow comment names a rule that reports nothing in the part of the file that the \
              comment covers. In a namespace, a comment on the line of an entry covers that name \
              and all the names below it, and a comment before the first group covers the whole \
              file. In a help source, a comment covers the next entry. In C source, it covers its \
              own line.",
        bad: Dir("echo 'up 400:0:1 /* pmnscheck: allow reserved-domain */' >pmns"),
        good: Dir("echo 'up 400:0:1' >pmns"),
    }
}

const MARKER: &[u8] = b"pmnscheck:";

/// One rule named in an allow comment.
struct Allow {
    rule: Rule,
    span: Span,
    is_used: Cell<bool>,
    /// True if the rule reports breaking changes and the baseline already had this comment.
    is_stale: bool,
}

/// The key that matches a comment in the baseline with the same comment in the current version.
#[derive(PartialEq, Eq, Hash)]
struct CommentKey {
    rule: &'static str,
    /// The full names of the first entry or group header on the comment's line.
    names: Vec<String>,
    /// The comment's text without whitespace.
    text: Vec<u8>,
}

/// Indexes into [`Allows::all`].
type Indexes = Vec<usize>;

/// The allows of one file, by the part of the file that they cover.
#[derive(Default)]
struct Scopes {
    whole_file: Indexes,
    /// The lines or help entries that have allows, keyed by start offset.
    regions: BTreeMap<usize, Region>,
    /// The full names of the entries and group headers, keyed by offset.
    names: HashMap<usize, Vec<String>>,
}

struct Region {
    end: usize,
    allows: Indexes,
}

/// The allow comments of one subject.
#[derive(Default)]
pub(crate) struct Allows<'r> {
    known_rules: &'r [Rule],
    all: Vec<Allow>,
    by_file: HashMap<PathBuf, Scopes>,
    by_name: HashMap<String, Indexes>,
    /// Findings about the comments themselves.
    findings: Vec<Finding>,
    /// The number of occurrences of each allow for a history rule in this subject.
    history_counts: HashMap<CommentKey, usize>,
    /// The number of occurrences of each such allow in the baseline that are not matched yet.
    baseline_counts: HashMap<CommentKey, usize>,
}

impl<'r> Allows<'r> {
    /// Collects the allow comments of `subject`.
    ///
    /// A comment only suppresses the breaking change that it was added with, so a comment that
    /// already exists in one of `old_subjects` is stale.
    pub(super) fn of(
        subject: &Subject,
        old_subjects: &[&Subject],
        known_rules: &'r [Rule],
    ) -> Self {
        let mut baseline_counts = HashMap::new();
        for (key, count) in
            old_subjects.iter().flat_map(|old| Self::of(old, &[], known_rules).history_counts)
        {
            let max_count = baseline_counts.entry(key).or_default();
            *max_count = count.max(*max_count);
        }
        let mut allows = Self { known_rules, baseline_counts, ..Self::default() };
        let header = subject.agent().and_then(|agent| agent.symbols.header());
        let units: Vec<_> =
            subject.sources().into_iter().map(|source| &source.unit).chain(header).collect();
        let has_marker = |file: &Arc<SourceFile>| memmem::find(file.bytes(), MARKER).is_some();
        let mut marked: Vec<_> =
            units.iter().flat_map(|unit| unit.files()).filter(|file| has_marker(file)).collect();
        marked.sort_by_key(|file| file.name());
        marked.dedup_by_key(|file| file.name());
        if !marked.is_empty() {
            units.iter().for_each(|unit| allows.record_names(unit));
            marked.into_iter().for_each(|file| allows.read_namespace(file));
        }
        for file in
            subject.agent().iter().flat_map(|agent| &agent.code).filter(|file| has_marker(file))
        {
            allows.read_c_source(file);
        }
        for help in subject.help().iter().filter(|help| has_marker(&help.file)) {
            allows.read_help(&help.file);
        }
        allows
    }

    /// Returns whether a comment suppresses `candidate`, and marks the matching allows as used.
    pub(super) fn suppression_of(&self, candidate: &Candidate) -> Suppression {
        let (rule, span, other_place) =
            (candidate.rule, &candidate.span, candidate.other_place.as_ref());
        match other_place.map_or(Suppression::None, |place| self.suppression_at(rule, place)) {
            Suppression::Active => Suppression::Active,
            other => other.max(self.suppression_at(rule, span)),
        }
    }

    fn suppression_at(&self, rule: Rule, span: &Span) -> Suppression {
        let Some(scopes) = self.by_file.get(span.file().name()) else { return Suppression::None };
        let offset = span.range().start;
        let region =
            scopes.regions.range(..=offset).next_back().filter(|(_, region)| offset <= region.end);
        let names = scopes.names.get(&offset).into_iter().flatten();
        let paths = names.flat_map(|name| {
            std::iter::successors(Some(name.as_str()), |path| Some(path.rsplit_once('.')?.0))
        });
        let name_allows = paths.chain(["root"]).filter_map(|path| self.by_name.get(path));
        let lists =
            name_allows.chain(region.map(|(_, region)| &region.allows)).chain([&scopes.whole_file]);
        let mut suppression = Suppression::None;
        for &index in lists.flatten() {
            let allow = &self.all[index];
            if allow.rule.name() == rule.name() {
                allow.is_used.set(true);
                suppression = suppression.max(if allow.is_stale {
                    Suppression::Stale
                } else {
                    Suppression::Active
                });
            }
        }
        if can_suppress(rule) { suppression } else { Suppression::None }
    }

    /// Returns the findings about invalid and unused comments. An allow counts as unused only if
    /// `has_run` returns true for the topic of its rule.
    pub(super) fn findings(&self, has_run: impl Fn(Topic) -> bool) -> Vec<Finding> {
        let mut findings = self.findings.clone();
        let unused =
            self.all.iter().filter(|allow| !allow.is_used.get() && has_run(allow.rule.topic()));
        for Allow { rule, span, .. } in unused {
            let message =
                format!("this comment suppresses nothing: there is no `{rule}` finding here");
            let help = "remove the comment, or move it to the line that the finding points at";
            findings.push(Finding::new(UNUSED_ALLOW, span.clone(), message, help));
        }
        findings
    }

    /// Records the full name of each entry and group header in `unit`.
    fn record_names(&mut self, unit: &Unit) {
        let mut record = |word: Word<'_>, name: String| {
            let span = unit.span(word);
            self.scopes(span.file()).names.entry(span.range().start).or_default().push(name);
        };
        let mut prefix = String::new();
        for block in blocks(unit) {
            if let Start::Header { path, .. } = block.start {
                // In a fragment, the location of each ancestor group is its component of the first
                // group header.
                for part in path.split('.').skip(1) {
                    let end = (part.offset - path.offset) as usize + part.text.len();
                    record(part, path.text[..end].to_owned());
                }
                record(path, path.text.to_owned());
                prefix =
                    if path.text == "root" { String::new() } else { format!("{}.", path.text) };
            }
            for entry in block.entries {
                record(entry.name, format!("{prefix}{}", entry.name.text));
            }
        }
    }

    fn read_namespace(&mut self, file: &Arc<SourceFile>) {
        let mut offsets: Vec<_> = self.scopes(file).names.keys().copied().collect();
        offsets.sort_unstable();
        for Comment { text, line } in comments(file) {
            let on_line = &offsets[offsets.partition_point(|&offset| offset < line.start)..];
            let on_line = &on_line[..on_line.partition_point(|&offset| offset < line.end)];
            let names = &self.by_file[file.name()].names;
            let first_name =
                on_line.first().map(|offset| names[offset].clone()).unwrap_or_default();
            let indexes = self.read_comment(&text, &first_name);
            if offsets.first().is_none_or(|&first| line.end <= first) {
                let scopes = self.by_file.entry(file.name().into()).or_default();
                add_unique(&self.all, &mut scopes.whole_file, indexes);
                continue;
            }
            let added = self.add_region(file, line, indexes);
            if added.is_empty() {
                continue;
            }
            for name in on_line.iter().flat_map(|offset| &self.by_file[file.name()].names[offset]) {
                add_unique(&self.all, self.by_name.entry(name.clone()).or_default(), added.clone());
            }
        }
    }

    /// Reads the allow comments of a C source, where a comment covers only its own line.
    fn read_c_source(&mut self, file: &Arc<SourceFile>) {
        for Comment { text, line } in comments(file) {
            let indexes = self.read_comment(&text, &[]);
            self.add_region(file, line, indexes);
        }
    }

    fn read_help(&mut self, file: &Arc<SourceFile>) {
        let help = HelpLines::of(file);
        let sections =
            [help.before_first()].into_iter().chain(help.entries().map(|entry| entry.body()));
        let mut headings = help.entries().map(|entry| entry.heading.range().start).peekable();
        for (index, lines) in sections.enumerate() {
            let next_heading = headings.next();
            let start = if index == 0 { Some(0) } else { next_heading };
            let end = headings.peek().map_or(file.bytes().len(), |next| next - 1);
            for line in lines.filter(is_comment) {
                let indexes = self
                    .read_comment(&line.moved_to(line.range().start + 1..line.range().end), &[]);
                if let Some(start) = start {
                    self.add_region(file, start..end, indexes);
                }
            }
        }
    }

    /// Parses the `text` of a comment, records its allows, and returns their indexes. `names`
    /// identifies the entry that the comment is attached to.
    fn read_comment(&mut self, text: &Span, names: &[String]) -> Indexes {
        let Some(rest) = text.bytes().trim_ascii_start().strip_prefix(MARKER) else {
            return Indexes::new();
        };
        let mut next = text.range().end - rest.len();
        // The rules may be followed by a reason in parentheses.
        let rest = &rest[..memchr::memchr(b'(', rest).unwrap_or(rest.len())];
        let mut words = rest
            .split(|byte| byte.is_ascii_whitespace() || *byte == b',')
            .map(|word| {
                next += word.len() + 1;
                text.moved_to(next - word.len() - 1..next - 1)
            })
            .filter(|word| !word.bytes().is_empty())
            .peekable();
        if words.next().is_none_or(|word| word.bytes() != b"allow") || words.peek().is_none() {
            let help = "write `pmnscheck: allow RULE`, and separate several rules with commas";
            self.findings.push(Finding::new(
                BAD_ALLOW,
                text.clone(),
                "this comment does not name a rule to allow",
                help,
            ));
            return Indexes::new();
        }
        let first = self.all.len();
        for span in words {
            let name = String::from_utf8_lossy(span.bytes()).into_owned();
            let rule = self.known_rules.iter().copied().find(|rule| rule.name() == name);
            let (message, help) = match rule {
                Some(rule) if can_suppress(rule) => {
                    let is_stale = rule.topic() == Topic::History
                        && self.match_with_baseline(rule, text, names);
                    self.all.push(Allow { rule, span, is_used: Cell::new(false), is_stale });
                    continue;
                }
                Some(rule) => (
                    format!("`{rule}` is an error, so a comment cannot suppress it"),
                    "fix the error instead, and remove this rule from the comment".to_owned(),
                ),
                None => (
                    format!("unknown rule {}", quoted(&name)),
                    match pmns_tree::internal::nearest(
                        &name,
                        self.known_rules.iter().map(|rule| rule.name()),
                    ) {
                        Some(near) => format!("did you mean `{near}`?"),
                        None => "`pmnscheck --explain all` lists the rules".to_owned(),
                    },
                ),
            };
            self.findings.push(Finding::new(BAD_ALLOW, span, message, help));
        }
        (first..self.all.len()).collect()
    }

    /// Records an allow for a history rule. Returns true if the baseline already had this comment,
    /// in which case it cannot suppress a new change. Each comment in the baseline is matched only
    /// once.
    fn match_with_baseline(&mut self, rule: Rule, text: &Span, names: &[String]) -> bool {
        let text =
            text.bytes().iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
        let key = CommentKey { rule: rule.name(), names: names.to_vec(), text };
        let is_stale = match self.baseline_counts.get_mut(&key) {
            Some(unmatched) if *unmatched > 0 => {
                *unmatched -= 1;
                true
            }
            _ => false,
        };
        *self.history_counts.entry(key).or_default() += 1;
        is_stale
    }

    /// Applies `allows` to `range`, and returns the ones that are not duplicates within that range.
    fn add_region(&mut self, file: &SourceFile, range: Range<usize>, allows: Indexes) -> Indexes {
        let regions = &mut self.by_file.entry(file.name().into()).or_default().regions;
        let empty = Region { end: range.end, allows: Indexes::new() };
        add_unique(&self.all, &mut regions.entry(range.start).or_insert(empty).allows, allows)
    }

    fn scopes(&mut self, file: &SourceFile) -> &mut Scopes {
        self.by_file.entry(file.name().into()).or_default()
    }
}

/// Adds to `list` each of `indexes` that does not duplicate an allow already in it, and returns the
/// added indexes. A duplicate is never marked as used, so it is reported as unused.
fn add_unique(all: &[Allow], list: &mut Indexes, indexes: Indexes) -> Indexes {
    let old_len = list.len();
    for index in indexes {
        let kind = |index: usize| (all[index].rule, all[index].is_stale);
        if list.iter().all(|&other| kind(other) != kind(index)) {
            list.push(index);
        }
    }
    list[old_len..].to_vec()
}

struct Comment {
    /// The text without the delimiters.
    text: Span,
    /// The byte range of the line on which the comment starts.
    line: Range<usize>,
}

fn comments(file: &Arc<SourceFile>) -> impl Iterator<Item = Comment> {
    let mut line = 0..0;
    c::comments(file).into_iter().map(move |comment| {
        let bytes = comment.bytes();
        let length = bytes.strip_suffix(b"*/").unwrap_or(bytes).len();
        // Skip the decoration of a documentation comment too, such as `/** ` or `//! `.
        let is_delimiter = |byte: &&u8| b"/*!<".contains(byte) || byte.is_ascii_whitespace();
        let skipped = bytes[..length].iter().take_while(is_delimiter).count();
        let start = comment.range().start;
        if start >= line.end {
            line = comment.moved_to(start..start).whole_line().range();
        }
        Comment { text: comment.moved_to(start + skipped..start + length), line: line.clone() }
    })
}

/// True if a comment may suppress `rule`. Besides warnings, this includes breaking changes, which
/// may be intended and do not stop PCP from loading the namespace.
fn can_suppress(rule: Rule) -> bool {
    rule.severity() == Severity::Warning || rule.topic() == Topic::History
}

//! Comments that silence warnings: `/* pmnscheck: allow RULE, ... */`, and in help
//! `# pmnscheck: allow RULE, ...`.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use memchr::memmem;
use pmns_syntax::internal::Topic;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Rule, Severity, SourceFile, Span, Start, Unit, Word};

use crate::model::help_lines::{HelpLines, is_comment};
use crate::pmda::c;
use crate::source::peek::blocks;
use crate::subject::Subject;

pmns_syntax::rules! {
    BAD_ALLOW = "bad-allow", Warning, Agent {
        why: "A `pmnscheck:` comment names no rule, or one that a comment cannot silence: an \
              error that would stop PCP loading.",
        bad: Dir("echo 'up 0:0:1 /* pmnscheck: allow reserved-domain, typo */' >pmns"),
        good: Dir("echo 'up 0:0:1 /* pmnscheck: allow reserved-domain */' >pmns"),
    }
    UNUSED_ALLOW = "unused-allow", Warning, Agent {
        why: "A comment allows a rule that finds nothing there. On an entry's line, a comment \
              covers that name and all below it. Before the first group it covers the file. In \
              help it covers the next entry, and in C its own line.",
        bad: Dir("echo 'up 400:0:1 /* pmnscheck: allow reserved-domain */' >pmns"),
        good: Dir("echo 'up 400:0:1' >pmns"),
    }
}

const MARK: &[u8] = b"pmnscheck:";

/// What kind of comment covers a finding.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cover {
    None,
    /// One that would have allowed the change, had it come with it.
    Spent,
    Fresh,
}

/// One rule of one comment.
struct Allow {
    rule: Rule,
    span: Span,
    is_used: bool,
    /// Whether it is for a change, and the older side had it already.
    is_spent: bool,
}

/// What makes a comment of the older side the same as one of today's.
#[derive(PartialEq, Eq, Hash)]
struct Identity {
    rule: &'static str,
    /// The names on its line.
    names: Vec<String>,
    /// Its text less white space.
    text: Vec<u8>,
}

/// Some of [`Allows::all`], by their indexes.
type Indexes = Vec<usize>;

/// The allows of one file.
#[derive(Default)]
struct Scopes {
    whole_file: Indexes,
    /// Lines or help entries, by their start.
    stretches: BTreeMap<usize, Stretch>,
    /// The full names of the entries and headers, by their offsets.
    names: HashMap<usize, Vec<String>>,
}

struct Stretch {
    end: usize,
    allows: Indexes,
}

#[derive(Default)]
pub(crate) struct Allows<'r> {
    known_rules: &'r [Rule],
    all: Vec<Allow>,
    by_file: HashMap<PathBuf, Scopes>,
    by_name: HashMap<String, Indexes>,
    faults: Vec<Finding>,
    /// How often each allow of a change stands here, and how often the older side still has it.
    of_changes: HashMap<Identity, usize>,
    of_older_side: HashMap<Identity, usize>,
}

impl<'r> Allows<'r> {
    /// A comment allows only the change that it came with, so those that the `older` subjects have
    /// allow none.
    pub(super) fn of(subject: &Subject, older: &[&Subject], known_rules: &'r [Rule]) -> Self {
        let mut of_older_side = HashMap::new();
        for (identity, count) in
            older.iter().flat_map(|old| Self::of(old, &[], known_rules).of_changes)
        {
            let most = of_older_side.entry(identity).or_default();
            *most = count.max(*most);
        }
        let mut allows = Self { known_rules, of_older_side, ..Self::default() };
        let header = subject.agent().and_then(|agent| agent.symbols.header());
        let units: Vec<_> =
            subject.sources().into_iter().map(|it| &it.unit).chain(header).collect();
        let has_mark = |file: &Arc<SourceFile>| memmem::find(file.bytes(), MARK).is_some();
        let mut marked: Vec<_> =
            units.iter().flat_map(|unit| unit.files()).filter(|file| has_mark(file)).collect();
        marked.sort_by_key(|file| file.name());
        marked.dedup_by_key(|file| file.name());
        if !marked.is_empty() {
            units.iter().for_each(|unit| allows.note_names(unit));
            marked.into_iter().for_each(|file| allows.read_namespace(file));
        }
        for file in subject.agent().iter().flat_map(|agent| &agent.code).filter(|it| has_mark(it)) {
            allows.read_code(file);
        }
        for help in subject.help().iter().filter(|help| has_mark(&help.file)) {
            allows.read_help(&help.file);
        }
        allows
    }

    /// What the comments say of a finding of `rule` at `span`, or at its `other_place`.
    pub(super) fn cover_of(
        &mut self,
        rule: Rule,
        span: &Span,
        other_place: Option<&Span>,
    ) -> Cover {
        match other_place.map_or(Cover::None, |it| self.cover_at(rule, it)) {
            Cover::Fresh => Cover::Fresh,
            other => other.max(self.cover_at(rule, span)),
        }
    }

    fn cover_at(&mut self, rule: Rule, span: &Span) -> Cover {
        let Some(scopes) = self.by_file.get(span.file().name()) else { return Cover::None };
        let at = span.range().start;
        let stretch = scopes.stretches.range(..=at).next_back().filter(|(_, it)| at <= it.end);
        let names = scopes.names.get(&at).into_iter().flatten();
        let paths = names.flat_map(|name| {
            std::iter::successors(Some(name.as_str()), |path| Some(path.rsplit_once('.')?.0))
        });
        let of_names = paths.chain(["root"]).filter_map(|path| self.by_name.get(path));
        let lists = of_names.chain(stretch.map(|(_, it)| &it.allows)).chain([&scopes.whole_file]);
        let mut cover = Cover::None;
        for &index in lists.flatten() {
            let allow = &mut self.all[index];
            if allow.rule.name() == rule.name() {
                allow.is_used = true;
                cover = cover.max(if allow.is_spent { Cover::Spent } else { Cover::Fresh });
            }
        }
        if can_silence(rule) { cover } else { Cover::None }
    }

    /// What is wrong with the comments themselves. `has_run` says so of the rules of a topic.
    pub(super) fn faults(mut self, has_run: impl Fn(Topic) -> bool) -> Vec<Finding> {
        let unused = self.all.into_iter().filter(|it| !it.is_used && has_run(it.rule.topic()));
        for Allow { rule, span, .. } in unused {
            let message = format!("this comment silences nothing: there is no `{rule}` here");
            let help = "remove it, or move it to the line that the finding shows";
            self.faults.push(Finding::new(UNUSED_ALLOW, span, message, help));
        }
        self.faults
    }

    fn note_names(&mut self, unit: &Unit) {
        let mut note = |word: Word<'_>, name: String| {
            let span = unit.span(word);
            self.scopes(span.file()).names.entry(span.range().start).or_default().push(name);
        };
        let mut prefix = String::new();
        for block in blocks(unit) {
            if let Start::Header { path, .. } = block.start {
                // A fragment's tree takes the places of its upper groups from its first header.
                for part in path.split('.').skip(1) {
                    let end = (part.offset - path.offset) as usize + part.text.len();
                    note(part, path.text[..end].to_owned());
                }
                note(path, path.text.to_owned());
                prefix =
                    if path.text == "root" { String::new() } else { format!("{}.", path.text) };
            }
            for entry in block.entries {
                note(entry.name, format!("{prefix}{}", entry.name.text));
            }
        }
    }

    fn read_namespace(&mut self, file: &Arc<SourceFile>) {
        let mut offsets: Vec<_> = self.scopes(file).names.keys().copied().collect();
        offsets.sort_unstable();
        for Comment { text, line } in comments(file) {
            let on_line = &offsets[offsets.partition_point(|&at| at < line.start)..];
            let on_line = &on_line[..on_line.partition_point(|&at| at < line.end)];
            let names = &self.by_file[file.name()].names;
            let first_name = on_line.first().map(|at| names[at].clone()).unwrap_or_default();
            let indexes = self.read_comment(&text, &first_name);
            if offsets.first().is_none_or(|&first| line.end <= first) {
                let scopes = self.by_file.entry(file.name().into()).or_default();
                add_new(&self.all, &mut scopes.whole_file, indexes);
                continue;
            }
            let added = self.cover(file, line, indexes);
            if added.is_empty() {
                continue;
            }
            for name in on_line.iter().flat_map(|at| &self.by_file[file.name()].names[at]) {
                add_new(&self.all, self.by_name.entry(name.clone()).or_default(), added.clone());
            }
        }
    }

    /// In C, a comment covers its line.
    fn read_code(&mut self, file: &Arc<SourceFile>) {
        for Comment { text, line } in comments(file) {
            let indexes = self.read_comment(&text, &[]);
            self.cover(file, line, indexes);
        }
    }

    fn read_help(&mut self, file: &Arc<SourceFile>) {
        let help = HelpLines::of(file);
        let before = [&help.before_first].into_iter().chain(help.entries.iter().map(|it| &it.body));
        for (index, lines) in before.enumerate() {
            let start_of = |index: usize| Some(help.entries.get(index)?.heading.range().start);
            let start = if index == 0 { Some(0) } else { start_of(index) };
            let end = start_of(index + 1).map_or(file.bytes().len(), |next| next - 1);
            for line in lines.iter().filter(|line| is_comment(line)) {
                let indexes = self
                    .read_comment(&line.moved_to(line.range().start + 1..line.range().end), &[]);
                if let Some(start) = start {
                    self.cover(file, start..end, indexes);
                }
            }
        }
    }

    /// Reads the `text` of a comment that stands beside `names`, and returns its allows.
    fn read_comment(&mut self, text: &Span, names: &[String]) -> Indexes {
        let Some(rest) = text.bytes().trim_ascii_start().strip_prefix(MARK) else {
            return Indexes::new();
        };
        let mut next = text.range().end - rest.len();
        // A reason may follow in brackets.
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
            let help = "write `pmnscheck: allow RULE`, with commas between several rules";
            self.faults.push(Finding::new(
                BAD_ALLOW,
                text.clone(),
                "this comment allows no rule",
                help,
            ));
            return Indexes::new();
        }
        let first = self.all.len();
        for span in words {
            let name = String::from_utf8_lossy(span.bytes()).into_owned();
            let rule = self.known_rules.iter().copied().find(|rule| rule.name() == name);
            let (message, help) = match rule {
                Some(rule) if can_silence(rule) => {
                    let is_spent = rule.topic() == Topic::History && self.spend(rule, text, names);
                    self.all.push(Allow { rule, span, is_used: false, is_spent });
                    continue;
                }
                Some(rule) => (
                    format!("`{rule}` is an error, which a comment cannot silence"),
                    "mend what it finds: PCP would not load that".to_owned(),
                ),
                None => (
                    format!("there is no rule {}", quoted(&name)),
                    match pmns_tree::internal::nearest(
                        &name,
                        self.known_rules.iter().map(|rule| rule.name()),
                    ) {
                        Some(near) => format!("did you mean `{near}`?"),
                        None => "`pmnscheck --explain all` lists the rules".to_owned(),
                    },
                ),
            };
            self.faults.push(Finding::new(BAD_ALLOW, span, message, help));
        }
        (first..self.all.len()).collect()
    }

    /// Counts an allow of a change, and says whether the older side has one more like it.
    fn spend(&mut self, rule: Rule, text: &Span, names: &[String]) -> bool {
        let text = text.bytes().iter().copied().filter(|it| !it.is_ascii_whitespace()).collect();
        let identity = Identity { rule: rule.name(), names: names.to_vec(), text };
        let left = self.of_older_side.get_mut(&identity).filter(|left| **left > 0);
        let is_spent = left.map(|left| *left -= 1).is_some();
        *self.of_changes.entry(identity).or_default() += 1;
        is_spent
    }

    /// Returns those of `allows` that are new to the stretch.
    fn cover(&mut self, file: &SourceFile, range: Range<usize>, allows: Indexes) -> Indexes {
        let stretches = &mut self.by_file.entry(file.name().into()).or_default().stretches;
        let empty = Stretch { end: range.end, allows: Indexes::new() };
        add_new(&self.all, &mut stretches.entry(range.start).or_insert(empty).allows, allows)
    }

    fn scopes(&mut self, file: &SourceFile) -> &mut Scopes {
        self.by_file.entry(file.name().into()).or_default()
    }
}

/// Adds to `list` those of `indexes` whose rules it lacks, and returns them. A repeat stays unused.
fn add_new(all: &[Allow], list: &mut Indexes, indexes: Indexes) -> Indexes {
    let known = list.len();
    for index in indexes {
        let kind = |index: usize| (all[index].rule, all[index].is_spent);
        if list.iter().all(|&other| kind(other) != kind(index)) {
            list.push(index);
        }
    }
    list[known..].to_vec()
}

struct Comment {
    /// What stands between `/*` and `*/`.
    text: Span,
    /// The line on which it starts.
    line: Range<usize>,
}

fn comments(file: &Arc<SourceFile>) -> impl Iterator<Item = Comment> {
    let mut line = 0..0;
    c::comments(file).into_iter().filter_map(move |comment| {
        let text = comment.bytes().strip_prefix(b"/*")?;
        let start = comment.range().end - text.len();
        let text = comment.moved_to(start..start + text.strip_suffix(b"*/").unwrap_or(text).len());
        if start > line.end {
            line = text.whole_line().range();
        }
        Some(Comment { text, line: line.clone() })
    })
}

/// PCP loads a namespace whatever its history, so a change that is meant may be silenced too.
fn can_silence(rule: Rule) -> bool {
    rule.severity() == Severity::Warning || rule.topic() == Topic::History
}

//! Splits a damaged file into group definitions, and identifies the unreadable lines.

use std::collections::BTreeSet;
use std::ops::Range;

use foldhash::HashSet;
use pmns_syntax::{Entry, Findings, Parser, Span, Start, Unit, Word};

use super::sanitize::GARBAGE_MASK;
use super::{Ending, ROOT, Untrusted, is_binary, path_below};
use crate::Pmid;
use crate::validate::{MAX_PATH_BYTES, leaf_line_excess, parse_pmid};

/// Minimum number of garbage bytes for a section to count as garbled. Fewer bytes could not have
/// overwritten both the end of one group and the header of the next.
const MIN_GARBAGE_BYTES: usize = 3;

/// What an entry declares.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum EntryKind {
    Leaf(Pmid),
    Subgroup,
    /// A metric whose PMID is out of range, or whose line would be too long for PCP.
    Unusable,
    /// A metric with a malformed PMID, for which PCP invents a value.
    Guessed,
}

/// An entry on a readable line.
#[derive(Debug, Clone, Copy)]
pub(super) struct ReadableEntry<'a> {
    pub(super) name: Word<'a>,
    pub(super) kind: EntryKind,
}

impl ReadableEntry<'_> {
    pub(super) fn pmid(&self) -> Option<Pmid> {
        if let EntryKind::Leaf(pmid) = self.kind { Some(pmid) } else { None }
    }
}

/// What comes after a group in the file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Follower<'a> {
    Group(&'a str),
    /// Plain text outside any group.
    Text,
    Garbage,
    End,
}

/// A group header and the entries up to its `}` or the next header.
#[derive(Debug)]
pub(super) struct Definition<'a> {
    pub(super) header: Word<'a>,
    /// False if damage may have overwritten the start of the header.
    pub(super) is_header_intact: bool,
    pub(super) entries: Vec<ReadableEntry<'a>>,
    /// The number of entries before the first bad line.
    pub(super) entries_before_damage: usize,
    pub(super) has_bad_lines: bool,
    /// True if the bad lines contain binary garbage rather than text that a person might type.
    pub(super) is_garbled: bool,
    pub(super) is_closed: bool,
    pub(super) follower: Follower<'a>,
}

impl<'a> Definition<'a> {
    pub(super) fn path(&self) -> &'a str {
        path_of(self.header)
    }

    pub(super) fn is_well_formed(&self) -> bool {
        self.is_closed && !self.has_bad_lines
    }
}

/// The group definitions and other contents of a damaged file.
#[derive(Debug)]
pub(super) struct ParsedFile<'a> {
    pub(super) definitions: Vec<Definition<'a>>,
    /// The metrics that are not inside a group with a usable header.
    pub(super) strays: Vec<Untrusted<'a>>,
    /// The lines that are plain text, rather than binary garbage, but are not valid entries.
    pub(super) bad_lines: Vec<Span>,
    /// True if every group is closed and there is no metric outside the groups.
    pub(super) has_only_typos: bool,
}

/// A run of entries that starts at a header or a brace error, and ends at the next header or brace
/// error.
struct Section<'a> {
    header: Option<Word<'a>>,
    entries: Vec<Entry<'a>>,
}

/// The lines of the preprocessed text, numbered from 0.
struct Lines<'a> {
    unit: &'a Unit,
    ends: Vec<usize>,
}

pub(super) fn read(unit: &Unit, ending: Ending) -> ParsedFile<'_> {
    let lines = Lines { unit, ends: memchr::memchr_iter(b'\n', unit.text().as_bytes()).collect() };
    let sections = split_sections(unit);
    let (mut definitions, mut strays, mut typo_lines) = (Vec::new(), Vec::new(), BTreeSet::new());
    let mut has_only_typos = unit.cut_line().is_none();
    let defined: HashSet<_> =
        sections.iter().filter_map(|section| section.header).map(path_of).collect();
    for (index, section) in sections.iter().enumerate() {
        let is_garbled = lines.is_garbled(section);
        let mut bad = lines.bad_lines_in(section, is_garbled);
        bad.extend(lines.with_space_in_name(section, &defined));
        let line_of = |entry: &Entry<'_>| lines.number_of(entry.name);
        let entries = section.entries.iter().filter(|entry| !bad.contains(&line_of(entry)));
        let entries: Vec<_> = entries.filter_map(readable_entry).collect();
        if let Some(header) = section.header {
            let next = sections.get(index + 1);
            let is_before_bad = |entry: &ReadableEntry<'_>| {
                bad.first().is_none_or(|&bad| lines.number_of(entry.name) < bad)
            };
            let definition = Definition {
                header,
                is_header_intact: is_header_intact(unit, header),
                entries_before_damage: entries.partition_point(is_before_bad),
                entries,
                has_bad_lines: !bad.is_empty(),
                is_garbled,
                is_closed: is_closed(unit, header, section, next, ending),
                follower: lines.follower(next),
            };
            has_only_typos &= definition.is_closed;
            definitions.push(definition);
        } else {
            strays.extend(entries.iter().filter_map(|entry| {
                Some(Untrusted { group: None, name: entry.name.text, pmid: entry.pmid()? })
            }));
            // A stray word, such as a merge-conflict marker, cannot be the remains of another group.
            has_only_typos &= section.entries.iter().all(|entry| entry.pmid.is_none());
        }
        if !is_garbled {
            typo_lines.extend(bad);
        }
    }
    let bad_lines = typo_lines.into_iter().map(|number| unit.span(unit.part(lines.range(number))));
    let bad_lines = bad_lines.chain(unit.cut_line().cloned()).collect();
    ParsedFile { definitions, strays, bad_lines, has_only_typos }
}

fn split_sections(unit: &Unit) -> Vec<Section<'_>> {
    let (mut parser, mut ignored_findings) = (Parser::new(unit), Findings::with_limit(0));
    let mut sections: Vec<Section<'_>> = Vec::new();
    while let Some(block) = parser.next_block(&mut ignored_findings) {
        let header = match (block.start, sections.last_mut()) {
            (Start::Continued, Some(last)) => {
                last.entries.extend(block.entries);
                continue;
            }
            (Start::Header { path, is_valid: true }, _) => Some(path),
            _ => None,
        };
        let is_usable = |path: &Word<'_>| {
            path.text.len() <= MAX_PATH_BYTES && text_after(unit, *path).starts_with('{')
        };
        sections.push(Section { header: header.filter(is_usable), entries: block.entries });
    }
    sections
}

impl<'a> Lines<'a> {
    fn number_of(&self, word: Word<'_>) -> usize {
        self.ends.partition_point(|&end| end < word.offset as usize)
    }

    fn range(&self, number: usize) -> Range<usize> {
        let end_of = |number: usize| self.ends.get(number).copied();
        let start = number.checked_sub(1).and_then(end_of).map_or(0, |end| end + 1);
        start..end_of(number).unwrap_or(start)
    }

    fn is_indented(&self, number: usize) -> bool {
        self.unit.text()[self.range(number)].starts_with([' ', '\t'])
    }

    fn is_garbled(&self, section: &Section<'_>) -> bool {
        let words =
            section.entries.iter().flat_map(|entry| [Some(entry.name), entry.pmid]).flatten();
        // The preprocessor has replaced each byte that is not valid UTF-8 with `?`.
        let garbage = words
            .flat_map(|word| word.text.bytes())
            .filter(|&byte| is_binary(byte) || byte == b'?');
        garbage.count() >= MIN_GARBAGE_BYTES
    }

    fn bad_lines_in(&self, section: &Section<'_>, is_garbled: bool) -> BTreeSet<usize> {
        let unreadable = section.entries.iter().filter(|entry| classify(entry).is_none());
        let mut bad: BTreeSet<_> = unreadable.map(|entry| self.number_of(entry.name)).collect();
        if is_garbled {
            // Garbage that starts or ends with a newline leaves part of an entry on the adjacent
            // line, so that line is bad too.
            for number in bad.clone() {
                if number > 0 && !self.is_indented(number) {
                    bad.insert(number - 1);
                }
                if !self.is_indented(number + 1) {
                    bad.insert(number + 1);
                }
            }
        }
        bad
    }

    /// Returns the lines of the form `queue length 400:0:1`. Such a line parses as a group and a
    /// metric, but if the group is not among the `defined` paths, the line is one mistyped name.
    fn with_space_in_name(&self, section: &Section<'_>, defined: &HashSet<&str>) -> Vec<usize> {
        let Some(header) = section.header else { return Vec::new() };
        let same_line =
            |a: &Entry<'_>, b: &Entry<'_>| self.number_of(a.name) == self.number_of(b.name);
        let is_undefined_group = |entry: &Entry<'_>| {
            entry.pmid.is_none()
                && !defined.contains(&*path_below(path_of(header), entry.name.text))
        };
        let mistyped = section.entries.chunk_by(same_line).filter_map(|entries| {
            let (last, others) = entries.split_last()?;
            let is_mistyped =
                last.pmid.is_some() && !others.is_empty() && others.iter().all(is_undefined_group);
            is_mistyped.then(|| self.number_of(last.name))
        });
        mistyped.filter(|&number| number != self.number_of(header)).collect()
    }

    fn follower(&self, next: Option<&Section<'a>>) -> Follower<'a> {
        match next {
            None => Follower::End,
            Some(Section { header: Some(header), .. }) => Follower::Group(path_of(*header)),
            Some(section) if self.is_garbled(section) => Follower::Garbage,
            // Truncation in the middle of a header leaves a name with no PMID.
            Some(section) if section.entries.iter().all(|entry| entry.pmid.is_none()) => {
                Follower::Garbage
            }
            Some(_) => Follower::Text,
        }
    }
}

fn path_of(header: Word<'_>) -> &str {
    if header.text == "root" { ROOT } else { header.text }
}

fn is_header_intact(unit: &Unit, header: Word<'_>) -> bool {
    let before = unit.text()[..header.offset as usize].trim_end_matches([' ', '\t']);
    let code = before.trim_ascii_end();
    let is_after_gap =
        before.ends_with("\n\n") || before.as_bytes().ends_with(&[GARBAGE_MASK, b'\n']);
    is_after_gap || code.is_empty() || code.ends_with('}')
}

/// True if the group ends with a real `}`, rather than a byte of garbage that happens to be `}`. A
/// real brace is on a line of its own, or is followed only by the next group or the end of the
/// file.
fn is_closed(
    unit: &Unit,
    header: Word<'_>,
    section: &Section<'_>,
    next: Option<&Section<'_>>,
    ending: Ending,
) -> bool {
    let rest = match section.entries.last() {
        Some(last) => text_after(unit, last.pmid.unwrap_or(last.name)),
        None => text_after(unit, header).get(1..).unwrap_or_default().trim_ascii_start(),
    };
    let Some(after_brace) = rest.strip_prefix('}') else {
        return rest.is_empty() && ending == Ending::MayBeOpen;
    };
    let text = unit.text();
    let starts_line = text[..text.len() - rest.len()].ends_with('\n');
    let ends_line =
        matches!(after_brace.as_bytes(), [b'\n' | b'\r' | b';' | b',' | GARBAGE_MASK, ..]);
    let next =
        next.and_then(|section| section.header).map_or(text.len(), |header| header.offset as usize);
    (starts_line && ends_line) || text.len() - after_brace.trim_ascii_start().len() == next
}

/// Returns the text after `word`, without leading whitespace.
fn text_after<'a>(unit: &'a Unit, word: Word<'_>) -> &'a str {
    unit.text()[word.offset as usize + word.text.len()..].trim_ascii_start()
}

fn readable_entry<'a>(entry: &Entry<'a>) -> Option<ReadableEntry<'a>> {
    Some(ReadableEntry { name: entry.name, kind: classify(entry)? })
}

/// Returns what `entry` declares, or `None` if the entry is so malformed that its whole line is
/// bad.
fn classify(entry: &Entry<'_>) -> Option<EntryKind> {
    if !entry.is_name_valid {
        return None;
    }
    let Some(word) = entry.pmid else { return Some(EntryKind::Subgroup) };
    if !entry.is_pmid_valid {
        return is_guessed_by_pcp(word.text).then_some(EntryKind::Guessed);
    }
    let pmid =
        parse_pmid(word.text).filter(|&pmid| leaf_line_excess(entry.name.text, pmid).is_none());
    Some(pmid.map_or(EntryKind::Unusable, EntryKind::Leaf))
}

/// True if PCP accepts this malformed PMID. PCP accepts `14`, and reads `1:2:3:4` and `1:2:3*` up
/// to the third number.
fn is_guessed_by_pcp(pmid: &str) -> bool {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let numbers = pmid.split([':', '*']).take_while(|field| is_number(field)).count();
    let is_numeric = pmid.bytes().all(|byte| byte.is_ascii_digit() || b":*".contains(&byte));
    is_number(pmid) || (is_numeric && numbers >= 3)
}

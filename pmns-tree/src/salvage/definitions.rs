//! Splits a damaged file into its groups as they are written, and sorts out the bad lines.

use std::collections::BTreeSet;
use std::ops::Range;

use pmns_syntax::{Entry, Findings, Parser, Span, Start, Unit, Word};

use super::sanitize::MARK;
use super::{Ending, ROOT, Untrusted, is_binary};
use crate::Pmid;
use crate::validate::{MAX_PATH_BYTES, convert, excess_of_leaf};

/// Fewer odd bytes than this cannot stand where the end of a group and a header have been.
const MIN_GARBAGE: usize = 3;

/// What an entry says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Leaf(Pmid),
    Subgroup,
    /// A metric whose PMID is out of range.
    Unusable,
    /// A metric whose PMID is wrong, and for which PCP makes one up.
    Guessed,
}

/// An entry on a line that can be read.
#[derive(Debug, Clone, Copy)]
pub(super) struct Readable<'a> {
    pub(super) name: Word<'a>,
    pub(super) meaning: Meaning,
}

impl Readable<'_> {
    pub(super) fn pmid(&self) -> Option<Pmid> {
        if let Meaning::Leaf(pmid) = self.meaning { Some(pmid) } else { None }
    }
}

/// What comes after a group in the file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Follower<'a> {
    Group(&'a str),
    /// Plain text that is in no group.
    Text,
    Garbage,
    End,
}

/// A header, and all up to its `}` or the next header.
#[derive(Debug)]
pub(super) struct Definition<'a> {
    pub(super) header: Word<'a>,
    /// False if damage may have eaten the start of the header.
    pub(super) is_header_whole: bool,
    pub(super) entries: Vec<Readable<'a>>,
    /// How many of the entries come before the first bad line.
    pub(super) head: usize,
    pub(super) has_bad_lines: bool,
    /// Whether its bad lines hold bytes that no person types.
    pub(super) is_garbled: bool,
    pub(super) is_closed: bool,
    pub(super) follower: Follower<'a>,
}

impl<'a> Definition<'a> {
    pub(super) fn path(&self) -> &'a str {
        path_of(self.header)
    }

    pub(super) fn reads_well(&self) -> bool {
        self.is_closed && !self.has_bad_lines
    }
}

/// A whole file.
#[derive(Debug)]
pub(super) struct Text<'a> {
    pub(super) definitions: Vec<Definition<'a>>,
    /// The metrics that stand outside every group that has a name.
    pub(super) strays: Vec<Untrusted<'a>>,
    /// The lines of plain text that make no entry.
    pub(super) bad_lines: Vec<Span>,
    /// Whether each group is closed, and nothing stands outside the groups.
    pub(super) has_only_typos: bool,
}

/// The entries from one header, or from one mistake in the braces, to the next.
struct Stretch<'a> {
    header: Option<Word<'a>>,
    entries: Vec<Entry<'a>>,
}

/// The lines of the preprocessed text, numbered from 0.
struct Lines<'a> {
    unit: &'a Unit,
    ends: Vec<usize>,
}

pub(super) fn read(unit: &Unit, ending: Ending) -> Text<'_> {
    let lines = Lines { unit, ends: memchr::memchr_iter(b'\n', unit.text().as_bytes()).collect() };
    let stretches = stretches(unit);
    let (mut definitions, mut strays, mut slips) = (Vec::new(), Vec::new(), BTreeSet::new());
    let mut has_only_typos = unit.cut_line().is_none();
    for (index, stretch) in stretches.iter().enumerate() {
        let is_garbled = lines.is_garbled(stretch);
        let bad = lines.bad_in(stretch, is_garbled);
        let is_on = |entry: &Entry<'_>| lines.number_of(entry.name);
        let entries = stretch.entries.iter().filter(|entry| !bad.contains(&is_on(entry)));
        let entries: Vec<_> = entries.filter_map(readable).collect();
        if let Some(header) = stretch.header {
            let next = stretches.get(index + 1);
            let is_before_bad =
                |it: &Readable<'_>| bad.first().is_none_or(|&bad| lines.number_of(it.name) < bad);
            let definition = Definition {
                header,
                is_header_whole: is_header_whole(unit, header),
                head: entries.partition_point(is_before_bad),
                entries,
                has_bad_lines: !bad.is_empty(),
                is_garbled,
                is_closed: is_closed(unit, header, stretch, next, ending),
                follower: lines.follower(next),
            };
            has_only_typos &= definition.is_closed;
            definitions.push(definition);
        } else {
            strays.extend(entries.iter().filter_map(|entry| {
                Some(Untrusted { group: None, name: entry.name.text, pmid: entry.pmid()? })
            }));
            has_only_typos = false;
        }
        slips.extend(bad.into_iter().filter(|_| !is_garbled));
    }
    let bad_lines = slips.into_iter().map(|number| unit.span(unit.part(lines.range(number))));
    let bad_lines = bad_lines.chain(unit.cut_line().cloned()).collect();
    Text { definitions, strays, bad_lines, has_only_typos }
}

fn stretches(unit: &Unit) -> Vec<Stretch<'_>> {
    let (mut parser, mut unheeded) = (Parser::new(unit), Findings::with_limit(0));
    let mut stretches: Vec<Stretch<'_>> = Vec::new();
    while let Some(block) = parser.next_block(&mut unheeded) {
        let header = match (block.start, stretches.last_mut()) {
            (Start::Continued, Some(last)) => {
                last.entries.extend(block.entries);
                continue;
            }
            (Start::Header { path, is_valid: true }, _) => Some(path),
            _ => None,
        };
        let is_usable = |path: &Word<'_>| {
            path.text.len() <= MAX_PATH_BYTES && after(unit, *path).starts_with('{')
        };
        stretches.push(Stretch { header: header.filter(is_usable), entries: block.entries });
    }
    stretches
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

    fn is_garbled(&self, stretch: &Stretch<'_>) -> bool {
        let words = stretch.entries.iter().flat_map(|it| [Some(it.name), it.pmid]).flatten();
        // The preprocessor has put a `?` for each byte that is no UTF-8.
        let odd =
            words.flat_map(|word| word.text.bytes()).filter(|&it| is_binary(it) || it == b'?');
        odd.count() >= MIN_GARBAGE
    }

    fn bad_in(&self, stretch: &Stretch<'_>, is_garbled: bool) -> BTreeSet<usize> {
        let unreadable = stretch.entries.iter().filter(|entry| meaning(entry).is_none());
        let mut bad: BTreeSet<_> = unreadable.map(|entry| self.number_of(entry.name)).collect();
        // Garbage may start or end with a newline, and so leave half an entry on a line of its own.
        for number in bad.clone().into_iter().filter(|_| is_garbled) {
            bad.extend(number.checked_sub(1).filter(|_| !self.is_indented(number)));
            bad.extend(Some(number + 1).filter(|&next| !self.is_indented(next)));
        }
        bad
    }

    fn follower(&self, next: Option<&Stretch<'a>>) -> Follower<'a> {
        match next {
            None => Follower::End,
            Some(Stretch { header: Some(header), .. }) => Follower::Group(path_of(*header)),
            Some(stretch) if self.is_garbled(stretch) => Follower::Garbage,
            // This is what a cut leaves of a header.
            Some(stretch) if stretch.entries.iter().all(|it| it.pmid.is_none()) => {
                Follower::Garbage
            }
            Some(_) => Follower::Text,
        }
    }
}

fn path_of(header: Word<'_>) -> &str {
    if header.text == "root" { ROOT } else { header.text }
}

fn is_header_whole(unit: &Unit, header: Word<'_>) -> bool {
    let before = unit.text()[..header.offset as usize].trim_end_matches([' ', '\t']);
    let code = before.trim_ascii_end();
    let is_after_gap = before.ends_with("\n\n") || before.as_bytes().ends_with(&[MARK, b'\n']);
    is_after_gap || code.is_empty() || code.ends_with('}')
}

/// Whether the group ends in a `}` that is no chance byte of garbage: it has a line to itself, or
/// nothing follows it but the next group.
fn is_closed(
    unit: &Unit,
    header: Word<'_>,
    stretch: &Stretch<'_>,
    next: Option<&Stretch<'_>>,
    ending: Ending,
) -> bool {
    let rest = match stretch.entries.last() {
        Some(last) => after(unit, last.pmid.unwrap_or(last.name)),
        None => after(unit, header).get(1..).unwrap_or_default().trim_ascii_start(),
    };
    let Some(behind) = rest.strip_prefix('}') else {
        return rest.is_empty() && ending == Ending::MayBeOpen;
    };
    let text = unit.text();
    let starts_line = text[..text.len() - rest.len()].ends_with('\n');
    let ends_line = matches!(behind.as_bytes(), [b'\n' | b'\r' | b';' | b',' | MARK, ..]);
    let next = next.and_then(|it| it.header).map_or(text.len(), |header| header.offset as usize);
    (starts_line && ends_line) || text.len() - behind.trim_ascii_start().len() == next
}

/// The text that follows `word`, less white space.
fn after<'a>(unit: &'a Unit, word: Word<'_>) -> &'a str {
    unit.text()[word.offset as usize + word.text.len()..].trim_ascii_start()
}

fn readable<'a>(entry: &Entry<'a>) -> Option<Readable<'a>> {
    Some(Readable { name: entry.name, meaning: meaning(entry)? })
}

/// None for an entry that makes its line a bad one.
fn meaning(entry: &Entry<'_>) -> Option<Meaning> {
    if !entry.is_name_valid {
        return None;
    }
    let Some(word) = entry.pmid else { return Some(Meaning::Subgroup) };
    if !entry.is_pmid_valid {
        return is_guessed_by_pcp(word.text).then_some(Meaning::Guessed);
    }
    let pmid = convert(word.text).filter(|&pmid| excess_of_leaf(entry.name.text, pmid).is_none());
    Some(pmid.map_or(Meaning::Unusable, Meaning::Leaf))
}

/// PCP takes `14`, and reads `1:2:3:4` and `1:2:3*` as far as the third number.
fn is_guessed_by_pcp(pmid: &str) -> bool {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let numbers = pmid.split([':', '*']).take_while(|field| is_number(field)).count();
    let is_numeric = pmid.bytes().all(|byte| byte.is_ascii_digit() || b":*".contains(&byte));
    is_number(pmid) || (is_numeric && numbers >= 3)
}

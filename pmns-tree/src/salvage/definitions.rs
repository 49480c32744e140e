//! Judges each group of a damaged file on its own: can it be read whole?

use pmns_syntax::{Entry, Findings, Parser, Start, Unit, Word};

use super::Ending;
use super::readable::MARK;
use crate::Pmid;
use crate::validate::{MAX_PATH_BYTES, convert, excess_of_leaf};

/// No PMID is longer. A bad one that is may be garbage that covers the end of its group.
const MAX_PMID_BYTES: usize = "510:4095:1023".len();

/// What an entry says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Leaf(Pmid),
    Subgroup,
    /// A metric whose PMID is wrong. The entries around it are not in doubt.
    Unusable,
    /// The same, but PCP makes a PMID up for it and carries on.
    Guessed,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Line<'a> {
    pub(super) name: Word<'a>,
    pub(super) meaning: Meaning,
}

#[derive(Debug)]
pub(super) struct Written<'a> {
    pub(super) header: Word<'a>,
    /// The entries that are surely its own. A damaged group has none, unless it is `root`.
    pub(super) lines: Vec<Line<'a>>,
    pub(super) is_whole: bool,
    /// False if damage may have eaten the start of the header.
    pub(super) is_header_whole: bool,
}

#[derive(Debug, Default)]
pub(super) struct Groups<'a> {
    pub(super) written: Vec<Written<'a>>,
    /// Whether a metric stands outside every group that has a name.
    pub(super) has_stray_metrics: bool,
}

/// The entries from one header, or from one mistake in the braces, to the next.
struct Stretch<'a> {
    header: Option<Word<'a>>,
    entries: Vec<Entry<'a>>,
}

pub(super) fn read(unit: &Unit, ending: Ending) -> Groups<'_> {
    let stretches = stretches(unit);
    let mut groups = Groups::default();
    for (index, stretch) in stretches.iter().enumerate() {
        let next = stretches.get(index + 1);
        match stretch.header {
            Some(header) => groups.written.push(judge(unit, header, stretch, next, ending)),
            None => {
                let is_metric = |entry| matches!(meaning(entry), Some(Meaning::Leaf(_)));
                groups.has_stray_metrics |= stretch.entries.iter().any(is_metric);
            }
        }
    }
    groups
}

fn stretches(unit: &Unit) -> Vec<Stretch<'_>> {
    let (mut parser, mut unheeded) = (Parser::new(unit), Findings::default());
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

fn judge<'a>(
    unit: &'a Unit,
    header: Word<'a>,
    stretch: &Stretch<'a>,
    next: Option<&Stretch<'a>>,
    ending: Ending,
) -> Written<'a> {
    let mut entries = stretch.entries.as_slice();
    let rest = match entries.last() {
        Some(last) => after(unit, last.pmid.unwrap_or(last.name)),
        None => after(unit, header).get(1..).unwrap_or_default().trim_ascii_start(),
    };
    let is_open_at_end = rest.is_empty();
    if let ([before @ .., last], true) = (entries, is_open_at_end) {
        // What a cut leaves of a PMID may look like another.
        let is_kept =
            ending == Ending::MayBeOpen && matches!(meaning(last), Some(Meaning::Leaf(_)));
        if !unit.file().bytes().ends_with(b"\n") && !is_kept {
            entries = before;
        }
    }
    let next_header = next.and_then(|next| next.header);
    let is_closed =
        if is_open_at_end { ending == Ending::MayBeOpen } else { closes(unit, rest, next_header) };
    let line = |entry: &Entry<'a>| Some(Line { name: entry.name, meaning: meaning(entry)? });
    let mut lines: Vec<_> = entries.iter().map_while(line).collect();
    let is_whole = is_closed && lines.len() == entries.len();
    if !is_whole && header.text != "root" {
        lines.clear();
    } else if !is_whole && is_closed {
        // Damage may join `root` to the end of a later group. It has not, if the group that
        // follows is the first that `root` lists.
        let all: Vec<_> = entries.iter().filter_map(line).collect();
        let first = all.iter().find(|line| line.meaning == Meaning::Subgroup);
        let is_own_end = match (first, next_header) {
            (Some(first), Some(next)) => first.name.text == next.text,
            (None, None) => !unit.text().as_bytes().contains(&MARK),
            _ => false,
        };
        if is_own_end {
            lines = all;
        }
    }
    let before = unit.text()[..header.offset as usize].trim_end_matches([' ', '\t']);
    let is_header_whole = before.ends_with("\n\n")
        || before.trim_ascii_end().ends_with('}')
        || before.as_bytes().ends_with(&[MARK, b'\n']);
    Written { header, lines, is_whole, is_header_whole }
}

/// Whether `rest` starts with a `}` that is no chance byte of garbage: it has a line to itself,
/// or nothing follows it but the next group.
fn closes(unit: &Unit, rest: &str, next_header: Option<Word<'_>>) -> bool {
    let Some(behind) = rest.strip_prefix('}') else { return false };
    let text = unit.text();
    let is_alone = text[..text.len() - rest.len()].ends_with('\n')
        && matches!(behind.as_bytes(), [b'\n' | b'\r' | MARK, ..]);
    let next = next_header.map_or(text.len(), |header| header.offset as usize);
    is_alone || text.len() - behind.trim_ascii_start().len() == next
}

/// The text that follows `word`, less white space.
fn after<'a>(unit: &'a Unit, word: Word<'_>) -> &'a str {
    unit.text()[word.offset as usize + word.text.len()..].trim_ascii_start()
}

/// None for garbage.
fn meaning(entry: &Entry<'_>) -> Option<Meaning> {
    if !entry.is_name_valid {
        return None;
    }
    let Some(word) = entry.pmid else { return Some(Meaning::Subgroup) };
    if !entry.is_pmid_valid && is_guessed_by_pcp(word.text) {
        return Some(Meaning::Guessed);
    } else if !entry.is_pmid_valid {
        let is_slip =
            word.text.len() <= MAX_PMID_BYTES && word.text.bytes().all(|b| b.is_ascii_graphic());
        return is_slip.then_some(Meaning::Unusable);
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

//! Reads listings: the lines that `pmnscheck --list`, `pminfo -m` and `pminfo -M` print.

use pmns_syntax::text::{self, quoted};
use pmns_syntax::{Finding, Findings, Span, Unit, Word};

use super::words::{MAX_PATH_BYTES, Reported, WordChecker};
use crate::children::{Children, Named};
use crate::namespace::Node;
use crate::{Accept, Conflict, Group, Leaf, Metric, Namespace, Place, Pmid};

pmns_syntax::rules! {
    BAD_LISTING = "bad-listing", Error, Names {
        why: "With `pmnsmerge --from-list`, each line must have a metric's full name and its PMID, \
              as `pmnscheck --list`, `pminfo -m` or `pminfo -M` prints them.",
        bad: Command("echo 'disk.reads' | pmnsmerge --from-list - /dev/null 2>&1"),
        good: Command("echo 'disk.reads 400.1.0' | pmnsmerge --from-list - /dev/null"),
    }
    NOT_A_NAMESPACE = "not-a-namespace", Error, Text {
        why: "A file that is named on the command line is read as a namespace, but this file is a \
              listing of metrics, a help source, C source or a script. `pmnsmerge --from-list` \
              turns a listing into a namespace. To check all of a PMDA's files, give the path of \
              its directory.",
        bad: Command("echo '@ up Uptime' >help; pmnscheck help"),
        good: Command("echo '@ up Uptime' >help; echo 'up 400:0:1' | pmnscheck --help-text help -"),
    }
}

/// The domain that `pminfo` shows for derived metrics.
const DERIVED_DOMAIN: &str = "511";
/// The number of lines to look at in order to recognise a listing.
const SAMPLE_LINES: usize = 100;

/// The names of one or more listings, in the order in which they first appear.
#[derive(Debug, Default)]
pub struct Listings<'a> {
    pub namespace: Namespace<'a>,
    /// The number of lines that were skipped because they list a derived metric.
    pub derived_count: usize,
}

/// What was found in one listing.
#[derive(Debug, Default)]
pub struct ListingReport<'a> {
    pub findings: Findings,
    pub conflicts: Vec<Conflict<'a>>,
    /// True if no line lists a metric that a namespace can hold.
    pub is_empty: bool,
    /// True if the text ends in the middle of a line, so that its last PMID may be missing digits.
    pub may_be_truncated: bool,
}

/// The parts of a line that has the form of a listing's. They have not been validated.
struct Line<'a> {
    name: Word<'a>,
    pmid: Word<'a>,
    /// True if the PMID follows `PMID:`, as it does in pminfo's output.
    is_labelled: bool,
}

impl<'a> Line<'a> {
    fn parse(line: Word<'a>) -> Option<Self> {
        let mut words = line.text.split_ascii_whitespace();
        let (name, mut pmid) = (words.next()?, words.next()?);
        let is_labelled = pmid == "PMID:";
        if is_labelled {
            pmid = words.next()?;
        }
        if let Some(first) = words.next() {
            // `pminfo -M` repeats the PMID in decimal and in hexadecimal.
            let rest = [first, words.next()?, words.next()?, words.next()?];
            let ["=", decimal, "=", hexadecimal] = rest else { return None };
            let number = u32::from_str_radix(hexadecimal.strip_prefix("0x")?, 16).ok()?;
            if !is_labelled || decimal.parse() != Ok(number) || words.next().is_some() {
                return None;
            }
        }
        let located = |part: &str| {
            let start = part.as_ptr().addr() - line.text.as_ptr().addr();
            line.part(start..start + part.len())
        };
        Some(Self { name: located(name), pmid: located(pmid), is_labelled })
    }

    /// Returns the PMID's domain, cluster and item, if they are numbers or mark a dynamic root.
    fn fields(&self) -> Option<[Word<'a>; 3]> {
        let text = self.pmid.text;
        let separator = *text.as_bytes().iter().find(|byte| !byte.is_ascii_digit())?;
        let mut ends = (0..text.len()).filter(|&at| text.as_bytes()[at] == separator);
        let (first, second) = (ends.next()?, ends.next()?);
        let ranges = [0..first, first + 1..second, second + 1..text.len()];
        let [domain, cluster, item] = ranges.map(|range| self.pmid.part(range));
        let is_number = |field: Word<'_>| {
            !field.text.is_empty() && field.text.bytes().all(|byte| byte.is_ascii_digit())
        };
        let is_dynamic = cluster.text == "*" && item.text == "*";
        let is_valid = matches!(separator, b'.' | b':')
            && is_number(domain)
            && (is_dynamic || (is_number(cluster) && is_number(item)));
        is_valid.then_some([domain, cluster, item])
    }
}

/// Yields the lines of `unit` that are not empty, without the white space around them.
fn lines(unit: &Unit) -> impl Iterator<Item = Word<'_>> {
    unit.part(0..unit.text().len()).split('\n').filter(|line| !line.text.is_empty())
}

/// True if `unit` is more likely to be a listing than a namespace with mistakes.
pub fn looks_like_listing(unit: &Unit) -> bool {
    let sample: Vec<_> = lines(unit).take(SAMPLE_LINES).map(Line::parse).collect();
    let listed = || sample.iter().flatten().filter(|line| line.fields().is_some());
    // Without a label or a full name, the lines may be a fragment whose PMIDs have a typo.
    listed().count() * 2 > sample.len()
        && listed().any(|line| line.is_labelled || line.name.text.contains('.'))
        && !unit.text().contains('{')
}

/// Returns the finding for an invalid namespace that looks like a listing.
pub(super) fn instead_of_namespace(unit: &Unit) -> Option<Finding> {
    looks_like_listing(unit).then(|| {
        let path = text::path(unit.file().name());
        Finding::new(
            NOT_A_NAMESPACE,
            Span::new(unit.file(), 0..0),
            format!("`{path}` looks like a listing of metrics, not a namespace"),
            "turn it into a namespace with `pmnsmerge --from-list`",
        )
    })
}

impl<'a> Listings<'a> {
    /// Adds the valid lines of `unit`, which must not have been preprocessed.
    pub fn add(&mut self, unit: &'a Unit) -> ListingReport<'a> {
        let may_be_truncated = unit.text().ends_with(|last: char| last.is_ascii_digit());
        let mut report =
            ListingReport { is_empty: true, may_be_truncated, ..ListingReport::default() };
        let mut words = WordChecker::new(unit, Accept::Whole);
        let mut cursor = Cursor::default();
        for text in lines(unit) {
            let line = Line::parse(text);
            let Some((line, fields)) = line.and_then(|line| line.fields().map(|it| (line, it)))
            else {
                if text.text.ends_with('{') {
                    report.findings = Findings::default();
                    report.findings.push(namespace_finding(unit, text));
                    break;
                }
                report.findings.add(BAD_LISTING, |_| line_finding(unit, text));
                continue;
            };
            if fields[0].text == DERIVED_DOMAIN {
                self.derived_count += 1;
                continue;
            }
            let name = Name::of(line.name);
            let is_known_group = name.parent.map_or("", |parent| parent.text) == cursor.path;
            let checked = words.check_listed(name, is_known_group, fields, &mut report.findings);
            if let Ok(pmid) = checked {
                report.is_empty = false;
                let leaf = Leaf { unit, offset: name.last.offset, pmid };
                let group = cursor.move_to(name, unit, &mut self.namespace, &mut report.conflicts);
                report.conflicts.extend(group.and_then(|group| insert(group, name, leaf)));
            }
        }
        report
    }
}

fn line_finding(unit: &Unit, line: Word<'_>) -> Finding {
    let help = "write a full name and a PMID on each line, such as `disk.reads 400.1.0`, or use \
        the output of `pmnscheck --list` or `pminfo -m`";
    let mut words = line.text.split_ascii_whitespace();
    if words.any(|word| ["PM_ID_NULL", "pmLookupName:"].contains(&word)) {
        let help = "its PMDA is probably not running, which `pmnscheck --why` can explain; make \
            the listing again once the PMDA runs, or remove this line";
        return unit.finding(BAD_LISTING, line, "pminfo could not look up this name", help);
    }
    match Line::parse(line) {
        _ if line.text.starts_with(['#', '/']) => {
            unit.finding(BAD_LISTING, line, "a listing cannot have comments", "remove this line")
        }
        Some(Line { pmid, .. }) => {
            let message = format!("{} is not a valid PMID", quoted(pmid.text));
            unit.finding(BAD_LISTING, pmid, message, help)
        }
        None => unit.finding(BAD_LISTING, line, "expected a metric's name and its PMID", help),
    }
}

fn namespace_finding(unit: &Unit, header: Word<'_>) -> Finding {
    let message = "this line starts a group, so the file looks like a namespace, not a listing";
    let help = "leave out --from-list, or make a listing of the file with `pmnscheck --list`";
    unit.finding(BAD_LISTING, header, message, help)
}

/// A metric's full name, split at its last dot.
#[derive(Clone, Copy)]
struct Name<'a> {
    full: Word<'a>,
    parent: Option<Word<'a>>,
    last: Word<'a>,
}

impl<'a> Name<'a> {
    fn of(full: Word<'a>) -> Self {
        let dot = full.text.rfind('.');
        let last = full.part(dot.map_or(0, |dot| dot + 1)..full.text.len());
        Self { full, parent: dot.map(|dot| full.part(0..dot)), last }
    }
}

/// True if `text` is one valid component of a name. This is the grammar's `name`, which would be
/// several times slower to run on each line.
fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

impl<'a> WordChecker<'a, '_> {
    /// Validates one line. If `is_known_group`, the name's parent has already been validated.
    fn check_listed(
        &mut self,
        name: Name<'a>,
        is_known_group: bool,
        fields: [Word<'a>; 3],
        findings: &mut Findings,
    ) -> Result<Pmid, Reported> {
        let new_parent = if is_known_group { None } else { name.parent };
        let is_parent_valid = new_parent.is_none_or(|parent| parent.text.split('.').all(is_name));
        if !is_parent_valid || !is_name(name.last.text) || name.full.text.starts_with('.') {
            if name.full.text.contains(char::is_whitespace) {
                findings.add(BAD_LISTING, |_| line_finding(self.unit, name.full));
            } else {
                self.report_invalid_path(name.full, findings);
            }
            return Err(Reported);
        }
        if let Some(parent) = new_parent {
            if name.full.text.starts_with("root.") {
                findings.push(super::words::root_in_path(self.unit, name.full));
                return Err(Reported);
            }
            if parent.text.len() > MAX_PATH_BYTES {
                self.report_too_long(parent, parent.text.len() - MAX_PATH_BYTES, findings);
                return Err(Reported);
            }
        }
        let pmid = self.check_fields(fields, findings)?;
        self.check_leaf_length(name.last, pmid, findings)?;
        Ok(pmid)
    }
}

/// The group of the previous line. Most lines are in the same group, which then need not be looked
/// up again.
#[derive(Default)]
struct Cursor<'a> {
    path: &'a str,
    /// The position of each component of `path` among its siblings.
    positions: Vec<usize>,
}

impl<'a> Cursor<'a> {
    /// Returns the group that `name` belongs in, which is created if necessary. A metric that is in
    /// the way is dropped, and added to `conflicts`.
    fn move_to<'n>(
        &mut self,
        name: Name<'a>,
        unit: &'a Unit,
        namespace: &'n mut Namespace<'a>,
        conflicts: &mut Vec<Conflict<'a>>,
    ) -> Option<&'n mut Group<'a>> {
        let mut group = &mut namespace.root;
        let path = name.parent.map_or("", |parent| parent.text);
        if path == self.path {
            return self.positions.iter().try_fold(group, |group, &at| subgroup_at(group, at));
        }
        self.path = path;
        self.positions.clear();
        for component in name.parent.into_iter().flat_map(|parent| parent.split('.')) {
            let place = Place { unit, offset: component.offset };
            let new_group = || Node::group(place, Children::default());
            let position = group.children.position(component.text).unwrap_or_else(|| {
                group.children.push(Named::new(component.text, new_group()));
                group.children.len() - 1
            });
            let node = group.children.at(position);
            if let Node::Leaf(leaf) = *node {
                let length = (component.offset - name.full.offset) as usize + component.text.len();
                let lost = Metric::new(&path[..length], leaf);
                conflicts.push(Conflict { lost, kept: None, kept_place: Some(place) });
                *node = new_group();
            }
            self.positions.push(position);
            group = subgroup_at(group, position)?;
        }
        Some(group)
    }
}

fn subgroup_at<'g, 'a>(group: &'g mut Group<'a>, position: usize) -> Option<&'g mut Group<'a>> {
    if let Node::Group(subgroup) = group.children.at(position) { Some(subgroup) } else { None }
}

/// Adds `leaf` to `group`, unless the name is there already. Returns the conflict, if any.
fn insert<'a>(group: &mut Group<'a>, name: Name<'a>, leaf: Leaf<'a>) -> Option<Conflict<'a>> {
    let child = Named::new(name.last.text, Node::Leaf(leaf));
    let Some(position) = group.children.position_of(&child) else {
        group.children.push(child);
        return None;
    };
    let earlier = group.children.at(position);
    let kept = if let Node::Leaf(kept) = earlier { Some(*kept) } else { None };
    if kept.map(Leaf::pmid) == Some(leaf.pmid) {
        return None;
    }
    Some(Conflict { lost: Metric::new(name.full.text, leaf), kept, kept_place: earlier.place() })
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_are_validated_as_the_grammar_does() {
        for character in (0..=0x17f).filter_map(char::from_u32).filter(|&it| it != '.') {
            for name in [format!("{character}a"), format!("a{character}")] {
                assert_eq!(super::is_name(&name), pmns_syntax::is_path(&name), "{name:?}");
            }
        }
    }
}

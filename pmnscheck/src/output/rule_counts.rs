//! The number of findings of each rule, which ends a long report in the human format.

use std::cmp::Reverse;
use std::io::{self, Write};

use pmns_syntax::Findings;
use pmnsmerge::Level;

use super::level;

/// Maximum number of findings in a report that is short enough to need no counts.
const MAX_UNCOUNTED: usize = 10;

pub(super) struct RuleCount {
    name: &'static str,
    /// A rule that gives both errors and warnings has a count for each.
    level: Level,
    count: usize,
}

/// Counts all findings, whether or not they are shown. Errors come first, and then the rules with
/// the most findings.
pub(super) fn count<'f>(lists: impl Iterator<Item = &'f Findings>) -> Vec<RuleCount> {
    let mut counts: Vec<RuleCount> = Vec::new();
    for (rule, count) in lists.flat_map(Findings::counts) {
        let (name, level) = (rule.name(), level(rule));
        match counts.iter_mut().find(|entry| entry.name == name && entry.level == level) {
            Some(known) => known.count += count,
            None => counts.push(RuleCount { name, level, count }),
        }
    }
    counts.sort_by_key(|entry| (entry.level != Level::Error, Reverse(entry.count), entry.name));
    counts
}

/// Writes one line for each rule, unless there are only a few findings.
pub(super) fn write(counts: &[RuleCount], out: &mut dyn Write) -> io::Result<()> {
    if counts.iter().map(|entry| entry.count).sum::<usize>() <= MAX_UNCOUNTED {
        return Ok(());
    }
    let width = counts.iter().map(|entry| entry.count.to_string().len()).max().unwrap_or(0);
    writeln!(out, "Findings by rule:")?;
    for RuleCount { name, level, count } in counts {
        writeln!(out, "  {count:>width$}  {:<7}  {name}", level.to_string())?;
    }
    writeln!(out)
}

//! Implements `--new-since`, by removing the candidates that the same check also finds in an earlier
//! revision.

use std::collections::HashMap;
use std::path::Path;

use pmns_syntax::{Severity, text};

use crate::notice::Notice;
use crate::rules::candidate::{Candidate, Candidates};

/// The key for matching a candidate across revisions. It does not depend on line numbers.
#[derive(PartialEq, Eq, Hash)]
struct Identity {
    rule: &'static str,
    /// A warning that has become an error is new.
    is_warning: bool,
    name: Option<String>,
    /// `None` when candidates are matched by name alone.
    wording: Option<Wording>,
}

#[derive(PartialEq, Eq, Hash)]
struct Wording {
    message: String,
    /// The source text that the finding points at.
    text: Vec<u8>,
}

/// The candidates of one version of a subject, and the directory that prefixes the file paths in their
/// messages.
pub(crate) struct Side<'s> {
    pub(crate) candidates: &'s mut Candidates,
    pub(crate) dir: &'s Path,
}

/// Removes from `current` the candidates that `earlier` also has, and returns them. `label` is the
/// prefix that paths have in the earlier revision, such as `HEAD:`.
pub(crate) fn take_old(current: Side<'_>, earlier: Side<'_>, label: &str) -> Candidates {
    let strip_prefixes = |message: &str, dir: &Path| {
        let dir = text::path(&dir.join(""));
        message.replace(label, "").replace("./", "").replace(&dir, "")
    };
    let mut old = current.candidates.new_like();
    // Match by wording first: if several candidates have the same name, the completely unchanged ones
    // should count as old.
    for compare_wording in [true, false] {
        let identity = |candidate: &Candidate, dir: &Path| {
            let finding = &candidate.finding;
            let wording = if compare_wording || candidate.name.is_none() {
                Some(Wording {
                    message: strip_prefixes(&finding.message, dir),
                    text: finding.span.bytes().to_vec(),
                })
            } else {
                None
            };
            Identity {
                rule: finding.rule.name(),
                is_warning: finding.rule.severity() == Severity::Warning,
                name: candidate.name.clone(),
                wording,
            }
        };
        let mut unmatched: HashMap<_, Vec<_>> = HashMap::new();
        for candidate in std::mem::take(&mut earlier.candidates.list) {
            unmatched.entry(identity(&candidate, earlier.dir)).or_default().push(candidate);
        }
        for candidate in std::mem::take(&mut current.candidates.list) {
            match unmatched.get_mut(&identity(&candidate, current.dir)).and_then(Vec::pop) {
                Some(_) => old.list.push(candidate),
                None => current.candidates.list.push(candidate),
            }
        }
        earlier.candidates.list = unmatched.into_values().flatten().collect();
    }

    let all = current.candidates.unbuilt.clone();
    let has_grown = |rule| {
        all.count(|other| other == rule) > earlier.candidates.unbuilt.count(|other| other == rule)
    };
    current.candidates.unbuilt.retain(has_grown);
    old.unbuilt = all.clone();
    old.unbuilt.retain(|rule| !has_grown(rule));

    let existed_earlier = |text: &str| {
        earlier.candidates.notices.iter().any(|notice| {
            strip_prefixes(notice.text(), earlier.dir) == strip_prefixes(text, current.dir)
        })
    };
    current
        .candidates
        .notices
        .iter_mut()
        .filter(|notice| existed_earlier(notice.text()))
        .for_each(downgrade_to_note);
    old
}

/// Removes and returns all the candidates of a subject that has not changed since the earlier revision.
/// Its notices stay in `current`, as plain notes.
pub(crate) fn take_all(current: &mut Candidates) -> Candidates {
    let mut old = std::mem::replace(current, current.new_like());
    current.notices = std::mem::take(&mut old.notices);
    current.notices.iter_mut().for_each(downgrade_to_note);
    old
}

/// Turns `notice` into a plain note. A check that was already skipped in the earlier revision, for the
/// same reason, is not a new problem.
fn downgrade_to_note(notice: &mut Notice) {
    *notice = Notice::Note(notice.text().to_owned());
}

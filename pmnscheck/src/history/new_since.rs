//! `--new-since`: leaves out the claims that the same check makes of an earlier revision.

use std::collections::HashMap;
use std::path::Path;

use pmns_syntax::{Severity, text};

use crate::notice::Notice;
use crate::rules::candidate::{Candidate, Candidates};

/// What makes two claims the same, whatever their lines.
#[derive(PartialEq, Eq, Hash)]
struct Identity {
    rule: &'static str,
    /// A warning that has become an error is new.
    is_warning: bool,
    name: Option<String>,
    /// It is left out to match by name alone.
    wording: Option<Wording>,
}

#[derive(PartialEq, Eq, Hash)]
struct Wording {
    message: String,
    /// What the finding points at.
    text: Vec<u8>,
}

/// The claims of one side, and how its messages start the paths of its files.
pub(crate) struct Side<'s> {
    pub(crate) candidates: &'s mut Candidates,
    pub(crate) dir: &'s Path,
}

/// Moves the claims that are not new out of `today`, and returns them. `label` is what the
/// revision puts before a path.
pub(crate) fn take_old(today: Side<'_>, earlier: Side<'_>, label: &str) -> Candidates {
    let plain = |message: &str, dir: &Path| {
        let dir = text::path(&dir.join(""));
        message.replace(label, "").replace("./", "").replace(&dir, "")
    };
    let mut old = today.candidates.new_like();
    // Of several with one name, those that have not changed at all are the old ones.
    for has_wording in [true, false] {
        let identity = |candidate: &Candidate, dir: &Path| {
            let finding = &candidate.finding;
            let wording = || Wording {
                message: plain(&finding.message, dir),
                text: finding.span.bytes().to_vec(),
            };
            Identity {
                rule: finding.rule.name(),
                is_warning: finding.rule.severity() == Severity::Warning,
                name: candidate.name.clone(),
                wording: (has_wording || candidate.name.is_none()).then(wording),
            }
        };
        let mut unmatched: HashMap<_, Vec<_>> = HashMap::new();
        for candidate in std::mem::take(&mut earlier.candidates.list) {
            unmatched.entry(identity(&candidate, earlier.dir)).or_default().push(candidate);
        }
        for candidate in std::mem::take(&mut today.candidates.list) {
            match unmatched.get_mut(&identity(&candidate, today.dir)).and_then(Vec::pop) {
                Some(_) => old.list.push(candidate),
                None => today.candidates.list.push(candidate),
            }
        }
        earlier.candidates.list = unmatched.into_values().flatten().collect();
    }

    let all = today.candidates.unbuilt.clone();
    let has_grown =
        |rule| all.count(|it| it == rule) > earlier.candidates.unbuilt.count(|it| it == rule);
    today.candidates.unbuilt.retain(has_grown);
    old.unbuilt = all.clone();
    old.unbuilt.retain(|rule| !has_grown(rule));

    let was_said = |text: &str| {
        earlier
            .candidates
            .notices
            .iter()
            .any(|it| plain(it.text(), earlier.dir) == plain(text, today.dir))
    };
    today.candidates.notices.iter_mut().filter(|it| was_said(it.text())).for_each(forgive);
    old
}

/// The same for a subject that is as it was.
pub(crate) fn take_all(today: &mut Candidates) -> Candidates {
    let mut old = std::mem::replace(today, today.new_like());
    today.notices = std::mem::take(&mut old.notices);
    today.notices.iter_mut().for_each(forgive);
    old
}

/// A check that was left out before, for the same reason, is no news either.
fn forgive(notice: &mut Notice) {
    *notice = Notice::Note(notice.text().to_owned());
}

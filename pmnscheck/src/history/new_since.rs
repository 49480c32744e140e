//! `--new-since`: leaves out the claims that the same check makes of an earlier revision.

use std::collections::HashMap;
use std::path::Path;

use pmns_syntax::{Severity, text};

use crate::remark::Remark;
use crate::rules::claim::{Claim, Claims};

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
    pub(crate) claims: &'s mut Claims,
    pub(crate) folder: &'s Path,
}

/// Moves the claims that are not new out of `today`, and returns them. `label` is what the
/// revision puts before a path.
pub(crate) fn take_old(today: Side<'_>, earlier: Side<'_>, label: &str) -> Claims {
    let plain = |message: &str, folder: &Path| {
        let folder = text::path(&folder.join(""));
        message.replace(label, "").replace("./", "").replace(&folder, "")
    };
    let mut old = today.claims.new_like();
    // Of several with one name, those that have not changed at all are the old ones.
    for has_wording in [true, false] {
        let identity = |claim: &Claim, folder: &Path| {
            let finding = &claim.finding;
            let wording = || Wording {
                message: plain(&finding.message, folder),
                text: finding.span.bytes().to_vec(),
            };
            Identity {
                rule: finding.rule.name(),
                is_warning: finding.rule.severity() == Severity::Warning,
                name: claim.name.clone(),
                wording: (has_wording || claim.name.is_none()).then(wording),
            }
        };
        let mut unmatched: HashMap<_, Vec<_>> = HashMap::new();
        for claim in std::mem::take(&mut earlier.claims.list) {
            unmatched.entry(identity(&claim, earlier.folder)).or_default().push(claim);
        }
        for claim in std::mem::take(&mut today.claims.list) {
            match unmatched.get_mut(&identity(&claim, today.folder)).and_then(Vec::pop) {
                Some(_) => old.list.push(claim),
                None => today.claims.list.push(claim),
            }
        }
        earlier.claims.list = unmatched.into_values().flatten().collect();
    }

    let all = today.claims.unbuilt.clone();
    let has_grown =
        |rule| all.count(|it| it == rule) > earlier.claims.unbuilt.count(|it| it == rule);
    today.claims.unbuilt.retain(has_grown);
    old.unbuilt = all.clone();
    old.unbuilt.retain(|rule| !has_grown(rule));

    let was_said = |text: &str| {
        earlier
            .claims
            .remarks
            .iter()
            .any(|it| plain(it.text(), earlier.folder) == plain(text, today.folder))
    };
    today.claims.remarks.iter_mut().filter(|it| was_said(it.text())).for_each(forgive);
    old
}

/// The same for a subject that is as it was.
pub(crate) fn take_all(today: &mut Claims) -> Claims {
    let mut old = std::mem::replace(today, today.new_like());
    today.remarks = std::mem::take(&mut old.remarks);
    today.remarks.iter_mut().for_each(forgive);
    old
}

/// A check that was left out before, for the same reason, is no news either.
fn forgive(remark: &mut Remark) {
    *remark = Remark::Note(remark.text().to_owned());
}

//! A namespace that pmcd cannot load.

use pmns_syntax::{Severity, text};
use pmnsmerge::internal::advice;

use super::{Answer, Cause};
use crate::host::read::Host;
use crate::host::remedy;
use crate::host::remedy::Remedy;
use crate::model::names::FileFindings;

/// `read` is what came of reading it, if it could be read.
pub(super) fn fault(host: &Host, read: Option<&FileFindings<'_>>) -> Option<Answer> {
    let path = text::path(&host.path);
    let repair = || match host.path.ends_with("root") {
        true => Remedy::run(remedy::rebuild_command(host, "--repair")),
        false => Remedy::by_hand(advice::repair(&host.path)),
    };
    if host.lacks_namespace {
        let message = format!("the namespace \"{path}\" is missing or empty");
        return Some(Answer::new(Cause::NamespaceMissing, message, repair()));
    }
    let faults: Vec<_> = read
        .iter()
        .flat_map(|file| file.findings.iter())
        .filter(|it| it.rule.severity() != Severity::Warning)
        .collect();
    if let Some(first) = faults.first() {
        let (message, remedy) = match read.and_then(FileFindings::damage) {
            Some(damage) => (damage.described(), repair()),
            None if faults.iter().all(|it| it.has_safe_fix()) => {
                let fix = format!("pmnscheck --fix {}", advice::word(&host.path));
                (format!("{}: {}", first.span, first.message), Remedy::edit(host, fix))
            }
            None => (
                format!("{}: {}", first.span, first.message),
                repair().because(format!("{}; or", first.help)),
            ),
        };
        return Some(Answer::new(
            Cause::NamespaceDamaged,
            format!("the namespace is damaged: {message}"),
            remedy,
        ));
    }
    let closed = host.closed.as_ref()?;
    let message =
        format!("\"{}\" is closed to other users, and pmcd runs as one", text::path(closed));
    let chmod = format!("chmod a+rX {}", advice::word(closed));
    Some(Answer::new(Cause::NamespaceUnreadable, message, Remedy::edit(host, chmod)))
}

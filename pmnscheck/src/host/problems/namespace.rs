//! Problems that stop pmcd from loading the namespace.

use pmns_syntax::{Rule, Severity, text};
use pmns_tree::internal::Errors;
use pmnsmerge::internal::advice;
use pmnsmerge::internal::damage::DamageKind;

use super::{Affects, Cause, Problem, Report};
use crate::host::read::Host;
use crate::host::remedy::{self, Remedy};
use crate::model::names::ParsedFile;

pmns_syntax::rules! {
    UNREADABLE_NAMESPACE = "unreadable-namespace", Warning, Host, opt_in {
        why: "Other users are not allowed to read the namespace file, or to search its directory. pmcd \
              usually runs as the user `pcp`, and then cannot load the namespace.",
        bad: Command(
            "cd \"$(mktemp -d)\"\n\
             echo 'root { up 400:0:1 }' >root\n\
             echo 'up 400 pipe binary /bin/sh' >conf\n\
             chmod 600 root\n\
             pmnscheck --host --enable unreadable-namespace --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\n\
             echo 'root { up 400:0:1 }' >root\n\
             echo 'up 400 pipe binary /bin/sh' >conf\n\
             chmod 644 root\n\
             pmnscheck --host --enable unreadable-namespace --pmcd-conf conf root",
        ),
    }
}

/// `loaded` is the result of parsing the namespace file, or `None` if the file could not be read.
pub(crate) fn check(host: &Host, loaded: Option<&ParsedFile<'_>>) -> Option<Problem<'static>> {
    let problem = |cause, message, remedy, report| {
        Some(Problem { cause, affects: Affects::Everything, message, remedy, report })
    };
    // `--host` reports a missing or damaged namespace when it loads the file.
    if host.is_namespace_missing {
        let message = format!("the namespace \"{}\" is missing or empty", text::path(&host.path));
        return problem(Cause::NamespaceMissing, message, repair(host), None);
    }
    if let Some((damage, remedy)) = loaded.and_then(|file| find_damage(host, file)) {
        let message = format!("pmcd cannot load the namespace: {damage}");
        return problem(Cause::NamespaceDamaged, message, remedy, None);
    }
    let path = host.unreadable_to_others.as_ref()?;
    problem(
        Cause::NamespaceUnreadable,
        format!(
            "other users cannot read \"{}\", and pmcd does not normally run as root",
            text::path(path)
        ),
        remedy::edit(
            host,
            format!("chmod a+rX {} && {}", advice::word(path), remedy::touch_command(host)),
        ),
        Report::of_file(UNREADABLE_NAMESPACE, path),
    )
}

/// Returns a description of the damage to `file`, and the remedy for it.
fn find_damage(host: &Host, file: &ParsedFile<'_>) -> Option<(String, Remedy)> {
    let is_refused = |rule: Rule| rule.severity() != Severity::Warning;
    let first = file.input.findings.iter().find(|finding| is_refused(finding.rule))?;
    Some(if let Errors::MisspeltHeader(header) = &file.input.condition.errors {
        (first.to_string(), remedy::edit_by_hand(&header.advice()))
    } else if let Some(damage) = file.damage() {
        // After a hand edit, such as a deleted brace, correcting the edit loses less than a repair.
        let by_hand = format!(
            "run the command below only if the file was not edited by hand; if it was, correct {}: {}",
            damage.cause.span, damage.cause.help
        );
        let is_from_disk = matches!(damage.kind, DamageKind::Truncated | DamageKind::NulBytes);
        (
            damage.described(),
            if is_from_disk { repair(host) } else { repair(host).with_note(by_hand) },
        )
    } else if file.input.findings.files_to_fix(is_refused).is_some() {
        let fix = format!("pmnscheck --fix {}", advice::word(&host.path));
        (first.to_string(), remedy::edit(host, fix))
    } else {
        (
            first.to_string(),
            repair(host).with_note(format!("{}; or repair the namespace", first.help)),
        )
    })
}

fn repair(host: &Host) -> Remedy {
    if !host.path.ends_with("root") {
        return Remedy::by_hand(advice::repair(&host.path));
    }
    let repair = Remedy::run(remedy::rebuild_command(host, "--repair"));
    if host.agents.as_ref().is_none_or(Vec::is_empty) {
        // The repair would refuse to run.
        return Remedy::by_hand(format!(
            "pmcd.conf is missing or lists no PMDA, so restore it first; then {repair}"
        ));
    }
    if host.is_own && host.stopped_pmcd.is_none() {
        return repair.with_note(
            "pmcd keeps the names that it has loaded until the repair makes it reload, and some may \
             be in no other file; to save them first, use `pminfo -m >names.list`",
        );
    }
    repair
}

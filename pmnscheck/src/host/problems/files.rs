//! Compares the namespace with the `root_X` files and the installed fragments beside it.

use std::collections::HashSet;

use pmns_syntax::internal::counted;
use pmns_syntax::text::quoted;
use pmns_tree::internal::End;
use pmns_tree::{Child, Leaf, Metric, Namespace};

use super::installs::OUTDATED_INSTALL;
use super::{AffectedName, Affects, Cause, Diagnosis, Problem, Report, installs};
use crate::host::model::{HostModel, NamespaceFile, look_up};
use crate::host::remedy;
use crate::notice::{Notice, Skip};

pmns_syntax::rules! {
    STALE_NAMESPACE = "stale-namespace", Warning, Host {
        why: "Some names in the `root_X` file of a configured PMDA are missing from the namespace or \
              have other PMIDs there. This happens when PCP is upgraded and the namespace is not rebuilt.",
        bad: Command(
            "cd \"$(mktemp -d)\"\necho 'root { up 400:0:1 }' >root\n\
             echo 'root { up 400:0:1 load 400:0:2 }' >root_host\n\
             echo 'host 400 pipe binary h' >conf\npmnscheck --host --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\necho 'root { up 400:0:1 load 400:0:2 }' | tee root >root_host\n\
             echo 'host 400 pipe binary h' >conf\npmnscheck --host --pmcd-conf conf root",
        ),
    }
    STALE_FRAGMENT = "stale-fragment", Warning, Host, opt_in {
        why: "A PMDA is in `pmcd.conf`, but some names in its installed fragment are missing from the \
              namespace or have other PMIDs there. The rule also covers a `root_X` file that a rebuild \
              overlooks, for example because the PMDA's line is indented.",
        bad: Command(
            "cd \"$(mktemp -d)\"\necho 'root { queue } queue { a 402:0:0 }' >root\n\
             echo 'queue 402 pipe binary /bin/sh' >conf\n\
             echo 'queue { a 402:0:0 b 402:0:1 }' >queue\n\
             pmnscheck --host --enable stale-fragment --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\necho 'root { queue } queue { a 402:0:0 }' >root\n\
             echo 'queue 402 pipe binary /bin/sh' >conf\n\
             echo 'queue { a 402:0:0 }' >queue\n\
             pmnscheck --host --enable stale-fragment --pmcd-conf conf root",
        ),
    }
    TRUNCATED_FILE = "truncated-file", Warning, Host, opt_in {
        why: "The `root_X` file or installed fragment of a configured PMDA ends inside a group, so it has \
              probably been truncated. The next rebuild or repair cannot get the missing names from it.",
        bad: Command(
            "cd \"$(mktemp -d)\"\n\
             echo 'root { up 400:0:1 }' >root\n\
             echo 'up 400 pipe binary /bin/sh' >conf\n\
             echo 'root { up 400:0:1' >root_up\n\
             pmnscheck --host --enable truncated-file --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\n\
             echo 'root { up 400:0:1 }' >root\n\
             echo 'up 400 pipe binary /bin/sh' >conf\n\
             echo 'root { up 400:0:1 }' >root_up\n\
             pmnscheck --host --enable truncated-file --pmcd-conf conf root",
        ),
    }
}

pub(super) fn check<'m>(installation: &'m HostModel<'m>, diagnosis: &mut Diagnosis<'m>) {
    let installed: Vec<_> = installs::installed_agents(installation).collect();
    for file in &installation.files {
        if !file.is_configured() && !installation.serves(file) {
            diagnosis.problems.extend(disabled_agent(installation, file));
            continue;
        }
        if file.input.is_damaged() {
            add_damage(installation, file, diagnosis);
        } else if file.is_configured() {
            diagnosis.problems.extend(removed_names(installation, file));
        }
        // A PMDA that has no names at all, or that needs to be installed again, is a separate problem.
        let is_comparable = |domain| {
            installation.has_names_in(domain)
                && !installed.iter().any(|agent| agent.has_outdated(file))
        };
        if file.is_configured() || file.domain.is_some_and(is_comparable) {
            diagnosis.problems.extend(differences(installation, file));
        }
    }
}

fn add_damage<'m>(
    installation: &HostModel<'_>,
    file: &'m NamespaceFile<'m>,
    diagnosis: &mut Diagnosis<'m>,
) {
    let (path, remedy) = (file.shown_path(), remedy::add_names(installation, file));
    let mut report = match &file.input.condition.end {
        End::InsideGroup(span) => Report::at(TRUNCATED_FILE, span.clone()),
        _ => None,
    };
    let state = if file.input.ends_inside_group() { "truncated" } else { "damaged" };
    if let (Some(error), true) = (file.input.findings.first_error(), file.is_configured()) {
        let mut error = error.clone();
        error.help = remedy.to_string();
        diagnosis.file_errors.push(error);
        diagnosis.notices.push(Notice::Skipped(
            Skip::Host,
            format!("\"{path}\" has errors, so it was not compared in full"),
        ));
        report = None;
    }
    diagnosis.problems.push(Problem {
        cause: Cause::FileDamaged,
        affects: Affects::MissingBelow(file.input.subtrees()),
        message: format!("\"{path}\" is {state}, so it may have lost names"),
        remedy,
        report,
    });
}

/// Finds the names of `file` that are missing from the namespace, or have another PMID there.
fn differences<'m>(installation: &HostModel<'_>, file: &NamespaceFile<'_>) -> Option<Problem<'m>> {
    let namespace = &installation.model.namespace;
    // A `root_X` that a rebuild does not merge may belong to another PMDA with the same domain.
    let decides_pmids = file.is_configured() || file.root_file.is_none();
    let mut differing = Vec::new();
    file.input.namespace.for_each_metric(|name, leaf| {
        let differs = match namespace.get(name) {
            None => true,
            Some(node) => decides_pmids && !is_as_in_a_file(installation, name, node, file),
        };
        if differs {
            differing.push(Metric::new(name, leaf));
        }
    });
    let first = differing.first()?;
    let path = file.shown_path();
    let names: Vec<_> =
        differing.iter().map(|metric| describe_difference(metric, namespace, &path)).collect();
    let is_renumbered = differing.iter().any(|metric| namespace.get(&metric.name).is_some());
    let remedy = if is_renumbered {
        remedy::replace_names(installation, file)
    } else {
        remedy::add_names(installation, file)
    };
    let rule = if file.is_configured() { STALE_NAMESPACE } else { STALE_FRAGMENT };
    let current =
        namespace.get(&first.name).and_then(|node| node.place()).map(|place| place.span());
    Some(Problem {
        cause: Cause::NamespaceBehind,
        message: out_of_date(&names)?,
        report: Report::with_related(rule, first.leaf.place().span(), current, "in the namespace"),
        affects: Affects::Names(names),
        remedy,
    })
}

/// Finds the names that an upgrade has removed from the `root_X` `file`, but that the namespace
/// still has.
fn removed_names<'m>(
    installation: &HostModel<'_>,
    file: &NamespaceFile<'_>,
) -> Option<Problem<'m>> {
    let (namespace, path) = (&installation.model.namespace, file.shown_path());
    let pmids: HashSet<_> = file.input.namespace.iter().map(|metric| metric.leaf.pmid()).collect();
    let removed = installation.lost_in_rebuild.iter().filter_map(|name| {
        // An administrator may have added an alias for a PMID that the file still has.
        let pmid = namespace
            .pmid(name)
            .filter(|pmid| Some(pmid.domain()) == file.domain && !pmids.contains(pmid))?;
        let message =
            format!("{} is in the namespace, but is no longer in \"{path}\"", quoted(name));
        look_up(&file.input.namespace, name).is_none().then(|| AffectedName {
            name: name.clone(),
            pmid,
            message,
        })
    });
    let names: Vec<_> = removed.collect();
    let first = names.first()?;
    Some(Problem {
        cause: Cause::NamespaceBehind,
        message: out_of_date(&names)?,
        report: Report::at(OUTDATED_INSTALL, namespace.get(&first.name)?.place()?.span()),
        remedy: remedy::remove_outdated_names(
            installation,
            file,
            &names.iter().map(|removed| removed.name.as_str()).collect::<Vec<_>>(),
        ),
        affects: Affects::Names(names),
    })
}

/// Returns the message about `names`, or `None` if there are none.
fn out_of_date(names: &[AffectedName]) -> Option<String> {
    let (count, first) = (counted(names.len(), "name"), names.first()?);
    Some(format!("the namespace is out of date for {count}: {}", first.message))
}

/// Describes how `namespace` differs from `metric`, which is declared in the file `path`.
pub(super) fn describe_difference(
    metric: &Metric<'_>,
    namespace: &Namespace<'_>,
    path: &str,
) -> AffectedName {
    let (name, pmid) = (quoted(&metric.name), metric.leaf.pmid());
    let message = match namespace.get(&metric.name).map(|node| node.leaf()) {
        None => format!("{name} is in \"{path}\", but is missing from the namespace"),
        Some(None) => format!("{name} is a group in the namespace, but {pmid} in \"{path}\""),
        Some(Some(leaf)) => {
            format!("{name} is {} in the namespace, but {pmid} in \"{path}\"", leaf.pmid())
        }
    };
    AffectedName { name: metric.name.clone(), pmid, message }
}

/// True if `file`, or another file in use, defines `name` as the namespace does with `node`. When
/// two files disagree about a name, the namespace can only follow one of them.
fn is_as_in_a_file(
    installation: &HostModel<'_>,
    name: &str,
    node: Child<'_, '_>,
    file: &NamespaceFile<'_>,
) -> bool {
    let pmid_of = |node: Child<'_, '_>| node.leaf().map(Leaf::pmid);
    let agrees = |file: &NamespaceFile<'_>| {
        file.input.namespace.get(name).map(pmid_of) == Some(pmid_of(node))
    };
    let is_in_use = |file: &&NamespaceFile<'_>| {
        file.is_configured() || (file.root_file.is_none() && installation.serves(file))
    };
    agrees(file) || installation.files.iter().filter(is_in_use).any(agrees)
}

/// Explains the missing names of a `file` whose PMDA is not in `pmcd.conf`.
fn disabled_agent<'m>(
    installation: &HostModel<'_>,
    file: &'m NamespaceFile<'m>,
) -> Option<Problem<'m>> {
    let (domain, first) = (file.domain?, file.input.namespace.iter().next()?);
    Some(Problem {
        cause: Cause::NoAgent,
        affects: Affects::MissingFromFile(&file.input.namespace),
        message: format!(
            "this name is in \"{}\", but is missing from the namespace because no PMDA serves domain {domain}",
            file.shown_path()
        ),
        remedy: remedy::start_agent_without_names(installation, file, domain, &first.name),
        report: None,
    })
}

//! PMDAs whose Install script needs to be run.

use std::collections::HashSet;

use pmns_syntax::internal::counted;
use pmns_syntax::text::{self, quoted};
use pmns_tree::{Metric, Pmid};

use super::files::describe_difference;
use super::{AffectedName, Affects, Cause, Diagnosis, Problem, Report};
use crate::host::model::{AvailableAgent, HostModel, NamespaceFile, is_within, look_up};
use crate::host::read::on_disk::Pending;
use crate::host::remedy;

pmns_syntax::rules! {
    PENDING_INSTALL = "pending-install", Warning, Host, opt_in {
        why: "A `.NeedInstall` file in a PMDA's directory schedules its Install script for pmcd's next \
              start. A `.NeedInstall.failed` file means that the script was run, and failed.",
        bad: Command(
            "cd \"$(mktemp -d)\"\necho 'root { queue 402:*:* }' >root\n\
             echo 'queue 402 pipe binary /bin/sh' >conf\n\
             mkdir -p pmdas/mail; touch pmdas/mail/.NeedInstall\n\
             PCP_PMDAS_DIR=pmdas pmnscheck --host --enable pending-install --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\necho 'root { queue 402:*:* }' >root\n\
             echo 'queue 402 pipe binary /bin/sh' >conf\n\
             mkdir -p pmdas/mail\n\
             PCP_PMDAS_DIR=pmdas pmnscheck --host --enable pending-install --pmcd-conf conf root",
        ),
    }
    OUTDATED_INSTALL = "outdated-install", Warning, Host, opt_in {
        why: "A PMDA has been upgraded, but its Install script has not been run since. The PMDA's own \
              namespace file has added, removed or renumbered names, while the host's namespace still \
              has the old ones. A renumbered name can then return the value of another metric. \
              The rule also reports a name that an upgrade has removed from a `root_X` file.",
        bad: Command(
            "cd \"$(mktemp -d)\"\n\
             echo 'root { up } up { time 400:0:1 }' >root\n\
             echo 'up 400 pipe binary /bin/sh' >conf\n\
             mkdir -p pmdas/up; echo '#define UP 400' >pmdas/up/domain.h\n\
             echo 'up { time UP:0:2 }' >pmdas/up/pmns\n\
             PCP_PMDAS_DIR=pmdas pmnscheck --host --enable outdated-install --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\n\
             echo 'root { up } up { time 400:0:1 }' >root\n\
             echo 'up 400 pipe binary /bin/sh' >conf\n\
             mkdir -p pmdas/up; echo '#define UP 400' >pmdas/up/domain.h\n\
             echo 'up { time UP:0:1 }' >pmdas/up/pmns\n\
             PCP_PMDAS_DIR=pmdas pmnscheck --host --enable outdated-install --pmcd-conf conf root",
        ),
    }
}

/// Explains the names that a PMDA on disk declares, but that are not in the namespace.
pub(super) fn check_not_installed<'m>(
    installation: &'m HostModel<'m>,
    diagnosis: &mut Diagnosis<'m>,
) {
    let mut available: Vec<_> = installation.available.iter().collect();
    // If two PMDAs declare a name, the first is used, so prefer one that can be installed.
    available.sort_by_key(|agent| !agent.disk.dir.has_install);
    for agent in available {
        let (disk, dir) = (agent.disk, text::path(&agent.disk.dir.path));
        let (cause, message) = match disk.pending {
            Some(Pending::Waiting) => (
                Cause::InstallWaiting,
                match &installation.host.obstacles.leftover_update_lock {
                    None => format!("the Install script in \"{dir}\" waits for pmcd's next start"),
                    Some(lock) => format!(
                        "the Install script in \"{dir}\" is pending, but pmcd's start skips it, \
                         because of the leftover lock \"{}\"",
                        text::path(lock)
                    ),
                },
            ),
            Some(Pending::Failed) => (
                Cause::InstallFailed,
                format!("the Install script in \"{dir}\" failed when pmcd started"),
            ),
            None if is_explained_by_a_file(installation, agent) => continue,
            None => {
                let verb = if agent.may_generate_names() { "may have" } else { "has" };
                let state = if agent.has_line {
                    "its Install script has not been run since an upgrade added the name"
                } else {
                    "is not installed"
                };
                (
                    Cause::NotInstalled,
                    format!("the PMDA in \"{dir}\" {verb} this name, but {state}"),
                )
            }
        };
        let marker = disk.pending.map(|pending| disk.dir.path.join(pending.file_name()));
        diagnosis.problems.push(Problem {
            cause,
            affects: Affects::MissingFromAgent(agent),
            message,
            remedy: remedy::install(installation, agent),
            report: marker.and_then(|marker| Report::of_file(PENDING_INSTALL, &marker)),
        });
    }
}

/// True if the namespace directory has the names of `agent`, and the PMDA only needs its line in
/// `pmcd.conf` to be added or corrected.
fn is_explained_by_a_file(installation: &HostModel<'_>, agent: &AvailableAgent<'_>) -> bool {
    installation.files.iter().filter(|file| !installation.serves(file)).any(|file| {
        let is_commented_out =
            || installation.host.commented_out.iter().any(|line| line.domain == file.domain);
        file.input.namespace.iter().next().is_some_and(|first| agent.declares(&first.name))
            && (!agent.disk.dir.has_install || agent.has_line || is_commented_out())
    })
}

/// Finds the installed PMDAs whose own namespace files no longer match the namespace.
pub(super) fn check_outdated<'m>(installation: &'m HostModel<'m>, diagnosis: &mut Diagnosis<'m>) {
    for installed in installed_agents(installation) {
        // If the fragment is current, Install has been run, and `files` reports any difference.
        let has_fragment = installed.fragments().next().is_some();
        if has_fragment && !installed.fragments().any(|fragment| installed.is_outdated(fragment)) {
            continue;
        }
        let Differences { renumbered: mut wrong, missing } = installed.differences();
        wrong.extend(installed.removed());
        let Some(example) = wrong.first().or(missing.first()) else { continue };
        let (count, dir) = (
            counted(wrong.len() + missing.len(), "name"),
            text::path(&installed.agent.disk.dir.path),
        );
        let outdated = format!("the namespace does not match the PMDA in \"{dir}\"");
        let message = format!("{outdated}, which affects {count}: {}", example.message);
        let line =
            installation.by_domain.get(&installed.domain).map(|agent| agent.line.span.clone());
        let remedy = remedy::install(installation, installed.agent).with_note(
            "this usually means that the PMDA was upgraded, and its Install script was not run",
        );
        for name in &mut wrong {
            name.message = format!("{outdated}: {}", name.message);
        }
        // `check_not_installed` explains the missing names to `--why`.
        diagnosis.problems.push(Problem {
            cause: Cause::InstallOutdated,
            affects: Affects::Names(wrong),
            message,
            remedy,
            report: line.and_then(|line| Report::at(OUTDATED_INSTALL, line)),
        });
    }
}

/// A PMDA that pmcd starts, and whose names were put in the namespace by its Install script.
pub(super) struct InstalledAgent<'m> {
    installation: &'m HostModel<'m>,
    agent: &'m AvailableAgent<'m>,
    domain: u32,
}

/// Yields the installed PMDAs whose own files can be compared with the namespace.
pub(super) fn installed_agents<'m>(
    installation: &'m HostModel<'m>,
) -> impl Iterator<Item = InstalledAgent<'m>> {
    installation.available.iter().filter_map(move |agent| {
        let domain = agent.disk.domain?;
        let is_started = agent.disk.is_started_by(installation.by_domain.get(&domain)?);
        let is_readable = !agent.inputs.is_empty()
            && !agent.disk.is_script_form_installed
            && agent.inputs.iter().all(|input| !input.findings.has_errors());
        // A rebuild, rather than Install, maintains the names of a PMDA that has a `root_X`.
        let has_root_file = installation
            .files
            .iter()
            .any(|file| file.root_file.is_some() && file.domain == Some(domain));
        let is_comparable =
            is_started && is_readable && !has_root_file && installation.has_names_in(domain);
        is_comparable.then_some(InstalledAgent { installation, agent, domain })
    })
}

/// The names in a PMDA's own files that the namespace does not match.
struct Differences {
    renumbered: Vec<AffectedName>,
    missing: Vec<AffectedName>,
}

impl<'m> InstalledAgent<'m> {
    /// True if `file` is a fragment of this PMDA that its own namespace files no longer match.
    pub(super) fn has_outdated(&self, file: &NamespaceFile<'_>) -> bool {
        file.domain == Some(self.domain) && self.is_outdated(file)
    }

    fn fragments(&self) -> impl Iterator<Item = &'m NamespaceFile<'m>> {
        self.installation.files.iter().filter(|file| file.domain == Some(self.domain))
    }

    fn own_metrics(&self) -> impl Iterator<Item = Metric<'m>> {
        self.agent.inputs.iter().flat_map(|input| input.namespace.iter())
    }

    fn declares_exactly(&self, name: &str, pmid: Pmid) -> bool {
        self.agent.inputs.iter().any(|input| input.namespace.pmid(name) == Some(pmid))
    }

    /// True if the PMDA's own files differ from `fragment` in the subtree that `fragment` adds.
    fn is_outdated(&self, fragment: &NamespaceFile<'_>) -> bool {
        let (subtree, old) = (String::from_utf8_lossy(fragment.name), &fragment.input.namespace);
        old.iter().any(|metric| !self.declares_exactly(&metric.name, metric.leaf.pmid()))
            || self
                .own_metrics()
                .any(|metric| is_within(&metric.name, &subtree) && old.get(&metric.name).is_none())
    }

    fn differences(&self) -> Differences {
        let namespace = &self.installation.model.namespace;
        let (mut renumbered, mut missing) = (Vec::new(), Vec::new());
        for metric in self.own_metrics() {
            let list = match look_up(namespace, &metric.name)
                .map(|node| node.leaf().map(|leaf| leaf.pmid()))
            {
                None => &mut missing,
                Some(Some(pmid))
                    if pmid.is_dynamic() || self.declares_exactly(&metric.name, pmid) =>
                {
                    continue;
                }
                Some(_) => &mut renumbered,
            };
            let path = text::path(metric.leaf.place().unit().file().name());
            list.push(describe_difference(&metric, namespace, &path));
        }
        Differences { renumbered, missing }
    }

    /// Returns the names in the PMDA's domain that the PMDA no longer has.
    fn removed(&self) -> Vec<AffectedName> {
        let own_pmids: HashSet<_> = self.own_metrics().map(|metric| metric.leaf.pmid()).collect();
        let subtrees: Vec<_> =
            self.agent.inputs.iter().flat_map(|input| input.subtrees()).collect();
        let is_in_own_subtree =
            |name: &str| subtrees.iter().any(|subtree| is_within(name, subtree));
        let mut removed = Vec::new();
        self.installation.model.namespace.for_each_metric(|name, leaf| {
            let pmid = leaf.pmid();
            if pmid.domain() != self.domain || self.agent.declares(name) {
                return;
            }
            // An administrator may have added an alias for one of the PMDA's metrics.
            let was_installed =
                self.fragments().any(|fragment| fragment.input.namespace.get(name).is_some());
            if was_installed || (is_in_own_subtree(name) && !own_pmids.contains(&pmid)) {
                let message =
                    format!("{} is in the namespace, but the PMDA no longer has it", quoted(name));
                removed.push(AffectedName { name: name.to_owned(), pmid, message });
            }
        });
        removed
    }
}

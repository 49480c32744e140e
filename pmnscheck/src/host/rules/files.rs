//! What the other files of a host say is still to be done.

use std::sync::Arc;

use pmns_syntax::internal::counted;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, SourceFile, Span, text};
use pmns_tree::Metric;

use crate::host::model::HostModel;
use crate::host::read::on_disk::Pending;
use crate::host::remedy;
use crate::rules::candidate::Candidates;

pmns_syntax::rules! {
    MISSING_PROGRAM = "missing-program", Warning, Host, opt_in {
        why: "The program, library, script or interpreter of an agent in `pmcd.conf` is gone, or may \
              not be run. pmcd goes on without that agent.",
        bad: Command(
            "cd \"$(mktemp -d)\"\necho 'root { queue 402:*:* }' >root\n\
             echo 'queue 402 pipe binary /gone/pmdaqueue' >conf\n\
             pmnscheck --host --enable missing-program --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\necho 'root { queue 402:*:* }' >root\n\
             echo 'queue 402 pipe binary /bin/sh' >conf\n\
             pmnscheck --host --enable missing-program --pmcd-conf conf root",
        ),
    }
    PENDING_INSTALL = "pending-install", Warning, Host, opt_in {
        why: "A `.NeedInstall` in an agent's folder leaves its Install to pmcd's next start. A \
              `.NeedInstall.failed` says that it was tried then, and failed.",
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
    STALE_FRAGMENT = "stale-fragment", Warning, Host, opt_in {
        why: "The namespace lacks or renumbers names of the fragment that an agent's Install has left \
              beside it, though that agent is in `pmcd.conf`.",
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
}

pub(crate) fn check_programs(installation: &HostModel<'_>, candidates: &mut Candidates) {
    let HostModel { host, agents, .. } = installation;
    for agent in *agents {
        let Some(lack) = &agent.lack else { continue };
        let (message, help) = (remedy::lacking(agent, lack), remedy::supply_program(host, lack));
        candidates.add(Finding::new(
            MISSING_PROGRAM,
            agent.line.span.clone(),
            message,
            help.to_string(),
        ));
    }
}

pub(crate) fn check_installs(installation: &HostModel<'_>, candidates: &mut Candidates) {
    for agent in &installation.host.on_disk {
        let Some(pending) = agent.pending else { continue };
        let dir = text::path(&agent.dir);
        let message = match pending {
            Pending::Waiting => format!("the Install in \"{dir}\" waits for pmcd's next start"),
            Pending::Failed => format!("the Install in \"{dir}\" failed when pmcd started"),
        };
        let mark = Arc::new(SourceFile::new(agent.dir.join(pending.file_name()), Vec::new()));
        let help = remedy::finish_install(installation, agent).to_string();
        candidates.add(Finding::new(PENDING_INSTALL, Span::new(&mark, 0..0), message, help));
    }
}

pub(crate) fn check_fragments(installation: &HostModel<'_>, candidates: &mut Candidates) {
    let all_names = installation.model.all_names();
    let Some(namespace) = all_names.known() else { return };
    // An agent with no names at all has a finding of its own.
    let is_in_use = |domain: u32| {
        installation.by_domain.contains_key(&domain) && installation.has_names_in(domain)
    };
    for supply in installation
        .supplies
        .iter()
        .filter(|it| it.shipped.is_none() && it.domain.is_some_and(is_in_use))
    {
        let mut behind = Vec::new();
        supply.input.namespace.for_each_metric(|name, leaf| {
            behind.extend(
                (namespace.pmid(name) != Some(leaf.pmid())).then(|| Metric::new(name, leaf)),
            );
        });
        let Some(first) = behind.first() else { continue };
        let (count, name) = (counted(behind.len(), "name"), quoted(&first.name));
        let message =
            format!("the namespace lacks or renumbers {count} of this fragment, such as {name}");
        let is_renumbered = behind.iter().any(|it| namespace.get(&it.name).is_some());
        let help = remedy::add_fragment(installation.host, supply, is_renumbered).to_string();
        candidates.add(Finding::new(STALE_FRAGMENT, first.leaf.place().span(), message, help));
    }
}

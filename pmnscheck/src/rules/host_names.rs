//! The live namespace against `pmcd.conf`, by domain number.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use pmns_syntax::Finding;
use pmns_syntax::text::{self, counted, quoted};

use super::Claims;
use crate::model::{Installation, Model, Share};
use crate::remark::Remark;
use crate::remedy;

pmns_syntax::rules! {
    AGENT_WITHOUT_NAMES = "agent-without-names", Warning, Host {
        why: "pmcd runs an agent whose domain has no name, so none of its metrics can be asked for.",
        bad: Command(
            "cd \"$(mktemp -d)\"\necho 'root { }' >root\necho 'queue 402 pipe binary q' >conf\n\
             pmnscheck --host --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\necho 'root { queue 402:*:* }' >root\n\
             echo 'queue 402 pipe binary q' >conf\npmnscheck --host --pmcd-conf conf root",
        ),
    }
    NAMES_WITHOUT_AGENT = "names-without-agent", Warning, Host {
        why: "No agent in `pmcd.conf` has the domain of these names, so none can be fetched. \
              There is one finding for each top-level name.",
        bad: Command(
            "cd \"$(mktemp -d)\"\necho 'root { queue 402:*:* }' >root\necho '# none' >conf\n\
             pmnscheck --host --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\necho 'root { queue 402:*:* }' >root\n\
             echo 'queue 402 pipe binary q' >conf\npmnscheck --host --pmcd-conf conf root",
        ),
    }
}

pub(super) fn check_agents(model: &Model<'_>, claims: &mut Claims) {
    let Some(installation @ Installation { host, .. }) = &model.installation else { return };
    if model.all_names().is_unknown() {
        let path = text::path(&host.path);
        let skipped = format!("errors in \"{path}\" keep it from being searched for missing names");
        claims.remarks.extend(host.files.failures.is_empty().then_some(Remark::Skipped(skipped)));
        return;
    }
    let named: HashSet<_> = installation.shares.iter().map(Share::domain).collect();
    let is_nameless = |it: &u32| installation.by_domain.contains_key(it) && !named.contains(it);
    for agent in installation.agents {
        if let Some(domain) = agent.line.domain.filter(is_nameless) {
            let name = quoted(&agent.line.name);
            let message =
                format!("the agent {name} has domain {domain}, in which there is no name");
            let help = remedy::cure(installation, agent);
            claims.add(Finding::new(AGENT_WITHOUT_NAMES, agent.line.span.clone(), message, help));
        }
    }
}

pub(super) fn check_names(model: &Model<'_>, claims: &mut Claims) {
    let Some(installation @ Installation { host, .. }) = &model.installation else { return };
    let by_name: HashMap<_, _> =
        installation.agents.iter().map(|it| (it.line.name.as_slice(), it)).collect();
    for shares in installation.shares.chunk_by(|a, b| a.top == b.top) {
        let unserved: Vec<_> =
            shares.iter().filter(|it| !installation.by_domain.contains_key(&it.domain())).collect();
        let Some(&Share { top, ref first, .. }) = unserved.first().copied() else { continue };
        let domains = text::some_of(unserved.iter().map(|it| it.domain().to_string()), 3);
        let count = counted(unserved.iter().map(|it| it.count).sum(), "name");
        let mut message =
            format!("no agent serves domain {domains}, which has {count} of {}", quoted(top));
        let is_all = unserved.len() == shares.len();
        let place = model.namespace.get(top).and_then(|it| it.place()).filter(|_| is_all);
        let span = place.unwrap_or(first.leaf.place()).span();
        let namesake = by_name
            .get(top.as_bytes())
            .filter(|it| !shares.iter().any(|share| Some(share.domain()) == it.line.domain));
        let finding = if let Some(agent) = namesake {
            let Some(number) = agent.line.domain else { continue };
            message += &format!("; the agent of that name has domain {number}");
            Finding::new(NAMES_WITHOUT_AGENT, span, message, remedy::cure(installation, agent))
                .and(agent.line.span.clone(), "it is configured here")
        } else {
            let install = remedy::install(host, None, Path::new(top));
            let path = if is_all { top } else { &first.name };
            let help = format!(
                "to start its agent, run: {install}; to remove {}, run: {}",
                quoted(path),
                remedy::deletion(host, path)
            );
            Finding::new(NAMES_WITHOUT_AGENT, span, message, help)
        };
        claims.add(finding);
    }
}

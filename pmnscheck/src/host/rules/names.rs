//! The live namespace against `pmcd.conf`, by domain number.

use std::collections::{HashMap, HashSet};

use pmns_syntax::internal::{counted, some_of};
use pmns_syntax::limits::MAX_FINDINGS;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, text};

use crate::host::model::{DomainNames, HostModel};
use crate::host::remedy;
use crate::notice::Notice;
use crate::rules::candidate::Candidates;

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
              There is one finding for each agent, or else for each top-level name.",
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

pub(crate) fn check_agents(installation: &HostModel<'_>, candidates: &mut Candidates) {
    let HostModel { host, .. } = installation;
    if installation.model.all_names().is_unknown() {
        let path = text::path(&host.path);
        let skipped = format!("errors in \"{path}\" keep it from being searched for missing names");
        candidates
            .notices
            .extend(host.files.failures.is_empty().then_some(Notice::Skipped(skipped)));
        return;
    }
    let named: HashSet<_> = installation.shares.iter().map(DomainNames::domain).collect();
    let is_nameless = |it: &u32| installation.by_domain.contains_key(it) && !named.contains(it);
    for agent in installation.agents.iter().filter(|agent| agent.line.launch.is_ok()) {
        if let Some(domain) = agent.line.domain.filter(is_nameless) {
            let name = quoted(&agent.line.name);
            let message =
                format!("the agent {name} has domain {domain}, in which there is no name");
            let help = remedy::give_names(installation, agent).to_string();
            candidates.add(Finding::new(
                AGENT_WITHOUT_NAMES,
                agent.line.span.clone(),
                message,
                help,
            ));
        }
    }
}

pub(crate) fn check_names(installation: &HostModel<'_>, candidates: &mut Candidates) {
    let HostModel { host, .. } = installation;
    // A line that pmcd refuses has a finding of its own.
    let is_unserved = |share: &&DomainNames<'_>| {
        let has_line = host.misplaced.iter().any(|line| line.domain == Some(share.domain()));
        !has_line && !installation.by_domain.contains_key(&share.domain())
    };
    let is_known: HashSet<_> = (installation.supplies.iter().filter_map(|it| it.domain))
        .chain(host.commented_out.iter().filter_map(|line| line.domain))
        .collect();
    let (mut groups, mut indexes) = (Vec::<Vec<_>>::new(), HashMap::new());
    for share in installation.shares.iter().filter(is_unserved) {
        let owner = if is_known.contains(&share.domain()) {
            Owner::Agent(share.domain())
        } else {
            Owner::Name(share.top)
        };
        let index = *indexes.entry(owner).or_insert(groups.len());
        match groups.get_mut(index) {
            Some(group) => group.push(share),
            None => groups.push(vec![share]),
        }
    }
    let mut counts = HashMap::new();
    installation.shares.iter().for_each(|share| *counts.entry(share.top).or_insert(0) += 1);
    for shares in groups.iter().take(MAX_FINDINGS) {
        if let Some(finding) = unserved(installation, shares, &counts) {
            candidates.add(finding);
        }
    }
    groups.iter().skip(MAX_FINDINGS).for_each(|_| candidates.unbuilt.skip(NAMES_WITHOUT_AGENT));
}

/// What the names of one finding have in common.
#[derive(PartialEq, Eq, Hash)]
enum Owner<'a> {
    /// The agent that a file of the host shows to have this domain.
    Agent(u32),
    Name(&'a str),
}

/// `counts` says how many shares each top-level name has in all.
fn unserved(
    installation: &HostModel<'_>,
    shares: &[&DomainNames<'_>],
    counts: &HashMap<&str, usize>,
) -> Option<Finding> {
    let &&DomainNames { top, ref first, .. } = shares.first()?;
    let tops: Vec<_> = shares.chunk_by(|a, b| a.top == b.top).collect();
    let mut domains: Vec<_> = shares.iter().map(|it| it.domain().to_string()).collect();
    domains.dedup();
    let mut message = format!(
        "no agent serves domain {}, which has {} of {}",
        some_of(domains, 3),
        counted(shares.iter().map(|it| it.count).sum(), "name"),
        some_of(tops.iter().map(|it| quoted(it[0].top)), 3)
    );
    let is_whole = |of_top: &[&DomainNames<'_>]| counts.get(of_top[0].top) == Some(&of_top.len());
    let place = installation
        .model
        .namespace
        .get(top)
        .and_then(|it| it.place())
        .filter(|_| is_whole(tops[0]));
    let span = place.unwrap_or(first.leaf.place()).span();

    let has_names =
        |domain| installation.shares.iter().any(|it| it.top == top && Some(it.domain()) == domain);
    let mut namesakes = installation.agents.iter().filter(|it| it.line.name == top.as_bytes());
    if let Some(agent) = namesakes.rfind(|it| !has_names(it.line.domain)) {
        message += &format!("; the agent of that name has domain {}", agent.line.domain?);
        let help = remedy::give_names(installation, agent).to_string();
        return Some(
            Finding::new(NAMES_WITHOUT_AGENT, span, message, help)
                .and(agent.line.span.clone(), "it is configured here"),
        );
    }
    let start = remedy::start_agent(installation, first.leaf.pmid().domain(), &first.name);
    let paths: Vec<_> =
        tops.iter().map(|it| if is_whole(it) { it[0].top } else { &it[0].first.name }).collect();
    let help = match start.command {
        Some(_) => start.to_string(),
        None => remedy::deletion(installation.host, &paths)
            .because(format!("{start}; or remove the names"))
            .to_string(),
    };
    Some(Finding::new(NAMES_WITHOUT_AGENT, span, message, help))
}

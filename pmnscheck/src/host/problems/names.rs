//! Compares the domains in the namespace with the domains in `pmcd.conf`.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use pmns_syntax::internal::{counted, some_of};
use pmns_syntax::text::quoted;

use super::{Affects, Cause, Diagnosis, Problem, Report};
use crate::host::model::{DomainNames, HostModel, NamespaceFile};
use crate::host::read::configured::HostAgent;
use crate::host::remedy::{self, Remedy};

pmns_syntax::rules! {
    AGENT_WITHOUT_NAMES = "agent-without-names", Warning, Host {
        why: "pmcd runs a PMDA, but the namespace has no name in its domain, so clients cannot ask for \
              any of its metrics.",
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
        why: "No PMDA in `pmcd.conf` has the domain of these names, so they cannot be fetched. There is \
              one finding for each PMDA, or, if the PMDA is unknown, for each top-level name.",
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

/// Finds the PMDAs that have no names.
pub(super) fn check_agents<'m>(installation: &'m HostModel<'m>, diagnosis: &mut Diagnosis<'m>) {
    for (domain, agent) in installation.started_agents() {
        if installation.has_names_in(domain) {
            continue;
        }
        let available =
            installation.available.iter().find(|available| available.disk.is_started_by(agent));
        let (cause, affects) = match (installation.file_of(domain), available) {
            (Some(file), _) => {
                (Cause::NamespaceBehind, Affects::MissingFromFile(&file.input.namespace))
            }
            (None, Some(available)) => (Cause::NotInstalled, Affects::MissingFromAgent(available)),
            (None, None) => {
                let likely_subtree = std::str::from_utf8(&agent.line.name).into_iter().collect();
                (Cause::NoSuchName, Affects::MissingBelow(likely_subtree))
            }
        };
        let name = quoted(&agent.line.name);
        // If the line only has the wrong number, the finding about the PMDA's names points to it.
        let has_unserved_names = |file: &NamespaceFile<'_>| {
            let is_unserved = |own| installation.has_names_in(own) && !installation.serves(file);
            file.name == agent.line.name && file.domain.is_some_and(is_unserved)
        };
        let mut report = Report::at(AGENT_WITHOUT_NAMES, agent.line.span.clone());
        if installation.files.iter().any(has_unserved_names) {
            report = None;
        }
        diagnosis.problems.push(Problem {
            cause,
            affects,
            message: format!(
                "the PMDA {name} has domain {domain}, but the namespace has no names in that domain"
            ),
            remedy: remedy::give_names(installation, agent),
            report,
        });
    }
}

/// The key by which unserved names are combined into one problem.
#[derive(PartialEq, Eq, Hash)]
enum Owner<'a> {
    /// A domain that a file or a commented-out line identifies as one PMDA's.
    Agent(u32),
    TopLevelName(&'a str),
}

/// Finds the names that no PMDA serves.
///
/// `mistyped` has the domains that a refused line of `pmcd.conf` is evidently meant for.
pub(super) fn check_names<'m>(
    installation: &'m HostModel<'m>,
    mistyped: &HashSet<u32>,
    diagnosis: &mut Diagnosis<'m>,
) {
    let HostModel { host, domain_names, .. } = installation;
    // A line that pmcd refuses is a separate problem.
    let misplaced: HashSet<_> = host.misplaced.iter().filter_map(|line| line.domain).collect();
    let has_line = |domain| {
        installation.by_domain.contains_key(&domain)
            || misplaced.contains(&domain)
            || mistyped.contains(&domain)
    };
    let identified: HashSet<_> = (installation.files.iter().filter_map(|file| file.domain))
        .chain(host.commented_out.iter().filter_map(|line| line.domain))
        .collect();

    let mut groups: IndexMap<Owner<'_>, Vec<_>> = IndexMap::new();
    let mut finder = UnservedNames {
        installation,
        domains_by_top: HashMap::new(),
        agents_by_name: installation
            .agents
            .iter()
            .map(|agent| (&*agent.line.name, agent))
            .collect(),
    };
    for names in domain_names {
        let domain = names.domain();
        finder.domains_by_top.entry(names.top).or_default().push(domain);
        if !has_line(domain) {
            let is_identified = identified.contains(&domain);
            let owner =
                if is_identified { Owner::Agent(domain) } else { Owner::TopLevelName(names.top) };
            groups.entry(owner).or_default().push(names);
        }
    }
    diagnosis.problems.extend(groups.into_values().filter_map(|parts| finder.problem(parts)));
}

struct UnservedNames<'m> {
    installation: &'m HostModel<'m>,
    /// The domains that occur below each top-level name.
    domains_by_top: HashMap<&'m str, Vec<u32>>,
    agents_by_name: HashMap<&'m [u8], &'m HostAgent>,
}

impl<'m> UnservedNames<'m> {
    fn problem(&self, parts: Vec<&'m DomainNames<'m>>) -> Option<Problem<'m>> {
        let installation = self.installation;
        let &&DomainNames { top, ref first, .. } = parts.first()?;
        let by_top: Vec<_> = parts.chunk_by(|a, b| a.top == b.top).collect();
        let mut domains: Vec<_> = parts.iter().map(|names| names.domain().to_string()).collect();
        domains.dedup();
        let mut message = format!(
            "no PMDA serves domain {}, which has {} in {}",
            some_of(domains, 3),
            counted(parts.iter().map(|names| names.count).sum(), "name"),
            some_of(by_top.iter().map(|parts| quoted(parts[0].top)), 3)
        );
        let is_whole_subtree =
            |parts: &[&DomainNames<'_>]| self.domains_by_top[parts[0].top].len() == parts.len();
        let top_place = installation.model.namespace.get(top).and_then(|node| node.place());
        let place = top_place.filter(|_| is_whole_subtree(by_top[0])).unwrap_or(first.leaf.place());

        let misnumbered = self.agents_by_name.get(top.as_bytes()).filter(|agent| {
            !agent.line.domain.is_some_and(|domain| self.domains_by_top[top].contains(&domain))
        });
        let remedy = if let Some(agent) = misnumbered {
            // A line without a domain is refused, which is a separate problem.
            message += &format!(
                "; the PMDA {} has domain {}",
                quoted(&agent.line.name),
                agent.line.domain?
            );
            remedy::give_names(installation, agent)
        } else {
            let start = remedy::start_agent(installation, first.leaf.pmid().domain(), &first.name);
            self.or_delete(start)
        };
        let line = misnumbered.map(|agent| agent.line.span.clone());
        let report =
            Report::with_related(NAMES_WITHOUT_AGENT, place.span(), line, "it is configured here");
        Some(Problem {
            cause: Cause::NoAgent,
            affects: Affects::Parts(parts),
            message,
            remedy,
            report,
        })
    }

    /// Mentions removal, if no command can start the PMDA. No command is given for it, because a
    /// pasted or scripted remedy must not lose names.
    fn or_delete(&self, mut start: Remedy) -> Remedy {
        if start.command.is_none() && !self.installation.agents.is_empty() {
            let note = "or, if the PMDA is no longer wanted, remove its names with pmnsdel";
            start.notes.push(note.to_owned());
        }
        start
    }
}

//! Lines of `pmcd.conf` that pmcd refuses.
//!
//! pmcd skips a refused line if a valid line follows it. If the last line is refused, or a quote is
//! never closed, pmcd does not start.

use std::collections::{BTreeSet, HashSet};
use std::ptr;

use pmns_syntax::Severity;
use pmns_syntax::text::quoted;
use pmns_tree::Pmid;
use pmnsrebuild::internal::pmcd_conf::{ConfError, ConfiguredAgent, Refusal};

use super::{Affects, Cause, Diagnosis, Problem, Report};
use crate::host::model::{DomainNames, HostModel};
use crate::host::remedy::{self, Explanation};
use crate::pmda::rules::domain_clash::DOMAIN_CLASH;

pmns_syntax::rules! {
    BAD_AGENT_LINE = "bad-agent-line", Error, Host {
        why: "A PMDA's line in `pmcd.conf` consists of its name, its domain (1 to 510), and then `pipe \
              binary COMMAND`, `dso ENTRY LIBRARY` or `socket FAMILY ADDRESS`. It must come before \
              `[access]`. pmcd refuses any other line, and either runs without that PMDA or does not \
              start at all.",
        bad: Command(
            "cd \"$(mktemp -d)\"\necho 'root { }' >root\necho 'queue QUEUE pipe binary q' >conf\n\
             pmnscheck --host --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\necho 'root { queue 402:*:* }' >root\n\
             echo 'queue 402 pipe binary q' >conf\npmnscheck --host --pmcd-conf conf root",
        ),
    }
}

/// Returns the domains that a refused line is meant for, judging by the name on the line.
pub(super) fn check<'m>(
    installation: &'m HostModel<'m>,
    diagnosis: &mut Diagnosis<'m>,
) -> HashSet<u32> {
    let mut mistyped = HashSet::new();
    let HostModel { host, agents, .. } = installation;
    if let Some(error) = &host.conf_error {
        let (ConfError::Encoding(span) | ConfError::Overflow(span) | ConfError::Heading(span)) =
            error;
        let Explanation { problem, advice } = remedy::explain_conf_error(error);
        let report = Report::at(BAD_AGENT_LINE, span.clone());
        diagnosis.problems.push(refused(Affects::AllMetrics, problem, &advice, report));
    }
    let last_line = agents.last().map(|agent| &agent.line);
    let owners = Owners::of(installation);
    for line in agents.iter().map(|agent| &agent.line).chain(&host.misplaced) {
        let is_fatal = last_line.is_some_and(|last| ptr::eq(last, line))
            || matches!(line.launch, Err(Refusal::OpenQuote | Refusal::AfterAccess));
        let affects =
            |domains| if is_fatal { Affects::AllMetrics } else { Affects::Domains(domains) };
        let name = quoted(&line.name);
        if let Err(refusal) = &line.launch {
            let Explanation { problem: message, advice } = remedy::explain_line(line, refusal);
            let report = Report::at(BAD_AGENT_LINE, line.span.clone());
            if line.domain.is_none_or(|domain| !(1..=Pmid::MAX_DOMAIN).contains(&domain)) {
                mistyped.extend(owners.unserved_domains_of(line));
            }
            let domains = owners.possibly_intended_domains(line);
            diagnosis.problems.push(refused(affects(domains), message, &advice, report));
        } else if let Some(domain) = line.domain {
            let Some(first) = installation.by_domain.get(&domain).map(|agent| &agent.line) else {
                continue;
            };
            if ptr::eq(first, line) {
                continue;
            }
            let message = if first.name == line.name {
                format!("there are two lines for the PMDA {name}")
            } else {
                format!("the PMDAs {} and {name} both have domain {domain}", quoted(&first.name))
            };
            let advice = "pmcd refuses the second line, so remove one of the lines, or give one of the PMDAs another domain";
            let rule = DOMAIN_CLASH.with_severity(Severity::Error);
            let report = Report::with_related(
                rule,
                line.span.clone(),
                Some(first.span.clone()),
                "the first line",
            );
            // The first line gets the domain, which does no harm if the names are that PMDA's.
            let is_harmless = first.name == line.name
                || (owners.owns(&first.name, domain) && !owners.owns(&line.name, domain));
            let domains = if is_harmless { Vec::new() } else { vec![domain] };
            diagnosis.problems.push(refused(affects(domains), message, advice, report));
        }
    }
    mistyped
}

fn refused<'m>(
    affects: Affects<'m>,
    mut message: String,
    advice: &str,
    report: Option<Report>,
) -> Problem<'m> {
    if matches!(affects, Affects::AllMetrics) {
        message += ", so pmcd would not start";
    }
    Problem {
        cause: Cause::LineRefused,
        affects,
        message,
        remedy: remedy::edit_by_hand(advice),
        report,
    }
}

/// Guesses which domain a line of `pmcd.conf` is meant for, from the name on the line.
struct Owners<'m> {
    /// Pairs of a likely PMDA name and a domain, taken from the top-level names, the files in the
    /// namespace directory, and the PMDAs on disk.
    domains_by_name: BTreeSet<(&'m [u8], u32)>,
    /// The domains that have a valid line.
    served: BTreeSet<u32>,
    /// The domains that have names in the namespace.
    with_names: BTreeSet<u32>,
    commented_out: BTreeSet<u32>,
}

impl<'m> Owners<'m> {
    fn of(installation: &'m HostModel<'m>) -> Self {
        let HostModel { domain_names, files, host, .. } = installation;
        let of_names = domain_names.iter().map(|names| (names.top.as_bytes(), names.domain()));
        let of_files = files.iter().filter_map(|file| Some((file.name, file.domain?)));
        let of_dirs = host
            .on_disk
            .iter()
            .filter_map(|disk| Some((disk.dir.path.file_name()?.as_encoded_bytes(), disk.domain?)));
        Self {
            domains_by_name: of_names.chain(of_files).chain(of_dirs).collect(),
            served: installation.started_agents().map(|(domain, _)| domain).collect(),
            with_names: domain_names.iter().map(DomainNames::domain).collect(),
            commented_out: host.commented_out.iter().filter_map(|line| line.domain).collect(),
        }
    }

    fn owns(&self, name: &'m [u8], domain: u32) -> bool {
        self.domains_by_name.contains(&(name, domain))
    }

    /// Returns the unserved domains that the refused `line` may be meant for.
    fn possibly_intended_domains(&self, line: &'m ConfiguredAgent) -> Vec<u32> {
        if let Some(domain @ 1..=Pmid::MAX_DOMAIN) = line.domain {
            return if self.served.contains(&domain) { Vec::new() } else { vec![domain] };
        }
        let named = self.unserved_domains_of(line);
        if named.is_empty() {
            let unserved = self.with_names.difference(&self.served).copied();
            unserved.filter(|domain| !self.commented_out.contains(domain)).collect()
        } else {
            named
        }
    }

    /// Returns the unserved domains that belong to the name on `line`.
    fn unserved_domains_of(&self, line: &'m ConfiguredAgent) -> Vec<u32> {
        // A no-break space may have joined the name to the words after it.
        let name = line.name.split(|byte| !byte.is_ascii()).find(|word| !word.is_empty());
        let name = name.unwrap_or_default();
        let named =
            self.domains_by_name.range((name, 0)..=(name, u32::MAX)).map(|&(_, domain)| domain);
        named.filter(|domain| !self.served.contains(domain)).collect()
    }
}

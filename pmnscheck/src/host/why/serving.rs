//! A name that the namespace has: whether an agent serves it.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use pmns_syntax::internal::counted;
use pmns_syntax::text;
use pmns_syntax::text::quoted;
use pmns_tree::{Child, Metric, Pmid};
use pmnsrebuild::internal::pmcd_conf::{Launch, Refusal};

use super::{Answer, Cause};
use crate::host::model::{HostModel, NamespaceFile};
use crate::host::read::HostAgent;
use crate::host::remedy;
use crate::host::remedy::Remedy;

/// `node` is a metric, a group, or the dynamic root above `name`.
pub(super) fn answer(installation: &HostModel<'_>, name: &str, node: Child<'_, '_>) -> Answer {
    let (mut by_domain, mut count, mut behind) = (BTreeMap::new(), 0, None);
    node.for_each_metric(name, |name, leaf| {
        by_domain.entry(leaf.pmid().domain()).or_insert_with(|| Metric::new(name, leaf));
        behind = behind.take().or_else(|| renumbered(installation, name, leaf.pmid()));
        count += 1;
    });
    let pmid = node.leaf().map(|leaf| leaf.pmid());
    let mut faults =
        by_domain.iter().filter_map(|(domain, metric)| fault(installation, *domain, &metric.name));
    let fault = match faults.next() {
        Some(own) if own.cause == Cause::LineRefused => Some(own),
        other => refused_whole(installation).or(other),
    };
    if let Some(answer) = behind.or(fault) {
        return Answer { pmid, ..answer };
    }
    let what = match pmid {
        Some(pmid) if pmid.is_dynamic() => {
            format!(
                "it is at or below the dynamic root {pmid}, where only the running agent knows the names"
            )
        }
        Some(pmid) => format!("its PMID is {pmid}"),
        None => format!("it is a group of {}", counted(count, "metric")),
    };
    let agents = by_domain.keys().filter_map(|domain| installation.by_domain.get(domain));
    let remedy = Remedy {
        words: agents.map(|agent| whereabouts(installation, agent)).collect(),
        command: None,
    };
    Answer {
        cause: Cause::None,
        message: format!("the files show nothing wrong: {what}"),
        remedy,
        pmid,
    }
}

/// If the files of the agents in use have `name`, but none with its `pmid`.
fn renumbered(installation: &HostModel<'_>, name: &str, pmid: Pmid) -> Option<Answer> {
    let is_in_use = |supply: &&NamespaceFile<'_>| match supply.shipped {
        Some(shipped) => shipped.is_configured,
        None => installation.serves(supply),
    };
    let in_use = installation.supplies.iter().filter(is_in_use);
    let mut found = in_use.filter_map(|it| Some((it, it.input.namespace.pmid(name)?)));
    let (supply, right) = found.clone().next().filter(|_| found.all(|(_, it)| it != pmid))?;
    let file = text::path(supply.input.unit.file().name());
    let message = format!("{} is {pmid} in the namespace, and {right} in \"{file}\"", quoted(name));
    let remedy = match supply.shipped {
        Some(_) => remedy::rebuild(installation),
        None => remedy::add_fragment(installation.host, supply, true),
    };
    Some(Answer::new(Cause::NamespaceBehind, message, remedy))
}

/// If the `agent` that has the `domain` of `name` would not answer for it.
fn wrong_domain(
    installation: &HostModel<'_>,
    agent: &HostAgent,
    domain: u32,
    name: &str,
) -> Option<Answer> {
    let told = agent.argument("-d").and_then(|it| it.to_str()?.parse::<u32>().ok());
    if let Some(told) = told.filter(|&it| it != domain) {
        let message = format!("its domain is {domain}, and its agent is started with `-d {told}`");
        return Some(Answer::new(Cause::WrongDomain, message, remedy::give_domain(agent, domain)));
    }
    // Each of the two must have a folder, or one agent could have another's name.
    let owners: Vec<_> = installation.on_disk_with(name).collect();
    let is_running = owners.iter().any(|it| installation.has_line_for(it));
    let owner = owners.first().filter(|_| !is_running)?;
    let other = installation.host.on_disk.iter().find(|it| it.is_started_by(agent))?;
    let message = format!(
        "it is a name of the agent in \"{}\", but its domain, {domain}, is that of the agent {}",
        text::path(&owner.dir),
        quoted(&agent.line.name)
    );
    let remedy = Remedy::by_hand("give one of the two another domain, and install that one again");
    (!other.sources.is_empty()).then(|| Answer::new(Cause::WrongDomain, message, remedy))
}

fn fault(installation: &HostModel<'_>, domain: u32, name: &str) -> Option<Answer> {
    let has_domain = installation.agents.iter().filter(|it| it.line.domain == Some(domain));
    let sound = has_domain.clone().find(|it| it.line.launch.is_ok());
    if let Some(agent) = sound {
        let Some(lack) = &agent.lack else {
            return wrong_domain(installation, agent, domain, name);
        };
        let remedy = remedy::supply_program(installation.host, lack);
        return Some(Answer::new(Cause::ProgramGone, remedy::lacking(agent, lack), remedy));
    }
    // A line with no domain is known by its name.
    let names = [
        installation.supply_of(domain).map(|it| it.name),
        name.split('.').next().map(str::as_bytes),
    ];
    let namesakes = installation
        .agents
        .iter()
        .filter(|it| it.line.launch.is_err() && names.contains(&Some(&it.line.name)));
    let misplaced = installation.host.misplaced.iter().filter(|line| line.domain == Some(domain));
    let message = format!("no agent serves its domain, {domain}");
    Some(match has_domain.chain(namesakes).map(|agent| &agent.line).chain(misplaced).next() {
        Some(line) => Answer::new(
            Cause::LineRefused,
            format!("{message}, since pmcd refuses its line"),
            remedy::mend_line(line),
        ),
        None => {
            Answer::new(Cause::NoAgent, message, remedy::start_agent(installation, domain, name))
        }
    })
}

/// pmcd goes on past a bad line only if a sound one follows, and never past an open quote.
fn refused_whole(installation: &HostModel<'_>) -> Option<Answer> {
    let HostModel { host, agents, by_domain, .. } = installation;
    let lines = || agents.iter().map(|agent| &agent.line);
    let fatal = lines().find(|line| line.launch == Err(Refusal::OpenQuote));
    let fatal = fatal
        .or(lines().next_back().filter(|line| line.launch.is_err()))
        .or(host.misplaced.first());
    let is_second = |agent: &&HostAgent| {
        agent
            .line
            .domain
            .and_then(|it| by_domain.get(&it))
            .is_some_and(|first| !std::ptr::eq(*first, *agent))
    };
    let remedy = match (&host.conf_error, fatal, agents.last().filter(is_second)) {
        (Some(conf_error), ..) => {
            let [fault, cure] = remedy::fault_of_file(conf_error);
            Remedy::by_hand(remedy::then_signal(cure)).because(fault)
        }
        (_, Some(line), _) => remedy::mend_line(line),
        (_, _, Some(agent)) => {
            Remedy::by_hand(remedy::then_signal("remove that line, or give it another number"))
                .because(format!("at {}, a domain is used for the second time", agent.line.span))
        }
        _ => return None,
    };
    Some(Answer::new(
        Cause::LineRefused,
        "pmcd refuses the whole of pmcd.conf, and would not start",
        remedy,
    ))
}

fn whereabouts(installation: &HostModel<'_>, agent: &HostAgent) -> String {
    let served = format!("its agent is {}, at {}", quoted(&agent.line.name), agent.line.span);
    let Some(dir) = &installation.host.log_dir else { return served };
    let log = match (agent.argument("-l"), &agent.line.launch, agent.program_name()) {
        (Some(named), ..) => dir.join(named),
        // A library runs within pmcd.
        (_, Ok(Launch::Library(_)), _) => dir.join("pmcd.log"),
        (.., name) => {
            let name = name.map_or(&*agent.line.name, str::as_bytes);
            dir.join(OsStr::from_bytes(&[name, b".log"].concat()))
        }
    };
    format!("{served}, and most likely logs to \"{}\"", text::path(&log))
}

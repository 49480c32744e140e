//! PMDAs that have a valid line in `pmcd.conf`, but cannot answer requests.

use pmns_syntax::text::{self, quoted, visible};
use pmnsrebuild::internal::pmcd_conf::Launch;

use super::{Affects, Cause, Diagnosis, Problem, Report, RuleNote};
use crate::host::model::HostModel;
use crate::host::read::Host;
use crate::host::read::configured::HostAgent;
use crate::host::read::pmcd_log::Restart;
use crate::host::read::program::{MissingProgram, State};
use crate::host::remedy;

pmns_syntax::rules! {
    MISSING_PROGRAM = "missing-program", Warning, Host, opt_in {
        why: "The program, library, script or interpreter of a PMDA in `pmcd.conf` is missing, empty or \
              not executable. pmcd runs without that PMDA.",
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
    WRONG_DOMAIN = "wrong-domain", Warning, Host, opt_in {
        why: "Requests for a metric go to a PMDA that does not serve it. Either the PMDA's `-d` option \
              differs from the domain on its line in `pmcd.conf`, or the names of one PMDA have the \
              domain of another.",
        bad: Command(
            "cd \"$(mktemp -d)\"\n\
             echo 'root { up 400:0:1 }' >root\n\
             cp /bin/sh pmdaup\n\
             echo \"up 400 pipe binary $PWD/pmdaup -d 401\" >conf\n\
             pmnscheck --host --enable wrong-domain --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\n\
             echo 'root { up 400:0:1 }' >root\n\
             cp /bin/sh pmdaup\n\
             echo \"up 400 pipe binary $PWD/pmdaup -d 400\" >conf\n\
             pmnscheck --host --enable wrong-domain --pmcd-conf conf root",
        ),
    }
    DROPPED_AGENT = "dropped-agent", Warning, Host, opt_in {
        why: "According to `pmcd.log`, pmcd is not connected to a PMDA that is in `pmcd.conf`. pmcd drops \
              a PMDA that exits, or that takes too long to answer. A SIGHUP starts the PMDA again.",
        bad: Command(
            "cd \"$(mktemp -d)\"\n\
             echo 'root { up 400:0:1 }' >root\n\
             echo 'up 400 pipe binary /bin/sh' >conf\n\
             mkdir pmcd\n\
             echo 'Cleanup \"up\" agent (dom 400): terminated' >pmcd/pmcd.log\n\
             PCP_LOG_DIR=. pmnscheck --host --enable dropped-agent --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\n\
             echo 'root { up 400:0:1 }' >root\n\
             echo 'up 400 pipe binary /bin/sh' >conf\n\
             mkdir pmcd\n\
             : >pmcd/pmcd.log\n\
             PCP_LOG_DIR=. pmnscheck --host --enable dropped-agent --pmcd-conf conf root",
        ),
    }
}

pub(super) fn check(installation: &HostModel<'_>, diagnosis: &mut Diagnosis<'_>) {
    if let Some(text) = refused_conf(installation.host) {
        diagnosis.notes.push(RuleNote { rule: DROPPED_AGENT, text });
    }
    let host = installation.host;
    for (domain, agent) in installation.started_agents() {
        // Each of these problems can cause the later ones, so only the first is reported.
        let problem = missing_program(host, agent, domain)
            .or_else(|| wrong_domain_option(agent, domain))
            .or_else(|| dropped(host, agent, domain));
        diagnosis.problems.extend(problem);
    }
    if let Err(reason) = &host.log {
        let text = format!("it is unknown whether pmcd has dropped any PMDA: {reason}");
        diagnosis.notes.push(RuleNote { rule: DROPPED_AGENT, text });
    }
}

fn missing_program(host: &Host, agent: &HostAgent, domain: u32) -> Option<Problem<'static>> {
    let missing @ MissingProgram { part, path, state } = agent.missing_program.as_ref()?;
    let state = match state {
        State::Gone => "does not exist",
        State::Empty => "is empty",
        State::NotExecutable => "is not executable",
    };
    let (name, path) = (quoted(&agent.line.name), text::path(path));
    Some(Problem {
        cause: Cause::ProgramGone,
        affects: Affects::Domains(vec![domain]),
        message: format!("the {part} of the PMDA {name}, \"{path}\", {state}"),
        remedy: remedy::restore_program(host, missing),
        report: Report::at(MISSING_PROGRAM, agent.line.span.clone()),
    })
}

fn wrong_domain_option(agent: &HostAgent, domain: u32) -> Option<Problem<'static>> {
    let option: u32 = agent.argument("-d")?.to_str()?.parse().ok()?;
    let name = quoted(&agent.line.name);
    (option != domain).then(|| Problem {
        cause: Cause::WrongDomain,
        affects: Affects::Domains(vec![domain]),
        message: format!("the PMDA {name} has domain {domain}, but is started with `-d {option}`"),
        remedy: remedy::edit_by_hand(&format!(
            "at {}, use the same domain in both places",
            agent.line.span
        )),
        report: Report::at(WRONG_DOMAIN, agent.line.span.clone()),
    })
}

/// Returns advice, if the log shows that pmcd is still using an earlier `pmcd.conf`.
fn refused_conf(host: &Host) -> Option<String> {
    let Ok(Some(log)) = &host.log else { return None };
    Some(format!(
        "pmcd refused pmcd.conf when it last reloaded it, so correct this error, unless you \
         already have: {}",
        visible(log.conf_error.as_ref()?)
    ))
}

fn dropped(host: &Host, agent: &HostAgent, domain: u32) -> Option<Problem<'static>> {
    let Ok(Some(log)) = &host.log else { return None };
    let (name, log_path) = (quoted(&agent.line.name), text::path(&log.path));
    let mut remedy = remedy::restart_agents(host);
    let message = match log.dropped.get(&domain).filter(|cleanup| cleanup.agent == agent.line.name)
    {
        Some(cleanup) => {
            remedy = match cleanup.restart {
                Restart::NotTried => remedy,
                Restart::Unknown => remedy.with_note("pmcd has tried to restart its PMDAs since, but its log does not show whether that worked"),
                Restart::Failed => remedy.with_note("the PMDA was still not running after pmcd last reloaded pmcd.conf, so remove the cause first, unless you already have"),
            };
            format!(
                "pmcd has dropped the PMDA {name}: \"{log_path}\" says {}",
                quoted(&cleanup.line)
            )
        }
        // The table is only known to correspond to the installation's own pmcd.conf.
        None if host.chosen_conf.is_none() && !log.connected.as_ref()?.contains(&domain) => {
            format!("the PMDA {name} is not in the last list of running PMDAs in \"{log_path}\"")
        }
        None => return None,
    };
    let log_dir = host.log_dir.as_ref()?;
    let own_log = text::path(&agent.log_file(log_dir));
    let has_pmdaroot = host.agents.iter().flatten().any(|other| other.line.name == b"root");
    let is_program = matches!(agent.line.launch, Ok(Launch::Command(_)));
    let where_to_look = if has_pmdaroot && is_program && agent.line.name != b"root" {
        format!(
            "if the PMDA died while starting, the reason is in \"{}\", because pmdaroot starts it; \
             its own log, \"{own_log}\", may be from an earlier run",
            text::path(&log_dir.join("root.log"))
        )
    } else if is_program {
        format!("look for the reason in \"{own_log}\"")
    } else {
        format!("look for the reason in \"{log_path}\"")
    };
    Some(Problem {
        cause: Cause::AgentDropped,
        affects: Affects::Domains(vec![domain]),
        message,
        remedy: remedy.with_note(refused_conf(host).unwrap_or(where_to_look)),
        report: Report::at(DROPPED_AGENT, agent.line.span.clone()),
    })
}

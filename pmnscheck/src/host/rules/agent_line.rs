//! The lines of `pmcd.conf`.

use pmns_syntax::Finding;
use pmns_syntax::text::quoted;
use pmnsrebuild::internal::pmcd_conf::ConfError;

use crate::host::model::HostModel;
use crate::host::remedy;
use crate::rules::candidate::Candidates;

pmns_syntax::rules! {
    BAD_AGENT_LINE = "bad-agent-line", Error, Host {
        why: "An agent's line in `pmcd.conf` has its name, its domain from 1 to 510, and then `pipe \
              binary COMMAND`, `dso ENTRY LIBRARY` or `socket FAMILY ADDRESS`. It stands before \
              `[access]`. pmcd refuses any other line: it runs without that agent, or does not start.",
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

pub(crate) fn check(installation: &HostModel<'_>, candidates: &mut Candidates) {
    let HostModel { host, agents, .. } = installation;
    if let Some(conf_error) = &host.conf_error {
        let (ConfError::Encoding(span) | ConfError::Overflow(span) | ConfError::Heading(span)) =
            conf_error;
        let [fault, cure] = remedy::fault_of_file(conf_error);
        candidates.add(Finding::new(
            BAD_AGENT_LINE,
            span.clone(),
            fault,
            remedy::then_signal(cure),
        ));
    }
    for line in agents.iter().map(|agent| &agent.line).chain(&host.misplaced) {
        let Err(refusal) = &line.launch else { continue };
        let [fault, cure] = remedy::fault_of_line(refusal);
        let message = format!("the agent {} {fault}", quoted(&line.name));
        candidates.add(Finding::new(
            BAD_AGENT_LINE,
            line.span.clone(),
            message,
            remedy::then_signal(&cure),
        ));
    }
}

//! The lines of `pmcd.conf`.

use pmns_syntax::Finding;
use pmns_syntax::text::quoted;

use super::Claims;
use crate::model::Model;

pmns_syntax::rules! {
    BAD_AGENT_LINE = "bad-agent-line", Error, Host {
        why: "The second word of an agent's line in `pmcd.conf` is its domain, a number from 1 to \
              510. pmcd does not start otherwise.",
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

pub(super) fn check(model: &Model<'_>, claims: &mut Claims) {
    let Some(installation) = &model.installation else { return };
    for line in installation.agents.iter().map(|agent| &agent.line) {
        if line.domain.is_none_or(|domain| !installation.by_domain.contains_key(&domain)) {
            let message = format!("the agent {} has no domain from 1 to 510", quoted(&line.name));
            let help = "write its name, its domain's number, and then how to start it";
            claims.add(Finding::new(BAD_AGENT_LINE, line.span.clone(), message, help));
        }
    }
}

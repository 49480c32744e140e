//! Checks that no two PMDAs use the same domain number.

use pmns_syntax::Finding;
use pmns_syntax::text::quoted;
use pmnsrebuild::internal::domain_list::FREE_DOMAINS;

use crate::pmda::model::PmdaModel;
use crate::rules::candidate::Candidates;
use crate::source::paths::shown;

pmns_syntax::rules! {
    DOMAIN_CLASH = "domain-clash", Warning, Agent {
        why: "pmcd runs one agent for each domain. In a folder: the agent's number is registered \
              to another symbol, or an agent with another symbol has it too. On a host: two \
              agents' dynamic roots have one domain; or two lines of `pmcd.conf` do, which is an \
              error, since pmcd refuses the second.",
        bad: Dir("echo 'queue QUEUE:*:*' >pmns\necho '#define QUEUE 60' >domain.h"),
        good: Dir("echo 'queue QUEUE:*:*' >pmns\necho '#define QUEUE 402' >domain.h"),
    }
}

pub(crate) fn check_agent(pmda: &PmdaModel<'_>, candidates: &mut Candidates) {
    if let Some(finding) = clash(pmda) {
        candidates.add(finding).named(pmda.domain().map_or(0, |own| own.number));
    }
}

fn clash(pmda: &PmdaModel<'_>) -> Option<Finding> {
    let (agent, own) = (pmda.agent, pmda.domain().filter(|own| own.is_named())?);
    let (symbol, number) = (quoted(&own.symbol), own.number);
    let help = format!("choose a number that no other PMDA has; {FREE_DOMAINS}");
    let finding = |message| Finding::new(DOMAIN_CLASH, own.span.clone(), message, &help);
    let registrations: Vec<_> =
        agent.symbols.registered().filter(|it| it.number == number).collect();
    if registrations.iter().any(|registration| registration.symbol == own.symbol) {
        return None;
    }
    if let Some(registration) = registrations.first() {
        let message =
            format!("domain {number} of {symbol} is registered to {}", quoted(registration.symbol));
        return Some(finding(message).and(registration.span.cloned(), "registered here"));
    }
    let first = pmda.neighbour?;
    let other = first.domain()?;
    let message = format!(
        "domain {number} of {symbol} is also that of {}, in \"{}\"",
        quoted(&other.symbol),
        shown(&first.dir)
    );
    Some(finding(message).and(other.span.clone(), "the other agent's"))
}

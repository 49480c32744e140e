//! Checks that no two PMDAs use the same domain number.

use pmns_syntax::Finding;
use pmns_syntax::text::quoted;
use pmnsrebuild::internal::domain_list::FREE_DOMAINS;

use crate::candidates::{Candidate, Candidates};
use crate::pmda::model::PmdaModel;
use crate::source::paths::shown;

pmns_syntax::rules! {
    DOMAIN_CLASH = "domain-clash", Warning, Agent {
        why: "pmcd runs only one PMDA for each domain. In a PMDA's directory, this rule reports a \
              domain number that is registered to another symbol, or that another PMDA uses under \
              a different symbol. On a host, it reports two PMDAs whose dynamic roots have the \
              same domain. It also reports two lines of `pmcd.conf` with the same domain, which \
              is an error, because pmcd refuses the second line.",
        bad: Dir("echo 'queue QUEUE:*:*' >pmns\necho '#define QUEUE 60' >domain.h"),
        good: Dir("echo 'queue QUEUE:*:*' >pmns\necho '#define QUEUE 402' >domain.h"),
    }
}

pub(crate) fn check_agent(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    if let Some(finding) = clash(pmda) {
        let number = pmda.domain().map(|own| own.number);
        candidates.add(Candidate::new(DOMAIN_CLASH, finding.span.clone(), number), |_| finding);
    }
}

fn clash(pmda: &PmdaModel<'_>) -> Option<Finding> {
    let (agent, own) = (pmda.agent, pmda.domain().filter(|own| own.is_named())?);
    let (symbol, number) = (quoted(&own.symbol), own.number);
    let help = format!("choose a number that no other PMDA has; {FREE_DOMAINS}");
    let finding = |message| Finding::new(DOMAIN_CLASH, own.span.clone(), message, &help);
    let registrations: Vec<_> =
        agent.symbols.registered().filter(|domain| domain.number == number).collect();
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
        "domain {number} of {symbol} is also used by {}, in \"{}\"",
        quoted(&other.symbol),
        shown(&first.dir)
    );
    Some(finding(message).and(other.span.clone(), "the other PMDA's domain"))
}

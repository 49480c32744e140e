//! Metrics in another domain than their agent's.

use std::collections::HashMap;
use std::rc::Rc;

use pmns_syntax::internal::counted;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Span};

use crate::pmda::model::PmdaModel;
use crate::rules::claim::{Claims, Summary};

pmns_syntax::rules! {
    FOREIGN_DOMAIN = "foreign-domain", Warning, Agent {
        why: "A file that Install adds has a metric whose domain is not the agent's, so pmcd never \
              asks this agent for it.",
        bad: Folder("echo 'queue 420:*:*' >pmns\necho '#define QUEUE 402' >domain.h"),
        good: Folder("echo 'queue QUEUE:*:*' >pmns\necho '#define QUEUE 402' >domain.h"),
    }
}

/// The names of one other domain make one finding, at the first.
struct Strangers {
    first: Span,
    summary: Summary,
}

pub(crate) fn check(pmda: &PmdaModel<'_>, claims: &mut Claims) {
    let agent = pmda.agent;
    let Some(own) = pmda.domain().filter(|own| own.is_named()) else { return };
    let mut by_domain = HashMap::new();
    pmda.model.namespace.for_each_metric(|name, leaf| {
        let domain = leaf.pmid().domain();
        if [0, own.number].contains(&domain) || !agent.installs(leaf.place().unit()) {
            return;
        }
        let span = leaf.place().span();
        let strangers = by_domain
            .entry(domain)
            .or_insert_with(|| Strangers { first: span.clone(), summary: Rc::new(with_others) });
        let message =
            format!("{} is in domain {domain}, and this agent is {}", quoted(name), own.number);
        let help = format!("write {} for the domain", quoted(&own.symbol));
        let finding = Finding::new(FOREIGN_DOMAIN, span, message, help);
        let claim =
            claims.add(finding.and(own.span.clone(), "the agent's domain")).about_its_line();
        claim.named(name).other_place = Some(strangers.first.clone());
        claim.summary = Some(Rc::clone(&strangers.summary));
    });
}

fn with_others(mut first: Finding, others: &[Finding]) -> Finding {
    if !others.is_empty() {
        first.message += &format!("; the same goes for {}", counted(others.len(), "other name"));
    }
    first
}

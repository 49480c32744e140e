//! Checks that a PMDA's metrics are in the PMDA's own domain.

use std::collections::HashMap;
use std::rc::Rc;

use pmns_syntax::Finding;
use pmns_syntax::internal::counted;
use pmns_syntax::text::quoted;

use crate::pmda::model::PmdaModel;
use crate::rules::candidate::Candidates;

pmns_syntax::rules! {
    FOREIGN_DOMAIN = "foreign-domain", Warning, Agent {
        why: "A fragment that the Install script adds has a metric that is not in the PMDA's \
              domain, so pmcd never asks this PMDA for that metric.",
        bad: Dir("echo 'queue 420:*:*' >pmns\necho '#define QUEUE 402' >domain.h"),
        good: Dir("echo 'queue QUEUE:*:*' >pmns\necho '#define QUEUE 402' >domain.h"),
    }
}

/// Reports each foreign domain once, at the first metric that uses it.
pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates) {
    let agent = pmda.agent;
    let Some(own) = pmda.domain().filter(|own| own.is_named()) else { return };
    let mut first_of_domain = HashMap::new();
    pmda.model.namespace.for_each_metric(|name, leaf| {
        let domain = leaf.pmid().domain();
        if [0, own.number].contains(&domain) || !agent.installs(leaf.place().unit()) {
            return;
        }
        let span = leaf.place().span();
        let first = first_of_domain.entry(domain).or_insert_with(|| span.clone());
        let message = format!(
            "{} is in domain {domain}, but this PMDA's domain is {}",
            quoted(name),
            own.number
        );
        let help = format!("use {} as the domain", quoted(&own.symbol));
        let finding = Finding::new(FOREIGN_DOMAIN, span, message, help);
        let candidate =
            candidates.add(finding.and(own.span.clone(), "the PMDA's domain")).about_its_line();
        candidate.named(name).other_place = Some(first.clone());
        candidate.summarise(domain, name, Rc::new(append_other_count));
    });
}

fn append_other_count(mut first: Finding, count: usize) -> Finding {
    if count > 1 {
        first.message += &format!("; this also applies to {}", counted(count - 1, "other name"));
    }
    first
}

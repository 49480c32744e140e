//! Checks that a PMDA's metrics are in the PMDA's own domain.

use std::collections::{HashMap, HashSet};

use pmns_syntax::internal::counted;
use pmns_syntax::text::quoted;

use crate::candidates::{Candidate, Candidates};
use crate::pmda::model::PmdaModel;

pmns_syntax::rules! {
    FOREIGN_DOMAIN = "foreign-domain", Warning, Agent {
        why: "A fragment that the Install script adds has a metric that is not in the PMDA's \
              domain, so pmcd never asks this PMDA for that metric. If `--enable` selects this rule, it \
              also checks each `root_*` file that has metrics in the PMDA's domain.",
        bad: Dir("echo 'queue 420:*:*' >pmns\necho '#define QUEUE 402' >domain.h"),
        good: Dir("echo 'queue QUEUE:*:*' >pmns\necho '#define QUEUE 402' >domain.h"),
    }
}

/// Reports each foreign domain once, at the first metric that uses it.
pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let agent = pmda.agent;
    let Some(own) = pmda.domain().filter(|own| own.is_named()) else { return };
    // A `root_*` file with no metric in the PMDA's domain is for a second PMDA in the directory.
    let mut own_files = HashSet::new();
    pmda.model.namespace.for_each_metric(|_, leaf| {
        if leaf.pmid().domain() == own.number {
            own_files.insert(leaf.place().unit().file().name());
        }
    });
    // `root` is only used to compile the help text, and may cover such a PMDA too.
    if let Some(root) = &agent.root {
        own_files.remove(root.unit.file().name());
    }
    let mut first_of_domain = HashMap::new();
    pmda.model.namespace.for_each_metric(|name, leaf| {
        let domain = leaf.pmid().domain();
        if [0, own.number].contains(&domain) {
            return;
        }
        let unit = leaf.place().unit();
        let is_installed = agent.installs(unit);
        if !is_installed && !own_files.contains(unit.file().name()) {
            return;
        }
        let rule = if is_installed { FOREIGN_DOMAIN } else { FOREIGN_DOMAIN.opt_in() };
        let span = leaf.place().span();
        let first = first_of_domain.entry(domain).or_insert_with(|| span.clone());
        let candidate = Candidate::of_metric(rule, span, name).or_allowed_at(first.clone());
        candidates.add(candidate.about_its_line().summarised((domain, is_installed), name), |at| {
            let mut message = format!(
                "{} is in domain {domain}, but this PMDA's domain is {}",
                quoted(name),
                own.number
            );
            if at.metric_count > 1 {
                message += &format!(
                    "; this also applies to {}",
                    counted(at.metric_count - 1, "other name")
                );
            }
            // Only Install replaces the symbol, and a rebuild reads a `root_*` file without it.
            let file_name = at.span.file().name().file_name().unwrap_or_default();
            let help = if file_name.as_encoded_bytes().starts_with(b"root_") {
                format!("use {} as the domain", own.number)
            } else {
                format!("use {} as the domain", quoted(&own.symbol))
            };
            at.finding(message, help).and(own.span.clone(), "the PMDA's domain")
        });
    });
}

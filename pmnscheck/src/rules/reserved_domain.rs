//! Reports metrics in domain 0, which is reserved.

use std::collections::HashMap;

use pmns_syntax::text::quoted;
use pmnsrebuild::internal::domain_list::FREE_DOMAINS;

use crate::candidates::{Candidate, Candidates};
use crate::model::Model;

pmns_syntax::rules! {
    RESERVED_DOMAIN = "reserved-domain", Warning, Names {
        why: "Domain 0 is reserved. PCP sets the domains 385 to 510 aside for local PMDAs.",
        bad: File("root { up 0:0:1 }"),
        good: File("root { up 400:0:1 }"),
    }
}

/// Reports at most one finding per file, because the cause is nearly always a single macro.
pub(crate) fn check(model: &Model<'_>, candidates: &mut Candidates<'_>) {
    if !model.namespace.root().any_leaf(&mut |leaf| leaf.pmid().domain() == 0) {
        return;
    }
    let mut first_of_file = HashMap::new();
    model.namespace.for_each_metric(|name, leaf| {
        if leaf.pmid().domain() != 0 {
            return;
        }
        let (span, file) = (leaf.place().span(), leaf.place().unit().file().name());
        let first = first_of_file.entry(file).or_insert_with(|| span.clone());
        let candidate =
            Candidate::of_metric(RESERVED_DOMAIN, span, name).or_allowed_at(first.clone());
        candidates.add(candidate.summarised(file, name), |at| {
            let mut message = format!("{} is in the reserved domain 0", quoted(name));
            if at.metric_count > 1 {
                message += &format!(" (as are {} more)", at.metric_count - 1);
            }
            at.finding(message, format!("use the PMDA's own domain; {FREE_DOMAINS}"))
        });
    });
}

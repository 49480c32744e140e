//! Reports the pmlogrewrite rules that would be refused, or that would change new archives.

use pmns_syntax::internal::{counted, some_of};
use pmns_syntax::text::quoted;

use super::changed_descriptor::CHANGED_DESCRIPTOR;
use super::rewrite_advice::DELETE_EMPTY_FILE;
use crate::candidates::{Candidate, Candidates};
use crate::history::model::replay::Damage;
use crate::history::model::review::Review;
use crate::history::rewrite::{Aspect, Refusal};

pub(crate) fn check(review: &Review<'_>, candidates: &mut Candidates<'_>) {
    for Refusal { span, reason, other, help } in &review.refusals {
        let key = (span.file().name().file_name(), span.bytes());
        candidates.add(Candidate::new(CHANGED_DESCRIPTOR, span.clone(), key), |at| {
            let what = if span.bytes().is_empty() { "file" } else { "rule" };
            let message = format!("pmlogrewrite would refuse this {what}: {reason}");
            let help = help.clone().unwrap_or_else(|| {
                format!(
                    "correct or remove the {what}: one error stops pmlogrewrite from applying any \
                     rule of any PMDA; {DELETE_EMPTY_FILE}"
                )
            });
            at.finding(message, help).and(other.clone(), "the other rule")
        });
    }
    for damage in review.damage() {
        let Some(victim) = review.victim(&damage) else { continue };
        let (span, effect) = (&damage.rule.target, describe(&damage));
        let place = victim.row.clone().or(victim.place.clone());
        let candidate = Candidate::new(CHANGED_DESCRIPTOR, span.clone(), &effect)
            .or_allowed_at(place.clone())
            .summarised((span.file().name(), span.range(), damage.aspect), &victim.name);
        candidates.add(candidate, |at| {
            let mut message = format!("this pmlogrewrite rule {effect} in new archives");
            if at.metric_count > 1 {
                let others = counted(at.metric_count - 1, "other metric");
                message += &format!("; it also affects {others}");
            }
            let help = format!(
                "correct or remove the rule: PCP applies it to new archives too, so it must leave \
                 each current metric as it is; selecting a metric by its name often achieves that; \
                 {DELETE_EMPTY_FILE}"
            );
            at.finding(message, help).and(place, "the metric as it is now")
        });
    }
}

/// Describes `damage`, as a phrase that follows the words "this rule".
fn describe(&Damage { metric, result, aspect, .. }: &Damage<'_>) -> String {
    let name = quoted(metric.rule_target());
    let (from, to) = match aspect {
        None => return format!("deletes {name}"),
        Some(Aspect::Name) => {
            return format!("renames {name} to {}", some_of(result.names.iter().map(quoted), 3));
        }
        Some(Aspect::Pmid) => (metric.metadata.pmid.to_string(), result.metadata.pmid.to_string()),
        Some(Aspect::Field(field)) => {
            (metric.metadata.describe(field), result.metadata.describe(field))
        }
    };
    format!("changes the {} of {name} from {from} to {to}", aspect.map_or("", Aspect::noun))
}

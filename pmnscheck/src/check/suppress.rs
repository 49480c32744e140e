//! The one place that decides whether an option or a comment suppresses a candidate.

use pmns_syntax::Rule;

use super::Policy;
use super::allow::Allows;
use crate::candidates::{Candidate, Suppression, Suppressor};

pub(super) struct Suppressions<'s> {
    pub(super) policy: &'s Policy,
    pub(super) allows: Allows<'s>,
}

impl Suppressor for Suppressions<'_> {
    fn suppression_of(&self, candidate: &Candidate) -> Suppression {
        // Look at the comments first, so that they count as used whatever the options are.
        let by_comment = self.allows.suppression_of(candidate);
        let is_replaced =
            candidate.unless_enabled.is_some_and(|rule| !self.policy.is_disabled(rule));
        if is_replaced || self.policy.allows(candidate.rule) {
            Suppression::Active
        } else {
            by_comment
        }
    }

    fn is_reported(&self, rule: Rule) -> bool {
        !self.policy.is_disabled(rule) && !self.policy.allows(rule)
    }
}

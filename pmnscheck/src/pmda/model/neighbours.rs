//! Finds PMDAs in the same run that share a domain number.

use std::collections::HashMap;

use crate::pmda::read::agent::Agent;

/// Maps each domain number to the first PMDA that uses it.
#[derive(Default)]
pub(crate) struct Neighbours<'s>(HashMap<u32, &'s Agent>);

impl<'s> Neighbours<'s> {
    pub(crate) fn of(agents: impl Iterator<Item = &'s Agent>) -> Self {
        let mut first_by_domain = HashMap::new();
        for agent in agents {
            if let Some(domain) = agent.domain().filter(|domain| domain.is_named()) {
                first_by_domain.entry(domain.number).or_insert(agent);
            }
        }
        Self(first_by_domain)
    }

    /// Returns the first PMDA with the same domain number as `agent`, if it uses a different symbol
    /// for that number.
    pub(crate) fn clashing_with(&self, agent: &Agent) -> Option<&'s Agent> {
        let own = agent.domain()?;
        let first = *self.0.get(&own.number)?;
        (first.domain()?.symbol != own.symbol).then_some(first)
    }
}

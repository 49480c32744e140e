//! The other agents of a run.

use std::collections::HashMap;

use crate::pmda::read::agent::Agent;

/// For each domain, the first agent that has it.
#[derive(Default)]
pub(crate) struct Neighbours<'s>(HashMap<u32, &'s Agent>);

impl<'s> Neighbours<'s> {
    pub(crate) fn of(agents: impl Iterator<Item = &'s Agent>) -> Self {
        let mut firsts = HashMap::new();
        for agent in agents {
            if let Some(domain) = agent.domain().filter(|domain| domain.is_named()) {
                firsts.entry(domain.number).or_insert(agent);
            }
        }
        Self(firsts)
    }

    /// The first PMDA that has the domain number of `agent`, if it uses another symbol for it.
    pub(crate) fn clashing_with(&self, agent: &Agent) -> Option<&'s Agent> {
        let own = agent.domain()?;
        let first = *self.0.get(&own.number)?;
        (first.domain()?.symbol != own.symbol).then_some(first)
    }
}

//! The model of a PMDA: what it declares in addition to its namespace and help text.

pub(crate) mod copied_rows;
pub(crate) mod neighbours;
pub(crate) mod row_comments;
pub(crate) mod row_constants;
pub(crate) mod table;

use pmns_syntax::text;
use pmns_tree::Pmid;

use self::neighbours::Neighbours;
use self::table::Table;
use super::c::{self, MAX_TOKENS, ServedHelp};
use super::read::agent::Agent;
use super::row::ShownLine;
use crate::fact::Fact;
use crate::model::Model;
use crate::notice::Notice;
use crate::source::domain::Domain;

pub(crate) struct PmdaModel<'s> {
    /// The PMDA's names and help.
    pub(crate) model: &'s Model<'s>,
    pub(crate) agent: &'s Agent,
    pub(crate) table: Fact<Table>,
    /// The help texts that are written in the C source.
    pub(crate) texts_in_code: Vec<ShownLine>,
    /// Another PMDA of this run that has the same domain number under a different symbol.
    pub(crate) neighbour: Option<&'s Agent>,
    served: ServedHelp,
    /// True if the PMDA's help callback may answer for any metric.
    serves_all_help: bool,
}

impl<'s> PmdaModel<'s> {
    /// Returns `None` if the subject is not a PMDA. Adds a failure to `notices` if the PMDA's C
    /// source is too large to parse.
    pub(crate) fn new(
        model: &'s Model<'s>,
        neighbours: &Neighbours<'s>,
        notices: &mut Vec<Notice>,
    ) -> Option<Self> {
        let agent = model.subject.agent()?;
        let mut code = c::Table::read(&agent.code);
        if let Some(path) = &code.too_large {
            notices.push(Notice::Failure(format!(
                "the PMDA's C source is over the limit of {MAX_TOKENS} tokens (reached in \
                 \"{}\"), so its metric table is not checked",
                text::path(path)
            )));
        }
        let served = std::mem::take(&mut code.served);
        // A callback that tests for no cluster is assumed to serve only the dynamic metrics, if the
        // PMDA has any.
        let serves_all_help = served.for_metrics
            && served.clusters.is_empty()
            && !model.namespace.root().any_leaf(&mut |leaf| leaf.pmid().is_dynamic());
        Some(Self {
            model,
            agent,
            texts_in_code: std::mem::take(&mut code.texts),
            table: Table::of(code, agent.domain(), &model.namespace),
            neighbour: neighbours.clashing_with(agent),
            served,
            serves_all_help,
        })
    }

    pub(crate) fn domain(&self) -> Option<&'s Domain> {
        self.agent.domain()
    }

    /// Whether the metric with this PMID has help, in the help source or from the PMDA's code.
    pub(crate) fn help_of(&self, pmid: Pmid) -> Fact<()> {
        let is_served = |cluster| self.serves_all_help || self.served.clusters.contains(&cluster);
        if pmid.cluster().is_some_and(is_served) {
            return Fact::Unknown;
        }
        self.if_help_is_expected(self.model.help_of(pmid))
    }

    /// Whether the PMDA's instance domain with this serial number has help.
    pub(crate) fn help_of_indom(&self, serial: u32) -> Fact<()> {
        match self.domain() {
            _ if self.served.for_indoms => Fact::Unknown,
            None => Fact::Unknown,
            Some(own) => self.if_help_is_expected(self.model.help.of_indom(own, serial)),
        }
    }

    fn if_help_is_expected(&self, help: Fact<()>) -> Fact<()> {
        if self.agent.expects_help() { help } else { Fact::Unknown }
    }
}

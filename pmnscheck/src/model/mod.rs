//! What a subject declares: its names, help, domain and table. Nothing here knows of a rule.

pub(crate) mod help;
pub(crate) mod help_lines;
pub(crate) mod hidden_names;
pub(crate) mod names;

use pmns_syntax::{Finding, Findings};
use pmns_tree::{Change, Leaf, Namespace, Pmid, SharedPmid};

use self::help::HelpText;
use self::hidden_names::HiddenNames;
use self::names::{FileFindings, Inspect};
use crate::fact::Fact;
use crate::host::model::Installation;
use crate::pmda::c;
use crate::pmda::c::{MAX_TOKENS, ServedHelp, ShownLine};
use crate::pmda::model::neighbours::Neighbours;
use crate::pmda::model::table::Table;
use crate::pmda::read::agent::Agent;
use crate::pmda::read::domain::Domain;
use crate::remark::Remark;
use crate::subject::Subject;

pub(crate) struct Model<'s> {
    pub(crate) subject: &'s Subject,
    /// The names that could be made out. [`Model::metric`] says whether another may be there.
    pub(crate) namespace: Namespace<'s>,
    hidden: HiddenNames<'s>,
    /// How an agent's `root` differs from the files that Install adds, as far as that is known.
    pub(crate) root_changes: Vec<Change<'s>>,
    /// The names of different files that have one PMID.
    pub(crate) shared_between_files: Vec<SharedPmid<'s>>,
    /// True if names may not share a PMID (`-x`).
    pub(crate) nodups: bool,
    pub(crate) help: HelpText<'s>,
    /// The help texts that stand in C.
    pub(crate) texts_in_code: Vec<ShownLine>,
    served: ServedHelp,
    /// Whether any name is the root of a dynamic subtree. Only [`Model::help_of`] needs it.
    has_dynamic_names: bool,
    pub(crate) table: Fact<Table>,
    /// The first agent of the run that has this one's domain, if it calls that by another symbol.
    pub(crate) neighbour: Option<&'s Agent>,
    /// For a host whose `pmcd.conf` could be read.
    pub(crate) installation: Option<Installation<'s>>,
}

/// What was found wrong while the files were read.
pub(crate) struct Faults<'s> {
    /// Those of an agent's `root`.
    pub(crate) root: Option<FileFindings<'s>>,
    /// Those of each other namespace file, in the subject's order.
    pub(crate) others: Vec<FileFindings<'s>>,
    /// Those of the merge of the others.
    pub(crate) conflicts: Findings,
    pub(crate) help: Findings,
    pub(crate) remarks: Vec<Remark>,
}

/// What all the models of a run are built with.
#[derive(Clone, Copy)]
pub(crate) struct Builder<'b, 's> {
    pub(crate) neighbours: &'b Neighbours<'s>,
    pub(crate) inspect: Inspect,
    /// So many findings of a rule are built.
    pub(crate) limit: usize,
    /// True if names may not share a PMID (`-x`).
    pub(crate) nodups: bool,
}

impl<'s> Builder<'_, 's> {
    pub(crate) fn neighbour_of(self, subject: &Subject) -> Option<&'s Agent> {
        let own = subject.agent()?.domain()?;
        let first = self.neighbours.of_domain(own.number)?;
        (first.domain()?.symbol != own.symbol).then_some(first)
    }

    /// The model of `subject`, be it today's or a revision's.
    pub(crate) fn build(self, subject: &'s Subject) -> (Model<'s>, Faults<'s>) {
        let agent = subject.agent();
        let mut hidden = HiddenNames::of(subject);
        let others = names::merge(subject.merged_sources(), &mut hidden, self);
        let mut root = names::merge(agent.map_or(&[], |it| it.root.as_slice()), &mut hidden, self);

        let mut namespace = others.namespace;
        let mut root_changes = Vec::new();
        if others.steps.is_empty() {
            namespace = root.namespace;
        } else if !root.steps.is_empty() {
            if hidden.reason().is_none() {
                root_changes = namespace.diff(&root.namespace);
            }
            let _among_the_changes = namespace.merge(root.namespace);
        }

        let mut help_faults = Findings::with_limit(self.limit);
        let help = HelpText::read(subject.help(), &namespace, &hidden, &mut help_faults);
        let mut code = c::Table::read(agent.map_or(&[], |agent| &agent.code));
        let mut remarks: Vec<_> = subject.failures().iter().cloned().map(Remark::Failure).collect();
        remarks.extend(code.too_large.as_ref().map(|path| {
            let path = pmns_syntax::text::path(path);
            Remark::Failure(format!(
                "with \"{path}\", the agent's C is over the limit of {MAX_TOKENS} tokens, so its \
                 table is not checked"
            ))
        }));
        let model = Model {
            subject,
            root_changes,
            shared_between_files: others.shared,
            nodups: self.nodups,
            help,
            texts_in_code: std::mem::take(&mut code.texts),
            has_dynamic_names: code.served.for_metrics
                && namespace.root().any_leaf(&mut |leaf| leaf.pmid().is_dynamic()),
            served: std::mem::take(&mut code.served),
            table: Table::of(code, agent.and_then(Agent::domain), &namespace),
            neighbour: self.neighbour_of(subject),
            installation: subject.host().and_then(|host| Installation::of(host, &namespace)),
            namespace,
            hidden,
        };
        let (root, conflicts) = (root.steps.pop(), others.conflicts);
        (model, Faults { root, others: others.steps, conflicts, help: help_faults, remarks })
    }
}

impl<'s> Model<'s> {
    pub(crate) fn agent(&self) -> Option<&'s Agent> {
        self.subject.agent()
    }

    /// The agent's domain. Its number may be a stand-in.
    pub(crate) fn domain(&self) -> Option<&'s Domain> {
        self.agent()?.domain()
    }

    /// The namespace, unless an error may have kept names out of it.
    pub(crate) fn all_names(&self) -> Fact<&Namespace<'s>> {
        self.hidden.reason().cloned().map_or(Fact::Known(&self.namespace), Fact::Unknown)
    }

    pub(crate) fn metric(&self, name: &str) -> Fact<Leaf<'s>> {
        match self.namespace.get(name).and_then(|child| child.leaf()) {
            Some(leaf) => Fact::Known(leaf),
            None => self.hidden.reason_for(name).cloned().map_or(Fact::Absent, Fact::Unknown),
        }
    }

    /// The first error that keeps a file's own groups from being checked.
    pub(crate) fn obstacle(&self) -> Option<&Finding> {
        self.hidden.obstacle()
    }

    /// Whether the metric with this PMID has help.
    pub(crate) fn help_of(&self, pmid: Pmid) -> Fact<()> {
        let ServedHelp { for_metrics, clusters, .. } = &self.served;
        // A callback that singles out no cluster is there for the dynamic names, if there are any.
        let serves_all = *for_metrics && clusters.is_empty() && !self.has_dynamic_names;
        match pmid.cluster() {
            None => Fact::unknown("the agent names these metrics at run time"),
            Some(cluster) if serves_all || clusters.contains(&cluster) => Fact::unknown(SERVED),
            Some(_) => self.unless_unread(self.help.of_metric(pmid)),
        }
    }

    /// Whether the agent's instance domain with this serial number has help.
    pub(crate) fn help_of_indom(&self, serial: u32) -> Fact<()> {
        match self.domain() {
            _ if self.served.for_indoms => Fact::unknown(SERVED),
            None => Fact::unknown("the agent's domain is not known"),
            Some(own) => self.unless_unread(self.help.of_indom(own, serial)),
        }
    }

    fn unless_unread(&self, help: Fact<()>) -> Fact<()> {
        match self.agent() {
            Some(agent) if !agent.expects_help() => Fact::unknown("no help source was read"),
            _ => help,
        }
    }
}

const SERVED: &str = "the agent's code may serve the text";

//! What every subject declares: its names and its help. The PMDA and host models build on this.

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
use crate::notice::Notice;
use crate::pmda::read::agent::Agent;
use crate::pmda::read::domain::Domain;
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
}

/// What was found wrong while the files were read.
pub(crate) struct ReadFindings<'s> {
    /// Those of an agent's `root`.
    pub(crate) root: Option<FileFindings<'s>>,
    /// Those of each other namespace file, in the subject's order.
    pub(crate) others: Vec<FileFindings<'s>>,
    /// Those of the merge of the others.
    pub(crate) conflicts: Findings,
    pub(crate) help: Findings,
    pub(crate) notices: Vec<Notice>,
}

/// What all the models of a run are built with.
#[derive(Clone, Copy)]
pub(crate) struct Builder {
    pub(crate) inspect: Inspect,
    /// So many findings of a rule are built.
    pub(crate) limit: usize,
    /// True if names may not share a PMID (`-x`).
    pub(crate) nodups: bool,
}

impl Builder {
    /// The model of `subject`, be it today's or a revision's.
    pub(crate) fn build(self, subject: &Subject) -> (Model<'_>, ReadFindings<'_>) {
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
        let notices = subject.failures().iter().cloned().map(Notice::Failure).collect();
        let model = Model {
            subject,
            root_changes,
            shared_between_files: others.shared,
            nodups: self.nodups,
            help,
            namespace,
            hidden,
        };
        let (root, conflicts) = (root.steps.pop(), others.conflicts);
        (model, ReadFindings { root, others: others.steps, conflicts, help: help_faults, notices })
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
    pub(crate) fn blocking_error(&self) -> Option<&Finding> {
        self.hidden.blocking_error()
    }

    /// Whether the metric with this PMID has an entry in a help source.
    pub(crate) fn help_of(&self, pmid: Pmid) -> Fact<()> {
        if pmid.is_dynamic() {
            return Fact::unknown("the agent names these metrics at run time");
        }
        self.help.of_metric(pmid)
    }
}

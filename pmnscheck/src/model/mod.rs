//! The names and help text that every subject declares. The PMDA and host models build on this model.

pub(crate) mod help;
pub(crate) mod hidden_names;
pub(crate) mod names;

use pmns_syntax::{Finding, Findings};
use pmns_tree::{Change, Leaf, Namespace, Pmid, SharedPmid};

use self::help::HelpText;
use self::hidden_names::HiddenNames;
use self::names::{ParsedFile, Revise};
use crate::fact::Fact;
use crate::source::domain::Domain;
use crate::subject::Subject;

pub(crate) struct Model<'s> {
    pub(crate) subject: &'s Subject,
    /// The names that were parsed successfully. [`Model::metric`] also allows for names that an error
    /// may have hidden.
    pub(crate) namespace: Namespace<'s>,
    hidden: HiddenNames<'s>,
    /// A PMDA's `root` file.
    pub(crate) root: Option<ParsedFile<'s>>,
    /// The other namespace files, in the subject's order.
    pub(crate) files: Vec<ParsedFile<'s>>,
    /// The conflicts from merging `files`.
    pub(crate) conflicts: Findings,
    /// The differences between a PMDA's `root` file and the files that Install adds. Empty if an error
    /// may have hidden names.
    pub(crate) root_changes: Vec<Change<'s>>,
    /// Pairs of names that share a PMID and come from different files.
    pub(crate) shared_between_files: Vec<SharedPmid<'s>>,
    /// True if names may not share a PMID (`-x`).
    pub(crate) nodups: bool,
    pub(crate) help: HelpText<'s>,
}

/// The settings for building every model in a run.
#[derive(Clone, Copy)]
pub(crate) struct Builder {
    pub(crate) revise: Revise,
    /// Maximum number of findings to build for each rule.
    pub(crate) limit: usize,
    /// True if names may not share a PMID (`-x`).
    pub(crate) nodups: bool,
}

impl Builder {
    /// Builds the model of `subject`, which may be the current version or an older one.
    pub(crate) fn build(self, subject: &Subject) -> Model<'_> {
        let agent = subject.agent();
        let mut hidden = HiddenNames::of(subject);
        let others = names::merge(subject.merged_sources(), &mut hidden, self);
        let mut root =
            names::merge(agent.map_or(&[], |agent| agent.root.as_slice()), &mut hidden, self);

        let mut namespace = others.namespace;
        let mut root_changes = Vec::new();
        if others.files.is_empty() {
            namespace = root.namespace;
        } else if !root.files.is_empty() {
            if hidden.reason().is_none() {
                root_changes = namespace.diff(&root.namespace);
            }
            // Any conflicts are differences between the two, which `root_changes` covers.
            let _conflicts = namespace.merge(root.namespace);
        }

        Model {
            subject,
            help: HelpText::read(subject.help(), &namespace, &hidden, self.limit),
            namespace,
            hidden,
            root: root.files.pop(),
            files: others.files,
            conflicts: others.conflicts,
            root_changes,
            shared_between_files: others.shared,
            nodups: self.nodups,
        }
    }
}

impl<'s> Model<'s> {
    /// Yields the files that have turned out to be namespace files, starting with a PMDA's `root`.
    pub(crate) fn all_files(&self) -> impl Iterator<Item = &ParsedFile<'s>> {
        self.root.iter().chain(&self.files).filter(|file| file.is_namespace)
    }

    /// Returns the PMDA's domain. Its number may be a placeholder.
    pub(crate) fn domain(&self) -> Option<&'s Domain> {
        self.subject.agent()?.domain()
    }

    /// Returns the namespace, or `Fact::Unknown` if an error may have kept names out of it.
    pub(crate) fn all_names(&self) -> Fact<&Namespace<'s>> {
        if self.why_incomplete().is_some() { Fact::Unknown } else { Fact::Known(&self.namespace) }
    }

    /// Describes the first error that may have kept names out of the namespace.
    pub(crate) fn why_incomplete(&self) -> Option<&str> {
        self.hidden.reason()
    }

    pub(crate) fn metric(&self, name: &str) -> Fact<Leaf<'s>> {
        match self.namespace.get(name).and_then(|child| child.leaf()) {
            Some(leaf) => Fact::Known(leaf),
            None if self.hidden.may_include(name) => Fact::Unknown,
            None => Fact::Absent,
        }
    }

    /// Returns the first error that prevents a file's own groups from being checked.
    pub(crate) fn blocking_error(&self) -> Option<&Finding> {
        self.hidden.blocking_error()
    }

    /// Looks up whether the metric with this PMID has an entry in a help source.
    pub(crate) fn help_of(&self, pmid: Pmid) -> Fact<()> {
        // The PMDA creates the names below a dynamic root at run time.
        if pmid.is_dynamic() { Fact::Unknown } else { self.help.of_metric(pmid) }
    }
}

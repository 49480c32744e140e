//! Lists the problems of a host. This is the only place that decides what is wrong with one.
//!
//! To add a kind of problem, write a function that adds a [`Problem`] and call it from
//! [`diagnose`]. If the problem needs a new [`Cause`], its position in that enum decides whether
//! `--why` prefers it to other problems. This module does no I/O, so read any new fact in
//! `host::read`. Advice that several problems share is in `host::remedy`. Also add the cause to the
//! table in `docs/reference.md`, and a case to `tests/suite/check_diagnosis.rs`.

pub(crate) mod agents;
pub(crate) mod files;
pub(crate) mod installs;
pub(crate) mod lines;
pub(crate) mod names;
pub(crate) mod namespace;
pub(crate) mod obstacles;
mod shared_domains;

use std::path::Path;
use std::sync::Arc;

use pmns_syntax::{Finding, Rule, SourceFile, Span, text};
use pmns_tree::{Namespace, Pmid};

use super::model::{AvailableAgent, DomainNames, HostModel};
use super::remedy::Remedy;
use crate::notice::{Notice, Skip};

/// Why a metric cannot be fetched. The names of the variants appear in JSON, and must not change.
///
/// If several problems affect a name, `--why` gives the one whose cause is declared first here. The
/// order follows a request: the namespace must load, it must map the name to the right PMID,
/// `pmcd.conf` must have a valid line for the domain, and the PMDA must run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Cause {
    NamespaceMissing,
    NamespaceDamaged,
    NamespaceUnreadable,
    NamespaceBehind,
    InstallWaiting,
    InstallFailed,
    InstallOutdated,
    NotInstalled,
    LineRefused,
    NoAgent,
    ProgramGone,
    WrongDomain,
    AgentDropped,
    FileDamaged,
    NoSuchName,
    FetchFailed,
    None,
}

pub(crate) struct Problem<'m> {
    pub(crate) cause: Cause,
    pub(crate) affects: Affects<'m>,
    pub(crate) message: String,
    pub(crate) remedy: Remedy,
    /// How `--host` reports the problem. This is `None` if another finding already covers it, or if
    /// it is normal for a host, such as a PMDA that is not installed.
    pub(crate) report: Option<Report>,
}

/// The names that cannot be fetched because of a problem.
pub(crate) enum Affects<'m> {
    /// Every name, whether or not it is in the namespace.
    Everything,
    /// Every name in the namespace.
    AllMetrics,
    /// The names in the namespace that have one of these domains. The list may be empty.
    Domains(Vec<u32>),
    /// These parts of the namespace.
    Parts(Vec<&'m DomainNames<'m>>),
    /// These names, each of which has its own message.
    Names(Vec<AffectedName>),
    /// The names in this file that are missing from the namespace.
    MissingFromFile(&'m Namespace<'m>),
    /// The names that this PMDA declares and that are missing from the namespace.
    MissingFromAgent(&'m AvailableAgent<'m>),
    /// Any name in these subtrees that is missing from the namespace.
    MissingBelow(Vec<&'m str>),
}

pub(crate) struct AffectedName {
    pub(crate) name: String,
    /// If this is a dynamic root, the names below it are affected too.
    pub(crate) pmid: Pmid,
    pub(crate) message: String,
}

pub(crate) struct Report {
    pub(crate) rule: Rule,
    pub(crate) span: Span,
    pub(crate) related: Option<Related>,
}

/// A second location to show with a finding.
pub(crate) struct Related {
    pub(crate) span: Span,
    pub(crate) label: &'static str,
}

/// A note that `--host` prints only if its rule is enabled and not suppressed.
pub(crate) struct RuleNote {
    pub(crate) rule: Rule,
    pub(crate) text: String,
}

#[derive(Default)]
pub(crate) struct Diagnosis<'m> {
    pub(crate) problems: Vec<Problem<'m>>,
    /// The first error in each damaged `root_X` file.
    pub(crate) file_errors: Vec<Finding>,
    /// The checks that could not be done.
    pub(crate) notices: Vec<Notice>,
    pub(crate) notes: Vec<RuleNote>,
}

/// Lists the problems of a host.
pub(crate) fn diagnose<'m>(installation: &'m HostModel<'m>) -> Diagnosis<'m> {
    let mut diagnosis = Diagnosis::default();
    let loaded = installation.model.files.first();
    diagnosis.problems.extend(namespace::check(installation.host, loaded));
    if let (Some(missing), None) = (diagnosis.problems.first(), loaded) {
        // There is no file to attach a finding to.
        diagnosis.notices.push(Notice::Note(format!("{}; {}", missing.message, missing.remedy)));
    }
    if let Some(stopped) = &installation.host.stopped_pmcd {
        let note = format!("pmcd is not running; to start it, run: {}", stopped.start_command);
        diagnosis.notices.push(Notice::Note(note));
    }
    let mistyped = lines::check(installation, &mut diagnosis);
    names::check_names(installation, &mistyped, &mut diagnosis);
    shared_domains::check_dynamic_roots(installation, &mut diagnosis);
    if installation.model.all_names().is_unknown() {
        if installation.host.files.failures.is_empty() {
            let path = text::path(&installation.host.path);
            let skipped = format!("\"{path}\" has errors, so it was not checked for missing names");
            diagnosis.notices.push(Notice::Skipped(Skip::Host, skipped));
        }
    } else {
        files::check(installation, &mut diagnosis);
        names::check_agents(installation, &mut diagnosis);
        installs::check_outdated(installation, &mut diagnosis);
    }
    agents::check(installation, &mut diagnosis);
    shared_domains::check_displaced_agents(installation, &mut diagnosis);
    installs::check_not_installed(installation, &mut diagnosis);
    obstacles::check(installation.host, &mut diagnosis);
    let unreadable = installation.host.unreadable_root_files.iter().cloned();
    diagnosis.notices.extend(unreadable.map(Notice::Failure));
    diagnosis
}

impl Report {
    fn at(rule: Rule, span: Span) -> Option<Self> {
        Some(Self { rule, span, related: None })
    }

    fn with_related(
        rule: Rule,
        span: Span,
        related: Option<Span>,
        label: &'static str,
    ) -> Option<Self> {
        Some(Self { rule, span, related: related.map(|span| Related { span, label }) })
    }

    /// Reports a problem with the file at `path` as a whole.
    fn of_file(rule: Rule, path: &Path) -> Option<Self> {
        Self::at(rule, Span::new(&Arc::new(SourceFile::new(path, Vec::new())), 0..0))
    }
}

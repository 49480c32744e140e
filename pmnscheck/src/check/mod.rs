//! From subjects to findings. Nothing here reads a file or prints.

mod agent;
pub(crate) mod allow;
mod collector;

use pmns_syntax::Findings;
use pmns_tree::Namespace;
use pmnsmerge::parallel;

use self::allow::Allows;
pub(crate) use self::collector::Collector;
pub(crate) use crate::model::hidden_names::Doubt;
pub(crate) use crate::model::names::Names;
use crate::rules::domain::Neighbours;
use crate::rules::{help_entries, help_form, history, host};
use crate::subject::{Help, Job, Subject, Survey};

/// The findings of a rule that are built for one subject. The rest are only counted.
const BUILT_FINDINGS: usize = 10_000;
/// The same when fixing. Any more wait for the next pass, which bounds the memory.
const FIXED_FINDINGS: usize = 1_000_000;

/// What the command line says about rules.
#[derive(Debug, Default)]
pub(crate) struct Policy {
    /// The names of the rules that are not reported.
    pub(crate) allowed: Vec<String>,
    /// Whether names that share a PMID are errors.
    pub(crate) nodups: bool,
    /// Whether the findings are wanted for their fixes, and not only to be shown.
    pub(crate) is_fixing: bool,
}

impl Policy {
    pub(crate) fn findings_limit(&self) -> usize {
        if self.is_fixing { FIXED_FINDINGS } else { BUILT_FINDINGS }
    }
}

/// What came of checking one subject.
#[derive(Debug)]
pub(crate) struct Report<'s> {
    pub(crate) findings: Findings,
    pub(crate) namespace: Namespace<'s>,
    pub(crate) remarks: Vec<Remark>,
}

/// What there is to say about the check itself.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Remark {
    /// Nothing is wrong.
    Note(String),
    /// A check was left out, because of an error in the files.
    Skipped(String),
    /// A check could not be made for another reason.
    Failure(String),
}

/// A report for each job, in their order.
pub(crate) fn check_all<'s>(survey: &'s Survey, policy: &Policy) -> Vec<Report<'s>> {
    let threads = if survey.jobs.len() > 1 { parallel::cores() } else { 1 };
    let neighbours = Neighbours::of(survey.jobs.iter().filter_map(|job| job.subject.agent()));
    parallel::map(&survey.jobs, threads, |job| check(job, &neighbours, policy))
}

fn check<'s>(job: &'s Job, neighbours: &Neighbours<'_>, policy: &Policy) -> Report<'s> {
    let subject = &job.subject;
    let mut collector = Collector::new(policy, Allows::of(subject));
    for failure in subject.failures() {
        collector.remark(Remark::Failure(failure.clone()));
    }
    let names = Names::of(subject, &mut collector);
    if let Some(past) = &job.old {
        let quiet = Policy::default();
        let old = Names::of(&past.subject, &mut Collector::new(&quiet, Allows::default()));
        history::check(past, &old, subject, &names, &mut collector);
    }
    match subject {
        Subject::Files(files) if files.help.is_empty() => {}
        Subject::Files(files) => check_help(&files.help, &names, &mut collector),
        Subject::Agent(agent) => agent::check(agent, &names, neighbours, &mut collector),
        Subject::Host(host) => host::check(host, &names, &mut collector),
    }
    collector.finish(subject, names)
}

/// A help source that was named keeps its verdict, so its form is looked at only to mend it.
fn check_help(sources: &[Help], names: &Names<'_>, collector: &mut Collector<'_>) {
    help_entries::check_files(sources, names, collector);
    if !collector.policy().is_fixing {
        return;
    }
    for help in sources {
        let mut findings = collector.new_list();
        help_form::check(&help_form::HelpLines::of(&help.file), &mut findings);
        findings.discard(|finding| !finding.has_safe_fix());
        collector.add_all(findings);
    }
}

//! Turns subjects into findings: builds the models, runs the rules, and filters the candidate
//! findings. This module does no I/O.

pub(crate) mod allow;
mod filter;
mod policy;
mod read_findings;
mod supersede;

use std::ptr;

use pmns_syntax::{Findings, Rule};
use pmns_tree::Namespace;
use pmnsmerge::internal::parallel;

pub(crate) use self::policy::Policy;
use crate::baseline::{Baseline, OldVersion};
use crate::history::model::migration::Migration;
use crate::history::model::pair::{Pair, Version};
use crate::history::model::tree::Tree;
use crate::history::new_since::{self, Side};
use crate::host::model::HostModel;
use crate::model::{Builder, Model};
use crate::notice::Notice;
use crate::pmda::model::PmdaModel;
use crate::pmda::model::neighbours::Neighbours;
use crate::rules::candidate::Candidates;
use crate::rules::help_form;
use crate::subject::{Inputs, Job, Subject};
use crate::{history, host, pmda, rules};

/// The result of checking one subject.
#[derive(Debug)]
pub(crate) struct Report<'s> {
    pub(crate) findings: Findings,
    pub(crate) namespace: Namespace<'s>,
    pub(crate) notices: Vec<Notice>,
    /// The number of findings that `--new-since` omitted.
    pub(crate) not_new: usize,
    /// The number of additional findings that `--enable all` would report.
    pub(crate) not_enabled: usize,
    /// True if the subject is a PMDA and no metric table was found in its C source.
    pub(crate) is_table_missing: bool,
}

/// Checks every job, and returns the reports in the order of the jobs.
pub(crate) fn check_all<'s>(inputs: &'s Inputs, policy: &Policy) -> Vec<Report<'s>> {
    let threads = if inputs.jobs.len() > 1 { parallel::cores() } else { 1 };
    let (limit, nodups) = (policy.findings_limit(), policy.nodups);
    let earlier_agents = inputs.jobs.iter().filter_map(|job| match &job.earlier {
        OldVersion::Missing => None,
        OldVersion::Unchanged => job.subject.agent(),
        OldVersion::Loaded(subject) => subject.agent(),
    });
    let builder = Builder { inspect: rules::check_file, limit, nodups };
    let checker = Checker {
        builder,
        tree: Tree::new(inputs.jobs.iter().map(|job| &job.subject), builder),
        neighbours: Neighbours::of(inputs.jobs.iter().filter_map(|job| job.subject.agent())),
        earlier_neighbours: Neighbours::of(earlier_agents),
        baseline: inputs.baseline.as_ref(),
        policy,
    };
    parallel::map(&inputs.jobs, threads, |job| checker.check(job))
}

struct Checker<'c, 's> {
    builder: Builder,
    tree: Tree<'s>,
    neighbours: Neighbours<'s>,
    /// The PMDAs as they were at the revision of `--new-since`.
    earlier_neighbours: Neighbours<'s>,
    baseline: Option<&'c Baseline>,
    policy: &'c Policy,
}

/// A subject's model, and the candidates that the rules produced for it.
struct Checked<'s> {
    model: Model<'s>,
    candidates: Candidates,
    has_table: bool,
}

impl<'s> Checker<'_, 's> {
    fn check(&self, job: &'s Job) -> Report<'s> {
        let Checked { model, mut candidates, has_table } =
            self.run_rules(&job.subject, &self.neighbours, job);
        let old_candidates = self.take_old_candidates(job, &mut candidates);
        let is_enabled = |rule: Rule| !self.policy.is_disabled(rule);
        let notices = std::mem::take(&mut candidates.notices);
        let mut findings = filter::findings(candidates, &job.subject);
        let not_enabled = findings.count(|rule| !is_enabled(rule));
        findings.retain(is_enabled);
        Report {
            notices,
            findings,
            not_enabled,
            not_new: old_candidates
                .map_or(0, |old| filter::findings(old, &job.subject).count(is_enabled)),
            is_table_missing: model.subject.agent().is_some() && !has_table,
            namespace: model.namespace,
        }
    }

    /// Removes and returns the candidates that also exist at the revision of `--new-since`. Returns
    /// `None` if the job has no such older version.
    fn take_old_candidates(&self, job: &'s Job, candidates: &mut Candidates) -> Option<Candidates> {
        let clash_among = |neighbours: &Neighbours<'s>| {
            neighbours.clashing_with(job.subject.agent()?).map(ptr::from_ref)
        };
        // An unchanged PMDA can still gain a finding, by clashing with one that has changed.
        let has_same_clash = clash_among(&self.neighbours) == clash_among(&self.earlier_neighbours);
        let earlier = match &job.earlier {
            OldVersion::Missing => return None,
            OldVersion::Unchanged if has_same_clash => {
                return Some(new_since::take_all(candidates));
            }
            OldVersion::Unchanged => &job.subject,
            OldVersion::Loaded(subject) => subject,
        };
        let mut earlier_candidates =
            self.run_rules(earlier, &self.earlier_neighbours, job).candidates;
        Some(new_since::take_old(
            Side { candidates, dir: job.subject.dir() },
            Side { candidates: &mut earlier_candidates, dir: earlier.dir() },
            &self.policy.revision_label,
        ))
    }

    /// Checks `subject`, which is the subject of `job` either now or at the revision of `--new-since`.
    fn run_rules(
        &self,
        subject: &'s Subject,
        neighbours: &Neighbours<'s>,
        job: &'s Job,
    ) -> Checked<'s> {
        let (model, load_findings) = self.builder.build(subject);
        let mut candidates = Candidates::new(self.builder.limit);
        let host = HostModel::new(&model);
        let diagnosis =
            host.as_ref().map(|host| host::problems::diagnose(host, load_findings.others.first()));
        read_findings::collect(load_findings, &model, self.policy, &mut candidates);
        let pmda = PmdaModel::new(&model, neighbours, &mut candidates.notices);
        let version = Version::of(&model, pmda.as_ref());

        rules::OF_ANY.iter().for_each(|rule| rule(&model, &mut candidates));
        if let (Some(baseline), Some(old)) = (self.baseline, job.old.loaded()) {
            self.compare(baseline, old, version, &mut candidates);
        } else if let (Some(_), OldVersion::Missing, Some(agent)) =
            (self.baseline, &job.old, subject.agent())
        {
            history::rules::changed_descriptor::check_new_pmda(agent, &mut candidates);
        }
        if let Some(pmda) = &pmda {
            pmda::rules::OF_AGENT.iter().for_each(|rule| rule(pmda, &mut candidates));
        } else if let Some(diagnosis) = diagnosis {
            host::rules::report(diagnosis, &mut candidates);
        } else if !subject.help().is_empty() {
            rules::OF_NAMED_HELP.iter().for_each(|rule| rule(&model, &mut candidates));
            if self.policy.is_fixing {
                add_fixable_help_form(&model, &mut candidates);
            }
        }

        // Passing the `--new-since` revision too means that its own allow comments do not suppress
        // a breaking change. Such a change is then found in both versions, and so is not reported
        // as new.
        let old_subjects: Vec<_> =
            job.old.loaded().into_iter().chain(job.earlier.loaded()).collect();
        filter::apply(&mut candidates, version, &old_subjects, self.policy);
        let has_table = version.table.is_some();
        Checked { model, candidates, has_table }
    }

    /// Runs the rules of `--since` and `--against`.
    fn compare(
        &self,
        baseline: &Baseline,
        old: &Subject,
        new: Version<'_, '_>,
        candidates: &mut Candidates,
    ) {
        let (model, _load_findings) = self.builder.build(old);
        let pmda = PmdaModel::new(&model, &Neighbours::default(), &mut Vec::new());
        let old_version = Version::of(&model, pmda.as_ref());
        if let Some(pair) =
            Pair::of(baseline, old_version, new, &self.tree, &mut candidates.notices)
        {
            let migration = Migration::of(&pair);
            history::rules::OF_PAIR.iter().for_each(|rule| rule(&pair, &migration, candidates));
        }
    }
}

/// Adds the `help_form` candidates that have a safe fix.
///
/// The formatting of a help source named with `--help-text` must not affect the result of the
/// check, so it is only examined in order to fix it.
fn add_fixable_help_form(model: &Model<'_>, candidates: &mut Candidates) {
    let start = candidates.list.len();
    help_form::check(model, candidates);
    let form_candidates = candidates.list.split_off(start);
    candidates
        .list
        .extend(form_candidates.into_iter().filter(|candidate| candidate.finding.has_safe_fix()));
}

//! From subjects to findings: builds the models, runs the rules, and settles their claims.
//! Nothing here reads a file or prints.

pub(crate) mod allow;
mod faults;
mod policy;
mod settle;
mod stand_ins;

use std::ptr;

use pmns_syntax::{Findings, Rule};
use pmns_tree::Namespace;
use pmnsmerge::internal::parallel;

pub(crate) use self::policy::Policy;
use crate::history::model::pair::{Pair, Version};
use crate::history::new_since::{self, Side};
use crate::history::read::baseline::{Baseline, OldVersion};
use crate::host::model::HostModel;
use crate::model::{Builder, Model};
use crate::pmda::model::PmdaModel;
use crate::pmda::model::neighbours::Neighbours;
use crate::remark::Remark;
use crate::rules::claim::Claims;
use crate::rules::help_form;
use crate::subject::{Job, Subject, Survey};
use crate::{history, host, pmda, rules};

/// What came of checking one subject.
#[derive(Debug)]
pub(crate) struct Report<'s> {
    pub(crate) findings: Findings,
    pub(crate) namespace: Namespace<'s>,
    pub(crate) remarks: Vec<Remark>,
    /// How many findings `--new-since` has left out.
    pub(crate) not_new: usize,
    /// How many more `--enable all` would give.
    pub(crate) not_enabled: usize,
    /// Whether it is an agent in whose C no table was found.
    pub(crate) lacks_table: bool,
}

/// A report for each job, in their order.
pub(crate) fn check_all<'s>(survey: &'s Survey, policy: &Policy) -> Vec<Report<'s>> {
    let threads = if survey.jobs.len() > 1 { parallel::cores() } else { 1 };
    let (limit, nodups) = (policy.findings_limit(), policy.nodups);
    let earlier_agents = survey.jobs.iter().filter_map(|job| match &job.earlier {
        OldVersion::Missing => None,
        OldVersion::Unchanged => job.subject.agent(),
        OldVersion::Loaded(subject) => subject.agent(),
    });
    let checker = Checker {
        builder: Builder { inspect: rules::check_file, limit, nodups },
        neighbours: Neighbours::of(survey.jobs.iter().filter_map(|job| job.subject.agent())),
        earlier_neighbours: Neighbours::of(earlier_agents),
        baseline: survey.baseline.as_ref(),
        policy,
    };
    parallel::map(&survey.jobs, threads, |job| checker.check(job))
}

struct Checker<'c, 's> {
    builder: Builder,
    neighbours: Neighbours<'s>,
    /// The PMDAs as they were at the revision of `--new-since`.
    earlier_neighbours: Neighbours<'s>,
    baseline: Option<&'c Baseline>,
    policy: &'c Policy,
}

/// A subject's model, and what the rules claim about it.
struct Checked<'s> {
    model: Model<'s>,
    claims: Claims,
    has_table: bool,
}

impl<'s> Checker<'_, 's> {
    fn check(&self, job: &'s Job) -> Report<'s> {
        let Checked { model, mut claims, has_table } =
            self.run_rules(&job.subject, &self.neighbours, job);
        let old_claims = self.take_old_claims(job, &mut claims);
        let is_on = |rule: Rule| !self.policy.is_off(rule);
        let remarks = std::mem::take(&mut claims.remarks);
        let mut findings = settle::findings(claims, &job.subject);
        let not_enabled = findings.count(|rule| !is_on(rule));
        findings.retain(is_on);
        Report {
            remarks,
            findings,
            not_enabled,
            not_new: old_claims.map_or(0, |old| settle::findings(old, &job.subject).count(is_on)),
            lacks_table: model.agent().is_some() && !has_table,
            namespace: model.namespace,
        }
    }

    /// Removes and returns the claims that also hold at the revision of `--new-since`.
    fn take_old_claims(&self, job: &'s Job, claims: &mut Claims) -> Option<Claims> {
        let clash_among = |neighbours: &Neighbours<'s>| {
            neighbours.clashing_with(job.subject.agent()?).map(ptr::from_ref)
        };
        // An unchanged PMDA can still gain a finding, by clashing with one that has changed.
        let has_same_clash = clash_among(&self.neighbours) == clash_among(&self.earlier_neighbours);
        let earlier = match &job.earlier {
            OldVersion::Missing => return None,
            OldVersion::Unchanged if has_same_clash => return Some(new_since::take_all(claims)),
            OldVersion::Unchanged => &job.subject,
            OldVersion::Loaded(subject) => subject,
        };
        let mut earlier_claims = self.run_rules(earlier, &self.earlier_neighbours, job).claims;
        Some(new_since::take_old(
            Side { claims, folder: job.subject.folder() },
            Side { claims: &mut earlier_claims, folder: earlier.folder() },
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
        let (model, faults) = self.builder.build(subject);
        let mut claims = Claims::new(self.builder.limit);
        faults::claim(faults, &model, self.policy, &mut claims);
        let pmda = PmdaModel::new(&model, neighbours, &mut claims.remarks);
        let version = Version::of(&model, pmda.as_ref());

        rules::OF_ANY.iter().for_each(|rule| rule(&model, &mut claims));
        if let (Some(baseline), Some(old)) = (self.baseline, job.old.loaded()) {
            self.compare(baseline, old, version, &mut claims);
        }
        if let Some(pmda) = &pmda {
            pmda::rules::OF_AGENT.iter().for_each(|rule| rule(pmda, &mut claims));
        } else if let Some(host) = HostModel::new(&model) {
            host::rules::OF_HOST.iter().for_each(|rule| rule(&host, &mut claims));
        } else if !subject.help().is_empty() {
            rules::OF_NAMED_HELP.iter().for_each(|rule| rule(&model, &mut claims));
            if self.policy.is_fixing {
                claim_mendable_form(&model, &mut claims);
            }
        }

        // A change that a comment of the earlier revision came with is then found on both sides,
        // and so is not new.
        let older: Vec<_> = job.old.loaded().into_iter().chain(job.earlier.loaded()).collect();
        settle::settle(&mut claims, version, &older, self.policy);
        let has_table = version.table.is_some();
        Checked { model, claims, has_table }
    }

    /// Runs the rules of `--since` and `--against`.
    fn compare(
        &self,
        baseline: &Baseline,
        old: &Subject,
        new: Version<'_, '_>,
        claims: &mut Claims,
    ) {
        let (model, _faults) = self.builder.build(old);
        let pmda = PmdaModel::new(&model, &Neighbours::default(), &mut Vec::new());
        let old_version = Version::of(&model, pmda.as_ref());
        if let Some(pair) = Pair::of(baseline, old_version, new, &mut claims.remarks) {
            history::rules::OF_PAIR.iter().for_each(|rule| rule(&pair, claims));
        }
    }
}

/// A help source that was named keeps its verdict, so its form is looked at only to mend it.
fn claim_mendable_form(model: &Model<'_>, claims: &mut Claims) {
    let start = claims.list.len();
    help_form::check(model, claims);
    let of_form = claims.list.split_off(start);
    claims.list.extend(of_form.into_iter().filter(|claim| claim.finding.has_safe_fix()));
}

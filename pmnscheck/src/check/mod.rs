//! From subjects to findings: builds the models, runs the rules, and settles their claims.
//! Nothing here reads a file or prints.

pub(crate) mod allow;
mod faults;
mod settle;
mod stand_ins;

use pmns_syntax::{Findings, Rule};
use pmns_tree::Namespace;
use pmnsmerge::parallel;

use crate::model::{Builder, Model, Neighbours, Pair, Reading};
use crate::remark::Remark;
use crate::rules::{self, Claims, help_form, shared_pmid};
use crate::subject::{Job, Subject, Survey};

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
    fn allows(&self, rule: Rule) -> bool {
        self.allowed.iter().any(|allowed| allowed == rule.name())
    }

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

/// A report for each job, in their order.
pub(crate) fn check_all<'s>(survey: &'s Survey, policy: &Policy) -> Vec<Report<'s>> {
    let threads = if survey.jobs.len() > 1 { parallel::cores() } else { 1 };
    let neighbours = &Neighbours::of(survey.jobs.iter().filter_map(|job| job.subject.agent()));
    let inspect = &|reading: &mut Reading<'_>| {
        rules::OF_FILE.iter().for_each(|rule| rule(reading));
        if policy.nodups {
            shared_pmid::forbid_in_file(reading);
        }
    };
    let builder = Builder { neighbours, inspect, limit: policy.findings_limit() };
    parallel::map(&survey.jobs, threads, |job| check(job, builder, policy))
}

fn check<'s>(job: &'s Job, builder: Builder<'_, 's>, policy: &Policy) -> Report<'s> {
    let (model, faults) = builder.build(&job.subject);
    let mut claims = Claims::new(builder.limit);
    faults::claim(faults, &model, policy, &mut claims);
    if policy.nodups {
        shared_pmid::forbid_between_files(&model, &mut claims);
    } else {
        shared_pmid::check_between_files(&model, &mut claims);
    }
    if let Some(side) = &job.old {
        let (old, _not_of_today) = builder.build(&side.subject);
        if let Some(pair) = Pair::of(side, &old, &model, &mut claims.remarks) {
            rules::OF_PAIR.iter().for_each(|rule| rule(&pair, &mut claims));
        }
    }
    let own_rules = match &job.subject {
        Subject::Files(files) if files.help.is_empty() => &[],
        Subject::Files(_) => rules::OF_NAMED_HELP,
        Subject::Agent(_) => rules::OF_AGENT,
        Subject::Host(_) => rules::OF_HOST,
    };
    own_rules.iter().for_each(|rule| rule(&model, &mut claims));
    if policy.is_fixing && model.agent().is_none() {
        claim_mendable_form(&model, &mut claims);
    }
    settle::settle(claims, model, policy)
}

/// A help source that was named keeps its verdict, so its form is looked at only to mend it.
fn claim_mendable_form(model: &Model<'_>, claims: &mut Claims) {
    let start = claims.list.len();
    help_form::check(model, claims);
    let of_form = claims.list.split_off(start);
    claims.list.extend(of_form.into_iter().filter(|claim| claim.finding.has_safe_fix()));
}

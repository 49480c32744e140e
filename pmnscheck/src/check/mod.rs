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
use crate::history::model::pair::Pair;
use crate::history::new_since::{self, Side};
use crate::history::read::baseline::{Counterpart, OldSide};
use crate::model::{Builder, Model};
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
    let neighbours = &Neighbours::of(survey.jobs.iter().filter_map(|job| job.subject.agent()));
    let (limit, nodups) = (policy.findings_limit(), policy.nodups);
    let builder = Builder { neighbours, inspect: rules::check_file, limit, nodups };
    let earlier_agents = survey.jobs.iter().filter_map(|job| match &job.earlier {
        Counterpart::None => None,
        Counterpart::Same => job.subject.agent(),
        Counterpart::Other(subject) => subject.agent(),
    });
    let earlier = Builder { neighbours: &Neighbours::of(earlier_agents), ..builder };
    let checker = Checker { builder, earlier, policy };
    parallel::map(&survey.jobs, threads, |job| checker.check(job))
}

struct Checker<'c, 's> {
    builder: Builder<'c, 's>,
    /// That for the revision of `--new-since`.
    earlier: Builder<'c, 's>,
    policy: &'c Policy,
}

/// What `--since` or `--against` compares with.
struct Old<'s> {
    side: &'s OldSide,
    model: Model<'s>,
}

impl<'s> Checker<'_, 's> {
    fn check(&self, job: &'s Job) -> Report<'s> {
        let old =
            job.old.as_ref().map(|side| Old { side, model: self.builder.build(&side.subject).0 });
        // A change that a comment of the earlier revision came with is then found on both sides,
        // and so is not new.
        let mut older = Vec::from_iter(job.old.as_ref().map(|side| &side.subject));
        if let Counterpart::Other(subject) = &job.earlier {
            older.push(subject);
        }
        let (model, mut claims) = self.judge(&job.subject, self.builder, old.as_ref(), &older);
        let mut take_those_of = |subject: &'s Subject| {
            let (_, mut earlier) = self.judge(subject, self.earlier, old.as_ref(), &older);
            let today = Side { claims: &mut claims, folder: job.subject.folder() };
            let earlier = Side { claims: &mut earlier, folder: subject.folder() };
            new_since::take_old(today, earlier, &self.policy.revision_label)
        };
        // An agent that has not changed can clash with one that has.
        let neighbours =
            [self.builder, self.earlier].map(|it| it.neighbour_of(&job.subject).map(ptr::from_ref));
        let not_new = match &job.earlier {
            Counterpart::None => None,
            Counterpart::Same if neighbours[0] == neighbours[1] => {
                Some(new_since::take_all(&mut claims))
            }
            Counterpart::Same => Some(take_those_of(&job.subject)),
            Counterpart::Other(subject) => Some(take_those_of(subject)),
        };
        let is_on = |rule: Rule| !self.policy.is_off(rule);
        let remarks = std::mem::take(&mut claims.remarks);
        let mut findings = settle::findings(claims, &job.subject);
        let not_enabled = findings.count(|rule| !is_on(rule));
        findings.retain(is_on);
        Report {
            remarks,
            findings,
            not_enabled,
            not_new: not_new.map_or(0, |it| settle::findings(it, &job.subject).count(is_on)),
            lacks_table: model.agent().is_some() && model.table.known().is_none(),
            namespace: model.namespace,
        }
    }

    /// The model of `subject`, and its claims once they are settled.
    fn judge(
        &self,
        subject: &'s Subject,
        builder: Builder<'_, 's>,
        old: Option<&Old<'s>>,
        older: &[&Subject],
    ) -> (Model<'s>, Claims) {
        let policy = self.policy;
        let (model, faults) = builder.build(subject);
        let mut claims = Claims::new(builder.limit);
        faults::claim(faults, &model, policy, &mut claims);
        rules::OF_ANY.iter().for_each(|rule| rule(&model, &mut claims));
        if let Some(pair) =
            old.and_then(|old| Pair::of(old.side, &old.model, &model, &mut claims.remarks))
        {
            history::rules::OF_PAIR.iter().for_each(|rule| rule(&pair, &mut claims));
        }
        let own_rules = match subject {
            Subject::Files(files) if files.help.is_empty() => &[],
            Subject::Files(_) => rules::OF_NAMED_HELP,
            Subject::Agent(_) => pmda::rules::OF_AGENT,
            Subject::Host(_) => host::rules::OF_HOST,
        };
        own_rules.iter().for_each(|rule| rule(&model, &mut claims));
        if policy.is_fixing && model.agent().is_none() {
            claim_mendable_form(&model, &mut claims);
        }
        settle::settle(&mut claims, &model, older, policy);
        (model, claims)
    }
}

/// A help source that was named keeps its verdict, so its form is looked at only to mend it.
fn claim_mendable_form(model: &Model<'_>, claims: &mut Claims) {
    let start = claims.list.len();
    help_form::check(model, claims);
    let of_form = claims.list.split_off(start);
    claims.list.extend(of_form.into_iter().filter(|claim| claim.finding.has_safe_fix()));
}

//! Turns subjects into findings: builds the models, runs the rules, and filters the candidate
//! findings. This module does no I/O.

pub(crate) mod allow;
mod order;
mod policy;
mod read_findings;
mod supersede;
mod suppress;

use std::collections::HashSet;
use std::path::Path;
use std::ptr;

use pmns_syntax::internal::Topic;
use pmns_syntax::{Finding, Findings, Rule, Severity, Unit};
use pmns_tree::Namespace;
use pmnsmerge::Level;
use pmnsmerge::internal::parallel;

use self::allow::Allows;
pub(crate) use self::policy::Policy;
use self::read_findings::ReadFindings;
use self::suppress::Suppressions;
use crate::baseline::{Baseline, OldVersion};
use crate::candidates::list::{Fate, List};
use crate::candidates::{Candidate, Candidates, Check};
use crate::history::model::migration::Migration;
use crate::history::model::pair::{Pair, Version};
use crate::history::model::tree::Tree;
use crate::history::new_since::{self, Earlier};
use crate::host::model::HostModel;
use crate::model::{Builder, Model};
use crate::notice::Notice;
use crate::output::level;
use crate::pmda::model::PmdaModel;
use crate::pmda::model::neighbours::Neighbours;
use crate::subject::{Inputs, Job};
use crate::{history, host, pmda, rules};

/// The result of checking one subject.
#[derive(Debug)]
pub(crate) struct Report<'s> {
    pub(crate) findings: Findings,
    pub(crate) namespace: Namespace<'s>,
    /// The directory of the subject, if it is a PMDA.
    pub(crate) pmda_dir: Option<&'s Path>,
    /// The most serious kind of problem that concerns the names themselves.
    pub(crate) name_problem: Option<Level>,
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
    let (limit, nodups) = (policy.findings_limit(inputs.jobs.len()), policy.nodups);
    let earlier_agents = inputs.jobs.iter().filter_map(|job| match &job.earlier {
        OldVersion::Missing => None,
        OldVersion::Unchanged => job.subject.agent(),
        OldVersion::Loaded(subject) => subject.agent(),
    });
    let builder = Builder { revise: rules::revise_file, limit, nodups };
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

/// The candidates of one subject after the first pass, and what the second pass needs.
struct Listed<'l> {
    list: List,
    checks: &'l [Check<'l>],
    suppressions: &'l Suppressions<'l>,
    has_table: bool,
}

impl<'s> Checker<'_, 's> {
    fn check(&self, job: &'s Job) -> Report<'s> {
        let (subject, earlier) = (&job.subject, self.earlier(job));
        let model = self.builder.build(subject);
        let report = self.list(&model, &self.neighbours, job, |listed| {
            let Listed { mut list, checks, suppressions, has_table } = listed;
            let label = &self.policy.revision_label;
            let old_unlisted = new_since::mark_old(&mut list, subject.dir(), earlier, label);
            let is_enabled = |rule: Rule| !self.policy.is_disabled(rule);
            let mut findings = list.word(checks, suppressions, self.builder.limit);
            let not_enabled = findings.count(|rule| !is_enabled(rule));
            findings.retain(is_enabled);
            Report {
                name_problem: name_problem(&findings, &model),
                pmda_dir: subject.agent().map(|_| subject.dir()),
                findings: order::sorted(findings, subject),
                namespace: Namespace::default(),
                not_new: list.count(Fate::Old, is_enabled) + old_unlisted.count(is_enabled),
                not_enabled,
                notices: list.notices,
                is_table_missing: subject.agent().is_some() && !has_table,
            }
        });
        Report { namespace: model.namespace, ..report }
    }

    /// Lists the candidates that the subject of `job` had at the revision of `--new-since`.
    fn earlier(&self, job: &'s Job) -> Earlier<'s> {
        let clash_among = |neighbours: &Neighbours<'s>| {
            neighbours.clashing_with(job.subject.agent()?).map(ptr::from_ref)
        };
        // An unchanged PMDA can still gain a finding, by clashing with one that has changed.
        let has_same_clash = clash_among(&self.neighbours) == clash_among(&self.earlier_neighbours);
        let subject = match &job.earlier {
            OldVersion::Missing => return Earlier::Missing,
            OldVersion::Unchanged if has_same_clash => return Earlier::Unchanged,
            OldVersion::Unchanged => &job.subject,
            OldVersion::Loaded(subject) => subject,
        };
        let model = self.builder.build(subject);
        let list = self.list(&model, &self.earlier_neighbours, job, |listed| listed.list);
        Earlier::Checked { list: Box::new(list), dir: subject.dir() }
    }

    /// Runs the first pass over `model`, which is of the subject of `job` either now or at the
    /// revision of `--new-since`. Calls `finish` while the other models still exist.
    fn list<T>(
        &self,
        model: &Model<'s>,
        neighbours: &Neighbours<'s>,
        job: &'s Job,
        finish: impl FnOnce(Listed<'_>) -> T,
    ) -> T {
        let (subject, policy) = (model.subject, self.policy);
        let mut list = List::default();
        list.notices.extend(subject.failures().iter().cloned().map(Notice::Failure));
        let host = HostModel::new(model);
        let diagnosis = host.as_ref().map(host::problems::diagnose);
        let pmda = PmdaModel::new(model, neighbours, &mut list.notices);
        let version = Version::of(model, pmda.as_ref());
        let old = job.old.loaded().map(|old| self.builder.build(old));
        let old_pmda = old
            .as_ref()
            .and_then(|old| PmdaModel::new(old, &Neighbours::default(), &mut Vec::new()));
        let pair = self.baseline.zip(old.as_ref()).and_then(|(baseline, old)| {
            let old = Version::of(old, old_pmda.as_ref());
            Pair::of(baseline, old, version, &self.tree, &mut list.notices)
        });
        let migration = pair.as_ref().map(Migration::of);
        let read = ReadFindings::of(model, policy);

        let mut checks: Vec<Check<'_>> = vec![Box::new(|candidates| read.report(candidates))];
        checks.extend(bound(rules::OF_ANY, model));
        if let Some(migration) = &migration {
            checks.extend(bound(history::rules::OF_PAIR, migration));
        } else if let (Some(_), OldVersion::Missing, Some(agent)) =
            (self.baseline, &job.old, subject.agent())
        {
            checks.extend(bound(&[history::rules::changed_descriptor::check_new_pmda], agent));
        }
        if let Some(pmda) = &pmda {
            checks.extend(bound(pmda::rules::OF_AGENT, pmda));
        } else if let Some(diagnosis) = &diagnosis {
            checks.extend(bound(&[host::rules::report], diagnosis));
        } else if !subject.help().is_empty() {
            checks.extend(bound(rules::OF_NAMED_HELP, model));
            if policy.is_fixing {
                checks.extend(bound(&[rules::help_form::check_fixable], model));
            }
        }

        // Passing the `--new-since` revision too means that its own allow comments do not suppress
        // a breaking change. Such a change is then found in both versions, and so is not reported
        // as new.
        let old_subjects: Vec<_> =
            job.old.loaded().into_iter().chain(job.earlier.loaded()).collect();
        let allows = Allows::of(subject, &old_subjects, &policy.known_rules);
        let suppressions = Suppressions { policy, allows };
        checks.iter().for_each(|check| list.run(check, &suppressions));
        list.unlisted = read.unlisted();
        list.unlisted.retain(|rule| !policy.allows(rule));
        supersede::mark_superseded(&mut list, |rule| !policy.is_disabled(rule));
        list.notices.extend(self.unreported_blocking_error(model, &list));

        if subject.host().is_none() {
            let about_comments = suppressions.allows.findings(|topic| has_run(topic, version));
            checks.push(Box::new(move |candidates| {
                for finding in &about_comments {
                    candidates.add(Candidate::of(finding), |_| finding.clone());
                }
            }));
            checks.last().into_iter().for_each(|check| list.run(check, &suppressions));
        }
        let has_table = version.table.is_some();
        finish(Listed { list, checks: &checks, suppressions: &suppressions, has_table })
    }

    /// Returns a notice if an error has prevented some checks, and no error is reported.
    fn unreported_blocking_error(&self, model: &Model<'_>, list: &List) -> Option<Notice> {
        let Finding { span, rule, .. } = model.blocking_error()?;
        let is_error =
            |rule: Rule| rule.severity() != Severity::Warning && !self.policy.is_disabled(rule);
        (list.count(Fate::Reported, is_error) == 0).then(|| {
            Notice::Skipped(format!(
                "{span}: {rule} is allowed, but this error prevents some names from being checked"
            ))
        })
    }
}

/// Returns the level of the most serious problem with the names of `model`, as opposed to a problem
/// with its help text, its C source or its Install script.
fn name_problem(findings: &Findings, model: &Model<'_>) -> Option<Level> {
    if model.all_names().is_unknown() || model.domain().is_some_and(|own| own.is_placeholder) {
        return Some(Level::Error);
    }
    // A PMDA's findings are mostly about how its files agree, and leave its names as they are.
    if model.subject.agent().is_some() {
        return None;
    }
    let units = model.subject.sources().into_iter().map(|source| &source.unit);
    let files: HashSet<_> = units.flat_map(Unit::files).map(|file| file.name()).collect();
    let is_about_names = |finding: &&Finding| {
        !matches!(finding.rule.topic(), Topic::Help | Topic::Table)
            && files.contains(finding.span.file().name())
    };
    let mut levels = findings.iter().filter(is_about_names).map(|it| level(it.rule));
    let first = levels.next()?;
    Some(levels.find(|level| *level == Level::Error).unwrap_or(first))
}

/// Binds each of `rules` to `model`.
fn bound<'m, M>(rules: &[fn(&M, &mut Candidates<'_>)], model: &'m M) -> Vec<Check<'m>> {
    rules
        .iter()
        .map(|&rule| -> Check<'m> { Box::new(move |candidates| rule(model, candidates)) })
        .collect()
}

/// True if the rules of `topic` have looked at everything, so that an allow comment for one of them
/// can be reported as unused.
fn has_run(topic: Topic, Version { model, table }: Version<'_, '_>) -> bool {
    let is_complete = !model.all_names().is_unknown() && model.subject.failures().is_empty();
    match topic {
        // A named file may belong to a PMDA, whose rules need the other files.
        _ if model.subject.agent().is_none() => false,
        Topic::History => false,
        Topic::Table => is_complete && table.is_some(),
        _ => is_complete,
    }
}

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
use std::sync::Arc;

use pmns_syntax::internal::Topic;
use pmns_syntax::{Finding, Findings, Rule, Severity, SourceFile, Unit};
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
use crate::history::model::review::Review;
use crate::history::model::tree::Tree;
use crate::history::new_since::{self, Earlier};
use crate::history::rules::rule_files;
use crate::host::model::HostModel;
use crate::model::{Builder, Model};
use crate::notice::{Notice, Skip};
use crate::output::level;
use crate::pmda::model::PmdaModel;
use crate::pmda::model::neighbours::Neighbours;
use crate::subject::{Inputs, Job, OtherRules, Subject};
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

/// Checks every job, and returns the reports in the order of the jobs. A last report may be about
/// the pmlogrewrite rules that belong to no job.
pub(crate) fn check_all<'s>(inputs: &'s Inputs, policy: &Policy) -> Vec<Report<'s>> {
    let threads = if inputs.jobs.len() > 1 { parallel::cores() } else { 1 };
    let (limit, nodups) = (policy.findings_limit(inputs.jobs.len()), policy.nodups);
    let earlier_subjects = inputs.jobs.iter().filter_map(|job| match &job.earlier {
        OldVersion::Missing => None,
        OldVersion::Unchanged => Some(&job.subject),
        OldVersion::Loaded(subject) => Some(subject),
    });
    let builder = Builder { revise: rules::revise_file, limit, nodups };
    let (subjects, other_rules) = (inputs.jobs.iter().map(|job| &job.subject), &inputs.other_rules);
    let current = Surroundings::of(subjects, &other_rules.current, builder);
    let earlier = Surroundings::of(earlier_subjects, &other_rules.earlier, builder);
    let checker = Checker {
        builder,
        has_same_rules: current.tree.has_same_rules(&earlier.tree),
        current,
        earlier,
        baseline: inputs.baseline.as_ref(),
        policy,
    };
    let mut reports = parallel::map(&inputs.jobs, threads, |job| checker.check(job));
    reports.extend(checker.check_other_rules(other_rules));
    reports
}

struct Checker<'c, 's> {
    builder: Builder,
    current: Surroundings<'s>,
    /// The PMDAs as they were at the revision of `--new-since`.
    earlier: Surroundings<'s>,
    /// True if no pmlogrewrite rule has changed since that revision.
    has_same_rules: bool,
    baseline: Option<&'c Baseline>,
    policy: &'c Policy,
}

/// What the check of one PMDA needs to know about the others.
struct Surroundings<'s> {
    tree: Tree<'s>,
    neighbours: Neighbours<'s>,
}

impl<'s> Surroundings<'s> {
    fn of(
        subjects: impl Iterator<Item = &'s Subject> + Clone,
        other_rules: &'s [Arc<SourceFile>],
        builder: Builder,
    ) -> Self {
        let neighbours = Neighbours::of(subjects.clone().filter_map(Subject::agent));
        Self { tree: Tree::new(subjects, other_rules, builder), neighbours }
    }
}

/// The candidates of one subject after the first pass, and what the second pass needs.
struct Listed<'l> {
    list: List,
    checks: &'l [Check<'l>],
    suppressions: &'l Suppressions<'l>,
    is_table_missing: bool,
}

impl<'s> Checker<'_, 's> {
    fn check(&self, job: &'s Job) -> Report<'s> {
        let (subject, earlier) = (&job.subject, self.earlier(job));
        let model = self.builder.build(subject);
        let report = self
            .list(&model, &self.current, job, |listed| self.report(listed, subject.dir(), earlier));
        Report {
            name_problem: name_problem(&report.findings, &model),
            pmda_dir: subject.agent().map(|_| subject.dir()),
            findings: order::sorted(report.findings, subject),
            namespace: model.namespace,
            ..report
        }
    }

    /// Checks the pmlogrewrite rules of the PMDAs that cannot otherwise be checked.
    fn check_other_rules(&self, files: &OtherRules) -> Option<Report<'s>> {
        let older: Vec<_> = files.old.iter().chain(&files.earlier).collect();
        let suppressions = Suppressions { policy: self.policy, allows: Allows::default() };
        let [current, earlier] = [&self.current, &self.earlier]
            .map(|surroundings| Review::of_files(surroundings.tree.other_rules(), &older));
        let run = |checks: &[Check<'_>]| {
            let mut list = List::default();
            checks.iter().for_each(|check| list.run(check, &suppressions));
            list
        };
        let checks = bound(&[rule_files::check], &current);
        let (list, dir) = (run(&checks), Path::new(""));
        if list.records.is_empty() {
            return None;
        }
        let earlier_list = Box::new(run(&bound(&[rule_files::check], &earlier)));
        let earlier = Earlier::Checked { list: earlier_list, dir };
        let listed =
            Listed { list, checks: &checks, suppressions: &suppressions, is_table_missing: false };
        Some(self.report(listed, dir, earlier))
    }

    /// Words the findings of `listed` that `earlier` does not have. `dir` is the subject's directory.
    fn report(&self, listed: Listed<'_>, dir: &Path, earlier: Earlier<'_>) -> Report<'s> {
        let Listed { mut list, checks, suppressions, is_table_missing } = listed;
        let label = &self.policy.revision_label;
        let old_unlisted = new_since::mark_old(&mut list, dir, earlier, label);
        let is_enabled = |rule: Rule| !self.policy.is_disabled(rule);
        let mut findings = list.word(checks, suppressions, self.builder.limit);
        let not_enabled = findings.count(|rule| !is_enabled(rule));
        findings.retain(is_enabled);
        Report {
            findings,
            namespace: Namespace::default(),
            pmda_dir: None,
            name_problem: None,
            not_new: list.count(Fate::Old, is_enabled) + old_unlisted.count(is_enabled),
            not_enabled,
            notices: list.notices,
            is_table_missing,
        }
    }

    /// Lists the candidates that the subject of `job` had at the revision of `--new-since`.
    fn earlier(&self, job: &'s Job) -> Earlier<'s> {
        let clash_among = |neighbours: &Neighbours<'s>| {
            neighbours.clashing_with(job.subject.agent()?).map(ptr::from_ref)
        };
        // An unchanged PMDA can still gain a finding, from the domain or the rules of another.
        let has_same_clash =
            clash_among(&self.current.neighbours) == clash_among(&self.earlier.neighbours);
        let subject = match &job.earlier {
            OldVersion::Missing => return Earlier::Missing,
            OldVersion::Unchanged if has_same_clash && self.has_same_rules => {
                return Earlier::Unchanged;
            }
            OldVersion::Unchanged => &job.subject,
            OldVersion::Loaded(subject) => subject,
        };
        let model = self.builder.build(subject);
        let list = self.list(&model, &self.earlier, job, |listed| listed.list);
        Earlier::Checked { list: Box::new(list), dir: subject.dir() }
    }

    /// Runs the first pass over `model`, which is of the subject of `job` either now or at the
    /// revision of `--new-since`. Calls `finish` while the other models still exist.
    fn list<T>(
        &self,
        model: &Model<'s>,
        Surroundings { tree, neighbours }: &Surroundings<'s>,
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
            Pair::of(baseline, old, version, tree, &mut list.notices)
        });
        let migration = pair.as_ref().map(Migration::of);
        let old_subjects: Vec<_> =
            job.old.loaded().into_iter().chain(job.earlier.loaded()).collect();
        let old_rule_files: Vec<_> = old_subjects.iter().flat_map(|old| old.rule_files()).collect();
        let review = Review::of_pmda(version, tree, migration.as_ref(), &old_rule_files);
        let read = ReadFindings::of(model, policy);

        let mut checks: Vec<Check<'_>> = vec![Box::new(|candidates| read.report(candidates))];
        checks.extend(bound(rules::OF_ANY, model));
        checks.extend(bound(&[rule_files::check], &review));
        if let Some(migration) = &migration {
            checks.extend(bound(history::rules::OF_PAIR, migration));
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
        let is_table_missing = subject.agent().is_some() && version.table.is_none();
        finish(Listed { list, checks: &checks, suppressions: &suppressions, is_table_missing })
    }

    /// Returns a notice if an error has prevented some checks, and no error is reported.
    fn unreported_blocking_error(&self, model: &Model<'_>, list: &List) -> Option<Notice> {
        let Finding { span, rule, .. } = model.blocking_error()?;
        let is_error =
            |rule: Rule| rule.severity() != Severity::Warning && !self.policy.is_disabled(rule);
        (list.count(Fate::Reported, is_error) == 0).then(|| {
            Notice::Skipped(Skip::HiddenBy(rule.name()), format!(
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

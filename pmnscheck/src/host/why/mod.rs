//! `--why`: explains why a metric cannot be fetched, from the host's files and then from pmcd.

mod index;
mod live;
mod suggest;

use std::collections::{BTreeSet, HashSet};

use pmns_syntax::internal::counted;
use pmns_syntax::text::{self, quoted};
use pmns_tree::{Child, Pmid};
use pmnsmerge::Settings;

use self::index::ProblemIndex;
pub(crate) use self::live::Live;
use self::live::LiveCheck;
use self::suggest::Suggestions;
use super::model::{HostModel, look_up};
use super::problems::{self, Cause, Problem};
use super::read::derived::{Definition, DerivedMetrics};
use super::read::probe::Client;
use super::remedy::Remedy;
use crate::model::Builder;
use crate::rules;
use crate::subject::Subject;

#[derive(Debug, Clone)]
pub(crate) struct Answer {
    pub(crate) cause: Cause,
    pub(crate) message: String,
    pub(crate) remedy: Remedy,
    /// The PMID that the namespace has for the name.
    pub(crate) pmid: Option<Pmid>,
    pub(crate) live: Live,
    /// PCP's own message, if the live check failed. It has not been escaped.
    pub(crate) live_reason: Option<String>,
}

impl Answer {
    fn new(cause: Cause, message: String, remedy: Remedy) -> Self {
        Self { cause, message, remedy, pmid: None, live: Live::NotAsked, live_reason: None }
    }

    fn of(problem: &Problem<'_>) -> Self {
        let message = match &problem.report {
            // The remedy is an edit to that line.
            Some(report) if problem.cause == Cause::LineRefused => {
                format!("{}: {}", report.span, problem.message)
            }
            _ => problem.message.clone(),
        };
        Self::new(problem.cause, message, problem.remedy.clone())
    }
}

/// Returns an answer for each of `names`, or else the errors that prevented reading the host's files.
pub(crate) fn answers(
    subject: &Subject,
    derived: &DerivedMetrics,
    settings: &Settings,
    names: &[String],
) -> Result<Vec<Answer>, Vec<String>> {
    let model = Builder { revise: rules::revise_file, limit: 1, nodups: false }.build(subject);
    let loaded = model.files.first();
    let Some(installation) = HostModel::new(&model).filter(|_| subject.failures().is_empty())
    else {
        // A problem with the namespace itself is the answer, whatever the unreadable files say.
        let problem = subject.host().and_then(|host| problems::namespace::check(host, loaded));
        let answer = Answer::of(&problem.ok_or_else(|| subject.failures().to_vec())?);
        return Ok(vec![answer; names.len()]);
    };
    let diagnosis = problems::diagnose(&installation);
    let unreadable = &installation.host.unreadable_root_files;
    let explainer = Explainer {
        installation: &installation,
        index: ProblemIndex::new(&diagnosis.problems),
        derived,
        suggestions: Suggestions::new(&model.namespace, derived),
        caveats: (diagnosis.notes.iter().map(|note| note.text.clone()))
            .chain(unreadable.first().map(|first| match unreadable.len() {
                1 => format!("one file was not compared: {first}"),
                count => format!("{count} files were not compared, such as this one: {first}"),
            }))
            .collect(),
    };
    let mut answers: Vec<_> = names.iter().map(|name| explainer.answer(name)).collect();
    let client = Client::find(settings);
    LiveCheck { installation: &installation, derived }.complete(
        client.as_ref(),
        names,
        &mut answers,
    );
    Ok(answers)
}

struct Explainer<'m> {
    installation: &'m HostModel<'m>,
    index: ProblemIndex<'m>,
    derived: &'m DerivedMetrics,
    suggestions: Suggestions<'m>,
    /// The checks that could not be done, which are mentioned when nothing is wrong.
    caveats: Vec<String>,
}

impl<'m> Explainer<'m> {
    fn answer(&self, name: &str) -> Answer {
        if let Some(answer) = self.index.for_everything() {
            return answer;
        }
        if let Some(node) = self.look_up(name) {
            let answer = self.index.for_present(name, node).unwrap_or_else(|| self.healthy(node));
            return Answer { pmid: node.leaf().map(|leaf| leaf.pmid()), ..answer };
        }
        self.for_derived(name).unwrap_or_else(|| self.for_missing(name))
    }

    fn look_up(&self, name: &str) -> Option<Child<'m, 'm>> {
        let namespace = &self.installation.model.namespace;
        // A derived metric can be below a dynamic root, whose PMDA then does not know it.
        if self.derived.by_name.contains_key(name) {
            return namespace.get(name);
        }
        look_up(namespace, name)
    }

    fn for_missing(&self, name: &str) -> Answer {
        self.index.for_missing(name).unwrap_or_else(|| {
            let mut remedy = Remedy::by_hand(match self.suggestions.similar_to(name) {
                Some(similar) => format!("did you mean {}?", quoted(similar)),
                None => "check the spelling, or install the package of the PMDA that provides it"
                    .to_owned(),
            });
            let unread = self.derived.failures.iter();
            remedy
                .notes
                .extend(unread.map(|failure| format!("it may be a derived metric: {failure}")));
            if let Some(error) = self.installation.host.unreadable_root_files.first() {
                let message = format!(
                    "it is not in the namespace, and may be in a file that was not read: {error}"
                );
                let advice = "make that file readable, or reinstall the package that provides it";
                return Answer::new(Cause::FileDamaged, message, remedy.with_note(advice));
            }
            let message = "no namespace file, PMDA or derived metric on this host has this name";
            Answer::new(Cause::NoSuchName, message.to_owned(), remedy)
        })
    }

    /// Answers for a derived metric, or for a group that contains only derived metrics.
    fn for_derived(&self, name: &str) -> Option<Answer> {
        let Some(definition) = self.derived.by_name.get(name) else {
            let below = self.derived.names_below(name);
            let members: Vec<_> =
                below.map(|name| self.for_derived(name)).collect::<Option<_>>()?;
            // A client only lists the derived metrics whose operands exist.
            let working = members.iter().filter(|answer| answer.cause == Cause::None).count();
            if working == 0 {
                return members.into_iter().next();
            }
            let message = format!("it is a group of {}", counted(working, "derived metric"));
            return Some(Answer::new(Cause::None, message, Remedy::default()));
        };
        let origin = match &definition.place {
            Some(place) => format!("it is a derived metric, defined at {place}"),
            None => "it is a derived metric that libpcp defines".to_owned(),
        };
        Some(match self.failing_operand(definition) {
            Some((operand, answer)) => {
                let message =
                    format!("{origin}, and it uses {}: {}", quoted(operand), answer.message);
                Answer { message, ..answer }
            }
            None => Answer::new(Cause::None, origin, Remedy::default()),
        })
    }

    /// Returns the first operand that has a problem, with its answer. Operands that are derived
    /// metrics themselves are followed.
    fn failing_operand(&self, definition: &'m Definition) -> Option<(&'m str, Answer)> {
        let (mut pending, mut visited) = (vec![definition], HashSet::new());
        while let Some(definition) = pending.pop() {
            for operand in definition.operands.iter().filter(|operand| visited.insert(*operand)) {
                let answer = match (self.look_up(operand), self.derived.by_name.get(operand)) {
                    (Some(node), _) => self.index.for_present(operand, node),
                    (None, _) if definition.is_guarded => None,
                    (None, Some(inner)) => {
                        pending.push(inner);
                        None
                    }
                    (None, None) => Some(self.for_missing(operand)),
                };
                if let Some(answer) = answer {
                    return Some((operand, answer));
                }
            }
        }
        None
    }

    /// Answers for a metric, group or dynamic root that no problem affects.
    fn healthy(&self, node: Child<'_, '_>) -> Answer {
        let (mut domains, mut count, mut dynamic_count) = (BTreeSet::new(), 0, 0);
        node.for_each_metric("", |_, leaf| {
            domains.insert(leaf.pmid().domain());
            *(if leaf.pmid().is_dynamic() { &mut dynamic_count } else { &mut count }) += 1;
        });
        let description = match node.leaf().map(|leaf| leaf.pmid()) {
            Some(pmid) if pmid.is_dynamic() => {
                format!(
                    "it is at or below the dynamic root {pmid}, where only the running PMDA knows the names"
                )
            }
            Some(pmid) => format!("its PMID is {pmid}"),
            None => {
                let parts = [(count, "metric"), (dynamic_count, "dynamic subtree")];
                let parts = parts.into_iter().filter(|(count, _)| *count > 0);
                let parts: Vec<_> = parts.map(|(count, noun)| counted(count, noun)).collect();
                format!("it is a group of {}", parts.join(" and "))
            }
        };
        let HostModel { by_domain, host, .. } = self.installation;
        let agents = domains.iter().filter_map(|domain| by_domain.get(domain)).map(|agent| {
            let log = host.log_dir.as_ref().map(|dir| {
                format!(", and probably logs to \"{}\"", text::path(&agent.log_file(dir)))
            });
            format!(
                "its PMDA is {}, at {}{}",
                quoted(&agent.line.name),
                agent.line.span,
                log.unwrap_or_default()
            )
        });
        let remedy =
            Remedy { notes: agents.chain(self.caveats.iter().cloned()).collect(), command: None };
        Answer::new(Cause::None, format!("the files show nothing wrong: {description}"), remedy)
    }
}

//! `--why`: the first cause that keeps a metric from being fetched, as far as files can tell.

mod lacking;
mod namespace;
mod serving;

use pmns_tree::Pmid;

use super::model::{HostModel, look_up};
use super::remedy::Remedy;
use crate::model::Builder;
use crate::rules;
use crate::subject::Subject;

/// Its names are those in JSON, and never change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Cause {
    NamespaceMissing,
    NamespaceDamaged,
    NamespaceUnreadable,
    NamespaceBehind,
    NotInstalled,
    InstallWaiting,
    InstallFailed,
    NoSuchName,
    NoAgent,
    WrongDomain,
    LineRefused,
    ProgramGone,
    None,
}

#[derive(Debug)]
pub(crate) struct Answer {
    pub(crate) cause: Cause,
    pub(crate) message: String,
    pub(crate) remedy: Remedy,
    /// Where the namespace has one for the name.
    pub(crate) pmid: Option<Pmid>,
}

impl Answer {
    fn new(cause: Cause, message: impl Into<String>, remedy: Remedy) -> Self {
        Self { cause, message: message.into(), remedy, pmid: None }
    }
}

/// An answer for each of `names`, or else why the files of the host cannot tell.
pub(crate) fn answers(subject: &Subject, names: &[String]) -> Result<Vec<Answer>, Vec<String>> {
    let (model, faults) =
        Builder { inspect: rules::check_file, limit: 1, nodups: false }.build(subject);
    let host = HostModel::new(&model);
    let answer = |name: &String| {
        if let Some(answer) = namespace::fault(subject.host()?, faults.others.first()) {
            return Some(answer);
        }
        let installation = host.as_ref().filter(|_| subject.failures().is_empty())?;
        Some(match look_up(&model.namespace, name) {
            Some(node) => serving::answer(installation, name, node),
            None => lacking::answer(installation, &model.namespace, name),
        })
    };
    names.iter().map(answer).collect::<Option<_>>().ok_or_else(|| subject.failures().to_vec())
}

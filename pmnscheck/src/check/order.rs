//! The order in which a subject's findings are shown.

use std::collections::HashMap;
use std::sync::Arc;

use pmns_syntax::internal::Topic;
use pmns_syntax::{Finding, Findings, SourceFile};

use crate::subject::Subject;

/// The position of a finding about files that are named on the command line.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Position {
    /// A mistake within the namespace file with this index, in reading order.
    InNamespace {
        file: usize,
        rank: usize,
    },
    /// A finding from a comparison. These keep the order of the rules.
    Compared,
    InHelp {
        file: usize,
        offset: usize,
    },
}

/// Sorts a PMDA's findings by file name and position, and other findings by [`Position`].
pub(super) fn sorted(mut findings: Findings, subject: &Subject) -> Findings {
    let mut built = findings.take_built();
    if subject.agent().is_some() {
        let start = |finding: &Finding| finding.span.range().start;
        built.sort_by(|a, b| {
            a.span.file().name().cmp(b.span.file().name()).then(start(a).cmp(&start(b)))
        });
    } else {
        let mut source_of: HashMap<*const SourceFile, usize> = HashMap::new();
        for (index, source) in subject.sources().into_iter().enumerate() {
            source_of.extend(source.unit.files().iter().map(|file| (Arc::as_ptr(file), index)));
        }
        built.sort_by_cached_key(|Finding { rule, span, .. }| {
            let help =
                subject.help().iter().position(|help| help.file.name() == span.file().name());
            let is_local = matches!(rule.topic(), Topic::Text | Topic::Braces | Topic::Names);
            match (help, source_of.get(&std::ptr::from_ref(span.file()))) {
                (Some(file), _) => Position::InHelp { file, offset: span.range().start },
                (_, Some(&file)) if is_local => Position::InNamespace { file, rank: span.rank() },
                _ => Position::Compared,
            }
        });
    }
    built.into_iter().for_each(|finding| findings.push(finding));
    findings
}

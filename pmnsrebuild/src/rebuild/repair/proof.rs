//! Compares what the sources show with what a repair would write and say.

use std::collections::HashSet;

use pmns_syntax::text::quoted;
use pmns_syntax::{NoHost, SourceFile, preprocess};
use pmns_tree::internal::salvage::{ROOT, path_below};
use pmns_tree::{Accept, Pmid, build};

use super::Report;
use super::choice::Choice;
use super::sources::Sources;
use crate::rebuild::names::top_of;

#[derive(PartialEq, Eq, Hash)]
struct Metric {
    name: String,
    pmid: Pmid,
}

/// Says what is wrong, unless all of this holds:
///
/// - The text that would be written reads back as the chosen names, each from some source.
/// - Each metric that a source shows is among them, or is dropped with a reason.
/// - The `report` names the top-level name of each that is dropped, and of each damaged path.
pub(super) fn check(
    sources: &Sources<'_>,
    choice: &Choice<'_>,
    report: &Report,
) -> Result<(), String> {
    let text = SourceFile::new("root", choice.new.to_string().into_bytes());
    let unit = preprocess(text, &[], &mut NoHost);
    let written = build(&unit, Accept::Whole);
    if let Some(fault) = written.findings.iter().next() {
        return Err(format!("the new root would have a fault: {}", fault.message));
    }

    let mut shown = HashSet::new();
    for source in sources.all() {
        source.names.for_each_metric(|name, leaf| {
            shown.insert(Metric { name: name.to_owned(), pmid: leaf.pmid() });
        });
    }
    let mut made_up = None;
    written.namespace.for_each_metric(|name, leaf| {
        let metric = Metric { name: name.to_owned(), pmid: leaf.pmid() };
        if !shown.contains(&metric) {
            made_up = Some(metric.name);
        }
    });
    if let Some(name) = made_up {
        return Err(format!("{} is in no file that can be trusted", quoted(name)));
    }

    let salvages = || sources.all().flat_map(|source| &source.salvage);
    let untrusted = salvages().flat_map(|salvage| &salvage.untrusted);
    shown.extend(
        untrusted
            .filter_map(|it| Some(Metric { name: path_below(it.group?, it.name), pmid: it.pmid })),
    );
    for dropped in &choice.dropped {
        shown.remove(&Metric { name: dropped.name.clone(), pmid: dropped.pmid });
    }
    if let Some(lost) = shown.iter().find(|it| written.namespace.pmid(&it.name) != Some(it.pmid)) {
        return Err(format!("{} would be lost for no reason", quoted(&lost.name)));
    }

    let said: HashSet<_> =
        report.warnings().flat_map(|line| line.split([' ', ',', '.', ':', ';'])).collect();
    let damaged = salvages().flat_map(|salvage| salvage.damaged.keys());
    let paths = damaged.chain(choice.dropped.iter().map(|it| &it.name)).filter(|it| *it != ROOT);
    match paths.map(|path| top_of(path)).find(|top| !said.contains(top)) {
        Some(top) => Err(format!("{} would lose names without a word", quoted(top))),
        None => Ok(()),
    }
}

//! Verifies a repair before it is written, by comparing the new `root` and the report with the
//! sources.

use std::collections::HashSet;

use pmns_syntax::text::quoted;
use pmns_syntax::{NoHost, SourceFile, preprocess};
use pmns_tree::internal::salvage::{ROOT, path_below};
use pmns_tree::{Accept, Pmid, build};

use super::Report;
use super::selection::Selection;
use super::sources::Sources;
use crate::rebuild::loss::Loss;
use crate::rebuild::names::top_of;

#[derive(PartialEq, Eq, Hash)]
struct Metric {
    name: String,
    pmid: Pmid,
}

/// Returns a description of the problem, unless all of these hold:
///
/// - The text that would be written parses without findings, and each of its metrics comes from a
///   source.
/// - Each metric that appears in a source is in that text, or was dropped with a reason.
/// - `report` mentions the top-level name of each dropped metric and of each damaged path.
pub(super) fn check(
    sources: &Sources<'_>,
    selection: &Selection<'_>,
    report: &Report,
) -> Result<(), String> {
    let text = SourceFile::new("root", selection.new.to_string().into_bytes());
    let unit = preprocess(text, &[], &mut NoHost);
    let written = build(&unit, Accept::Whole);
    if let Some(finding) = written.findings.iter().next() {
        return Err(format!("the new root would be invalid: {}", finding.message));
    }

    let mut in_sources = HashSet::new();
    for source in sources.all() {
        source.names.for_each_metric(|name, leaf| {
            in_sources.insert(Metric { name: name.to_owned(), pmid: leaf.pmid() });
        });
    }
    let mut invented = None;
    written.namespace.for_each_metric(|name, leaf| {
        let metric = Metric { name: name.to_owned(), pmid: leaf.pmid() };
        if !in_sources.contains(&metric) {
            invented = Some(metric.name);
        }
    });
    if let Some(name) = invented {
        return Err(format!("{} does not come from any trusted file", quoted(name)));
    }

    let salvages = || sources.all().flat_map(|source| &source.salvage);
    let untrusted = salvages().flat_map(|salvage| &salvage.untrusted);
    in_sources.extend(untrusted.filter_map(|metric| {
        Some(Metric { name: path_below(metric.group?, metric.name), pmid: metric.pmid })
    }));
    for dropped in &selection.dropped {
        in_sources.remove(&Metric { name: dropped.name.clone(), pmid: dropped.pmid });
    }
    if let Some(lost) =
        in_sources.iter().find(|metric| written.namespace.pmid(&metric.name) != Some(metric.pmid))
    {
        return Err(format!("{} would be dropped without a reason", quoted(&lost.name)));
    }

    let reported: HashSet<_> =
        report.damage.iter().chain(&report.losses).flat_map(Loss::top_level).collect();
    let damaged = salvages().flat_map(|salvage| salvage.damaged.keys());
    let paths = damaged
        .chain(selection.dropped.iter().map(|dropped| &dropped.name))
        .filter(|path| *path != ROOT);
    match paths.map(|path| top_of(path)).find(|top| !reported.contains(top)) {
        Some(top) => {
            Err(format!("{} would lose names that the report does not mention", quoted(top)))
        }
        None => Ok(()),
    }
}

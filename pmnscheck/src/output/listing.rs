//! `--list` and `--tree`.

use std::io::{self, Write};

use pmns_syntax::internal::counted;
use pmns_tree::{Child, Group, Namespace};
use pmnsmerge::internal::cli;
use pmnsmerge::{Error, Reporter};
use serde::Serialize;

use super::json;
use crate::check::Report;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Listing {
    Lines,
    Json,
    Tree,
}

/// Prints the names of each report. A name that several PMDAs define is listed for each of them,
/// but a tree can show it only once.
pub(crate) fn print_names(
    reports: Vec<Report<'_>>,
    listing: Listing,
    reporter: &mut Reporter,
) -> Result<(), Error> {
    match listing {
        Listing::Lines => cli::print(|out| {
            reports.iter().try_for_each(|report| write_lines(&report.namespace, out))
        }),
        Listing::Json => cli::print(|out| write_json(&reports, out)),
        Listing::Tree => {
            let total: usize = reports.iter().map(|report| report.namespace.count()).sum();
            let mut namespaces = reports.into_iter().map(|report| report.namespace);
            let mut merged = namespaces.next().unwrap_or_default();
            for namespace in namespaces {
                // PMDAs for different operating systems share names, but are never installed
                // together.
                let _conflicts = merged.merge(namespace);
            }
            if let hidden @ 1.. = total - merged.count() {
                reporter.note(format_args!(
                    "the tree leaves out {} whose name an earlier PMDA has; --list shows them all",
                    counted(hidden, "metric")
                ));
            }
            cli::print(|out| write_group("root", merged.root(), "", out))
        }
    }
}

fn write_lines(namespace: &Namespace<'_>, out: &mut dyn Write) -> io::Result<()> {
    let mut result = Ok(());
    namespace.for_each_metric(|name, leaf| {
        if result.is_ok() {
            result = writeln!(out, "{name}\t{}", leaf.pmid());
        }
    });
    result
}

fn write_json(reports: &[Report<'_>], out: &mut dyn Write) -> io::Result<()> {
    #[derive(Serialize)]
    struct Listing {
        metrics: Vec<Metric>,
    }
    #[derive(Serialize)]
    struct Metric {
        name: String,
        pmid: String,
        #[serde(rename = "folder", skip_serializing_if = "Option::is_none")]
        dir: Option<String>,
    }
    let mut metrics = Vec::new();
    for report in reports {
        let dir = report.pmda_dir.map(json::folder);
        report.namespace.for_each_metric(|name, leaf| {
            let pmid = leaf.pmid().to_string();
            metrics.push(Metric { name: name.into(), pmid, dir: dir.clone() });
        });
    }
    json::write(&Listing { metrics }, out)
}

fn write_group(name: &str, group: &Group<'_>, indent: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{name} ({})", group.count())?;
    let mut children = group.children().peekable();
    while let Some((name, child)) = children.next() {
        let (branch, below) =
            if children.peek().is_some() { ("|-- ", "|   ") } else { ("`-- ", "    ") };
        write!(out, "{indent}{branch}")?;
        match child {
            Child::Leaf(leaf) => writeln!(out, "{name} {}", leaf.pmid())?,
            Child::Group(subgroup) => {
                write_group(name, subgroup, &format!("{indent}{below}"), out)?
            }
        }
    }
    Ok(())
}

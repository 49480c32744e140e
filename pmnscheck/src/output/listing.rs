//! `--list` and `--tree`.

use std::io::{self, Write};

use pmns_tree::{Child, Group, Namespace};
use pmnsmerge::Error;
use pmnsmerge::internal::cli;
use serde::Serialize;

use super::json;
use crate::check::Report;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Listing {
    Lines,
    Json,
    Tree,
}

/// Merges the namespaces of all `reports` and prints the result.
pub(crate) fn print_names(reports: Vec<Report<'_>>, listing: Listing) -> Result<(), Error> {
    let mut namespaces = reports.into_iter().map(|report| report.namespace);
    let mut merged = namespaces.next().unwrap_or_default();
    for namespace in namespaces {
        // Conflicts are ignored, and the earlier name is kept: PMDAs for different operating
        // systems share names, but are never installed together.
        let _conflicts = merged.merge(namespace);
    }
    cli::print(|out| match listing {
        Listing::Lines => write_lines(&merged, out),
        Listing::Json => write_json(&merged, out),
        Listing::Tree => write_tree(&merged, out),
    })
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

fn write_json(namespace: &Namespace<'_>, out: &mut dyn Write) -> io::Result<()> {
    #[derive(Serialize)]
    struct Listing {
        metrics: Vec<Metric>,
    }
    #[derive(Serialize)]
    struct Metric {
        name: String,
        pmid: String,
    }
    let mut metrics = Vec::new();
    namespace.for_each_metric(|name, leaf| {
        metrics.push(Metric { name: name.into(), pmid: leaf.pmid().to_string() })
    });
    json::write(&Listing { metrics }, out)
}

fn write_tree(namespace: &Namespace<'_>, out: &mut dyn Write) -> io::Result<()> {
    write_group("root", namespace.root(), "", out)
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

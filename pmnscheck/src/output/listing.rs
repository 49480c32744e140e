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

/// Prints the names of all `reports`, merged.
pub(crate) fn print_names(reports: Vec<Report<'_>>, listing: Listing) -> Result<(), Error> {
    let mut namespaces = reports.into_iter().map(|report| report.namespace);
    let mut all = namespaces.next().unwrap_or_default();
    for namespace in namespaces {
        // Agents for different systems have names in common, and are never installed together.
        let _earlier_stay = all.merge(namespace);
    }
    cli::print(|out| match listing {
        Listing::Lines => lines(&all, out),
        Listing::Json => json(&all, out),
        Listing::Tree => tree(&all, out),
    })
}

fn lines(namespace: &Namespace<'_>, out: &mut dyn Write) -> io::Result<()> {
    let mut result = Ok(());
    namespace.for_each_metric(|name, leaf| {
        if result.is_ok() {
            result = writeln!(out, "{name}\t{}", leaf.pmid());
        }
    });
    result
}

fn json(namespace: &Namespace<'_>, out: &mut dyn Write) -> io::Result<()> {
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

fn tree(namespace: &Namespace<'_>, out: &mut dyn Write) -> io::Result<()> {
    draw("root", namespace.root(), "", out)
}

fn draw(name: &str, group: &Group<'_>, indent: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{name} ({})", group.count())?;
    let mut children = group.children().peekable();
    while let Some((name, child)) = children.next() {
        let (branch, below) =
            if children.peek().is_some() { ("|-- ", "|   ") } else { ("`-- ", "    ") };
        write!(out, "{indent}{branch}")?;
        match child {
            Child::Leaf(leaf) => writeln!(out, "{name} {}", leaf.pmid())?,
            Child::Group(subgroup) => draw(name, subgroup, &format!("{indent}{below}"), out)?,
        }
    }
    Ok(())
}

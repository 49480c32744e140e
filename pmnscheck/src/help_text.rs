//! `--help-text`: an agent's help source against its namespace.

use std::collections::HashSet;
use std::path::PathBuf;

use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Findings};
use pmns_tree::{Namespace, Pmid};
use pmnshelp::rules::UNKNOWN_HELP;
use pmnshelp::{Resolved, resolve};
use pmnsmerge::Loader;

use crate::domains::Domains;
use crate::rules;

pub(crate) fn check(
    paths: &[PathBuf],
    namespace: &Namespace<'_>,
    loader: &mut Loader,
) -> Result<Findings, pmnsmerge::Error> {
    let files = loader.read_prose(paths)?;
    let domains = Domains::beside(&paths.iter().map(PathBuf::as_path).collect::<Vec<_>>(), loader);
    let mut in_help = Findings::default();
    let entries = resolve(&files, namespace, &|name| domains.number(name), &mut in_help);

    let documented: HashSet<_> =
        entries.iter().filter_map(|resolved| resolved.key.pmid()).collect();
    let mut findings = Findings::default();
    let mut defined = HashSet::new();
    namespace.for_each_metric(|name, leaf| {
        // One finding serves a metric's aliases. A dynamic subtree's help comes from its agent.
        if defined.insert(leaf.pmid())
            && !documented.contains(&leaf.pmid())
            && !leaf.pmid().is_dynamic()
        {
            findings.add(rules::MISSING_HELP, |rule| {
                let help = format!(
                    "add an entry to the help source: {}",
                    quoted(format!("@ {name} what it measures"))
                );
                Finding::new(
                    rule,
                    leaf.place().span(),
                    format!("{} has no help text", quoted(name)),
                    help,
                )
            });
        }
    });
    // newhelp takes any PMID on trust. One that no name has is of use only below a dynamic root.
    let is_known = |pmid: Pmid| {
        defined.contains(&pmid)
            || Pmid::dynamic(pmid.domain()).is_none_or(|root| defined.contains(&root))
    };
    for Resolved { key, entry } in
        entries.iter().filter(|resolved| !resolved.key.pmid().is_none_or(is_known))
    {
        in_help.add(UNKNOWN_HELP, |rule| {
            Finding::new(
                rule,
                entry.span(),
                format!("no metric of the namespace has PMID {key}"),
                "write the metric's name, or remove this entry",
            )
        });
    }
    if files.len() == 1 {
        in_help.sort();
    }
    findings.append(in_help);
    Ok(findings)
}

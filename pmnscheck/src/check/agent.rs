//! The rules that need an agent's files together.

use std::collections::HashSet;
use std::sync::Arc;

use pmns_syntax::Topic;
use pmns_tree::Pmid;
use pmnshelp::{Demand, check_texts};

use super::{Collector, Names, Remark};
use crate::c::{MAX_TOKENS, Table};
use crate::rules::domain::Neighbours;
use crate::rules::help_entries::Entries;
use crate::rules::help_form::HelpLines;
use crate::rules::table::Rows;
use crate::rules::{agent_files, domain, help_entries, help_form, help_lost, indoms, shared_pmid};
use crate::subject::Agent;

pub(super) fn check(
    agent: &Agent,
    names: &Names<'_>,
    neighbours: &Neighbours<'_>,
    collector: &mut Collector<'_>,
) {
    agent_files::check_missing(agent, collector);
    domain::check(agent, neighbours, collector);

    let table = Table::read(&agent.code);
    if let Some(path) = &table.too_large {
        let path = pmns_syntax::text::path(path);
        collector.remark(Remark::Failure(format!(
            "with \"{path}\", the agent's C is over the limit of {MAX_TOKENS} tokens, so its table is not checked"
        )));
    }
    let rows = agent.domain().map(|own| Rows::of(&table, own.number, &names.namespace));
    let rows = rows.filter(|rows| !rows.by_pmid.is_empty());
    let mut blamed = shared_pmid::check_agent(agent, &names.namespace, rows.as_ref(), collector);
    blamed.extend(domain::check_names(agent, &names.namespace, collector));
    match &rows {
        Some(rows) => rows.check(&names.namespace, &blamed, collector),
        None => collector.excuse(Topic::Table),
    }
    check_help(agent, names, &table, rows.as_ref(), collector);
}

fn check_help(
    agent: &Agent,
    names: &Names<'_>,
    table: &Table,
    rows: Option<&Rows<'_>>,
    collector: &mut Collector<'_>,
) {
    let namespace = &names.namespace;
    let files: Vec<_> = agent.help.iter().map(|help| Arc::clone(&help.file)).collect();
    let mut entries = Entries::read(agent.help.as_slice(), &files, names, collector);
    for resolved in &entries.resolved {
        check_texts(&resolved.entry, Demand::Either, &mut entries.findings);
    }
    collector.add_all(entries.findings.take());
    // The names of entries that are reported. That their metrics have no help is the same mistake.
    let mut meant = std::mem::take(&mut entries.unknown);
    for lines in files.iter().map(HelpLines::of) {
        let mut findings = collector.new_list();
        help_form::check(&lines, &mut findings);
        collector.add_all(findings);
        meant.extend(help_lost::check(&lines, namespace, &entries.documented, collector));
    }

    help_form::check_code(&table.texts, collector);

    if let Some(own) = agent.domain() {
        let mut covered = indoms::check_entries(&entries.resolved, own, namespace, collector);
        covered.extend(meant.iter().filter_map(|name| name.split_once('.')?.1.parse::<u32>().ok()));
        if let Some(rows) = rows.filter(|_| agent.expects_help() && !table.served.for_indoms) {
            indoms::check_rows(rows, covered, own, namespace, collector);
        }
    }
    if agent.expects_help() {
        let meant: HashSet<_> = meant.iter().filter_map(|name| namespace.pmid(name)).collect();
        let served = &table.served;
        // A callback that singles out no cluster is there for the dynamic names, if there are any.
        let serves_all = served.for_metrics
            && served.clusters.is_empty()
            && !namespace.root().any_leaf(&mut |leaf| leaf.pmid().is_dynamic());
        let is_served = |pmid: Pmid| {
            serves_all
                || pmid.cluster_and_item().is_some_and(|[it, _]| served.clusters.contains(&it))
        };
        let needs_entry = |pmid| agent.owns(pmid) && !is_served(pmid) && !meant.contains(&pmid);
        help_entries::check_agent(entries, needs_entry, namespace, collector);
    }
}

//! Help for instance domains.

use std::collections::HashSet;

use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Span};
use pmns_tree::Namespace;
use pmnshelp::Resolved;

use super::table::Rows;
use crate::c::IndomUse;
use crate::check::Collector;
use crate::subject::Domain;

pmns_syntax::rules! {
    MISSING_INDOM_HELP = "missing-indom-help", Warning, Table {
        why: "The agent's C gives a metric an instance domain that has no entry in the help \
              source. PCP's QA requires one.",
        bad: Folder(
            "echo 'up 400:0:1' >pmns\necho '@ up Uptime' >help\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, 7, PM_SEM_INSTANT } };' >up.c",
        ),
        good: Folder(
            "echo 'up 400:0:1' >pmns\nprintf '@ up Uptime\\n@ 400.7 Hosts\\n' >help\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, 7, PM_SEM_INSTANT } };' >up.c",
        ),
    }
    FOREIGN_INDOM = "foreign-indom", Warning, Help {
        why: "An entry is for an instance domain of another agent. That agent is asked for the \
              help, so this text is never shown.",
        bad: Folder("echo 'up 400:0:1' >pmns\nprintf '@ up Uptime\\n@ 77.0 Hosts\\n' >help"),
        good: Folder("echo 'up 400:0:1' >pmns\nprintf '@ up Uptime\\n@ 400.0 Hosts\\n' >help"),
    }
}

/// Reports the entries of other domains. Returns the serial numbers that have help, or for which
/// an entry that is reported may have been meant.
pub(crate) fn check_entries(
    entries: &[Resolved<'_>],
    own: &Domain,
    namespace: &Namespace<'_>,
    collector: &mut Collector<'_>,
) -> HashSet<u32> {
    let mut domains = HashSet::from([own.number]);
    namespace.for_each_metric(|_, leaf| domains.extend([leaf.pmid().domain()]));
    let mut covered = HashSet::new();
    for Resolved { key, entry } in entries {
        let Some(serial) = key.serial() else { continue };
        // Where the agent's number is not known, a number here may be the right one.
        let is_covered = key.domain() == own.number
            || own.is_stand_in
            || collector.has_error_at(&entry.span())
            || (!domains.contains(&key.domain()) && {
                let message = format!(
                    "{} is an instance domain of domain {}, and this agent is {}",
                    quoted(entry.name()),
                    key.domain(),
                    own.number
                );
                let help = format!("write {}, or remove this entry", heading(own, serial));
                let finding = Finding::new(FOREIGN_INDOM, entry.span(), message, help);
                collector.add(finding.and(own.span.clone(), "the agent's domain"))
            });
        covered.extend(is_covered.then_some(serial));
    }
    covered
}

/// One finding for each instance domain that is not `covered`, at the first metric that has it.
pub(crate) fn check_rows(
    rows: &Rows<'_>,
    mut covered: HashSet<u32>,
    own: &Domain,
    namespace: &Namespace<'_>,
    collector: &mut Collector<'_>,
) {
    let mut is_new = |serial: &u32| *serial < 1 << 22 && covered.insert(*serial);
    let missing = |serial: u32, span: Span, whose: &str| {
        let message =
            format!("the instance domain of {whose}, {}.{serial}, has no help text", own.number);
        let help = format!(
            "add an entry {} to the help source, and say what an instance is",
            heading(own, serial)
        );
        Finding::new(MISSING_INDOM_HELP, span, message, help)
    };
    let (mut named, mut dynamic_root) = (HashSet::new(), None);
    namespace.for_each_metric(|name, leaf| {
        if leaf.pmid().is_dynamic() && leaf.pmid().domain() == own.number {
            dynamic_root.get_or_insert(leaf);
        }
        let own_rows = rows.by_pmid.get(&leaf.pmid()).filter(|_| named.insert(leaf.pmid()));
        for row in own_rows.into_iter().flatten() {
            if let Some(serial) = row.indom.filter(&mut is_new) {
                let finding = missing(serial, leaf.place().span(), &quoted(name));
                collector
                    .add(finding.and(row.span.clone(), "this row gives it that instance domain"));
            }
        }
    });
    // The other rows are in use only if the agent names metrics at run time.
    for row in rows.table.rows.iter().filter(|_| dynamic_root.is_some()) {
        if let Some(serial) = row.indom.filter(&mut is_new) {
            let root = dynamic_root.map(|leaf| leaf.place().span());
            let finding = missing(serial, row.span.clone(), "this row");
            collector.add(finding.and(root, "the agent names metrics at run time, as below this"));
        }
    }
    for IndomUse { serial, span } in rows.table.assigned.iter().filter(|it| is_new(&it.serial)) {
        let finding = missing(*serial, span.clone(), "this metric");
        collector.add(finding.and(own.span.clone(), "the agent's domain"));
    }
}

fn heading(own: &Domain, serial: u32) -> String {
    match own.symbol.as_str() {
        "" => format!("`@ {}.{serial}`", own.number),
        symbol => quoted(format!("@ {symbol}.{serial}")),
    }
}

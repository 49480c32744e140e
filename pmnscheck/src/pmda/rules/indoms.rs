//! Rules for the help text of instance domains.

use std::collections::HashSet;

use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Span};
use pmnshelp::internal::Resolved;

use crate::pmda::model::PmdaModel;
use crate::pmda::row::{IndomUse, Row};
use crate::rules::candidate::{About, Candidates};
use crate::source::domain::Domain;

pmns_syntax::rules! {
    MISSING_INDOM_HELP = "missing-indom-help", Warning, Table {
        why: "The PMDA's C source gives a metric an instance domain that has no entry in the help \
              source. PCP's QA tests require help text for every instance domain that is used.",
        bad: Dir(
            "echo 'up 400:0:1' >pmns\necho '@ up Uptime' >help\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, 7, PM_SEM_INSTANT } };' >up.c",
        ),
        good: Dir(
            "echo 'up 400:0:1' >pmns\nprintf '@ up Uptime\\n@ 400.7 Hosts\\n' >help\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, 7, PM_SEM_INSTANT } };' >up.c",
        ),
    }
    FOREIGN_INDOM = "foreign-indom", Warning, Help {
        why: "A help entry is for an instance domain that belongs to another PMDA. pmcd asks that \
              PMDA for the help text, so this entry is never shown.",
        bad: Dir("echo 'up 400:0:1' >pmns\nprintf '@ up Uptime\\n@ 77.0 Hosts\\n' >help"),
        good: Dir("echo 'up 400:0:1' >pmns\nprintf '@ up Uptime\\n@ 400.0 Hosts\\n' >help"),
    }
}

pub(crate) fn check_entries(pmda: &PmdaModel<'_>, candidates: &mut Candidates) {
    let Some(own) = pmda.domain().filter(|own| !own.is_placeholder) else { return };
    let mut domains = HashSet::from([own.number]);
    pmda.model.namespace.for_each_metric(|_, leaf| domains.extend([leaf.pmid().domain()]));
    for Resolved { key, entry } in &pmda.model.help.entries {
        let Some(serial) = key.serial() else { continue };
        if domains.contains(&key.domain()) {
            continue;
        }
        let message = format!(
            "{} is an instance domain in domain {}, but this PMDA's domain is {}",
            quoted(entry.name()),
            key.domain(),
            own.number
        );
        let help = format!("write {}, or remove this entry", entry_heading(own, serial));
        let finding = Finding::new(FOREIGN_INDOM, entry.span(), message, help);
        let candidate = candidates.add(finding.and(own.span.clone(), "the PMDA's domain"));
        candidate.about_its_line().about(About::HelpOfIndom(serial));
    }
}

/// Reports each instance domain that has no help text, once, at its first use.
pub(crate) fn check_rows(pmda: &PmdaModel<'_>, candidates: &mut Candidates) {
    let (Some(own), Some(table)) = (pmda.domain(), pmda.table.known()) else { return };
    // An undeclared instance domain may be a typo, so it needs no help text until it is declared.
    let undeclared = table.undeclared_indoms.iter().flat_map(|indoms| &indoms.rows);
    let mut seen: HashSet<_> =
        undeclared.filter_map(|&row| table.rows[row].indom.known().copied()).collect();
    let mut report = |serial: u32, make_finding: &dyn Fn() -> Finding| {
        if seen.insert(serial) && pmda.help_of_indom(serial).is_absent() {
            candidates.add(make_finding()).named(serial).about(About::HelpOfIndom(serial));
        }
    };
    let mut dynamic_root = None;
    pmda.model.namespace.for_each_metric(|name, leaf| {
        if leaf.pmid().is_dynamic() && leaf.pmid().domain() == own.number {
            dynamic_root.get_or_insert(leaf.place().span());
        }
        for Row { indom, span, .. } in table.rows_of(leaf.pmid()).known().into_iter().flatten() {
            let Some(&serial) = indom.known() else { continue };
            report(serial, &|| {
                missing_help_finding(own, serial, leaf.place().span(), &quoted(name))
                    .and(span.clone(), "this row sets the instance domain")
            });
        }
    });
    // Rows that have no name in the namespace are in use only if the PMDA creates names at run
    // time.
    if dynamic_root.is_some() {
        for Row { indom, span, .. } in &table.rows {
            let Some(&serial) = indom.known() else { continue };
            report(serial, &|| {
                missing_help_finding(own, serial, span.clone(), "this row").and(
                    dynamic_root.clone(),
                    "the PMDA creates metric names at run time below this name",
                )
            });
        }
    }
    for IndomUse { serial, span } in &table.assigned {
        report(*serial, &|| {
            missing_help_finding(own, *serial, span.clone(), "this metric")
                .and(own.span.clone(), "the PMDA's domain")
        });
    }
}

fn missing_help_finding(own: &Domain, serial: u32, span: Span, whose: &str) -> Finding {
    let message =
        format!("the instance domain of {whose}, {}.{serial}, has no help text", own.number);
    let entry = entry_heading(own, serial);
    let help = format!("add an entry {entry} to the help source that describes the instances");
    Finding::new(MISSING_INDOM_HELP, span, message, help)
}

fn entry_heading(own: &Domain, serial: u32) -> String {
    match own.symbol.as_str() {
        "" => format!("`@ {}.{serial}`", own.number),
        symbol => quoted(format!("@ {symbol}.{serial}")),
    }
}

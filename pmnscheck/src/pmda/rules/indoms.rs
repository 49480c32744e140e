//! Rules for the help text of instance domains.

use std::collections::HashSet;

use pmns_syntax::Span;
use pmns_syntax::text::quoted;
use pmnshelp::internal::Resolved;

use crate::candidates::{About, Candidate, Candidates};
use crate::pmda::model::PmdaModel;
use crate::pmda::row::{IndomUse, Row};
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

pub(crate) fn check_entries(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let Some(own) = pmda.domain().filter(|own| !own.is_placeholder) else { return };
    let mut domains = HashSet::from([own.number]);
    pmda.model.namespace.for_each_metric(|_, leaf| domains.extend([leaf.pmid().domain()]));
    for Resolved { key, entry } in &pmda.model.help.entries {
        let Some(serial) = key.serial() else { continue };
        if domains.contains(&key.domain()) {
            continue;
        }
        let candidate = Candidate::at(FOREIGN_INDOM, entry.span()).about_its_line();
        candidates.add(candidate.about(About::HelpOfIndom(serial)), |at| {
            let message = format!(
                "{} is an instance domain in domain {}, but this PMDA's domain is {}",
                quoted(entry.name()),
                key.domain(),
                own.number
            );
            let help = format!("write {}, or remove this entry", entry_heading(own, serial));
            at.finding(message, help).and(own.span.clone(), "the PMDA's domain")
        });
    }
}

/// Reports each instance domain that has no help text, once, at its first use.
pub(crate) fn check_rows(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let (Some(own), Some(table)) = (pmda.domain(), pmda.table.known()) else { return };
    // An undeclared instance domain may be a typo, so it needs no help text until it is declared.
    let undeclared = table.undeclared_indoms.iter().flat_map(|indoms| &indoms.rows);
    let mut seen: HashSet<_> =
        undeclared.filter_map(|&row| table.rows[row].indom.known().copied()).collect();
    let mut report = |serial: u32, used: Use<'_>| {
        if !seen.insert(serial) || !pmda.help_of_indom(serial).is_absent() {
            return;
        }
        let candidate = Candidate::new(MISSING_INDOM_HELP, used.span.clone(), serial);
        candidates.add(candidate.about(About::HelpOfIndom(serial)), |at| {
            let (user, entry) = (used.user, entry_heading(own, serial));
            let message =
                format!("the instance domain of {user}, {}.{serial}, has no help text", own.number);
            let help =
                format!("add an entry {entry} to the help source that describes the instances");
            at.finding(message, help).and(used.related.clone(), used.label)
        });
    };
    let mut dynamic_root = None;
    pmda.model.namespace.for_each_metric(|name, leaf| {
        if leaf.pmid().is_dynamic() && leaf.pmid().domain() == own.number {
            dynamic_root.get_or_insert(leaf.place().span());
        }
        for Row { indom, span: related, .. } in
            table.rows_of(leaf.pmid()).known().into_iter().flatten()
        {
            let Some(&serial) = indom.known() else { continue };
            let label = "this row sets the instance domain";
            report(serial, Use { span: &leaf.place().span(), user: &quoted(name), related, label });
        }
    });
    // Rows that have no name in the namespace are in use only if the PMDA creates names at run
    // time.
    if let Some(related) = &dynamic_root {
        for Row { indom, span, .. } in &table.rows {
            let Some(&serial) = indom.known() else { continue };
            let label = "the PMDA creates metric names at run time below this name";
            report(serial, Use { span, user: "this row", related, label });
        }
    }
    for IndomUse { serial, span } in &table.assigned {
        let (related, label) = (&own.span, "the PMDA's domain");
        report(*serial, Use { span, user: "this metric", related, label });
    }
}

/// A place where an instance domain is used.
struct Use<'u> {
    span: &'u Span,
    /// What has the instance domain, as a phrase.
    user: &'u str,
    related: &'u Span,
    label: &'static str,
}

fn entry_heading(own: &Domain, serial: u32) -> String {
    match own.symbol.as_str() {
        "" => format!("`@ {}.{serial}`", own.number),
        symbol => quoted(format!("@ {symbol}.{serial}")),
    }
}

//! Reports the instance domains that a PMDA's metrics use, but that it does not declare.

use std::collections::HashSet;

use pmns_syntax::text::quoted;

use crate::candidates::{Candidate, Candidates};
use crate::pmda::model::PmdaModel;

pmns_syntax::rules! {
    UNDECLARED_INDOM = "undeclared-indom", Error, Table {
        why: "A row of the metric table has an instance domain that is missing from the \
              `pmdaIndom` table. `pmdaInit` then fails, and the PMDA does not start. Nothing is \
              reported if either table cannot be read in full, or may change at run time.",
        bad: Dir(
            "echo 'up 400:0:1' >pmns\n\
             echo 'pmdaIndom indoms[] = { { 0, 0, NULL } };' >up.c\n\
             echo 'pmdaMetric all[] = { { NULL, { PMDA_PMID(0, 1), PM_TYPE_U32,' >>up.c\n\
             echo '  7, PM_SEM_INSTANT } } };' >>up.c\n\
             echo 'void up_init(pmdaInterface *dp) { pmdaInit(dp, indoms, 1, all, 1); }' >>up.c",
        ),
        good: Dir(
            "echo 'up 400:0:1' >pmns\n\
             echo 'pmdaIndom indoms[] = { { 7, 0, NULL } };' >up.c\n\
             echo 'pmdaMetric all[] = { { NULL, { PMDA_PMID(0, 1), PM_TYPE_U32,' >>up.c\n\
             echo '  7, PM_SEM_INSTANT } } };' >>up.c\n\
             echo 'void up_init(pmdaInterface *dp) { pmdaInit(dp, indoms, 1, all, 1); }' >>up.c",
        ),
    }
}

/// Reports each undeclared instance domain once, at the first row that uses it.
pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let Some(table) = pmda.table.known() else { return };
    let Some(undeclared) = &table.undeclared_indoms else { return };
    let name = quoted(undeclared.table.bytes());
    let mut seen = HashSet::new();
    for row in undeclared.rows.iter().map(|&index| &table.rows[index]) {
        let Some(&serial) = row.indom.known().filter(|&&serial| seen.insert(serial)) else {
            continue;
        };
        candidates.add(Candidate::new(UNDECLARED_INDOM, row.span.clone(), serial), |at| {
        let message =
            format!("instance domain {serial} is missing from {name}, so the PMDA cannot start");
        let help = format!(
            "add an entry with serial number {serial} to {name}, and include it in the count that \
             `pmdaInit` is given; or correct the row's instance domain"
        );
        at.finding(message, help).and(undeclared.table.clone(), "`pmdaInit` is given this table")
        });
    }
}

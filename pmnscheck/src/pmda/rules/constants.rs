//! Compares the constants in a metric table with the metrics that they are named after.

use pmns_syntax::text::quoted;

use crate::candidates::{Candidate, Candidates};
use crate::pmda::model::PmdaModel;
use crate::pmda::model::row_constants::{Misnumbered, misnumbered};

pmns_syntax::rules! {
    CONSTANT_MISMATCH = "constant-mismatch", Warning, Table, opt_in {
        why: "The item number in a row of the metric table is a constant that is named after one \
              metric, but has the item number of another. This happens when an enum is in a \
              different order from the namespace. Each metric then reports another metric's \
              values.",
        bad: Dir(
            "echo 'os { user 400:0:0 sys 400:0:1 }' >pmns\n\
             echo 'enum { OS_SYS, OS_USR };' >os.c\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, OS_USR), PM_TYPE_U32, PM_INDOM_NULL },' >>os.c\n\
             echo '  { PMDA_PMID(0, OS_SYS), PM_TYPE_U32, PM_INDOM_NULL } };' >>os.c",
        ),
        good: Dir(
            "echo 'os { user 400:0:0 sys 400:0:1 }' >pmns\n\
             echo 'enum { OS_USR, OS_SYS };' >os.c\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, OS_USR), PM_TYPE_U32, PM_INDOM_NULL },' >>os.c\n\
             echo '  { PMDA_PMID(0, OS_SYS), PM_TYPE_U32, PM_INDOM_NULL } };' >>os.c",
        ),
    }
}

pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let Some(table) = pmda.table.known() else { return };
    let namespace = &pmda.model.namespace;
    for Misnumbered { row, constant, metric } in misnumbered(table, namespace) {
        let Some(leaf) = namespace.get(&metric).and_then(|child| child.leaf()) else { continue };
        let pmid = leaf.pmid();
        // `not-in-table` or `table-mismatch` already reports the metric.
        if table.rows_of(pmid).is_absent() || table.other_row(&metric, pmid).is_some() {
            continue;
        }
        let (Some(value), Some(item)) = (row.item, pmid.item()) else { continue };
        let candidate = Candidate::of_metric(CONSTANT_MISMATCH, row.span.clone(), &metric);
        candidates.add(candidate.or_allowed_at(leaf.place().span()), |at| {
            let constant = quoted(constant);
            let message = format!("{constant} is {value}, but {} is item {item}", quoted(&metric));
            let help = format!(
                "give {constant} the value {item}, or rename it if it is meant for another metric"
            );
            at.finding(message, help)
                .and(leaf.place().span(), "the metric that the constant is named after")
        });
    }
}

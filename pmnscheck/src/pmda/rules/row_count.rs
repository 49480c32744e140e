//! Reports the rows of a metric table that `pmdaInit` is not told about.

use pmns_syntax::text::quoted;

use crate::candidates::{Candidate, Candidates};
use crate::pmda::model::PmdaModel;
use crate::pmda::row::ShortCount;

pmns_syntax::rules! {
    SHORT_ROW_COUNT = "short-row-count", Warning, Table, opt_in {
        why: "`pmdaInit` is given the number of metrics as a literal or a macro, and the metric table has more rows \
              than that. The metrics of the remaining rows cannot be fetched. A number that comes \
              from `sizeof` or from a variable is not checked.",
        bad: Dir(
            "printf 'up 400:0:1\\nload 400:0:2\\n' >pmns\n\
             echo 'pmdaMetric all[] = {' >up.c\n\
             printf '  { NULL, { PMDA_PMID(0, %s), PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_INSTANT } },\\n' 1 2 >>up.c\n\
             echo '}; void up_init(pmdaInterface *dp) { pmdaInit(dp, NULL, 0, all, 1); }' >>up.c",
        ),
        good: Dir(
            "printf 'up 400:0:1\\nload 400:0:2\\n' >pmns\n\
             echo 'pmdaMetric all[] = {' >up.c\n\
             printf '  { NULL, { PMDA_PMID(0, %s), PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_INSTANT } },\\n' 1 2 >>up.c\n\
             echo '}; void up_init(pmdaInterface *dp) { pmdaInit(dp, NULL, 0, all, sizeof all / sizeof all[0]); }' >>up.c",
        ),
    }
}

pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let Some(table) = pmda.table.known() else { return };
    let Some(ShortCount { span, count, table_name, rows }) = &table.short_count else { return };
    // The key has the number of rows that are left out, so that leaving out one more is new.
    let candidate = Candidate::new(SHORT_ROW_COUNT, span.clone(), rows.len() - count);
    candidates.add(candidate, |at| {
        let message = format!(
            "`pmdaInit` is given only {count} of the {} rows of {}",
            rows.len(),
            quoted(table_name)
        );
        at.finding(message, format!("pass `sizeof({table_name}) / sizeof({table_name}[0])`"))
            .and(table.rows[rows[*count]].span.clone(), "this row is left out")
    });
}

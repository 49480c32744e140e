//! Compares a PMDA's namespace with the metric table in its C source.

use pmns_syntax::Finding;
use pmns_syntax::text::quoted;
use pmns_tree::Leaf;

use crate::candidates::{About, Candidate, Candidates};
use crate::pmda::model::PmdaModel;
use crate::pmda::model::copied_rows::{CopiedRow, CopiedRows};
use crate::pmda::model::table::Table;
use crate::pmda::row::Row;

pmns_syntax::rules! {
    NOT_IN_TABLE = "not-in-table", Warning, Table {
        why: "No row of the PMDA's metric table has this metric's PMID, so the metric cannot be \
              fetched. A metric is not reported if it could belong to a row whose cluster or item \
              cannot be evaluated.",
        bad: Dir(
            "echo 'up 400:0:2' >pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL } };' >up.c",
        ),
        good: Dir(
            "echo 'up 400:0:1' >pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL } };' >up.c",
        ),
    }
    TABLE_MISMATCH = "table-mismatch", Warning, Table {
        why: "The comment on a row of the metric table names a metric, but the row and the \
              namespace give that metric different PMIDs. If the PMIDs of two metrics are \
              swapped, each reports the other's values.",
        bad: Dir(
            "printf 'up 400:0:1\\nload 400:0:2\\n' >pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL },' >up.c\n\
             echo '  /* up */ { PMDA_PMID(0, 2), PM_TYPE_U32, PM_INDOM_NULL } };' >>up.c",
        ),
        good: Dir(
            "printf 'up 400:0:2\\nload 400:0:1\\n' >pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL },' >up.c\n\
             echo '  /* up */ { PMDA_PMID(0, 2), PM_TYPE_U32, PM_INDOM_NULL } };' >>up.c",
        ),
    }
}

pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let (Some(own), Some(table)) = (pmda.domain(), pmda.table.known()) else { return };
    let copies = CopiedRows::of(table, &pmda.model.namespace);
    pmda.model.namespace.for_each_metric(|name, leaf| {
        let pmid = leaf.pmid();
        if pmid.domain() != own.number || pmid.is_dynamic() {
            return;
        }
        let other_row = table.other_row(name, pmid);
        let copied = copies.meant_for(name, pmid);
        let candidate = |rule| {
            let place = leaf.place().span();
            let span = copied.map_or(&place, |copied| &copied.copy.span).clone();
            // A finding that points at a copied row can also be allowed at the metric's name.
            let candidate = Candidate::of_metric(rule, span, name).about(About::line(&place));
            candidate.about(About::Metric(name)).or_allowed_at(place)
        };
        let with_pmids = |finding: Finding| match other_row.and_then(|row| table.pmid(row)) {
            Some(in_table) => finding.with_pmid(pmid).with_other_pmid(in_table),
            None => finding.with_pmid(pmid),
        };
        if table.rows_of(pmid).is_absent() {
            candidates.add(candidate(NOT_IN_TABLE), |_| {
                with_pmids(match copied {
                    Some(copied) => unchanged_copy(name, leaf, copied),
                    None => not_in_table(table, name, leaf, other_row),
                })
            });
        }
        if let Some(row) = other_row {
            candidates.add(candidate(TABLE_MISMATCH), |_| {
                with_pmids(match copied {
                    Some(copied) => mismatched_copy(name, leaf, copied),
                    None => mismatch(table, name, leaf, row),
                })
            });
        }
    });
}

fn unchanged_copy(name: &str, leaf: Leaf<'_>, copied: CopiedRow<'_>) -> Finding {
    let (cluster, item) = (leaf.pmid().cluster().unwrap_or(0), leaf.pmid().item().unwrap_or(0));
    let message = format!(
        "{} cannot be fetched: the metric table has no row for PMID {}, and this row duplicates {}",
        quoted(name),
        leaf.pmid(),
        copied.pmid
    );
    let help = format!("if this row is for that metric, write `PMDA_PMID({cluster}, {item})`");
    Finding::new(NOT_IN_TABLE, copied.copy.span.clone(), message, help)
        .and(copied.original.span.clone(), "this row has the same PMID")
        .and(leaf.place().span(), "the metric")
}

fn mismatched_copy(name: &str, leaf: Leaf<'_>, copied: CopiedRow<'_>) -> Finding {
    let message = format!(
        "the comment on this row names {}, which is {}, but the row duplicates {}",
        quoted(name),
        leaf.pmid(),
        copied.pmid
    );
    let help = "remove this row, or correct its PMID and its comment";
    Finding::new(TABLE_MISMATCH, copied.copy.span.clone(), message, help)
        .and(copied.original.span.clone(), "this row has the same PMID")
        .and(leaf.place().span(), "the metric")
}

fn not_in_table(table: &Table, name: &str, leaf: Leaf<'_>, other_row: Option<&Row>) -> Finding {
    let (cluster, item) = (leaf.pmid().cluster().unwrap_or(0), leaf.pmid().item().unwrap_or(0));
    let message = format!(
        "{} cannot be fetched: the metric table has no row for PMID {}",
        quoted(name),
        leaf.pmid()
    );
    let finding = |help: String| Finding::new(NOT_IN_TABLE, leaf.place().span(), &message, help);
    if let Some(row) = table.dead_row(leaf.pmid()) {
        return finding("restore the row, or remove the name from the namespace".to_owned())
            .and(row.span.clone(), "this row is in an `#if` branch that is never compiled");
    }
    if let Some(row) = other_row {
        return finding(mismatch_help(row)).and(row.span.clone(), "its row");
    }
    let help = format!(
        "add a row with `PMDA_PMID({cluster}, {item})`, or correct the PMID if it has not been \
         released yet"
    );
    match table.last_of_cluster(cluster) {
        Some(row) => finding(help).and(row.span.clone(), "the last row of its cluster"),
        None => finding(help).and(table.rows.last().map(|row| row.span.clone()), "the last row"),
    }
}

fn mismatch_help(row: &Row) -> String {
    format!(
        "change the PMID in the namespace to end in `{}`, or correct the row; keep whichever PMID \
         has already been released",
        row.ending()
    )
}

fn mismatch(table: &Table, name: &str, leaf: Leaf<'_>, row: &Row) -> Finding {
    let in_table = table.pmid(row).unwrap_or(leaf.pmid());
    let message = format!(
        "{} is {} here, but its row in the metric table has PMID {in_table}",
        quoted(name),
        leaf.pmid()
    );
    let help = mismatch_help(row);
    Finding::new(TABLE_MISMATCH, leaf.place().span(), message, help)
        .and(row.span.clone(), "the comment on this row names the metric")
}

//! Rules for errors in the rows of a metric table.

use pmns_syntax::text::quoted;

use crate::candidates::{About, Candidate, Candidates};
use crate::pmda::descriptor::{Field, SCALES};
use crate::pmda::model::PmdaModel;
use crate::pmda::model::table::Duplicate;
use crate::pmda::row::WrittenUnits;

pmns_syntax::rules! {
    BAD_UNITS = "bad-units", Warning, Table, opt_in {
        why: "Units consist of three dimensions (space, time and count), followed by a scale for \
              each. This rule reports a scale whose dimension is 0, a scale that PCP does not \
              define, and a scale constant in the wrong position.",
        bad: Dir(
            "echo 'os { up 400:0:1 }' >pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_INSTANT,' >up.c\n\
             echo '  PMDA_PMUNITS(0, 0, 1, 0, PM_TIME_SEC, 0) } };' >>up.c",
        ),
        good: Dir(
            "echo 'os { up 400:0:1 }' >pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_INSTANT,' >up.c\n\
             echo '  PMDA_PMUNITS(0, 1, 0, 0, PM_TIME_SEC, 0) } };' >>up.c",
        ),
    }
    DUPLICATE_ROW = "duplicate-row", Warning, Table, opt_in {
        why: "Two rows of a metric table have the same PMID, and are not in different branches of \
              an `#if`. Only one of the rows is ever used.",
        bad: Dir(
            "echo 'os { up 400:0:1 }' >pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_INSTANT },' >up.c\n\
             echo '  { PMDA_PMID(0, 1), PM_TYPE_U64, PM_INDOM_NULL, PM_SEM_COUNTER } };' >>up.c",
        ),
        good: Dir(
            "echo 'os { up 400:0:1 }' >pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_INSTANT },' >up.c\n\
             echo '  { PMDA_PMID(0, 2), PM_TYPE_U64, PM_INDOM_NULL, PM_SEM_COUNTER } };' >>up.c",
        ),
    }
    UNNAMED_ROW = "unnamed-row", Warning, Table, opt_in {
        why: "The comment on a row of the metric table names a metric that is missing from the \
              namespace, and no other name has the row's PMID. The metric was probably added to \
              the C source but not to the namespace.",
        bad: Dir(
            "echo 'os { up 400:0:1 }' >pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_INSTANT },' >up.c\n\
             echo '  /* os.load */ { PMDA_PMID(0, 2), PM_TYPE_U64, PM_INDOM_NULL, PM_SEM_COUNTER } };' >>up.c",
        ),
        good: Dir(
            "echo 'os { up 400:0:1 load 400:0:2 }' >pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_INSTANT },' >up.c\n\
             echo '  /* os.load */ { PMDA_PMID(0, 2), PM_TYPE_U64, PM_INDOM_NULL, PM_SEM_COUNTER } };' >>up.c",
        ),
    }
}

const KINDS: [&str; 3] = ["space", "time", "count"];

pub(crate) fn check_units(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let Some(table) = pmda.table.known() else { return };
    for row in table.rows.iter().filter(|row| row.branch.is_some()) {
        for written in &row.written_units {
            let Some(message) = units_error(written) else { continue };
            let help = "write the dimensions of space, time and count, and then the scale of \
                each; use a scale of 0 where the dimension is 0";
            let candidate = Candidate::new(BAD_UNITS, written.span.clone(), row.ending());
            candidates
                .add(candidate.or_allowed_at(row.span.clone()), |at| at.finding(message, help));
        }
    }
}

fn units_error(WrittenUnits { units, families, .. }: &WrittenUnits) -> Option<String> {
    let scale_as_dimension = (0..3).find_map(|index| {
        let (family, kind) = (KINDS[families[index]?], KINDS[index]);
        Some(format!("a {family} scale is in the position of the {kind} dimension"))
    });
    let mut scaled = (0..3).filter(|&index| units.scales[index] != 0);
    let misplaced = scaled.clone().find_map(|index| {
        let family = KINDS[families[index + 3].filter(|&family| family != index)?];
        Some(format!("a {family} scale is in the position of the {} scale", KINDS[index]))
    });
    let unknown_scale = (0..2).find(|&index| SCALES[index].name(units.scales[index]).is_none());
    let unknown_scale = unknown_scale
        .map(|index| format!("{} is not a valid {} scale", units.scales[index], KINDS[index]));
    scale_as_dimension.or(misplaced).or(unknown_scale).or_else(|| {
        let kind = KINDS[scaled.find(|&index| units.dimensions[index] == 0)?];
        Some(format!("these units have a {kind} scale, but their {kind} dimension is 0"))
    })
}

pub(crate) fn check_duplicates(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let Some(table) = pmda.table.known() else { return };
    for Duplicate { pmid, first, repeat } in table.duplicates() {
        candidates.add(Candidate::new(DUPLICATE_ROW, repeat.span.clone(), repeat.ending()), |at| {
            let message = format!("the metric table already has a row for PMID {pmid}");
            let help = "give this row the PMID of the metric that it describes, or remove the row";
            at.finding(message, help).and(first.span.clone(), "the first row with this PMID")
        });
    }
}

pub(crate) fn check_unnamed(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let Some(table) = pmda.table.known() else { return };
    for unnamed in &table.unnamed {
        let (row, Some(name)) = (&table.rows[unnamed.row], &unnamed.name) else { continue };
        // The name cannot be added if it already exists or is below a leaf. Below a dynamic root,
        // the PMDA creates the name at run time.
        let cannot_be_added = pmda.model.namespace.get(name).is_some()
            || pmda.model.namespace.leaf_above(name).is_some();
        // A row that is kept for a retired metric has no valid type.
        let is_in_use = row.branch.is_some() && row.descriptor.of(Field::Type).known().is_some();
        if cannot_be_added || !is_in_use || !pmda.model.metric(name).is_absent() {
            continue;
        }
        let candidate = Candidate::of_metric(UNNAMED_ROW, row.span.clone(), name);
        candidates.add(candidate.about(About::Metric(name)), |at| {
            let message =
                format!("this row is for {}, which is missing from the namespace", quoted(name));
            let help = format!(
                "add the name to the namespace, with a PMID that ends in `{}`, or remove the row",
                row.ending()
            );
            at.finding(message, help)
        });
    }
}

//! pmnscheck does not guess at the parts of a metric table that it cannot parse.

use pmns_tests::agent::{SWAP_PMIDS, add_row, depot};

use crate::check::{check, check_modified, passes, warns};

/// A script that removes the row of `depot.lost` and its comment.
const NO_ROW: &str = "sed -i /depot.lost/d depot.c; sed -i '/CLUSTER_TOTALS, 1/d' depot.c";
const REST: &str = "PM_TYPE_U64, PM_INDOM_NULL, PM_SEM_COUNTER";

#[test]
fn a_row_that_is_not_understood_may_be_any_metric() {
    assert_eq!(check_modified(NO_ROW), warns("pmns:5:5 not-in-table"));
    let row = |text: &str| add_row(&format!("{text},"));
    let first = |text: &str| format!("insert_after '#include' '{text}' depot.c");
    for script in [
        first(&format!("#define ROW(n) {{ NULL, {{ PMDA_PMID(0, ITEM_##n), {REST} }} }}"))
            + ";"
            + &row("ROW(LOST)"),
        first(&format!("#define ROW(n) {{ #n, {{ PMDA_PMID(0, n), {REST} }} }}"))
            + ";"
            + &row("ROW(1)"),
        row("COUNTER_OF_ANOTHER_HEADER(0, 1)"),
        row(&format!("{{ NULL, {{ MY_PMID(1), {REST} }} }}")),
        row("{ .m_desc = { .pmid = (PMDA_PMID(0, 1)) } }"),
        row(&format!("{{ NULL, {{ (pmID)PMDA_PMID(0, 1), {REST} }} }}")),
        row(&format!("{{ NULL, {{ 0, {REST} }} }}")),
        "echo 'void f() { more[i].m_desc.pmid = pmID_build(domain, 0, i); }' >fill.c".into(),
        "echo 'void f(pmdaMetric *t) { t->m_desc.pmid = pmID_build(DEPOT, 0, 1); }' >fill.c".into(),
        "echo 'pmdaMetric more[] = { ROW(0, 1) };' >more.c".into(),
        first("#define EXTRA B, C")
            + ";"
            + &first("enum { A = -2, EXTRA, LOST };")
            + ";"
            + &row(&format!("{{ NULL, {{ PMDA_PMID(0, LOST), {REST} }} }}")),
        "printf '#define LOST 9\\nint f() { return pmdaText(); }\\n' >other.c;".to_owned()
            + &row(&format!("{{ NULL, {{ PMDA_PMID(0, LOST), {REST} }} }}")),
    ] {
        assert_eq!(check_modified(&format!("{NO_ROW}; {script}")), passes(), "{script}");
    }
}

#[test]
fn a_row_known_to_be_for_another_metric_hides_no_finding() {
    for script in [
        add_row("{ NULL, { 0 } },").as_str(),
        add_row("{ .m_desc = { .pmid = (PMDA_PMID(0, 7)) } },").as_str(),
        "echo 'void f() { more[i].m_desc.pmid = pmID_build(domain, 5, i); }' >fill.c",
        "echo 'void f(pmdaMetric *t) { t->m_desc.pmid = pmID_build(DEPOT, 0, 7); }' >fill.c",
        "echo 'void f() { c = pmID_cluster(old); to->m_desc.pmid = pmID_build(d, c, i); }' >copy.c",
    ] {
        let found = check_modified(&format!("{NO_ROW}; {script}"));
        assert_eq!(found, warns("pmns:5:5 not-in-table"), "{script}");
    }
}

/// The PMDA's C source, with each comment moved below its row.
const COMMENTS_BELOW_ROWS: &str = r#"#include "domain.h"
#define BAY_INDOM 0
enum { CLUSTER_TOTALS, CLUSTER_BAY };

static pmdaMetric metrics[] = {
    { NULL, { PMDA_PMID(CLUSTER_TOTALS, 0), PM_TYPE_U64, PM_INDOM_NULL, PM_SEM_COUNTER } },
    /* depot.sent */
    { NULL, { PMDA_PMID(CLUSTER_TOTALS, 1), PM_TYPE_U64, PM_INDOM_NULL, PM_SEM_COUNTER } },
    /* depot.lost */
    { NULL, { PMDA_PMID(CLUSTER_BAY, 0), PM_TYPE_U32, BAY_INDOM, PM_SEM_INSTANT } },
    /* depot.bay.crates */
    { NULL, { PMDA_PMID(CLUSTER_BAY, 1), PM_TYPE_U64, BAY_INDOM, PM_SEM_COUNTER } },
    /* depot.bay.trucks */
};
"#;

#[test]
fn comments_may_follow_their_rows() {
    let comments_beside_rows = COMMENTS_BELOW_ROWS.replace("},\n", "}, ");
    for source in [COMMENTS_BELOW_ROWS, &comments_beside_rows] {
        let after = format!("printf %s '{source}' >depot.c");
        assert_eq!(check_modified(&after), passes());
        assert_eq!(
            check_modified(&format!("{after}; {SWAP_PMIDS}")),
            warns("pmns:4:5 table-mismatch, pmns:5:5 table-mismatch")
        );
    }
}

#[test]
fn a_row_may_use_designated_initializers_or_start_in_two_branches() {
    let by_name = format!(
        "replace 'TOTALS, 1), {REST}' 'TOTALS, 1), .type = 1, .sem = 3, .indom = 0, .x = 0' depot.c"
    );
    assert_eq!(check_modified(&by_name), passes());
    let start = |item: u32| format!("{{ NULL, {{ PMDA_PMID(0, {item}), PM_TYPE_U64,");
    let branches =
        format!("#ifdef A\n{}\n#else\n{}\n#endif\nPM_INDOM_NULL, 1 }} }},", start(5), start(1));
    let lost_row = format!("    {{ NULL, {{ PMDA_PMID(CLUSTER_TOTALS, 1), {REST} }} }},");
    let script = format!("replace '{lost_row}' '{branches}' depot.c");
    assert_eq!(check_modified(&script), warns("pmns:5:5 table-mismatch"));
}

#[test]
fn a_discarded_finding_does_not_supersede_another() {
    let scratch = pmns_tests::agent::depot("rm Install; sed -i s/:0:0/:1:1/ pmns");
    let expected = "depot/pmns:4:5 table-mismatch, depot/pmns:11:5 duplicate-pmid";
    assert_eq!(crate::check::check(&scratch, "-x depot"), crate::check::fails(expected));
}

#[test]
fn a_row_that_is_never_compiled_does_not_count() {
    let surround = |condition: &str| {
        check_modified(&format!("sed -i '/TOTALS, 1/s/.*/{condition}\\n&\\n#endif/' depot.c"))
    };
    assert_eq!(surround("#if 0"), warns("pmns:5:5 not-in-table"));
    assert_eq!(surround("#if 1\\n#else"), warns("pmns:5:5 not-in-table"));
    assert_eq!(surround("#ifdef LINUX"), passes());
}

#[test]
fn every_style_of_c_comment_can_allow_a_finding() {
    let with_comment = |comment: &str| {
        let scratch = depot(&format!("sed -i '/TOTALS, 1/{{p;s|$| {comment}|}}' depot.c"));
        check(&scratch, "--enable duplicate-row depot")
    };
    assert_eq!(with_comment("// again"), warns("depot/depot.c:10:15 duplicate-row"));
    for comment in ["// pmnscheck: allow duplicate-row", "/** pmnscheck: allow duplicate-row */"] {
        assert_eq!(with_comment(comment), passes(), "{comment}");
    }
}

#[test]
fn a_misspelt_rule_is_reported_in_a_named_file() {
    let with_rule = |rule: &str| {
        let scratch = depot(&format!("sed -i '/sent/s|$| /* pmnscheck: allow {rule} */|' pmns"));
        check(&scratch, "depot/pmns")
    };
    assert_eq!(with_rule("not-in-tabel"), warns("depot/pmns:4:47 bad-allow"));
    assert_eq!(with_rule("not-in-table"), passes());
}

#[test]
fn a_count_that_leaves_out_rows_is_reported_on_request() {
    let with_count = |count: &str, edit: &str| {
        let call =
            format!("void init(pmdaInterface *dp) {{ pmdaInit(dp, NULL, 0, metrics, {count}); }}");
        let scratch = depot(&format!("echo '{call}' >>depot.c; {edit}"));
        assert_eq!(check(&scratch, "depot"), passes());
        check(&scratch, "--enable short-row-count depot")
    };
    assert_eq!(with_count("3", ""), warns("depot/depot.c:15:63 short-row-count"));
    for count in ["4", "count", "sizeof(metrics) / sizeof(metrics[0])"] {
        assert_eq!(with_count(count, ""), passes(), "{count}");
    }
    assert_eq!(with_count("3", "sed -i '/BAY, 1/s/.*/#ifdef X\\n&\\n#endif/' depot.c"), passes());
}

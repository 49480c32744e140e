//! What is not understood in a table is never guessed.

use crate::check::{check_spoiled, passes, warns};

/// Takes the row of `depot.lost` out, with its comment.
const NO_ROW: &str = "sed -i '/depot.lost/,+1d' depot.c";
const REST: &str = "PM_TYPE_U64, PM_INDOM_NULL, PM_SEM_COUNTER";

#[test]
fn a_row_that_is_not_understood_may_be_any_metric() {
    assert_eq!(check_spoiled(NO_ROW), warns("pmns:5:5 not-in-table"));
    let row = |text: &str| format!("sed -i '$i {text},' depot.c");
    let first = |text: &str| format!("sed -i '1a {text}' depot.c");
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
        "echo 'pmdaMetric more[] = { ROW(0, 1) };' >more.c".into(),
        first("#define EXTRA B, C")
            + ";"
            + &first("enum { A = -2, EXTRA, LOST };")
            + ";"
            + &row(&format!("{{ NULL, {{ PMDA_PMID(0, LOST), {REST} }} }}")),
        "printf '#define LOST 9\\nint f() { return pmdaText(); }\\n' >other.c;".to_owned()
            + &row(&format!("{{ NULL, {{ PMDA_PMID(0, LOST), {REST} }} }}")),
    ] {
        assert_eq!(check_spoiled(&format!("{NO_ROW}; {script}")), passes(), "{script}");
    }
}

#[test]
fn what_is_understood_to_be_no_such_row_hides_nothing() {
    for script in [
        "sed -i '$i { NULL, { 0 } },' depot.c",
        "sed -i '$i { .m_desc = { .pmid = (PMDA_PMID(0, 7)) } },' depot.c",
        "echo 'void f() { more[i].m_desc.pmid = pmID_build(domain, 5, i); }' >fill.c",
        "echo 'void f() { c = pmID_cluster(old); to->m_desc.pmid = pmID_build(d, c, i); }' >copy.c",
    ] {
        let found = check_spoiled(&format!("{NO_ROW}; {script}"));
        assert_eq!(found, warns("pmns:5:5 not-in-table"), "{script}");
    }
}

#[test]
fn comments_may_follow_their_rows() {
    let swap = "sed -i 's/:0:0/:0:X/;s/:0:1/:0:0/;s/X/1/' pmns";
    for between in ["\\n", " "] {
        let after =
            format!("sed -i -E '/\\/\\* depot/{{N;s/(.*)\\n(.*)/\\2{between}\\1/}}' depot.c");
        assert_eq!(check_spoiled(&after), passes());
        assert_eq!(
            check_spoiled(&format!("{after}; {swap}")),
            warns("pmns:4:5 table-mismatch, pmns:5:5 table-mismatch")
        );
    }
}

#[test]
fn a_row_may_go_on_by_name_or_be_opened_in_two_branches() {
    let by_name =
        "sed -i '/TOTALS, 1/s/PM_TYPE.*COUNTER/.type = 1, .sem = 3, .indom = 0, .x = 0/' depot.c";
    assert_eq!(check_spoiled(by_name), passes());
    let start = |item: u32| format!("{{ NULL, {{ PMDA_PMID(0, {item}), PM_TYPE_U64,");
    let branches = format!(
        "#ifdef A\\n{}\\n#else\\n{}\\n#endif\\nPM_INDOM_NULL, 1 }} }},",
        start(5),
        start(1)
    );
    let script = format!("sed -i '/TOTALS, 1/c {branches}' depot.c");
    assert_eq!(check_spoiled(&script), warns("pmns:5:5 table-mismatch"));
}

#[test]
fn a_claim_that_is_dropped_stands_in_for_no_other() {
    let scratch = pmns_tests::agent::depot("rm Install; sed -i s/:0:0/:1:1/ pmns");
    let expected = "depot/pmns:4:5 table-mismatch, depot/pmns:11:5 duplicate-pmid";
    assert_eq!(crate::check::check(&scratch, "-x depot"), crate::check::fails(expected));
}

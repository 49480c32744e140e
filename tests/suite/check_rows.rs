//! The optional rules for metric table rows and metric names.

use pmns_tests::agent::{add_row, depot};

use crate::check::{check, passes, warns};

/// The row of `depot.sent` in the metric table.
const SENT_ROW: &str =
    "    { NULL, { PMDA_PMID(CLUSTER_TOTALS, 0), PM_TYPE_U64, PM_INDOM_NULL, PM_SEM_COUNTER } },";

#[track_caller]
fn finds(script: &str, expected: &str) {
    let scratch = depot(script);
    assert_eq!(check(&scratch, "--enable all depot"), warns(expected), "{script}");
    assert_eq!(check(&scratch, "--deny-warnings depot"), passes(), "{script}");
}

#[test]
fn units_are_bad_only_where_a_value_is_wrong() {
    let with = |units: &str| {
        let row = SENT_ROW.replace("COUNTER", &format!("COUNTER, PMDA_PMUNITS({units})"));
        format!("replace '{SENT_ROW}' '{row}' depot.c")
    };
    for units in [
        "0,0,1,0,PM_TIME_MSEC,0",
        "1,0,PM_SPACE_KBYTE,0,0,0",
        "0,PM_TIME_NSEC,0,0,0,0",
        "1,0,0,PM_TIME_MSEC,0,0",
        "1,0,0,9,0,0",
    ] {
        finds(&with(units), "depot/depot.c:7:89 bad-units");
    }
    for units in [
        "1,-1,0,PM_SPACE_KBYTE,PM_TIME_SEC,0",
        "1,0,0,0,PM_SPACE_BYTE,0",
        "0,0,1,0,0,6",
        "0,0,0,0,OUTSIDE,0",
    ] {
        finds(&with(units), "");
    }
}

#[test]
fn rows_in_different_preprocessor_branches_are_not_duplicates() {
    let replace_row =
        |lines: &[&str]| format!("replace '{SENT_ROW}' '{}' depot.c", lines.join("\n"));
    finds(&replace_row(&[SENT_ROW, SENT_ROW]), "depot/depot.c:8:15 duplicate-row");
    finds(&replace_row(&["#ifdef A", SENT_ROW, "#else", SENT_ROW, "#endif"]), "");
    finds(&replace_row(&["#if 0", SENT_ROW, SENT_ROW, "#endif", SENT_ROW]), "");
}

#[test]
fn a_row_missing_from_the_namespace_is_found_by_its_comment() {
    let add = |comment: &str, kind: &str| {
        add_row(&format!(
            "/* {comment} */\n{{ NULL, {{ PMDA_PMID(1, 2), PM_TYPE_{kind}, BAY_INDOM, PM_SEM_INSTANT }} }},"
        ))
    };
    for comment in ["depot.bay.vans", "bay.vans", "depot.vans - those that wait"] {
        finds(&add(comment, "U32"), "depot/depot.c:15:11 unnamed-row");
    }
    finds(&add("depot.bay.vans", "NOSUPPORT"), "");
    finds(&add("see other.c", "U32"), "");
    finds(
        &format!("{}; insert_after lost 'live DEPOT:*:*' pmns", add("depot.live.vans", "U32")),
        "",
    );
}

#[test]
fn a_name_may_have_84_characters() {
    let rename =
        |length: usize| format!("sed -i s/lost/{}/ pmns help", "l".repeat(length - "depot.".len()));
    finds(&rename(84), "");
    finds(&rename(85), "depot/pmns:5:5 long-name");
}

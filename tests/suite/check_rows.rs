//! The optional rules for metric table rows and metric names.

use pmns_tests::agent::{add_row, depot};

use crate::check::{check, check_modified, passes, warns};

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

#[test]
fn a_constant_is_reported_only_if_it_clearly_names_another_metric() {
    let with = |first: &str, second: &str| {
        format!(
            "sed -i -e '/\\* depot/d' -e 's/TOTALS, 0/TOTALS, {first}/' -e 's/TOTALS, 1/TOTALS, {second}/' \
             -e '3a enum {{ {first}, {second} }};' depot.c"
        )
    };
    let both = "depot/depot.c:7:15 constant-mismatch, depot/depot.c:8:15 constant-mismatch";
    finds(&with("DEPOT_LOST", "DEPOT_SENT"), both);
    finds(&with("ITEM_LOST", "ITEM_SENT"), both);
    finds(&with("DEPOT_SENT", "DEPOT_LOST"), "");
    finds(&with("ITEM_SENT_OR_LOST", "ITEM_OTHER"), "");
    finds(&with("ITEM_NOT_LOST", "ITEM_OTHER"), "");
    finds(&with("ITEM_LOST", "ITEM_LOST_PARCELS"), "");
    finds(&with("ITEM_CRATES", "ITEM_TRUCKS"), "");
    let run = depot(&with("DEPOT_LOST", "DEPOT_SENT")).sh("pmnscheck --enable all depot");
    assert!(run.stdout.contains("`DEPOT_LOST` is 0, but `depot.lost` is item 1"), "{}", run.stdout);
}

#[test]
fn a_copied_row_is_reported_at_the_copy() {
    let copied = "sed -i 's/TOTALS, 1/TOTALS, 0/' depot.c";
    assert_eq!(check_modified(copied), warns("depot.c:9:15 not-in-table"));
    let run = depot(copied).sh("pmnscheck depot");
    assert!(run.stdout.contains("write `PMDA_PMID(0, 1)`"), "{}", run.stdout);

    let above = "sed -i 's/TOTALS, 0/TOTALS, 1/' depot.c";
    assert_eq!(check_modified(above), warns("depot.c:7:15 not-in-table"));
    let without_comments = format!("{copied}; sed -i '/\\* depot/d' depot.c");
    assert_eq!(check_modified(&without_comments), warns("depot.c:7:15 not-in-table"));
    let allowed = format!("{copied}; replace :0:1 ':0:1 /* pmnscheck: allow not-in-table */' pmns");
    assert!(!check_modified(&allowed).1.contains("not-in-table"));
    let extra = format!(
        "sed -i /depot.lost/d depot.c; {}",
        add_row(&format!("/* depot.lost */\n{SENT_ROW}"))
    );
    assert_eq!(check_modified(&extra), warns("depot.c:14:15 table-mismatch"));
}

#[test]
fn help_is_not_required_of_a_compiled_pmda_without_its_source() {
    let no_entry = "sed -i /depot.lost/d help";
    for program in ["pmdadepot", "pmda_depot.so"] {
        let script = format!("{no_entry}; touch {program}");
        assert_eq!(check_modified(&script), warns("pmns:5:5 missing-help"));
        depot(&format!("{script}; rm depot.c"))
            .sh("pmnscheck --deny-warnings depot")
            .code(0)
            .says("could not be checked fully")
            .says("1 metric with no entry, starting with `depot.lost`");
    }
    assert_eq!(check_modified(&format!("{no_entry}; rm depot.c")), warns("pmns:5:5 missing-help"));
    depot("touch pmdadepot; rm depot.c").sh("pmnscheck depot").clean();
}

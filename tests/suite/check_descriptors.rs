//! `changed-descriptor`, and the pmlogrewrite rules that convert old archives after a change.

use pmns_tests::Scratch;
use pmns_tests::agent::{BAY_GROUP, FILES};
use serde_json::Value;

use crate::check::{check, fails, passes};
use crate::check_history::{COMMIT, repository};

const SINCE: &str = "--enable all --since HEAD .";
/// A script that changes the semantics of `depot.sent` from counter to instant.
const MAKE_SENT_INSTANT: &str = "sed -i '/TOTALS, 0/s/COUNTER/INSTANT/' depot.c";
const CHANGED: &str = "depot/depot.c:7:15 changed-descriptor";

/// Returns the row for `metric` in the test PMDA's unmodified metric table.
fn original_row(metric: &str) -> &'static str {
    let (_, source) = FILES.into_iter().find(|(name, _)| *name == "depot.c").unwrap();
    let (_, after_comment) = source.split_once(&format!("/* {metric} */\n")).unwrap();
    after_comment.lines().next().unwrap()
}

/// Returns a script that replaces the row for `metric`, which must still be unmodified.
fn replace_row(metric: &str, new_row: &str) -> String {
    format!("replace '{}' '{new_row}' depot.c", original_row(metric))
}

/// Returns a script that replaces `old` with `new` in the unmodified row for `metric`.
fn edit_row(metric: &str, old: &str, new: &str) -> String {
    let row = original_row(metric);
    assert_eq!(row.matches(old).count(), 1, "{old:?} must occur once in {row:?}");
    replace_row(metric, &row.replace(old, new))
}

/// Returns a script that inserts `lines` into `depot.c`, below its `#include`.
fn add_definitions(lines: &str) -> String {
    format!("insert_after '#include' '{lines}' depot.c")
}

/// Returns a script that sets the units of `depot.sent`, replacing any that it already has.
fn set_sent_units(units: &str) -> String {
    format!("sed -i '/TOTALS, 0/s/COUNTER.*/COUNTER, {units} }} }},/' depot.c")
}

/// Returns a script that turns the group `depot.bay` into a dynamic root.
fn make_bay_dynamic() -> String {
    format!(
        "replace '{BAY_GROUP}' '' pmns
        append_to_line '    bay' ' DEPOT:*:*' pmns
        sed -i /bay[.]/d help"
    )
}

/// Returns the message and the help of the first finding.
pub(crate) fn first_finding(scratch: &Scratch, arguments: &str) -> String {
    let json = scratch.sh(&format!("pmnscheck --format json {arguments}")).code(1).stdout;
    let report: Value = serde_json::from_str(&json).unwrap();
    ["message", "help"].map(|it| report["findings"][0][it].as_str().unwrap()).join("\n")
}

/// The text that introduces the rules in a finding's help.
pub(crate) const RULES_FOLLOW: &str = "for pmlogrewrite: ";

/// Returns all the rules that the findings advise adding.
pub(crate) fn advised_rules(scratch: &Scratch, arguments: &str) -> String {
    let json = scratch.sh(&format!("pmnscheck --format json {arguments}")).code(1).stdout;
    let report: Value = serde_json::from_str(&json).unwrap();
    let findings = report["findings"].as_array().unwrap().iter();
    findings
        .filter_map(|finding| Some(format!("{}\n", finding["rewrite_rule"].as_str()?)))
        .collect()
}

#[test]
fn the_rule_is_off_until_it_is_enabled_and_the_summary_counts_it() {
    let scratch = repository("", MAKE_SENT_INSTANT);
    let output = scratch.sh("pmnscheck --deny-warnings --since HEAD .").clean().stdout;
    assert!(output.ends_with(" --enable all would report 1 more.\n"), "{output}");
    for enabled in ["all", "changed-descriptor", "long-name,changed-descriptor"] {
        assert_eq!(check(&scratch, &format!("--enable {enabled} --since HEAD .")), fails(CHANGED));
    }
    assert_eq!(check(&scratch, "--enable long-name --since HEAD ."), passes());
    assert!(scratch.sh(&format!("pmnscheck {SINCE}")).stdout.contains("[HEAD:depot/depot.c:7:15]"));
    assert!(scratch.sh("pmnscheck --explain bad-units").stdout.contains("off until `--enable`"));
}

#[test]
fn an_equivalent_spelling_is_not_a_change() {
    let use_macro = |name: &str, definitions: &str| {
        format!("sed -i s/PM_TYPE_U64/{name}/ depot.c; {}", add_definitions(definitions))
    };
    let row = original_row("depot.sent");
    let disabled_row = row.replace("PM_TYPE_U64", "PM_TYPE_32");
    for change in [
        &use_macro("WIDE", "#define WIDE PM_TYPE_U64"),
        "sed -i s/PM_TYPE_U64/3/ depot.c; sed -i 's/PM_SEM_COUNTER/(1)/' depot.c",
        "sed -i 's/COUNTER }/COUNTER, PMDA_PMUNITS(0,0,0,0,0,PM_COUNT_ONE) }/' depot.c",
        "sed -i 's/BAY_INDOM/DOCK_INDOM/' depot.c",
        &replace_row(
            "depot.sent",
            "{ .m_desc = { .sem = PM_SEM_COUNTER, .pmid = PMDA_PMID(0, 0), \
             .type = PM_TYPE_U64, .indom = PM_INDOM_NULL } },",
        ),
        &use_macro("T", "#if 1\n#define T PM_TYPE_U64\n#else\n#define T PM_TYPE_32\n#endif"),
        &use_macro("T", "#if 0\n#define T PM_TYPE_32\n#endif\n#define T PM_TYPE_U64"),
        "sed -i s/PM_INDOM_NULL/-1/ depot.c",
        &replace_row("depot.sent", &format!("#if 0\n{disabled_row}\n#endif\n{row}")),
    ] {
        assert_eq!(check(&repository("", change), SINCE), passes(), "{change}");
    }
}

#[test]
fn a_change_on_one_platform_counts() {
    let definitions =
        "#ifdef WIDE\n#define LONG PM_TYPE_U64\n#else\n#define LONG PM_TYPE_U32\n#endif";
    let use_macro = edit_row("depot.sent", "PM_TYPE_U64", "LONG");
    let per_platform = format!("{use_macro}; {}", add_definitions(definitions));
    let output = first_finding(&repository("", &per_platform), SINCE);
    assert!(
        output.contains("type from U64 to U32 or U64") && output.contains("type -> U32"),
        "{output}"
    );

    // Moving the conditional from the macro into the row changes nothing on either platform.
    let remove_macro =
        format!("replace '{definitions}\n' '' depot.c; replace LONG PM_TYPE_U64 depot.c");
    let conditional = "\n#ifdef WIDE\nPM_TYPE_U64,\n#else\nPM_TYPE_U32,\n#endif\n";
    let inline = format!("{remove_macro}; {}", edit_row("depot.sent", "PM_TYPE_U64,", conditional));
    assert_eq!(check(&repository(&per_platform, &inline), SINCE), passes());
}

#[test]
fn a_rule_covers_a_change_if_it_names_the_metric_and_the_field() {
    for (file, rule, is_covered) in [
        ("a.conf", "metric depot.sent { sem -> INSTANT }", true),
        ("a.conf", "# why\nMETRIC 450.0.0{type->U64\nSem -> instant}", true),
        ("a.conf", "metric 450.*.0 { sem -> instant }", false),
        ("a.conf", "metric depot.sent { delete }", false),
        ("mk.rewrite", "cat <<END\nmetric depot.sent { sem -> $SEM }\nEND", true),
        ("a.conf", "metric depot.sent { type -> U64 }", false),
        ("a.conf", "metric depot.lost { sem -> COUNTER }", false),
        ("a.conf", "metric 450.2.* { sem -> INSTANT }", false),
        ("a.conf", "metric depot.sent { sem -> INSTAN }", false),
        ("a.conf", "# metric depot.sent { sem -> INSTANT }", false),
        ("a.conf", "text metric depot.sent { delete }", false),
        ("a.conf", "/*\nmetric depot.sent { sem -> INSTANT }\n*/", false),
        ("a.conf", "// metric depot.sent { sem -> INSTANT }", false),
        ("a.conf", "metric depot.sent { sem -> INSTANT", false),
        ("a.conf", "metric depot.sent { sem -> INSTANT units -> 0,1,0,0,2,0 }", false),
        ("a.conf", "metric depot.sent { sem -> INSTANT } metric 450.0.0 { sem -> INSTANT }", false),
        ("a.conf", "\u{feff}metric depot.sent { sem -> INSTANT }", false),
        ("a.conf", "metric depot.sent {\r\n sem -> INSTANT }\r\n", true),
        ("README", "metric depot.sent { sem -> INSTANT }", false),
    ] {
        let scratch = repository("", MAKE_SENT_INSTANT);
        scratch.write(format!("depot/{file}"), rule);
        let (status, findings) = check(&scratch, SINCE);
        assert_eq!(status, Some(i32::from(!is_covered)), "{rule}");
        assert!(
            findings.split_terminator(", ").all(|found| found.ends_with(" changed-descriptor")),
            "{findings}"
        );
    }
}

#[test]
fn a_wrong_or_misspelt_rule_is_reported() {
    for (rule, words) in [
        (
            "depot.sent { sem -> DISCRETE }",
            "but its pmlogrewrite rule sets the semantics to DISCRETE",
        ),
        ("depot.snet { sem -> INSTANT }", "the pmlogrewrite rule for `depot.snet` has no effect"),
    ] {
        let scratch = repository("", &format!("{MAKE_SENT_INSTANT}; echo 'metric {rule}' >a.conf"));
        assert!(first_finding(&scratch, SINCE).contains(words), "{rule}");
    }
}

#[test]
fn identical_changes_in_a_group_give_one_finding_with_all_their_rules() {
    let scratch = repository("", "sed -i '/TOTALS, /s/COUNTER/INSTANT/' depot.c");
    assert_eq!(check(&scratch, SINCE), fails(CHANGED));
    let output = first_finding(&scratch, SINCE);
    assert!(output.contains("this also applies to 1 other metric"), "{output}");
    scratch.write("depot/a.conf", advised_rules(&scratch, SINCE));
    assert_eq!(check(&scratch, SINCE), passes());
}

#[test]
fn a_type_change_that_cannot_be_converted_needs_a_new_metric() {
    let scratch = repository(
        &edit_row("depot.sent", "U64", "STRING"),
        "sed -i s/TYPE_STRING/TYPE_U64/ depot.c",
    );
    let output = first_finding(&scratch, SINCE);
    assert!(
        output.contains("only a numeric type can be converted")
            && output.contains("add a new metric"),
        "{output}"
    );
    scratch.write("depot/a.conf", "metric 450.0.* { type -> U64 }");
    assert!(
        first_finding(&scratch, SINCE)
            .starts_with("pmlogrewrite would refuse this rule: only a numeric")
    );
}

#[test]
fn with_the_rule_enabled_a_clause_covers_a_name_or_a_pmid() {
    let rename = "sed -i s/lost/missed/ pmns help depot.c";
    let renumber = "sed -i s/:0:1/:0:5/ pmns; sed -i 's/TOTALS, 1/TOTALS, 5/' depot.c";
    let remove = "sed -i /lost/d pmns help";
    for (change, clause, is_covered) in [
        (rename, "name -> depot.missed", true),
        (rename, "name -> depot.mised", false),
        (renumber, "pmid -> 450.0.5", true),
        (renumber, "pmid -> 450.*.5", false),
        (renumber, "pmid -> 450.0.6", false),
        (remove, "delete", true),
        (remove, "sem -> INSTANT", false),
    ] {
        let scratch =
            repository("", &format!("{change}; echo 'metric depot.lost {{ {clause} }}' >a.conf"));
        assert_eq!(check(&scratch, "--since HEAD .").0, Some(1), "{clause}");
        let status = check(&scratch, "--enable changed-descriptor --since HEAD .").0;
        assert_eq!(status, Some(i32::from(!is_covered)), "{clause}");
    }
    let both = format!(
        "{rename}; {}; echo 'metric depot.lost {{ name -> depot.missed }}' >a.conf",
        edit_row("depot.lost", "COUNTER", "INSTANT")
    );
    assert!(
        first_finding(&repository("", &both), SINCE)
            .ends_with("metric depot.lost { sem -> INSTANT }")
    );
}

#[test]
fn a_comment_on_the_row_or_the_name_allows_the_change() {
    for (line, file) in [("TOTALS, 0", "depot.c"), ("sent", "pmns")] {
        let allow =
            format!("append_to_line '{line}' ' /* pmnscheck: allow changed-descriptor */' {file}");
        let scratch = repository("", &format!("{MAKE_SENT_INSTANT}; {allow}"));
        assert_eq!(check(&scratch, SINCE), passes());
    }
}

#[test]
fn pathological_rule_files_are_checked_in_bounded_memory() {
    for text in
        ["metric a {", "metric a { x", "metric ", "text ", "${", "metric a { sem -> INSTANT }"]
    {
        let scratch = repository(
            "",
            &format!("{MAKE_SENT_INSTANT}; head -c 5000000 < <(yes '{text}') >a.conf"),
        );
        scratch.sh(&format!("ulimit -v 2000000; timeout 600 pmnscheck {SINCE}")).code(1);
    }
}

#[test]
fn a_row_that_is_named_at_run_time_is_compared_by_its_pmid() {
    let dynamic = make_bay_dynamic();
    let change = edit_row("depot.bay.trucks", "COUNTER", "INSTANT");
    let output = first_finding(&repository(&dynamic, &change), SINCE);
    assert!(
        output.starts_with("`depot.bay.trucks`")
            && output.ends_with("metric 450.1.1 { sem -> INSTANT }"),
        "{output}"
    );
    for (target, status) in
        [("450.1.1", 0), ("depot.bay.trucks", 0), ("depot.bay.lorries", 0), ("depot.bay.crates", 1)]
    {
        let scratch = repository(
            &dynamic,
            &format!("{change}; echo 'metric {target} {{ sem -> INSTANT }}' >a.conf"),
        );
        assert_eq!(check(&scratch, SINCE).0, Some(status), "{target}");
    }
    // Without a dynamic root, a row that has no name is never served.
    let scratch = repository("sed -i /trucks/d pmns help depot.c", &change);
    assert_eq!(check(&scratch, SINCE), passes());
}

#[test]
fn notes_about_descriptors_and_rules_appear_only_if_the_check_is_enabled() {
    let rule = "echo 'metric depot.sent { sem -> COUNTER }' >a.conf";
    for (before, change, note) in [
        ("", "sed -i s/PM_TYPE_U64/OF_ANOTHER_HEADER/ depot.c", "can no longer be fully evaluated"),
        (
            "",
            "sed -i 's/PM_TYPE_U64, PM_INDOM_NULL/BOTH/' depot.c",
            "can no longer be fully evaluated",
        ),
        ("", "rm depot.c", "table can no longer be read"),
        (
            "",
            "replace 0:0 0:4 pmns; replace 'TOTALS, 0' 'TOTALS, 4' depot.c
            append_to_line '    sent' ' /* pmnscheck: allow renumbered-name */' pmns
            echo 'metric 450.0.0 { delete }' >a.conf",
            "deletes all archived values of `depot.sent`",
        ),
        (
            "echo 'metric depot.out { name -> depot.sent }' >a.conf",
            &format!("{MAKE_SENT_INSTANT}; echo 'metric depot.sent {{ sem -> INSTANT }}' >b.conf"),
            "rule for `depot.out` renames a metric that has now changed again",
        ),
        (rule, "rm a.conf", "the pmlogrewrite rule for `depot.sent` was removed"),
    ] {
        let scratch = repository(before, change);
        let output = scratch.sh(&format!("pmnscheck {SINCE}")).success().stderr;
        assert!(output.contains(note), "{change}: {output}");
        scratch.sh("pmnscheck --since HEAD .").clean();
    }
}

#[test]
fn a_rule_may_not_rewrite_an_unchanged_field() {
    for (change, rule, advice) in [
        (MAKE_SENT_INSTANT, "metric 450.0.* { sem -> INSTANT }", "narrow the existing `sem` rule"),
        (
            MAKE_SENT_INSTANT,
            "metric depot.sent { sem -> INSTANT type -> U32 }",
            "remove the `type` clause",
        ),
        ("true", "indom 450.0 { indom -> 450.7 }", "remove the existing `indom` rule"),
    ] {
        let write = format!("{change}; echo '{rule}' >a.conf");
        // It makes no difference whether the old version already had the rule.
        for scratch in [repository("", &write), repository(&write, "echo >>depot.c")] {
            let output = first_finding(&scratch, SINCE);
            assert!(
                output.contains("as before, but a pmlogrewrite rule") && output.contains(advice),
                "{output}"
            );
        }
    }
}

#[test]
fn an_existing_rule_does_not_cover_a_second_change() {
    let first = format!(
        "{}; {}",
        edit_row("depot.sent", "PM_TYPE_U64", "T"),
        add_definitions("#ifdef W\n#define T PM_TYPE_U64\n#else\n#define T PM_TYPE_U32\n#endif")
    );
    for value in ["$T", "U64"] {
        let before = format!("{first}; echo 'metric depot.sent {{ type -> {value} }}' >mk.rewrite");
        let output =
            first_finding(&repository(&before, "sed -i 's/ T,/ PM_TYPE_DOUBLE,/' depot.c"), SINCE);
        assert!(
            output.ends_with("change the `type` clause of the existing rule to `type -> DOUBLE`"),
            "{output}"
        );
    }
}

#[test]
fn a_metric_is_moved_only_to_an_instance_domain_that_old_archives_have() {
    let move_crates = |indom: &str| edit_row("depot.bay.crates", "BAY_INDOM", indom);
    let move_trucks = |indom: &str| edit_row("depot.bay.trucks", "BAY_INDOM", indom);
    let arguments = format!("--allow missing-indom-help {SINCE}");
    for (before, change, wrong_rules, advice) in [
        (
            "",
            format!("{}; {}", move_crates("9"), move_trucks("9")),
            "metric 450.1.* { indom -> 450.9 }",
            ": indom 450.0 { indom -> 450.9 }",
        ),
        (
            "",
            edit_row("depot.sent", "PM_INDOM_NULL", "9"),
            "metric depot.sent { indom -> 450.9 }",
            "with its own PMID",
        ),
        // Only one of the two metrics moves, but an `indom` rule would move both.
        (
            "",
            move_crates("9"),
            "indom 450.0 { indom -> duplicate 450.9 } metric depot.bay.crates { indom -> 450.9 }",
            "with its own PMID",
        ),
        // An enum has gained a member, so each instance domain has the next number.
        (
            &move_trucks("1"),
            format!("{}; replace 'PM_TYPE_U64, 1,' 'PM_TYPE_U64, 2,' depot.c", move_crates("1")),
            "metric 450.1.0 { indom -> 450.1 } indom 450.1 { indom -> 450.2 }",
            "a number that was never used",
        ),
    ] {
        let scratch = repository(before, &change);
        let output = first_finding(&scratch, &arguments);
        assert!(output.ends_with(advice), "{output}");
        scratch.write("depot/a.conf", wrong_rules);
        assert_eq!(check(&scratch, &arguments).0, Some(1), "{wrong_rules}");
    }
}

#[test]
fn a_rule_cannot_remove_an_extra_unit() {
    let watts = set_sent_units("PMDA_EXTRAUNITS(0,0,0,0,0,0,PM_UNIT_POWER,PM_POWER_W)");
    assert_eq!(
        advised_rules(&repository("", &watts), SINCE),
        "metric depot.sent { extraunits -> 0,0,0,0,0,0,POWER,W }\n"
    );
    let scratch = repository(&watts, &set_sent_units("PMDA_PMUNITS(0,0,0,0,0,0)"));
    assert!(first_finding(&scratch, SINCE).contains("it cannot remove an extra unit"));
    scratch.write("depot/a.conf", "metric depot.sent { units -> 0,0,0,0,0,0 }");
    assert_eq!(check(&scratch, SINCE), fails(CHANGED));
}

#[test]
fn rules_that_exchange_the_names_of_two_metrics_are_accepted() {
    let renumber = "replace 0:0 0:4 pmns; replace 0:1 0:5 pmns
        replace 'TOTALS, 0' 'TOTALS, 4' depot.c; replace 'TOTALS, 1' 'TOTALS, 5' depot.c";
    let rules = "metric 450.0.0 { name -> depot.lost dupok pmid -> 450.0.5 }
        metric 450.0.1 { name -> depot.sent dupok pmid -> 450.0.4 }";
    let scratch = repository("", renumber);
    scratch.write("depot/a.conf", rules);
    assert_eq!(check(&scratch, SINCE), passes());
    scratch.write("depot/a.conf", rules.replace("dupok", ""));
    assert!(first_finding(&scratch, SINCE).contains("the clause has no `dupok`"));
}

#[test]
fn a_rename_gives_one_finding_whose_rule_covers_every_change() {
    let change =
        "sed -i s/lost/missed/ pmns help depot.c; sed -i '/TOTALS, 1/s/COUNTER/INSTANT/' depot.c";
    let scratch = repository("", change);
    let rule = "metric depot.lost { name -> depot.missed sem -> INSTANT }\n";
    for arguments in [SINCE, "--since HEAD ."] {
        assert_eq!(check(&scratch, arguments), fails("depot/pmns:3:1 removed-name"));
        assert_eq!(advised_rules(&scratch, arguments), rule);
    }
    scratch.write("depot/a.conf", rule);
    assert_eq!(check(&scratch, SINCE), passes());
}

#[test]
fn a_metric_may_move_to_another_pmda_with_a_rule_in_either_directory() {
    let move_out = "sed -i /lost/d pmns help depot.c; sed -i '/TOTALS, 1/d' depot.c; mkdir ../claims
        echo 'depot { lost 451:0:1 }' >../claims/pmns
        echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U64, PM_INDOM_NULL, PM_SEM_COUNTER } };' >../claims/claims.c";
    for (file, rule, status) in [
        ("depot/a.conf", "metric depot.lost { pmid -> 451.0.1 }", 0),
        ("claims/a.conf", "metric depot.lost { pmid -> 451.0.1 }", 0),
        ("claims/a.conf", "metric 450.0.1 { pmid -> 451.*.* }", 0),
        ("claims/a.conf", "metric 450.0.1 { pmid -> 451.0.2 }", 1),
        ("claims/a.conf", "metric 450.0.1 { pmid -> 451.0.1 type -> U32 }", 1),
        ("claims/a.conf", "metric 450.0.* { pmid -> 451.*.* }", 1),
    ] {
        let scratch = repository("", move_out);
        scratch.write(file, rule);
        assert_eq!(check(&scratch, SINCE).0, Some(status), "{file}: {rule}");
    }
}

#[test]
fn a_rule_file_that_pmlogrewrite_refuses_fails_even_if_no_row_has_changed() {
    let valid = "metric depot.sent { type -> U64 }";
    for (rules, reason) in [
        ("metric depot.lost { type -> U64", "but found the end of the file"),
        ("metric depot.lost { typ -> U64 }", "but found `typ`"),
        ("metric 450.0.* { type -> U64 }", "two `type` clauses"),
        ("metric gone { sem -> INSTANT } metric gone { sem -> INSTANT }", "two `sem` clauses"),
        ("metric depot.sent { delete }", "both deleted and changed"),
    ] {
        let scratch =
            repository(&format!("echo '{valid}' >a.conf"), &format!("echo '{rules}' >b.conf"));
        let output = first_finding(&scratch, SINCE);
        assert!(
            output.starts_with("pmlogrewrite would refuse") && output.contains(reason),
            "{output}"
        );
    }
    assert_eq!(check(&repository("", "echo 'metric = disk { on }' >depot.conf"), SINCE), passes());
}

#[test]
fn fixing_one_field_does_not_make_the_finding_for_another_field_new() {
    let change_type = edit_row("depot.sent", "U64", "U32");
    let both = format!("git tag v1; (cd depot; {change_type}; {MAKE_SENT_INSTANT}); {COMMIT}");
    let scratch = repository("", "");
    scratch.sh(&both).success();
    assert_eq!(check(&scratch, "--enable all --since v1 ."), fails(CHANGED));
    scratch.write("depot/a.conf", "metric depot.sent { type -> U32 }");
    assert_eq!(check(&scratch, "--enable all --since v1 --new-since HEAD ."), passes());
}

#[test]
fn a_metric_is_compared_after_it_moves_into_or_out_of_a_dynamic_root() {
    let dynamic = make_bay_dynamic();
    let change = edit_row("depot.bay.trucks", "COUNTER", "INSTANT");
    let keep = "cp pmns ../names; cp help ../texts";
    for scratch in [
        repository("", &format!("{dynamic}; {change}")),
        repository(
            &format!("{keep}; {dynamic}"),
            &format!("cp ../names pmns; cp ../texts help; {change}"),
        ),
    ] {
        let output = first_finding(&scratch, SINCE);
        assert!(output.starts_with("`depot.bay.trucks` has changed"), "{output}");
    }
}

#[test]
fn the_largest_scales_of_space_are_compared_but_have_no_rule() {
    let with_scale =
        |scale: &str| set_sent_units(&format!("PMDA_PMUNITS(1,0,0,PM_SPACE_{scale},0,0)"));
    for large in ["ZBYTE", "YBYTE"] {
        let shrunk = first_finding(&repository(&with_scale(large), &with_scale("EBYTE")), SINCE);
        assert!(shrunk.contains(&format!("from 1,0,0,{large},0,0")), "{shrunk}");
        assert!(shrunk.contains("units -> 1,0,0,EBYTE,0,0"), "{shrunk}");

        let grown = repository(&with_scale("EBYTE"), &with_scale(large));
        assert!(first_finding(&grown, SINCE).contains("no way to write the new value"));
        grown.write("depot/a.conf", format!("metric 450.0.0 {{ units -> 1,0,0,{large},0,0 }}\n"));
        assert!(first_finding(&grown, SINCE).contains("a scale of space from `BYTE` to `EBYTE`"));
    }
}

#[test]
fn the_rules_of_a_new_pmda_must_be_valid_too() {
    let add = "mkdir ../claims; echo 'claims { open 451:0:1 }' >../claims/pmns
        echo 'metric claims.open { type -> ; }' >../claims/a.conf";
    assert_eq!(check(&repository("", add), SINCE), fails("claims/a.conf:1:30 changed-descriptor"));
}

#[test]
fn reusing_the_pmid_of_a_name_that_was_removed_earlier_is_a_new_finding() {
    let scratch = repository("", "");
    scratch
        .sh(&format!("git tag v1; sed -i /lost/d depot/pmns depot/help depot/depot.c; {COMMIT}"))
        .success();
    let arguments = "--allow missing-help --since v1 --new-since HEAD .";
    assert_eq!(check(&scratch, arguments), passes());
    scratch.sh("insert_after sent 'late DEPOT:0:1' depot/pmns").clean();
    assert!(first_finding(&scratch, arguments).contains("`depot.late`"));
}

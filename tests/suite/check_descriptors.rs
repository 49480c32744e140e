//! `changed-descriptor`, and the rules for pmlogrewrite that make up for a change.

use pmns_tests::Scratch;
use serde_json::Value;

use crate::check::{check, fails, passes};
use crate::check_history::{COMMIT, repository};

const SINCE: &str = "--enable all --since HEAD .";
const INSTANT: &str = "sed -i '/TOTALS, 0/s/COUNTER/INSTANT/' depot.c";
const CHANGED: &str = "depot/depot.c:7:15 changed-descriptor";

/// The message and the help of the first finding.
pub(crate) fn first_finding(scratch: &Scratch, arguments: &str) -> String {
    let json = scratch.sh(&format!("pmnscheck --format json {arguments}")).code(1).stdout;
    let report: Value = serde_json::from_str(&json).unwrap();
    ["message", "help"].map(|it| report["findings"][0][it].as_str().unwrap()).join("\n")
}

#[test]
fn the_rule_is_off_until_it_is_enabled_and_the_summary_counts_it() {
    let scratch = repository("", INSTANT);
    let said = scratch.sh("pmnscheck --deny-warnings --since HEAD .").clean().stdout;
    assert!(said.ends_with(" --enable all would add 1.\n"), "{said}");
    for enabled in ["all", "changed-descriptor", "long-name,changed-descriptor"] {
        assert_eq!(check(&scratch, &format!("--enable {enabled} --since HEAD .")), fails(CHANGED));
    }
    assert_eq!(check(&scratch, "--enable long-name --since HEAD ."), passes());
    assert!(scratch.sh(&format!("pmnscheck {SINCE}")).stdout.contains("[HEAD:depot/depot.c:7:15]"));
    assert!(scratch.sh("pmnscheck --explain bad-units").stdout.contains("off until `--enable`"));
}

#[test]
fn a_new_spelling_is_no_change() {
    for change in [
        "sed -i 's/PM_TYPE_U64/WIDE/; 1a #define WIDE PM_TYPE_U64' depot.c",
        "sed -i 's/PM_TYPE_U64/3/; s/PM_SEM_COUNTER/(1)/' depot.c",
        "sed -i 's/COUNTER }/COUNTER, PMDA_PMUNITS(0,0,0,0,0,PM_COUNT_ONE) }/' depot.c",
        "sed -i 's/BAY_INDOM/DOCK_INDOM/' depot.c",
        "sed -i '7c { .m_desc = { .sem = PM_SEM_COUNTER, .pmid = PMDA_PMID(0, 0), .type = PM_TYPE_U64, .indom = PM_INDOM_NULL } },' depot.c",
        "sed -i 's/PM_TYPE_U64/T/; 1a #if 1\\n#define T PM_TYPE_U64\\n#else\\n#define T PM_TYPE_32\\n#endif' depot.c",
        "sed -i 's/PM_TYPE_U64/T/; 1a #if 0\\n#define T PM_TYPE_32\\n#endif\\n#define T PM_TYPE_U64' depot.c",
        "sed -i s/PM_INDOM_NULL/-1/ depot.c",
        "sed -i '7{h;s/U64/32/;s/^/#if 0\\n/;s/$/\\n#endif/;G}' depot.c",
    ] {
        assert_eq!(check(&repository("", change), SINCE), passes(), "{change}");
    }
}

#[test]
fn a_change_on_one_platform_counts() {
    let per_platform = "sed -i '7s/PM_TYPE_U64/LONG/; 1a #ifdef WIDE\\n#define LONG PM_TYPE_U64\\n#else\\n#define LONG PM_TYPE_U32\\n#endif' depot.c";
    let said = first_finding(&repository("", per_platform), SINCE);
    assert!(said.contains("type from U64 to U32 or U64") && said.contains("type -> U32"), "{said}");
    let in_row =
        "sed -i '7s/PM_TYPE_U64,/\\n#ifdef WIDE\\n&\\n#else\\nPM_TYPE_U32,\\n#endif\\n/' depot.c";
    let same = format!(
        "git checkout -q HEAD~0 .; sed -i '1,6{{/LONG\\|WIDE\\|^#e/d}}; s/LONG/PM_TYPE_U64/' depot.c; {in_row}"
    );
    assert_eq!(check(&repository(per_platform, &same), SINCE), passes());
}

#[test]
fn a_rule_covers_a_change_if_it_names_the_metric_and_the_field() {
    for (file, rule, is_covered) in [
        ("a.conf", "metric depot.sent { sem -> INSTANT }", true),
        ("a.conf", "# why\nMETRIC 450.0.0{type->U64\nSem -> instant}", true),
        ("a.conf", "metric 450.*.0 { sem -> instant }", false),
        ("a.conf", "metric depot.sent { delete }", true),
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
        let scratch = repository("", INSTANT);
        scratch.write(format!("depot/{file}"), rule);
        assert_eq!(
            check(&scratch, SINCE),
            if is_covered { passes() } else { fails(CHANGED) },
            "{rule}"
        );
    }
}

#[test]
fn a_wrong_or_a_misspelt_rule_is_pointed_out() {
    for (rule, words) in [
        ("depot.sent { sem -> DISCRETE }", "its rule gives another value"),
        ("depot.snet { sem -> INSTANT }", "a rule for `depot.snet` does nothing"),
    ] {
        let scratch = repository("", &format!("{INSTANT}; echo 'metric {rule}' >a.conf"));
        assert!(first_finding(&scratch, SINCE).contains(words), "{rule}");
    }
}

#[test]
fn many_alike_in_one_group_are_one_finding_with_all_their_rules() {
    let scratch = repository("", "sed -i '/TOTALS, /s/COUNTER/INSTANT/' depot.c");
    assert_eq!(check(&scratch, SINCE), fails(CHANGED));
    let said = first_finding(&scratch, SINCE);
    assert!(said.contains("the same goes for 1 other metric"), "{said}");
    scratch.write("depot/a.conf", said.rsplit("pmlogrewrite: ").next().unwrap());
    assert_eq!(check(&scratch, SINCE), passes());
}

#[test]
fn what_cannot_be_converted_needs_a_new_metric() {
    let change =
        "sed -i s/TYPE_STRING/TYPE_U64/ depot.c; echo 'metric 450.*.* { type -> U64 }' >a.conf";
    let said = first_finding(&repository("sed -i 7s/U64/STRING/ depot.c", change), SINCE);
    assert!(said.contains("cannot convert") && said.contains("add a new metric"), "{said}");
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
        "{rename}; sed -i 9s/COUNTER/INSTANT/ depot.c; echo 'metric depot.lost {{ name -> depot.missed }}' >a.conf"
    );
    assert!(
        first_finding(&repository("", &both), SINCE)
            .ends_with("metric depot.lost { sem -> INSTANT }")
    );
}

#[test]
fn a_comment_on_the_row_or_the_name_allows_the_change() {
    for place in ["7s|$| MARK|' depot.c", "4s|$| MARK|' pmns"] {
        let allow = place.replace("MARK", "/* pmnscheck: allow changed-descriptor */");
        assert_eq!(check(&repository("", &format!("{INSTANT}; sed -i '{allow}")), SINCE), passes());
    }
}

#[test]
fn hostile_rules_end_in_little_memory() {
    for text in
        ["metric a {", "metric a { x", "metric ", "text ", "${", "metric a { sem -> INSTANT }"]
    {
        let scratch =
            repository("", &format!("{INSTANT}; head -c 5000000 < <(yes '{text}') >a.conf"));
        scratch.sh(&format!("ulimit -v 2000000; timeout 600 pmnscheck {SINCE}")).code(1);
    }
}

#[test]
fn a_row_that_is_named_at_run_time_is_compared_by_its_pmid() {
    let dynamic = "sed -i '/^depot.bay/,$d; s/bay$/bay DEPOT:*:*/' pmns; sed -i /bay[.]/d help";
    let change = "sed -i 13s/COUNTER/INSTANT/ depot.c";
    let said = first_finding(&repository(dynamic, change), SINCE);
    assert!(
        said.starts_with("`depot.bay.trucks`")
            && said.ends_with("metric 450.1.1 { sem -> INSTANT }"),
        "{said}"
    );
    for (target, status) in
        [("450.1.1", 0), ("depot.bay.trucks", 0), ("depot.bay.lorries", 0), ("depot.bay.crates", 1)]
    {
        let scratch = repository(
            dynamic,
            &format!("{change}; echo 'metric {target} {{ sem -> INSTANT }}' >a.conf"),
        );
        assert_eq!(check(&scratch, SINCE).0, Some(status), "{target}");
    }
    // With no dynamic root, such a row is never served.
    assert_eq!(
        check(
            &repository(
                "sed -i /trucks/d pmns help depot.c",
                "sed -i 12s/COUNTER/INSTANT/ depot.c"
            ),
            SINCE
        ),
        passes()
    );
}

#[test]
fn what_is_no_longer_compared_gets_a_note_once_the_rule_is_on() {
    let rule = "echo 'metric depot.sent { sem -> COUNTER }' >a.conf";
    for (before, change, note) in [
        ("", "sed -i s/PM_TYPE_U64/OF_ANOTHER_HEADER/ depot.c", "can no longer be worked out"),
        ("", "sed -i 's/PM_TYPE_U64, PM_INDOM_NULL/BOTH/' depot.c", "can no longer be worked out"),
        ("", "rm depot.c", "table can no longer be read"),
        (rule, "rm a.conf", "the rule for `depot.sent` is gone"),
    ] {
        let scratch = repository(before, change);
        let said = scratch.sh(&format!("pmnscheck {SINCE}")).success().stderr;
        assert!(said.contains(note), "{change}: {said}");
        scratch.sh("pmnscheck --since HEAD .").clean();
    }
}

#[test]
fn a_new_rule_may_not_spoil_a_field_that_is_as_it_was() {
    for (change, rule) in [
        (INSTANT, "metric 450.0.* { sem -> INSTANT }"),
        (INSTANT, "metric depot.sent { sem -> INSTANT type -> U32 }"),
        ("true", "indom 450.0 { indom -> 450.7 }"),
    ] {
        let write = format!("{change}; echo '{rule}' >a.conf");
        let said = first_finding(&repository("", &write), SINCE);
        assert!(said.contains("has kept its") && said.contains("take that clause out"), "{said}");
        assert_eq!(check(&repository(&write, "echo >>depot.c"), SINCE), passes(), "{rule}");
    }
}

#[test]
fn an_older_rule_covers_no_second_change() {
    let first = "sed -i '7s/PM_TYPE_U64/T/; 1a #ifdef W\\n#define T PM_TYPE_U64\\n#else\\n#define T PM_TYPE_U32\\n#endif' depot.c";
    for (value, advice) in
        [("$T", "put this"), ("U64", "change the clause of that rule to `type -> DOUBLE`")]
    {
        let before = format!("{first}; echo 'metric depot.sent {{ type -> {value} }}' >mk.rewrite");
        let said =
            first_finding(&repository(&before, "sed -i 's/ T,/ PM_TYPE_DOUBLE,/' depot.c"), SINCE);
        assert!(said.contains(advice), "{said}");
    }
}

#[test]
fn a_metric_is_moved_only_to_an_instance_domain_that_old_archives_have() {
    let apart = "sed -i 13s/BAY_INDOM/1/ depot.c";
    for (before, change, rule, advice) in [
        (
            "",
            "sed -i '11,13s/BAY_INDOM/9/' depot.c",
            "450.1.* { indom -> 450.9 }",
            ": indom 450.0 { indom -> 450.9 }",
        ),
        (
            "",
            "sed -i 7s/PM_INDOM_NULL/9/ depot.c",
            "depot.sent { indom -> 450.9 }",
            "with a PMID of its own",
        ),
        (
            apart,
            "sed -i '11s/BAY_INDOM/1/; 13s/, 1, PM/, 2, PM/' depot.c",
            "450.1.0 { indom -> 450.1 }",
            "was never used",
        ),
    ] {
        let scratch = repository(before, &format!("{change}; echo 'metric {rule}' >a.conf"));
        let said = first_finding(&scratch, &format!("--allow missing-indom-help {SINCE}"));
        assert!(said.ends_with(advice), "{said}");
    }
}

#[test]
fn mending_one_field_does_not_make_another_new() {
    let both = format!("git tag v1; (cd depot; {INSTANT}; sed -i 7s/U64/U32/ depot.c); {COMMIT}");
    let scratch = repository("", "");
    scratch.sh(&both).success();
    assert_eq!(check(&scratch, "--enable all --since v1 ."), fails(CHANGED));
    scratch.write("depot/a.conf", "metric depot.sent { type -> U32 }");
    assert_eq!(check(&scratch, "--enable all --since v1 --new-since HEAD ."), passes());
}

#[test]
fn a_metric_is_followed_to_and_from_a_dynamic_root() {
    let dynamic = "sed -i '/^depot.bay/,$d; s/bay$/bay DEPOT:*:*/' pmns; sed -i /bay[.]/d help";
    let change = "sed -i 13s/COUNTER/INSTANT/ depot.c";
    let keep = "cp pmns ../names; cp help ../texts";
    for scratch in [
        repository("", &format!("{dynamic}; {change}")),
        repository(
            &format!("{keep}; {dynamic}"),
            &format!("cp ../names pmns; cp ../texts help; {change}"),
        ),
    ] {
        let said = first_finding(&scratch, SINCE);
        assert!(said.starts_with("`depot.bay.trucks` has changed"), "{said}");
    }
}

#[test]
fn the_largest_scales_of_space_are_compared_but_have_no_rule() {
    let with_scale = |scale: &str| {
        let units = format!("PMDA_PMUNITS(1,0,0,PM_SPACE_{scale},0,0)");
        format!("sed -i '/TOTALS, 0/s/COUNTER.*/COUNTER, {units} }} }},/' depot.c")
    };
    for large in ["ZBYTE", "YBYTE"] {
        let shrunk = first_finding(&repository(&with_scale(large), &with_scale("EBYTE")), SINCE);
        assert!(shrunk.contains(&format!("from 1,0,0,{large},0,0")), "{shrunk}");
        assert!(shrunk.contains("units -> 1,0,0,EBYTE,0,0"), "{shrunk}");

        let grown = repository(&with_scale("EBYTE"), &with_scale(large));
        assert!(first_finding(&grown, SINCE).contains("pmlogrewrite cannot convert the units"));
        grown.write(
            "depot/rewrite.conf",
            format!("metric 450.0.0 {{ units -> 1,0,0,{large},0,0 }}\n"),
        );
        assert_eq!(check(&grown, SINCE), fails(CHANGED));
    }
}

//! `--new-since` and `--exclude`, which let a project with existing findings run pmnscheck in CI.

use pmns_tests::agent::{depot, move_bay_group};
use serde_json::Value;

use crate::check::{check, fails, passes, warns};
use crate::check_history::{COMMIT, repository};

/// A script that introduces one error and two warnings into the PMDA.
const FLAWS: &str = "sed -i /lost/d help; sed -i '/^@ DEPOT.0/d' help
    printf '\\n@ depot.sent Again\\n' >>help";
const NEW: &str = "--deny-warnings --new-since HEAD";

#[test]
fn existing_findings_are_counted_but_not_reported() {
    for change in [
        "",
        "prepend_line '/* moved down */' pmns; prepend_line '# moved down' help",
        "sed -i s/:0:1/:0:5/ pmns; sed -i 's/TOTALS, 1/TOTALS, 5/' depot.c",
        "cd ..; git mv depot yard",
    ] {
        let said = repository(FLAWS, change).sh(&format!("pmnscheck {NEW} .")).clean().stdout;
        assert!(
            said.starts_with("0 errors, 0 warnings") && said.contains("Not shown: 3 findings"),
            "{said}"
        );
    }
}

#[test]
fn one_mistake_gives_one_finding() {
    for (change, expected) in [
        ("sed -i /trucks/d help", "depot/pmns:11:5 missing-help"),
        ("sed -i s/:1:1/:1:7/ pmns", "depot/pmns:11:5 not-in-table"),
        ("sed -i 's/BAY, 1/BAY, 7/' depot.c", "depot/pmns:11:5 not-in-table"),
        ("echo '@ depot.bay.crates Again' >>help", "depot/help:11:3 duplicate-help"),
        ("rm root", "depot/Install:6:1 missing-file"),
        ("echo 'x 450:9:9,' >pmns.x; rm Install", "depot/pmns.x:1:3 bad-pmid"),
    ] {
        assert_eq!(check(&repository(FLAWS, change), NEW), fails(expected), "{change}");
    }
}

#[test]
fn a_change_outside_the_agent_s_dir_counts() {
    let split = format!(
        "rm Install; mkdir ../common; {}; echo '#include \"../common/bay\"' >>pmns",
        move_bay_group("../common/bay")
    );
    for change in ["rm ../common/bay", "sed -i s/:1:1/:1:7/ ../common/bay"] {
        assert_eq!(check(&repository(&split, change), NEW).0, Some(1), "{change}");
    }
    let clash = "cp -R . ../annex; sed -i s/DEPOT/ANNEX/ ../annex/*";
    assert_eq!(check(&repository("", clash), NEW), fails("depot/domain.h:1:1 domain-clash"));
}

#[test]
fn a_new_metric_in_a_group_with_no_help_is_new() {
    let scratch = repository(
        "rm depot.c; sed -i /depot.bay/d help",
        "insert_after trucks 'vans DEPOT:1:2' pmns",
    );
    assert_eq!(check(&scratch, NEW), fails("depot/pmns:12:1 missing-help"));
}

#[test]
fn a_long_line_that_is_reworded_is_the_same_finding() {
    let long = "replace 'Parcels sent since the depot opened.' $(printf %090d 0) help";
    assert_eq!(check(&repository(long, "sed -i s/^0/11/ help"), NEW), passes());
    let second = "insert_after '@ depot.sent' $(printf %090d 1) help";
    assert_eq!(check(&repository(long, second), NEW), fails("depot/help:4:1 long-help-line"));
}

#[test]
fn an_existing_error_does_not_block_other_changes() {
    for change in ["", "echo >>help"] {
        assert_eq!(check(&repository("sed -i s/:0:1/:0/ pmns", change), NEW), passes());
    }
}

#[test]
fn the_ci_recipe_rejects_only_changes_that_break_a_release() {
    let unreleased = format!(
        "git tag v1; insert_after lost 'new DEPOT:0:9' pmns; sed -i /trucks/d pmns help; {COMMIT}"
    );
    let scratch = repository("rm depot.c", &unreleased);
    let recipe = "--since v1 --new-since HEAD... .";
    scratch.sh("sed -i /new/d depot/pmns").clean();
    assert_eq!(check(&scratch, recipe), passes());
    scratch.sh("sed -i /lost/d depot/{pmns,help}").clean();
    assert_eq!(check(&scratch, recipe), fails("depot/pmns:3:1 removed-name"));
}

#[test]
fn new_since_also_applies_to_named_files() {
    let scratch = repository(FLAWS, "sed -i /trucks/d help");
    let found = check(&scratch, "--new-since HEAD --help-text depot/help depot/pmns");
    assert_eq!(found, warns("depot/pmns:11:5 missing-help"));
}

#[test]
fn directories_can_be_excluded() {
    let scratch = depot("mkdir -p ../qa/bad; echo 'a 1:1:1,' >../qa/bad/pmns");
    for pattern in ["qa", "qa/", "./qa", "bad", "qa/*", "**/b?d", "x --exclude q*"] {
        let quoted = pattern.replace('*', "\\*").replace('?', "\\?");
        assert_eq!(check(&scratch, &format!("--exclude {quoted} .")), passes(), "{pattern}");
    }
    for arguments in ["--exclude q .", "--exclude ./bad .", "--exclude qa qa"] {
        assert_eq!(check(&scratch, arguments), fails("qa/bad/pmns:1:3 bad-pmid"), "{arguments}");
    }
    scratch.sh("pmnscheck --exclude '[' .").code(2).says("--exclude");
}

#[test]
fn annotation_paths_are_relative_to_the_repository_and_json_has_the_notes() {
    let scratch = repository("", "cp -R . ../new; sed -i /lost/d help");
    let said = scratch.sh("cd depot; pmnscheck --format github .").success().stdout;
    assert!(said.starts_with("::warning file=depot/pmns,"), "{said}");
    let json = scratch.sh("pmnscheck --format json --since HEAD .").success().stdout;
    let report: Value = serde_json::from_str(&json).unwrap();
    assert!(report["notes"][0].as_str().unwrap().starts_with("\"new\" is new"), "{json}");
    assert_eq!(report["findings"][0]["edits"], Value::Array(Vec::new()));
}

#[test]
fn the_summary_counts_agents_with_no_table_and_a_bare_call_points_to_the_agent() {
    let scratch = depot("rm depot.c");
    assert!(
        scratch
            .sh("pmnscheck .")
            .clean()
            .stdout
            .ends_with("The metric table was not checked for 1 PMDA.\n")
    );
    scratch.sh("cd depot; pmnscheck").code(2).says("run: pmnscheck .");
    assert!(!scratch.sh("pmnscheck").stderr.contains("pmnscheck ."));
}

#[test]
fn an_allow_comment_added_since_the_release_does_not_cover_a_second_change() {
    let allowed = format!(
        "git tag v1; sed -i /lost/d pmns help
         append_to_line 'depot {{' ' /* pmnscheck: allow removed-name */' pmns; {COMMIT}"
    );
    let (scratch, recipe) =
        (repository("", &format!("{allowed}; echo >>help")), "--since v1 --new-since HEAD .");
    assert_eq!(check(&scratch, recipe), passes());
    scratch.sh("sed -i /sent/d depot/{pmns,help}").clean();
    assert_eq!(check(&scratch, recipe), fails("depot/pmns:3:1 removed-name"));
}

#[test]
fn a_moved_agent_keeps_its_history_when_another_takes_its_directory() {
    let change =
        "cd ..; cp -R depot old; sed -i s/DEPOT/YARD/g depot/*; replace 450 451 depot/domain.h";
    assert_eq!(check(&repository("", change), "--since HEAD --new-since HEAD ."), passes());
}

#[test]
fn the_findings_of_a_submodule_are_not_new() {
    let scratch = repository(&format!("{FLAWS}; git init -q; {COMMIT}; exec 2>&-"), "");
    scratch.sh(&format!("pmnscheck {NEW} .")).success().says("it is in a submodule");
}

#[test]
fn an_agent_that_can_no_longer_be_checked_is_not_reported_as_gone() {
    let change =
        "cp -R . ../other; sed -i s/DEPOT/YARD/g ../other/*; replace 450 451 ../other/domain.h
        rm pmns root; insert_after iam=depot python_opt=true Install";
    repository("", change)
        .sh("pmnscheck --since HEAD .")
        .success()
        .says("can no longer be checked");
}

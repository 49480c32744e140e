//! What `changed-descriptor` says about the pmlogrewrite rules themselves, and about its own advice.

use pmns_tests::agent::depot;

use crate::check::{check, fails, passes};
use crate::check_descriptors::{advised_rules, first_finding};
use crate::check_history::repository;

const ALONE: &str = "--enable changed-descriptor .";
const SINCE: &str = "--enable changed-descriptor --since HEAD .";
const RECIPE: &str = "--enable changed-descriptor --since HEAD --new-since HEAD .";
const SWAP_NAMES: &str = "sed -i 's/:0:0/:0:X/; s/:0:1/:0:0/; s/:0:X/:0:1/' pmns";
const SWAP_ROWS: &str = "sed -i 's/LS, 0/LS, X/; s/LS, 1/LS, 0/; s/LS, X/LS, 1/' depot.c";
const ADD_CLAIMS: &str = "mkdir ../claims; echo 'claims { open 451:0:1 }' >../claims/pmns";
const ADD_PYTHON: &str =
    "mkdir ../py; sed 's/^iam=.*/iam=py; python_opt=true/' Install >../py/Install";

#[test]
fn rules_must_leave_a_new_archive_unchanged() {
    let scratch = repository("", &format!("{SWAP_NAMES}; {SWAP_ROWS}"));
    let by_name = advised_rules(&scratch, SINCE);
    scratch.write(
        "depot/a.conf",
        "metric 450.0.0 { pmid -> 450.0.1 }\nmetric 450.0.1 { pmid -> 450.0.0 }\n",
    );
    for arguments in [SINCE, ALONE] {
        let finding = first_finding(&scratch, arguments);
        let effect = "changes the PMID of `depot.lost` from 450.0.0 to 450.0.1 in new archives";
        assert!(finding.contains(effect), "{finding}");
    }
    scratch.write("depot/a.conf", by_name);
    assert_eq!(check(&scratch, SINCE), passes());
}

#[test]
fn a_rule_may_not_delete_a_current_metric() {
    let scratch = depot("echo 'metric 450.1.* { delete }' >a.conf");
    let finding = first_finding(&scratch, ALONE);
    assert!(
        finding.contains("deletes `depot.bay.crates` in new archives; it also affects 1 other")
    );
}

#[test]
fn rule_files_are_read_in_unchanged_and_scripted_pmdas() {
    for dir in ["depot", "py"] {
        let broken = format!("{ADD_PYTHON}; echo 'metric q.a {{' >../{dir}/a.conf");
        let finding = fails(&format!("{dir}/a.conf:1:12 changed-descriptor"));
        let (old, new) = (repository(&broken, ""), repository("", &broken));
        assert_eq!(check(&old, ALONE), finding);
        assert_eq!(check(&old, SINCE), finding);
        assert_eq!(check(&old, RECIPE), passes());
        assert_eq!(check(&new, RECIPE), finding);
        assert_eq!(check(&new, "."), passes());
    }
}

#[test]
fn a_rule_may_not_spoil_a_metric_of_another_pmda() {
    for dir in ["claims", "py"] {
        for target in ["depot.sent", "450.0.0"] {
            let add = format!("echo 'metric {target} {{ type -> U32 }}' >../{dir}/a.conf");
            let others = format!("{ADD_CLAIMS}; {ADD_PYTHON}");
            let finding = fails(&format!("{dir}/a.conf:1:8 changed-descriptor"));
            assert_eq!(check(&repository(&others, &add), RECIPE), finding, "{add}");
            assert_eq!(check(&repository(&format!("{others}; {add}"), ""), RECIPE), passes());
        }
    }
}

#[test]
fn the_rules_of_a_pmda_for_another_system_do_not_apply() {
    let port = "mkdir ../port; echo 'depot { lost 451:0:1 }' >../port/pmns
        echo 'metric depot.sent { type -> U32 }' >../port/a.conf";
    assert_eq!(check(&depot(port), ALONE), passes());
}

#[test]
fn a_file_that_has_lost_its_last_rule_must_be_deleted() {
    for contents in ["", "# none are needed now"] {
        let empty = format!("printf '{contents}' >a.conf");
        let scratch = repository("echo 'metric gone { delete }' >a.conf", &empty);
        assert!(first_finding(&scratch, RECIPE).contains("the file has no rule\ndelete the file"));
        // This could be any configuration file.
        assert_eq!(check(&repository("", &empty), RECIPE), passes());
    }
    assert_eq!(
        check(&depot(": >rewrite.conf"), ALONE),
        fails("depot/rewrite.conf:1:1 changed-descriptor")
    );
}

#[test]
fn one_rule_cannot_renumber_several_instance_domains() {
    let renumber = "sed -i s/450/451/ domain.h
        echo 'metric 450.*.* { pmid -> 451.*.* } indom 450.* { indom -> 451.* }' >a.conf";
    assert_eq!(check(&repository("", renumber), SINCE), passes());
    let scratch = repository(
        "sed -i '/BAY, 1/s/BAY_INDOM/1/' depot.c; echo '@ DEPOT.1 Each truck' >>help",
        renumber,
    );
    let advice = "one rule for each of 450.0, 450.1, such as `indom 450.0 { indom -> 451.0 }`";
    assert!(first_finding(&scratch, SINCE).contains(advice));
    scratch.sh("sed -i 's/indom 450.*/indom 450.0 { indom -> 451.0 } indom 450.1 { indom -> 451.1 }/' depot/a.conf").clean();
    assert_eq!(check(&scratch, SINCE), passes());
}

#[test]
fn names_that_are_swapped_over_unchanged_rows_get_no_conversion() {
    let differ = "sed -i '/TOTALS, 1/s/U64/FLOAT/; /depot[.]/d' depot.c";
    let scratch = repository(differ, SWAP_NAMES);
    assert!(first_finding(&scratch, SINCE).contains("the old names may have been wrong"));
    assert_eq!(advised_rules(&scratch, SINCE), "");
    scratch.write(
        "depot/a.conf",
        "metric 450.0.0 { name -> depot.lost dupok } metric 450.0.1 { name -> depot.sent dupok }",
    );
    assert_eq!(check(&scratch, SINCE), passes());
}

#[test]
fn advice_says_what_it_assumes() {
    let advice = |before: &str, after: &str| first_finding(&repository(before, after), SINCE);
    let retype =
        |from: &str, to: &str| advice("", &format!("sed -i s/TYPE_{from}/TYPE_{to}/ depot.c"));
    let must_fit = "every old value fits the new type";
    assert!(retype("U64", "U32").contains(must_fit) && retype("U32", "32").contains(must_fit));
    assert!(!retype("U32", "64").contains(must_fit));

    let second_indom = "sed -i '/TOTALS/s/PM_INDOM_NULL/1/' depot.c";
    let moved = advice(second_indom, "sed -i '/BAY, 1/s/BAY_INDOM/1/' depot.c");
    assert!(moved.contains("instance numbers mean the same"), "{moved}");

    let watts = "PMDA_EXTRAUNITS(0,0,0,0,0,0,PM_UNIT_POWER,PM_POWER_W)";
    let extra = advice("", &format!("sed -i 's/SEM_INSTANT/&, {watts}/' depot.c"));
    assert!(extra.contains("`extraunits` needs PCP 7.2"), "{extra}");
}

#[test]
fn a_removed_metric_may_be_deleted_from_old_archives() {
    let scratch = repository("", "sed -i /lost/d pmns help");
    let rule = "metric depot.lost { delete }";
    assert!(first_finding(&scratch, SINCE).contains(rule));
    scratch.write("depot/a.conf", rule);
    assert_eq!(check(&scratch, SINCE), passes());
}

#[test]
fn a_move_to_another_domain_mentions_the_instance_domains_that_are_unknown() {
    let scratch = pmns_tests::Scratch::with(&[("old", "up 400:0:1\n")]);
    let advice = |pmid: &str| {
        scratch.sh(&format!("echo 'up {pmid}' | pmnscheck --against old -")).code(1).stdout
    };
    assert!(advice("410:0:1").contains("`indom OLD { indom -> NEW }`"));
    assert!(!advice("400:0:2").contains("indom"));
}

//! Which source `--repair` prefers when its sources disagree, and how it reports the conflict.

use pmns_tests::Scratch;

/// Creates a host with one shipped PMDA and one optional PMDA, and then runs `script` on it.
fn host(script: &str) -> Scratch {
    let scratch = Scratch::with(&[
        ("no-pcp.conf", "PCP_PMCDCONF_PATH=conf\n"),
        ("conf", "os 60 pipe binary os\nmounts 72 pipe binary mounts\n"),
        ("root_os", "root { disk }\ndisk { reads 60:0:0 }\n"),
        ("mounts", "mounts {\nup 72:0:1\nused 72:0:2\n}\n"),
    ]);
    scratch
        .sh(&format!("set -e; pmnsmerge root_os root; pmnsadd -n root mounts; {script}"))
        .success();
    scratch
}

const ALL_METRICS: &str = "disk.reads 60.0.0 mounts.up 72.0.1 mounts.used 72.0.2";
const TRUNCATE_ROOT: &str = "truncate -s 12 root";

/// Returns a script that overwrites the lines of `root` that match the `sed` address `lines` with
/// NUL bytes.
fn overwrite_with_nuls(lines: &str) -> String {
    format!(r"sed -i '{lines}s/./\x00/g' root")
}

/// Runs a repair, asserts that the namespace has the `expected` metrics, and returns the report.
#[track_caller]
fn repair(scratch: &Scratch, flags: &str, expected: &str) -> String {
    let report = scratch.sh(&format!("pmnsrebuild --repair {flags}")).success().stdout;
    let names = scratch.sh("pmnscheck --list root | sort | xargs").clean().stdout;
    assert_eq!(names.trim(), expected, "{report}");
    report
}

#[track_caller]
fn assert_contains(report: &str, text: &str) {
    assert!(report.contains(text), "{text:?} is not in:\n{report}");
}

#[test]
fn an_upgraded_pmda_keeps_its_new_pmids() {
    let old = "cp root root.prev; replace 72:0:1 72:9:1 root.prev; replace used gone root.prev";
    let report = repair(&host(&format!("{old}; {TRUNCATE_ROOT}")), "", ALL_METRICS);
    assert_contains(&report, "from mounts: mounts (2 metrics)");
    assert_contains(
        &report,
        "root.prev, because mounts defines the name differently: mounts.up (72:9:1)",
    );
    assert_contains(&report, "the PMDA mounts, whose own files do not have it: mounts.gone");
}

#[test]
fn a_file_is_a_fragment_only_if_it_defines_its_own_name() {
    let report =
        repair(&host(&format!("mv mounts mounts_old; {TRUNCATE_ROOT}")), "", "disk.reads 60.0.0");
    assert_contains(&report, "PMDA mounts has no names");
}

#[test]
fn old_names_are_not_restored_into_the_domain_of_another_pmda() {
    for old in ["echo 'root { old 72:0:1 }' >root.prev", "echo 'old 72:0:1' >old"] {
        assert_contains(
            &repair(&host(&format!("{old}; {TRUNCATE_ROOT}")), "", ALL_METRICS),
            "do not have it: old",
        );
    }
    let damage = overwrite_with_nuls("/^root {/");
    let script = format!("rm mounts; echo 'root {{ old 72:5:5 }}' >root.prev; {damage}");
    assert_contains(&repair(&host(&script), "", ALL_METRICS), "another PMDA: old");
}

#[test]
fn restored_names_without_a_pmda_are_reported_without_a_command_that_removes_them() {
    let scratch =
        host(&format!("echo 'root {{ a 9:0:0 }}' >root.prev; echo 'b 8:*:*' >b; {TRUNCATE_ROOT}"));
    let report = repair(&scratch, "", &format!("a 9.0.0 b 8.*.* {ALL_METRICS}"));
    assert!(report.contains("no PMDA in pmcd.conf: b, a;") && !report.contains("run:"), "{report}");
    scratch.sh("sleep 0.05; pmnsdel -n root a b").clean();
    assert_eq!(repair(&scratch, "", ALL_METRICS), "");
}

#[test]
fn every_fragment_of_a_pmda_that_is_commented_out_is_restored() {
    let fragments = "echo 'dmcache { a 129:0:0 }' >dmcache; echo 'dmthin { a 129:1:0 }' >dmthin";
    let scratch =
        host(&format!("{fragments}; echo '# dm 129 pipe binary dm' >>conf; {TRUNCATE_ROOT}"));
    let expected =
        "disk.reads 60.0.0 dmcache.a 129.0.0 dmthin.a 129.1.0 mounts.up 72.0.1 mounts.used 72.0.2";
    assert!(!repair(&scratch, "", expected).contains("dropped from"));
}

#[test]
fn a_name_missing_from_its_fragment_is_kept_only_if_root_and_root_prev_both_have_it() {
    let add = "echo 'mounts { extra 72:5:5 }' | pmnsadd -n root -";
    let damage = r"sed -i 's/reads/\x00\x00\x00/' root";
    let report = repair(&host(&format!("{add}; {damage}")), "", ALL_METRICS);
    assert_contains(
        &report,
        "dropped from root, because the name belongs to the PMDA mounts, whose own files do not have it: mounts.extra",
    );
    let kept = ALL_METRICS.replace("mounts.up", "mounts.extra 72.5.5 mounts.up");
    repair(&host(&format!("{add}; cp root root.prev; {damage}")), "", &kept);
    assert_eq!(repair(&host(add), "", &kept), "");
}

#[test]
fn a_typo_loses_at_most_its_own_line() {
    let report =
        repair(&host("rm mounts; insert_after up '\tmy-own 72:5:5' root"), "", ALL_METRICS);
    assert_contains(&report, "line 12 is not a valid entry: `my-own 72:5:5`");
    repair(&host("rm mounts; insert_after up '# a remark' root"), "", ALL_METRICS);
    repair(&host("rm mounts; append_to_line up ' // a remark' root"), "", ALL_METRICS);
}

#[test]
fn tools_suggest_fix_instead_of_repair_for_a_fixable_mistake() {
    for mistake in [
        "insert_after up '# a remark' root",
        "replace 72:0:1 72.0.1, root",
        "replace '72:0:2\n}' '72:0:2\n};' root",
    ] {
        let scratch = host(mistake);
        for tool in ["pmnsadd -n root mounts", "pmnsdel -n root disk"] {
            let stderr = scratch.sh(tool).code(1).says("run: pmnscheck --fix /").stderr;
            assert!(!stderr.contains("--repair"), "{stderr}");
        }
        let stderr = scratch.sh("pmnsrebuild -n").finished().stderr;
        assert!(stderr.contains("root:1") && !stderr.contains("--repair"), "{stderr}");
        scratch.sh("pmnscheck --fix root && pmnsrebuild").success();
    }
}

#[test]
fn repair_refuses_without_configured_pmdas_and_suggests_the_o_flag() {
    for conf in [": >conf", "rm conf"] {
        let scratch = host(&format!("{conf}; {TRUNCATE_ROOT}; cp root cut"));
        scratch.sh("pmnsrebuild --repair").code(1).says("run: pmnsrebuild --repair -o -C /");
        scratch.sh("cmp root cut && test ! -e root.damaged").clean();
        repair(&scratch, "-o", ALL_METRICS);
    }
}

#[test]
fn damage_is_reported_under_its_top_level_name_even_if_a_subgroup_survives() {
    let add = "echo 'mounts.deep { x 72:1:0 }' | pmnsadd -n root -; rm mounts";
    let damage = overwrite_with_nuls("/^mounts {/,/^}/");
    let names = "disk.reads 60.0.0 mounts.deep.x 72.1.0";
    let report = repair(&host(&format!("{add}; {damage}")), "", names);
    assert_contains(&report, "root is damaged in: mounts\n");
    assert_contains(&report, "PMDA mounts may have lost names");
    let report = repair(&host(&format!("{add}; {damage}; mv root root.prev")), "", names);
    assert_contains(&report, "root.prev is damaged in: mounts\n");
}

#[test]
fn a_shortened_list_has_every_top_level_name() {
    let old = "(echo 'root {'; seq -f 'old%g 72:9:9' 200; echo '}') >root.prev";
    let report = repair(&host(&format!("{old}; {TRUNCATE_ROOT}")), "", ALL_METRICS);
    assert_eq!(report.matches(" old").count(), 200);
}

#[test]
fn no_report_is_printed_if_the_repair_cannot_be_written() {
    let scratch = host(TRUNCATE_ROOT);
    let run = scratch.sh("(trap '' XFSZ; ulimit -f 0; pmnsrebuild --repair) 2>&1 | cat").code(1);
    assert!(
        run.stdout.contains("File too large") && run.stdout.lines().count() == 1,
        "{}",
        run.stdout
    );
}

#[test]
fn repair_in_a_pmda_directory_suggests_the_namespace_directory() {
    let scratch = host(r#"mkdir agent; printf 'root { a }\n#include "pmns"\n' >agent/root"#);
    for pmns in ["echo 'a { b 1:1:1 }' >pmns", "echo 'a { b-c 1:1:1 }' >pmns"] {
        let run =
            scratch.sh(&format!("cd agent; {pmns}; PCP_VAR_DIR=/var/pcp pmnsrebuild --repair"));
        run.code(1).says("run: pmnsrebuild --repair -C /var/pcp/pmns");
        scratch.sh("ls -A agent").prints("pmns\nroot\n");
    }
}

#[test]
fn a_command_in_the_report_is_safe_in_any_shell() {
    let name = r"\033';touch X;#";
    let scratch =
        host(&format!(r#"printf '"%b" 99 pipe binary x\n' "{name}" >>conf; {TRUNCATE_ROOT}"#));
    scratch.write("pmdas/\x1b';touch X;#/Install", "#!/bin/sh\necho installed\n");
    let report = scratch.sh("PCP_PMDAS_DIR=pmdas pmnsrebuild --repair").clean().stdout;
    scratch.write("command", report.split("run: ").nth(1).unwrap().lines().next().unwrap());
    for shell in ["sh", "bash"] {
        scratch
            .sh(&format!("chmod +x pmdas/*/Install; {shell} command; test ! -e X"))
            .clean()
            .prints("installed\n");
    }
}

#[test]
fn a_repair_refuses_an_emptied_pmcd_conf_after_a_boot_too() {
    let scratch = host("rm mounts; : >conf; : >root");
    scratch.sh("pmnsrebuild -u").success().says("\"conf\" lists no PMDA");
    scratch.sh("pmnsrebuild --repair").code(1).says("--repair -o");
}

#[test]
fn files_skipped_because_of_an_incomplete_pmcd_conf_are_reported() {
    let report =
        repair(&host("sed -i '/^os /d' conf; : >root"), "", "mounts.up 72.0.1 mounts.used 72.0.2");
    assert_contains(&report, "pmcd.conf has no such PMDA: root_os (disk)");
}

#[test]
fn a_pmda_that_has_lost_one_of_its_fragments_is_reported() {
    let second =
        "echo 'more { x 72:9:0 }' | pmnsadd -n root -; cp root root.prev; : >more; : >root";
    let run = host(second).sh("pmnsrebuild --repair").success().says("if it was a PMDA's fragment");
    assert_contains(&run.stdout, "PMDA mounts may have lost names");
}

#[test]
fn rebuilds_preserve_root_prev_for_a_later_repair() {
    let boot = "rm mounts; cp root root.prev; : >root; pmnsrebuild -us
        sed -i 's/reads.*0/& writes 60:0:1/' root_os; pmnsrebuild -us";
    let report =
        repair(&host(boot), "", &ALL_METRICS.replace("mounts.up", "disk.writes 60.0.1 mounts.up"));
    assert_contains(&report, "names may still be missing at or below: mounts");
}

#[test]
fn fragments_are_restored_even_if_a_shipped_file_is_broken() {
    let scratch = host("echo 'vm 9 pipe binary vm' >>conf; : >root_vm; : >root; ! pmnsrebuild -us");
    scratch.sh("pmnsrebuild --repair").code(1).says("may be missing names from \"root_vm\"");
    scratch.sh("pmnscheck --list root | sort | xargs").prints(&format!("{ALL_METRICS}\n"));
}

#[test]
fn a_pmda_that_an_upgrade_leaves_with_no_names_is_reported() {
    let scratch = host("echo 'disk.own { a 9:0:0 }' | pmnsadd -n root -; echo 'own 9' >>conf");
    scratch.sh("pmnsrebuild -u").success().says("have no names left: `own`");
}

#[test]
fn the_suggested_repair_command_keeps_the_pmcd_conf_flag() {
    let scratch = host("truncate -s 40 root");
    scratch.sh("pmnsrebuild --pmcd-conf conf").code(1).says("--repair --pmcd-conf /");
}

#[test]
fn names_lost_from_a_truncated_root_file_are_restored_from_root_prev() {
    let truncate = "printf 'root { disk }\ndisk {\nreads 60:0:0\nwrites 60:0:1\n}\n' >root_os
        pmnsrebuild; cp root root.prev; truncate -s -8 root_os; : >root";
    let report = repair(
        &host(truncate),
        "",
        &ALL_METRICS.replace("mounts.up", "disk.writes 60.0.1 mounts.up"),
    );
    assert_contains(&report, "from root.prev: disk (1 metric)");
    assert_contains(&report, "root_os is truncated");
    let report = repair(&host(&format!("{truncate}; rm root.prev")), "", ALL_METRICS);
    assert!(report.ends_with("nothing dropped, but some names may be missing\n"), "{report}");
}

#[test]
fn a_misspelt_header_is_refused_unless_another_file_has_its_names() {
    let misspell = "replace 'mounts {' 'muonts {' root";
    repair(&host(misspell), "", ALL_METRICS);
    let scratch = host(&format!("{misspell}; rm mounts; cp root before"));
    let advice = "at root:10:1, change `muonts` to `mounts`";
    scratch.sh("pmnsrebuild --repair").code(1).says(advice);
    scratch.sh("cmp root before").clean();
    let answer = scratch.sh("pmnscheck --why mounts.up root").code(1).stdout;
    assert!(answer.contains(advice) && !answer.contains("--repair"), "{answer}");
}

#[test]
fn a_name_with_a_space_is_dropped_and_quoted() {
    let report =
        repair(&host("rm mounts; insert_after up 'queue length 72:0:9' root"), "", ALL_METRICS);
    assert_contains(&report, "line 12 is not a valid entry: `queue length 72:0:9`");
}

#[test]
fn merge_conflict_markers_are_reported() {
    let scratch = host(
        "rm mounts; insert_after up '<<<<<<< HEAD\n=======' root; insert_after used '>>>>>>> new' root",
    );
    scratch.sh("pmnsdel -n root disk").code(1).says("this line is a merge-conflict marker");
    assert_contains(
        &repair(&scratch, "", ALL_METRICS),
        "line 12 is a merge-conflict marker: `<<<<<<< HEAD`",
    );
}

#[test]
fn a_valid_root_without_the_names_of_a_configured_pmda_is_reported() {
    let report = repair(&host("echo 'mail 402 pipe binary mail' >>conf"), "", ALL_METRICS);
    assert_contains(&report, "the PMDA mail has no names; no Install script was found");
    assert_contains(
        &report,
        "restored 0 metrics from other files, for a total of 3; nothing dropped, but some names may be",
    );
}

#[test]
fn stray_text_between_groups_loses_no_names() {
    let script = "echo 'site { a 72:5:5 }' | pmnsadd -n root -; replace 'disk {' '<<<<<<< HEAD\ndisk {' root";
    repair(&host(script), "", &format!("{ALL_METRICS} site.a 72.5.5"));
}

#[test]
fn a_directory_called_root_is_not_taken_for_the_namespace() {
    let run = host("mkdir -p top/root").sh("cd top; PCP_VAR_DIR=/var/pcp pmnsrebuild --repair");
    run.code(1).says("run: pmnsrebuild --repair -C /var/pcp/pmns");
}

#[test]
fn the_summary_says_that_nothing_is_missing_only_if_that_is_known() {
    let report = repair(&host(TRUNCATE_ROOT), "", ALL_METRICS);
    assert!(
        report.ends_with("every PMDA in pmcd.conf has its names; any other names that root had cannot be checked\n"),
        "{report}"
    );
    let report = repair(&host("truncate -s -8 root"), "", ALL_METRICS);
    assert!(report.ends_with("nothing dropped or missing\n"), "{report}");
    let report =
        repair(&host(": >root; : >conf; echo '/* The' >mounts"), "-o", "disk.reads 60.0.0");
    assert!(report.ends_with("some names may be missing\n"), "{report}");
}

#[test]
fn a_first_rebuild_that_merges_nothing_says_why() {
    host("rm root; echo 'other 9 pipe binary x' >conf")
        .sh("pmnsrebuild")
        .success()
        .says("none of their PMDAs");
}

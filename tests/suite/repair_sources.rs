//! Which source a repair believes, and what it says of the others.

use pmns_tests::Scratch;

/// A host with one shipped agent and one optional one, after `script` has run on it.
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

const SOUND: &str = "disk.reads 60.0.0 mounts.up 72.0.1 mounts.used 72.0.2";
const CUT: &str = "truncate -s 12 root";

/// Repairs, checks the names that result, and returns the account.
#[track_caller]
fn repair(scratch: &Scratch, flags: &str, expected: &str) -> String {
    let told = scratch.sh(&format!("pmnsrebuild --repair {flags}")).success().stdout;
    let names = scratch.sh("pmnscheck --list root | sort | xargs").clean().stdout;
    assert_eq!(names.trim(), expected, "{told}");
    told
}

#[track_caller]
fn assert_says(told: &str, text: &str) {
    assert!(told.contains(text), "{text:?} is not in:\n{told}");
}

#[test]
fn an_upgraded_agent_keeps_its_new_pmids() {
    let old = "sed 's/72:0:1/72:9:1/; s/used/gone/' root >root.prev";
    let told = repair(&host(&format!("{old}; {CUT}")), "", SOUND);
    assert_says(&told, "from mounts: mounts (2 metrics)");
    assert_says(
        &told,
        "root.prev, because mounts defines the name differently: mounts.up (72:9:1)",
    );
    assert_says(&told, "the PMDA mounts, whose own files do not have it: mounts.gone");
}

#[test]
fn a_file_is_a_fragment_only_if_it_defines_its_own_name() {
    let told = repair(&host(&format!("mv mounts mounts_old; {CUT}")), "", "disk.reads 60.0.0");
    assert_says(&told, "PMDA mounts has no names");
}

#[test]
fn old_names_never_point_into_another_agent_s_domain() {
    for old in ["echo 'root { old 72:0:1 }' >root.prev", "echo 'old 72:0:1' >old"] {
        assert_says(&repair(&host(&format!("{old}; {CUT}")), "", SOUND), "do not have it: old");
    }
    let script = r"rm mounts; echo 'root { old 72:5:5 }' >root.prev; sed -i '1s/./\x00/g' root";
    assert_says(&repair(&host(script), "", SOUND), "another PMDA: old");
}

#[test]
fn names_that_come_back_with_no_agent_come_with_the_command_that_removes_them() {
    let scratch = host(&format!("echo 'root {{ a 9:0:0 }}' >root.prev; echo 'b 8:*:*' >b; {CUT}"));
    let told = repair(&scratch, "", &format!("a 9.0.0 b 8.*.* {SOUND}"));
    let command = told.split("on purpose, run: ").nth(1).unwrap().lines().next().unwrap();
    scratch.sh(&format!("sleep 0.05; cd /; {command}")).clean();
    assert_eq!(repair(&scratch, "", SOUND), "");
}

#[test]
fn a_further_name_in_a_covered_domain_needs_both_root_and_root_prev() {
    let add = "echo 'mounts { extra 72:5:5 }' | pmnsadd -n root -";
    let damage = r"sed -i 's/reads/\x00\x00\x00/' root";
    let told = repair(&host(&format!("{add}; {damage}")), "", SOUND);
    assert_says(
        &told,
        "dropped from root, because the name belongs to the PMDA mounts, whose own files do not have it: mounts.extra",
    );
    let kept = SOUND.replace("mounts.up", "mounts.extra 72.5.5 mounts.up");
    repair(&host(&format!("{add}; cp root root.prev; {damage}")), "", &kept);
    assert_eq!(repair(&host(add), "", &kept), "");
}

#[test]
fn a_slip_in_plain_text_costs_its_line_at_most() {
    let told = repair(&host(r"rm mounts; sed -i '/up/a\\tmy-own 72:5:5' root"), "", SOUND);
    assert_says(&told, "line 12 is not a valid entry: `my-own 72:5:5`");
    repair(&host("rm mounts; sed -i '/up/a# a remark' root"), "", SOUND);
    repair(&host("rm mounts; sed -i '/up/s|$| // a remark|' root"), "", SOUND);
}

#[test]
fn what_fix_would_mend_is_not_sent_to_repair() {
    for slip in ["/up/a# a remark", "s/72:0:1/72.0.1,/", "$s/$/;/"] {
        let scratch = host(&format!("sed -i '{slip}' root"));
        for tool in ["pmnsadd -n root mounts", "pmnsdel -n root disk"] {
            let said = scratch.sh(tool).code(1).says("run: pmnscheck --fix /").stderr;
            assert!(!said.contains("--repair"), "{said}");
        }
        let said = scratch.sh("pmnsrebuild -n").finished().stderr;
        assert!(said.contains("root:1") && !said.contains("--repair"), "{said}");
        scratch.sh("pmnscheck --fix root && pmnsrebuild").success();
    }
}

#[test]
fn with_no_agents_a_repair_refuses_and_names_the_flag_for_all() {
    for conf in [": >conf", "rm conf"] {
        let scratch = host(&format!("{conf}; {CUT}; cp root cut"));
        scratch.sh("pmnsrebuild --repair").code(1).says("run: pmnsrebuild --repair -o -C /");
        scratch.sh("cmp root cut && test ! -e root.damaged").clean();
        repair(&scratch, "-o", SOUND);
    }
}

#[test]
fn damage_is_blamed_on_its_top_level_name_even_if_a_subgroup_survives() {
    let add = "echo 'mounts.deep { x 72:1:0 }' | pmnsadd -n root -; rm mounts";
    let damage = r"sed -i '/^mounts {/,/^}/s/./\x00/g' root";
    let names = "disk.reads 60.0.0 mounts.deep.x 72.1.0";
    let told = repair(&host(&format!("{add}; {damage}")), "", names);
    assert_says(&told, "root is damaged in: mounts\n");
    assert_says(&told, "PMDA mounts may have lost names");
    let told = repair(&host(&format!("{add}; {damage}; mv root root.prev")), "", names);
    assert_says(&told, "root.prev is damaged in: mounts\n");
}

#[test]
fn a_shortened_list_has_every_top_level_name() {
    let old = "(echo 'root {'; seq -f 'old%g 72:9:9' 200; echo '}') >root.prev";
    let told = repair(&host(&format!("{old}; {CUT}")), "", SOUND);
    assert_eq!(told.matches(" old").count(), 200);
}

#[test]
fn nothing_is_said_of_a_repair_that_could_not_be_written() {
    let scratch = host(CUT);
    let run = scratch.sh("(trap '' XFSZ; ulimit -f 0; pmnsrebuild --repair) 2>&1 | cat").code(1);
    assert!(
        run.stdout.contains("File too large") && run.stdout.lines().count() == 1,
        "{}",
        run.stdout
    );
}

#[test]
fn in_an_agent_s_dir_a_repair_names_the_right_one() {
    let scratch = host(r#"mkdir agent; printf 'root { a }\n#include "pmns"\n' >agent/root"#);
    for pmns in ["echo 'a { b 1:1:1 }' >pmns", "echo 'a { b-c 1:1:1 }' >pmns"] {
        let run =
            scratch.sh(&format!("cd agent; {pmns}; PCP_VAR_DIR=/var/pcp pmnsrebuild --repair"));
        run.code(1).says("run: pmnsrebuild --repair -C /var/pcp/pmns");
        scratch.sh("ls -A agent").prints("pmns\nroot\n");
    }
}

#[test]
fn a_command_in_the_account_is_safe_in_any_shell() {
    let name = r"\033';touch X;#";
    let scratch = host(&format!(r#"printf '"%b" 99 pipe binary x\n' "{name}" >>conf; {CUT}"#));
    scratch.write("pmdas/\x1b';touch X;#/Install", "#!/bin/sh\necho installed\n");
    let told = scratch.sh("PCP_PMDAS_DIR=pmdas pmnsrebuild --repair").clean().stdout;
    scratch.write("command", told.split("run: ").nth(1).unwrap().lines().next().unwrap());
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
fn the_files_that_a_cut_pmcd_conf_leaves_out_are_named() {
    let told = repair(&host("sed -i 1d conf; : >root"), "", "mounts.up 72.0.1 mounts.used 72.0.2");
    assert_says(&told, "pmcd.conf has no such PMDA: root_os (disk)");
}

#[test]
fn an_agent_that_has_lost_one_of_its_fragments_is_named() {
    let second =
        "echo 'more { x 72:9:0 }' | pmnsadd -n root -; cp root root.prev; : >more; : >root";
    let run = host(second).sh("pmnsrebuild --repair").success().says("if it was a PMDA's fragment");
    assert_says(&run.stdout, "PMDA mounts may have lost names");
}

#[test]
fn root_prev_stays_until_the_repair_that_needs_it() {
    let boot = "rm mounts; cp root root.prev; : >root; pmnsrebuild -us
        sed -i 's/reads.*0/& writes 60:0:1/' root_os; pmnsrebuild -us";
    let told = repair(&host(boot), "", &SOUND.replace("mounts.up", "disk.writes 60.0.1 mounts.up"));
    assert_says(&told, "names may still be missing at or below: mounts");
}

#[test]
fn a_broken_shipped_file_keeps_no_fragment_from_coming_back() {
    let scratch = host("echo 'vm 9 pipe binary vm' >>conf; : >root_vm; : >root; ! pmnsrebuild -us");
    scratch.sh("pmnsrebuild --repair").code(1).says("may be missing names from \"root_vm\"");
    scratch.sh("pmnscheck --list root | sort | xargs").prints(&format!("{SOUND}\n"));
}

#[test]
fn an_agent_that_an_upgrade_leaves_with_no_names_is_named() {
    let scratch = host("echo 'disk.own { a 9:0:0 }' | pmnsadd -n root -; echo 'own 9' >>conf");
    scratch.sh("pmnsrebuild -u").success().says("have no names left: `own`");
}

#[test]
fn the_advice_to_repair_names_the_pmcd_conf_of_the_run() {
    let scratch = host("truncate -s 40 root");
    scratch.sh("pmnsrebuild --pmcd-conf conf").code(1).says("--repair --pmcd-conf /");
}

#[test]
fn a_truncated_root_file_is_damage_and_root_prev_fills_the_gap() {
    let truncate = "printf 'root { disk }\ndisk {\nreads 60:0:0\nwrites 60:0:1\n}\n' >root_os
        pmnsrebuild; cp root root.prev; truncate -s -8 root_os; : >root";
    let report =
        repair(&host(truncate), "", &SOUND.replace("mounts.up", "disk.writes 60.0.1 mounts.up"));
    assert_says(&report, "from root.prev: disk (1 metric)");
    assert_says(&report, "root_os is truncated");
    let report = repair(&host(&format!("{truncate}; rm root.prev")), "", SOUND);
    assert!(report.ends_with("nothing dropped, but some names may be missing\n"), "{report}");
}

#[test]
fn a_misspelt_header_is_refused_unless_another_file_has_its_names() {
    let misspell = "replace 'mounts {' 'muonts {' root";
    repair(&host(misspell), "", SOUND);
    let scratch = host(&format!("{misspell}; rm mounts; cp root before"));
    let advice = "at root:10:1, change `muonts` to `mounts`";
    scratch.sh("pmnsrebuild --repair").code(1).says(advice);
    scratch.sh("cmp root before").clean();
    let answer = scratch.sh("pmnscheck --why mounts.up root").code(1).stdout;
    assert!(answer.contains(advice) && !answer.contains("--repair"), "{answer}");
}

#[test]
fn a_name_with_a_space_is_dropped_and_quoted() {
    let report = repair(&host("rm mounts; insert_after up 'queue length 72:0:9' root"), "", SOUND);
    assert_says(&report, "line 12 is not a valid entry: `queue length 72:0:9`");
}

#[test]
fn merge_conflict_markers_are_named() {
    let scratch = host(
        "rm mounts; insert_after up '<<<<<<< HEAD\n=======' root; insert_after used '>>>>>>> new' root",
    );
    scratch.sh("pmnsdel -n root disk").code(1).says("this line is a merge-conflict marker");
    assert_says(&repair(&scratch, "", SOUND), "line 12 is a merge-conflict marker: `<<<<<<< HEAD`");
}

#[test]
fn a_valid_root_without_the_names_of_a_configured_pmda_is_reported() {
    let report = repair(&host("echo 'mail 402 pipe binary mail' >>conf"), "", SOUND);
    assert_says(&report, "the PMDA mail has no names; no Install script was found");
    assert_says(
        &report,
        "restored 0 metrics, for a total of 3; nothing dropped, but some names may be",
    );
}

#[test]
fn a_stray_word_between_groups_costs_no_name() {
    let script = "echo 'site { a 72:5:5 }' | pmnsadd -n root -; replace 'disk {' '<<<<<<< HEAD\ndisk {' root";
    repair(&host(script), "", &format!("{SOUND} site.a 72.5.5"));
}

#[test]
fn a_directory_called_root_is_not_taken_for_the_namespace() {
    let run = host("mkdir -p top/root").sh("cd top; PCP_VAR_DIR=/var/pcp pmnsrebuild --repair");
    run.code(1).says("run: pmnsrebuild --repair -C /var/pcp/pmns");
}

#[test]
fn the_summary_says_that_nothing_is_missing_only_if_that_is_known() {
    let report = repair(&host(CUT), "", SOUND);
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

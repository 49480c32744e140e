//! A tool that is installed in place of PCP's runs PCP's original when it gets an unknown option.

use pmns_tests::Scratch;

use crate::swap::{SWAP, fedora};

/// A stub for each of PCP's tools, which prints how it was called.
const ORIGINAL: &str = "#!/bin/sh\nbasename \"$0\"; printf '[%s]' \"$@\"; cat; exit 7\n";
const BIN: &str = "top/usr/libexec/pcp/bin";

fn swapped_in() -> Scratch {
    let scratch = fedora();
    scratch.write("original", ORIGINAL);
    let install = "for tool in top/usr/libexec/pcp/*/*; do cat original >$tool; done";
    scratch.sh(&format!("{install}; {SWAP} in")).success();
    scratch
}

#[track_caller]
fn assert_hands_over(scratch: &Scratch, command: &str, original: &str) {
    let run = scratch.sh(&format!("echo input | {{ {command} --new=1 'a b' ''; }}")).code(7);
    assert_eq!(run.stdout, format!("{original}\n[--new=1][a b][]input\n"), "{command}");
    assert_eq!(run.stderr.lines().count(), 1, "{command}: {}", run.stderr);
    run.says(&format!("/{original}\""));
}

#[track_caller]
fn assert_usage_error(scratch: &Scratch, command: &str) {
    scratch.sh(&format!("{command} --new")).code(2).prints("").says("unexpected argument '--new'");
}

#[test]
fn each_tool_hands_over_by_the_path_that_pcp_s_scripts_use() {
    let scratch = swapped_in();
    for tool in ["pmnsmerge", "pmnsadd", "pmnsdel", "newhelp", "chkhelp"] {
        assert_hands_over(&scratch, &format!("$PWD/{BIN}/{tool}"), &format!("{tool}.pcp"));
    }
    for script in ["Rebuild", "Make.stdpmid"] {
        let command = format!("cd top/var/lib/pcp/pmns; ./{script}");
        assert_hands_over(&scratch, &command, &format!("{script}.pcp"));
    }
    let script = "top/usr/share/pcp/lib/ReplacePmnsSubtree";
    assert_hands_over(&scratch, script, "ReplacePmnsSubtree.pcp");
}

#[test]
fn pcp_s_directory_may_be_anywhere_on_the_search_path() {
    let scratch = swapped_in();
    for path in [format!("$PWD/{BIN}:$PATH"), format!("$PWD/top/usr/bin:$PWD/{BIN}:$PATH")] {
        assert_hands_over(&scratch, &format!("PATH={path} newhelp"), "newhelp.pcp");
    }
}

#[test]
fn a_diverted_original_is_used_unless_it_is_another_copy_of_our_tool() {
    let scratch = swapped_in();
    let newhelp = format!("{BIN}/newhelp");
    scratch.sh(&format!("ln -s \"$(command -v newhelp)\" {newhelp}.distrib")).clean();
    assert_hands_over(&scratch, &newhelp, "newhelp.pcp");
    scratch.sh(&format!("mv {newhelp}.pcp {newhelp}.distrib")).clean();
    assert_hands_over(&scratch, &newhelp, "newhelp.distrib");
}

#[test]
fn by_its_own_path_or_with_no_original_the_tool_gives_a_usage_error() {
    let scratch = swapped_in();
    scratch.sh("install original top/usr/bin/newhelp.pcp").clean();
    assert_usage_error(&scratch, &format!("PATH=$PWD/{BIN}:$PATH top/usr/bin/newhelp"));
    scratch.sh(&format!("rm {BIN}/newhelp.pcp")).clean();
    assert_usage_error(&scratch, &format!("{BIN}/newhelp"));
    for option in ["-S", "--search", "-VS"] {
        scratch
            .sh(&format!("newhelp {option} help"))
            .code(2)
            .says("search index")
            .says("needs PCP's newhelp");
    }
}

#[test]
fn other_usage_errors_are_not_handed_over() {
    let scratch = swapped_in();
    for command in ["pmnsdel", "pmnsdel -n", "chkhelp -v 3 help", "../pmns/Rebuild surplus"] {
        scratch.sh(&format!("{BIN}/{command}")).code(1).prints("").says("error:");
    }
}

#[test]
fn a_near_miss_of_one_of_our_options_is_not_handed_over() {
    let scratch = swapped_in();
    for (command, meant) in [
        ("pmnsadd --replce q", "--replace"),
        ("pmnsadd -replace q", "--replace"),
        ("pmnsadd -dry-run q", "--dry-run"),
        ("pmnsadd --dryrun q", "--dry-run"),
        ("pmnsdel --ifexists q", "--if-exists"),
        ("../pmns/Rebuild -u --repiar", "--repair"),
        ("../pmns/Rebuild -rep", "--repair"),
        ("../pmns/Make.stdpmid --directroy=x", "--directory"),
    ] {
        scratch.sh(&format!("{BIN}/{command}")).code(1).prints("").says("error:").says(meant);
    }
}

#[test]
fn a_command_with_an_option_that_only_we_have_is_not_handed_over() {
    let scratch = swapped_in();
    for (command, ours) in [
        ("pmnsadd --new --replace q", "--replace"),
        ("pmnsadd --namespace root --new q", "--namespace"),
        ("pmnsmerge -fI. -Z a b", "-I"),
        ("../pmns/Rebuild -Z --rep", "--repair"),
        ("../pmns/Make.stdpmid -C dir -Z", "-C"),
    ] {
        let run = scratch.sh(&format!("{BIN}/{command}")).code(1).prints("");
        run.says(&format!(", which does not have {ours}\n"));
    }
}

#[test]
fn a_script_gets_no_option_that_its_getopts_does_not_have() {
    let scratch = swapped_in();
    let script = "#!/bin/sh\nwhile getopts dn:Z\\? c\ndo :; done\nexit 7\n";
    scratch.write(format!("{BIN}/pmnsadd.pcp"), script);
    for option in ["-v", "-df", "--force"] {
        scratch.sh(&format!("{BIN}/pmnsadd {option} q")).code(1).says("unexpected argument");
    }
    scratch.sh(&format!("{BIN}/pmnsadd -Z q")).code(7).says("running PCP's");
}

#[test]
fn a_dry_run_of_make_stdpmid_writes_nothing() {
    let scratch = swapped_in();
    let dry_run = "top/var/lib/pcp/pmns/Make.stdpmid --dry-run";
    scratch.sh(&format!("echo 'WEB 403' >stdpmid.local; {dry_run} && test ! -e stdpmid")).clean();
    scratch.sh(&format!("echo 'WEB 404' >stdpmid.more; {dry_run}")).code(1).says("WEB");
}

#[test]
fn options_that_pcp_has_are_handed_over() {
    let scratch = swapped_in();
    for command in [
        "newhelp -S",
        "newhelp -VS -o -I --search",
        "newhelp --se -n root -- --define",
        "pmnsmerge --de pmns --for a b",
        "../pmns/Rebuild -uZ",
    ] {
        scratch.sh(&format!("{BIN}/{command}")).code(7).says("running PCP's");
    }
}

#[test]
fn the_working_directory_never_supplies_an_original() {
    let scratch = swapped_in();
    scratch.sh("ln -s top/usr/bin/newhelp .; install original newhelp.pcp").clean();
    for path in [".:$PATH", ":$PATH", "$PWD/top/usr/bin"] {
        assert_usage_error(&scratch, &format!("PATH={path} newhelp"));
    }
}

#[test]
fn a_link_to_pcp_s_path_leads_to_the_original_that_is_saved_there() {
    let scratch = swapped_in();
    scratch.sh(&format!("ln -s {BIN}/newhelp .; install /bin/false newhelp.pcp")).clean();
    assert_hands_over(&scratch, "./newhelp", "newhelp.pcp");
}

#[test]
fn an_original_that_leads_back_to_our_tool_does_not_loop() {
    let scratch = swapped_in();
    let newhelp = format!("{BIN}/newhelp");
    scratch.write(format!("{newhelp}.pcp"), format!("#!/bin/sh\n{newhelp} \"$@\"\n"));
    assert_usage_error(&scratch, &newhelp);
    for copy in ["ln -sf newhelp", "cp --remove-destination top/usr/bin/newhelp"] {
        scratch.sh(&format!("{copy} {newhelp}.pcp")).clean();
        assert_usage_error(&scratch, &newhelp);
    }
}

#[test]
fn an_original_that_cannot_be_run_is_named() {
    let script = format!("chmod a-x {BIN}/newhelp.pcp; {BIN}/newhelp -S");
    swapped_in()
        .sh(&script)
        .code(2)
        .says("Error: cannot run")
        .says("newhelp.pcp\": Permission denied");
}

#[test]
#[ignore = "needs root"]
fn a_file_that_another_user_put_beside_the_link_is_not_run() {
    let scratch = swapped_in();
    scratch.sh(&format!("chown 1001 {BIN}/newhelp.pcp")).clean();
    assert_usage_error(&scratch, &format!("{BIN}/newhelp"));
}

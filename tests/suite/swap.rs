//! pmnsswap, on a staged tree with Fedora's layout.

use pmns_tests::Scratch;

const CONF: &str =
    "PCP_BINADM_DIR=/usr/libexec/pcp/bin\nPCP_VAR_DIR=/var/lib/pcp\nPCP_SHARE_DIR=/usr/share/pcp\n";

/// The links that an RPM-based system recreates at each boot.
const TMPFILES: &str = "\
L+ /var/lib/pcp/pmns/Rebuild - - - - ../../../../usr/libexec/pcp/pmns/Rebuild
L+ /var/lib/pcp/pmns/Make.stdpmid - - - - ../../../../usr/libexec/pcp/pmns/Make.stdpmid
L+ /usr/share/pcp/lib/ReplacePmnsSubtree - - - - ../../../libexec/pcp/pmns/ReplacePmnsSubtree
";

pub(crate) const SWAP: &str = "top/usr/bin/pmnsswap --root top";

/// Runs each tool by the path that PCP's scripts use, and prints the first word of its version.
const PRINT_VERSIONS: &str =
    "for tool in top/usr/libexec/pcp/bin/{pmnsmerge,pmnsadd,pmnsdel,newhelp,chkhelp} \
    top/var/lib/pcp/pmns/{Rebuild,Make.stdpmid} top/usr/share/pcp/lib/ReplacePmnsSubtree; do
    $tool --version | cut -d ' ' -f 1; done | uniq | xargs";
const OURS: &str =
    "pmnsmerge pmnsadd pmnsdel newhelp chkhelp Rebuild Make.stdpmid ReplacePmnsSubtree\n";

/// A script that lists each of PCP's paths with its file type, mode and link target.
const LISTING: &str = "find top -path top/usr/bin -prune -o -printf '%p %y %m %l\\n' | sort";

/// Installs or upgrades PCP as a package manager does, by renaming a new file over each old one.
fn install_pcp(scratch: &Scratch, version: &str) {
    scratch
        .sh(&format!(
            "set -e; mkdir -p top/usr/libexec/pcp/{{bin,pmns}}; cd top/usr/libexec/pcp
             for tool in bin/{{pmnsmerge,pmnsadd,pmnsdel,newhelp,chkhelp}} pmns/{{Rebuild,Make.stdpmid,ReplacePmnsSubtree}}; do
                 printf '#!/bin/sh\\necho {version}\\n' >new; chmod 755 new; mv -T new $tool
             done"
        ))
        .clean();
}

pub(crate) fn fedora() -> Scratch {
    let scratch =
        Scratch::with(&[("top/etc/pcp.conf", CONF), ("top/usr/lib/tmpfiles.d/pcp.conf", TMPFILES)]);
    install_pcp(&scratch, "pcp-6");
    scratch
        .sh("set -e; chmod -R u=rwX,go=rX top; umask 022; mkdir -p top/usr/bin top/var/lib/pcp/pmns top/usr/share/pcp/lib
             while read _ link _ _ _ _ target; do ln -s $target top$link; done <top/usr/lib/tmpfiles.d/pcp.conf
             cp -P $(command -v pmnsmerge pmnsadd pmnsdel newhelp chkhelp pmnsrebuild pmnsswap pmns-tools) top/usr/bin")
        .clean();
    scratch
}

/// Runs a pmnsswap action, and returns the states that it printed, without consecutive duplicates.
#[track_caller]
fn swap(scratch: &Scratch, action: &str) -> String {
    let printed = scratch.sh(&format!("{SWAP} {action}")).clean().stdout;
    let mut states: Vec<_> = printed.lines().map(|line| line.split_once(": ").unwrap().1).collect();
    assert_eq!(states.len(), 8);
    states.dedup();
    states.join("; ")
}

#[test]
fn a_copy_of_our_tool_is_not_taken_for_an_upgrade_of_pcp() {
    let scratch = fedora();
    for actions in [&["out"][..], &["in", "out"]] {
        swap(&scratch, "in");
        scratch.sh("install top/usr/bin/pmnsadd top/usr/libexec/pcp/bin/pmnsadd.new").clean();
        scratch.sh("mv top/usr/libexec/pcp/bin/pmnsadd{.new,}").clean();
        assert_eq!(swap(&scratch, "status"), "ours");
        actions.iter().for_each(|action| drop(swap(&scratch, action)));
        scratch.sh(PRINT_VERSIONS).clean().prints("pcp-6\n");
    }
}

#[test]
fn each_action_is_idempotent_and_swapping_out_leaves_no_trace() {
    let scratch = fedora();
    let before = scratch.sh(LISTING).stdout;
    for action in ["status", "out"] {
        assert_eq!(swap(&scratch, action), "PCP's");
        scratch.sh(LISTING).prints(&before);
    }
    for action in ["in", "in", "status"] {
        assert_eq!(swap(&scratch, action), "ours");
        scratch.sh(PRINT_VERSIONS).clean().prints(OURS);
    }
    for action in ["out", "out"] {
        assert_eq!(swap(&scratch, action), "PCP's");
        scratch.sh(LISTING).prints(&before);
        scratch.sh(PRINT_VERSIONS).clean().prints("pcp-6\n");
    }
}

#[test]
fn an_upgrade_in_between_is_never_undone() {
    for actions in [&["out"][..], &["in", "out"]] {
        let scratch = fedora();
        let before = scratch.sh(LISTING).stdout;
        swap(&scratch, "in");
        install_pcp(&scratch, "pcp-7");
        assert_eq!(swap(&scratch, "status"), "PCP's, because an upgrade of PCP replaced ours");
        actions.iter().for_each(|action| drop(swap(&scratch, action)));
        scratch.sh(PRINT_VERSIONS).clean().prints("pcp-7\n");
        scratch.sh(LISTING).prints(&before);
    }
}

/// A manual swap: renames PCP's file or link at the path that PCP's scripts call, and puts a link
/// to our tool there.
const BY_HAND: &str = "for path in top/usr/libexec/pcp/bin/pmnsadd top/var/lib/pcp/pmns/Rebuild; do
    mv $path $path.pcp; done
    ln -sr top/usr/bin/pmnsadd top/usr/libexec/pcp/bin/pmnsadd
    ln -sr top/usr/bin/pmnsrebuild top/var/lib/pcp/pmns/Rebuild";

#[test]
fn a_swap_that_was_made_by_hand_is_taken_over() {
    for actions in [&["out"][..], &["in", "out"]] {
        let scratch = fedora();
        let before = scratch.sh(LISTING).stdout;
        scratch.sh(BY_HAND).clean();
        actions.iter().for_each(|action| drop(swap(&scratch, action)));
        scratch.sh(PRINT_VERSIONS).clean().prints("pcp-6\n");
        scratch.sh(LISTING).prints(&before);
    }
}

#[test]
#[ignore = "needs systemd-tmpfiles"]
fn the_swap_survives_a_reboot() {
    const BOOT: &str = "systemd-tmpfiles --root=$PWD/top --boot --create";
    let scratch = fedora();
    let before = scratch.sh(LISTING).stdout;
    // A boot undoes a manual swap, which replaces the link instead of its target.
    scratch
        .sh(&format!("{BY_HAND}; {BOOT}; top/var/lib/pcp/pmns/Rebuild"))
        .clean()
        .prints("pcp-6\n");

    swap(&scratch, "in");
    scratch.sh(&format!("{BOOT}; {PRINT_VERSIONS}")).clean().prints(OURS);
    assert_eq!(swap(&scratch, "status"), "ours");
    swap(&scratch, "out");
    scratch.sh(&format!("{BOOT}; {LISTING}")).clean().prints(&before);
}

#[test]
fn an_absolute_link_does_not_lead_out_of_the_staged_tree() {
    let scratch = fedora();
    scratch.write("outside", "untouched");
    scratch.sh("ln -sf $PWD/outside top/usr/libexec/pcp/bin/pmnsmerge").clean();
    scratch.sh("ln -sf /usr/libexec/pcp/pmns/Rebuild top/var/lib/pcp/pmns/Rebuild").clean();
    assert_eq!(swap(&scratch, "in"), "absent; ours");
    assert_eq!(scratch.names(), "outside top");
    scratch.sh("readlink top/usr/libexec/pcp/pmns/Rebuild").prints("../../../bin/pmnsrebuild\n");
}

#[test]
fn nothing_is_swapped_without_all_our_tools_or_without_pcp() {
    let scratch = fedora();
    let before = scratch.sh(LISTING).stdout;
    scratch.sh(&format!("rm top/usr/bin/chkhelp; {SWAP} in")).code(1).says("chkhelp\" is missing");
    scratch.sh(LISTING).prints(&before);
    scratch.sh(&format!("rm -r top/usr/libexec; {SWAP} status")).code(1).says("PCP was not found");
    scratch
        .sh(&format!("rm top/etc/pcp.conf; {SWAP} out"))
        .code(1)
        .says("check that pcp.conf exists");
}

#[test]
fn pcp_s_tool_is_restored_even_if_ours_was_deleted() {
    let scratch = fedora();
    swap(&scratch, "in");
    scratch.sh("rm top/usr/bin/pmnsmerge").clean();
    assert_eq!(
        swap(&scratch, "status"),
        "ours, but the link is broken; to restore PCP's tool, run: pmnsswap out; ours"
    );
    swap(&scratch, "out");
    scratch.sh(PRINT_VERSIONS).clean().prints("pcp-6\n");
}

#[test]
fn tools_that_others_can_change_or_cannot_run_get_a_warning() {
    for (script, warning) in [
        ("chmod o+w top/usr/bin/pmnsmerge", "pmnsmerge\" can be written by other users"),
        ("chmod o+w top/usr", "top/usr\" can be written by other users"),
        ("chmod 700 top/usr/bin", "top/usr/bin\" is not accessible to other users"),
        ("chmod 750 top/usr/bin/pmnsmerge", "pmnsmerge\" is not accessible to other users"),
    ] {
        fedora().sh(&format!("{script}; {SWAP} in")).success().says(warning).says("make install");
    }
}

#[test]
#[ignore = "needs root"]
fn tools_of_another_user_get_a_warning() {
    fedora().sh(&format!("chown 1001 top/usr/bin; {SWAP} in")).success().says("another user");
    let shared = "chgrp 1001 top/usr/bin; chmod g+w top/usr/bin";
    fedora().sh(&format!("{shared}; {SWAP} in")).success().says("written by other users");
}

#[test]
fn our_link_is_never_reported_as_pcp_s_tool() {
    let scratch = fedora();
    swap(&scratch, "in");
    scratch.sh("rm top/usr/libexec/pcp/bin/pmnsmerge.pcp").clean();
    for action in ["status", "in"] {
        let expected =
            "ours, but the saved copy of PCP's tool is missing; to restore it, reinstall PCP; ours";
        assert_eq!(swap(&scratch, action), expected);
    }
    scratch.sh(&format!("{SWAP} out")).code(1).says("pmnsmerge\" cannot be restored");
    scratch.sh(PRINT_VERSIONS).clean().prints("pmnsmerge pcp-6\n");
}

#[test]
fn concurrent_runs_are_serialised() {
    let scratch = fedora();
    let before = scratch.sh(LISTING).stdout;
    let at_once = |action: &str| format!("seq 4 | xargs -P 4 -I % {SWAP} {action}");
    scratch
        .sh(&format!("set -e; for _ in $(seq 20); do {}; {}; done", at_once("in"), at_once("out")))
        .success();
    scratch.sh(LISTING).prints(&before);
    scratch.sh(PRINT_VERSIONS).prints("pcp-6\n");
}

#[test]
fn our_link_is_recognised_even_if_our_tools_are_outside_the_staged_tree() {
    let scratch = fedora();
    scratch.sh("pmnsswap --root top in && rm top/usr/libexec/pcp/bin/pmnsdel.pcp").success();
    scratch.sh("pmnsswap --root top out").code(1).says("the saved copy of PCP's tool is missing");
}

/// Removes PCP as a package manager does: deletes every path that the package owns, whatever is
/// there now.
const REMOVE_PCP: &str = "find top/usr/libexec top/usr/share top/var -type l -delete";

#[test]
fn swapping_out_after_pcp_was_removed_deletes_the_saved_originals() {
    for and_settings in ["", "rm top/etc/pcp.conf"] {
        let scratch = fedora();
        swap(&scratch, "in");
        scratch.sh(&format!("{REMOVE_PCP}; {and_settings}")).clean();
        scratch.sh(&format!("{SWAP} status")).code(1).says("8 saved files").says("pmnsswap out");
        let printed = scratch.sh(&format!("{SWAP} out")).clean().stdout;
        assert_eq!(printed.matches(".pcp: deleted").count(), 8, "{printed}");
        scratch.sh("find top -name '*.pcp'").prints("");
    }
}

#[test]
fn saved_originals_are_kept_while_pmcd_is_installed() {
    let scratch = fedora();
    swap(&scratch, "in");
    scratch.sh(&format!("{REMOVE_PCP}; touch top/usr/libexec/pcp/bin/pmcd; {SWAP} out")).code(1);
    scratch.sh("find top -name '*.pcp' | wc -l").prints("8\n");
}

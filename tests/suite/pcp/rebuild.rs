//! Compares pmnsrebuild and ReplacePmnsSubtree with PCP's scripts.

use pmns_tests::{Pcp, Run, Scratch, binaries};

use crate::rebuild::STAT;

/// Creates two copies of Debian's namespace directory, `theirs` and `ours`.
fn two_dirs(pcp: &Pcp) -> Scratch {
    let scratch = Scratch::with(&[]);
    let copy = "for copy in theirs ours; do cp -RL $PCP_DIR/var/lib/pcp/pmns $copy; rm $copy/stdpmid; done";
    pcp.sh(&scratch, copy).clean();
    scratch
}

fn macros(stdpmid: &str) -> Vec<&str> {
    let directives = stdpmid.lines().filter(|line| line.starts_with('#'));
    directives.map(|line| line.split("/*").next().unwrap().trim_end()).collect()
}

#[test]
#[ignore = "needs PCP and root"]
fn every_state_of_root_with_every_flag() {
    let pcp = Pcp::reference();
    // This root has a local PMDA, retired names, a PMDA that is not in pmcd.conf, and one
    // renumbered name.
    let stale = "root {\n\tmine\n\tpagebuf\t9:9:1\n\tzfs\n\thinv\n\tcgroup\t9:9:2\n}\n\nmine {\n\tx\t400:0:0\n}\n\n\
                 zfs {\n\told\t153:99:0\n}\n\nhinv {\n\tgone\t60:99:0\n\tncpu\t60:99:1\n}\n";
    for root in [None, Some(""), Some(stale)] {
        for flags in ["", "-s", "-u", "-o", "-o -u -v"] {
            let scratch = two_dirs(&pcp);
            root.iter().for_each(|text| {
                ["theirs/root", "ours/root"].iter().for_each(|path| scratch.write(path, text))
            });
            // PCP's script asks any reachable pmcd for its version, so run it with no network.
            pcp.sh(&scratch, &format!("cd theirs && unshare -n ./Rebuild {flags}")).success();
            let ours = |script: &str| {
                Run::of(pcp.ours(&scratch, "bash").args(["-c", &format!("cd ours && {script}")]))
                    .success()
                    .stdout
            };
            ours(&format!("pmnsrebuild {flags}"));
            assert!(scratch.read("ours/root") == scratch.read("theirs/root"), "{root:?} {flags}");
            assert_eq!(
                macros(&scratch.read("ours/stdpmid")),
                macros(&scratch.read("theirs/stdpmid"))
            );
            assert_eq!(ours(STAT), ours(&format!("pmnsrebuild {flags} >/dev/null && {STAT}")));
        }
    }
}

#[test]
#[ignore = "needs PCP"]
fn lockpmns_blocks_both_tools() {
    let (pcp, ours) = (Pcp::reference(), binaries().display());
    let scratch = Scratch::with(&[
        ("root", "root { }\n"),
        ("root_a", "root { a 1:1:1 }\n"),
        ("new", "b 2:2:2\n"),
    ]);
    let script = format!(
        "set -e; scripts=$PCP_DIR/usr/lib/pcp/pmns; $scripts/lockpmns root
         {ours}/pmnsrebuild -o & {ours}/ReplacePmnsSubtree -n root b new &
         sleep 0.5; cat root; $scripts/unlockpmns root; wait; {ours}/pmnscheck --list root | sort"
    );
    pcp.sh(&scratch, &script).clean().prints("root { }\na\t1.1.1\nb\t2.2.2\n");
}

#[test]
#[ignore = "needs PCP"]
fn our_lock_blocks_pmlock() {
    let (pcp, ours) = (Pcp::reference(), binaries().display());
    let scratch =
        Scratch::with(&[("root_a", "#shell 'pmlock root.lock || echo root { held 1:1:1 }'\n")]);
    pcp.sh(&scratch, &format!("{ours}/pmnsrebuild -o --allow-shell && pmlock root.lock")).clean();
    assert_eq!(scratch.flat("root"), "root { held 1:1:1 }");
}

#[test]
#[ignore = "needs PCP"]
fn replacing_a_subtree() {
    let pcp = Pcp::reference();
    let scratch = Scratch::with(&[]);
    for (side, scripts) in
        [("theirs", pcp.path("usr/lib/pcp/pmns")), ("ours", binaries().to_owned())]
    {
        scratch.write("new", "disk.dev {\n\tfresh\t60:99:0\n}\n");
        let script = format!(
            "mkdir -p {side}/pmns && pmnsmerge $PCP_DIR/var/lib/pcp/pmns/root_* {side}/pmns/root &&
             PATH=$PATH:$PCP_DIR/usr/lib/pcp/pmns PCP_VAR_DIR=$PWD/{side} {}/ReplacePmnsSubtree disk.dev new",
            scripts.display()
        );
        pcp.sh(&scratch, &script).clean();
    }
    assert_eq!(
        scratch.sh("diff -r theirs ours && cat ours/pmns/disk.dev").clean().stdout.lines().count(),
        3
    );
}

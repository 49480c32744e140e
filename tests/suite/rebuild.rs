//! pmnsrebuild, also as Rebuild and Make.stdpmid.

use std::os::unix::net::UnixDatagram;

use pmns_tests::Scratch;

use crate::{BOTH, ONE, TWO};

/// A script that prints each file's inode and timestamps, to detect whether it was modified.
pub(crate) const STAT: &str = "stat -c '%n %i %y %z' $(ls -A)";

fn dir() -> Scratch {
    Scratch::with(&[("root_one", ONE), ("root_two", TWO), ("conf", "one\t1 dso\n# two 2 dso\n")])
}

#[test]
fn configured_agents_are_merged_and_a_second_run_touches_nothing() {
    let scratch = dir();
    scratch.sh("umask 077; touch root.bin; PCP_PMCDCONF_PATH=conf pmnsrebuild").clean().prints("");
    assert_eq!((scratch.read("root"), scratch.mode("root")), (ONE.into(), 0o644));
    assert_eq!(scratch.names(), "conf root root_one root_two");

    scratch.sh("chmod 640 root; for end in '~' .rpmsave .dpkg-old; do echo junk >root_one$end; done; pmnsrebuild -o").clean();
    assert_eq!([scratch.read("root"), scratch.read("root.prev")], [BOTH, ONE]);
    assert_eq!(scratch.mode("root"), 0o640);
    let before = scratch.sh(STAT).stdout;
    scratch.sh(&format!("pmnsrebuild -o && pmnsrebuild -ou && {STAT}")).clean().prints(&before);
}

#[test]
fn an_upgrade_drops_only_what_root_files_define_and_retired_names() {
    let scratch = dir();
    let old = "root { one 9:9:9 two 9:9:8 mine origin 9:9:7 proc 9:9:6 } mine { one 8:8:8 }\n";
    scratch.write("root", old);
    scratch.write("root_line", "root { zfs } zfs { mine 7:7:7 }\n");
    scratch.sh("pmnsrebuild -u --pmcd-conf conf").success().says("them: `two`, `origin`, `proc`. ");
    assert_eq!(scratch.flat("root"), "root { mine one 1:1:1 } mine { one 8:8:8 }");
    scratch.write("root", old);
    scratch.sh("pmnsrebuild -u --pmcd-conf <(echo proc 3)").success();
    assert_eq!(scratch.flat("root"), "root { mine proc 9:9:6 } mine { one 8:8:8 }");
}

#[test]
fn a_dry_run_reports_every_change_and_writes_nothing() {
    let scratch = Scratch::with(&[
        ("p/root_a", "#include <stdpmid>\nroot { a MINE:0:0 }\n"),
        ("p/root_b", TWO),
        ("p/stdpmid.local", "MINE 400\n"),
        ("conf", "a 400\n"),
    ]);
    let told = "merging p/root_a\nskipping p/root_b: its PMDA is not in pmcd.conf\nadded\ta\t400.0.0\np/root would change\np/stdpmid would change\n";
    scratch.sh("pmnsrebuild -n -C p --pmcd-conf conf").clean().prints(told);
    scratch.sh("ls -A p").prints("root_a\nroot_b\nstdpmid.local\n");
    // A `stdpmid` in the working directory must not be used in place of the one in the `-C`
    // directory.
    scratch.write("stdpmid", "#define MINE 1\n");
    scratch
        .sh("pmnsrebuild -v -C p --pmcd-conf conf")
        .clean()
        .prints(&told.replace("would change", "changes"));
    assert_eq!(scratch.flat("p/root"), "root { a 400:0:0 }");
}

#[test]
fn a_broken_file_changes_nothing_and_is_logged() {
    for broken in ["root", "root_two"] {
        let scratch = dir();
        scratch.write("root", TWO);
        scratch.write("stdpmid.pcp", "MINE 400\n");
        scratch.write(broken, "root {\n a-b 1:1:1\n}\n");
        let syslog = UnixDatagram::bind(scratch.path("syslog")).unwrap();
        syslog.set_nonblocking(true).unwrap();
        let before = scratch.sh(STAT).stdout;
        assert_eq!(scratch.sh("pmnsrebuild -os").code(1).prints("").stderr, "");
        let mut logged = [0; 1000];
        let length = syslog.recv(&mut logged).unwrap();
        let logged = String::from_utf8_lossy(&logged[..length]);
        assert!(
            logged.starts_with("<9>PCP: ") && logged.ends_with(&format!("\"{broken}\"")),
            "{logged}"
        );
        scratch.sh("pmnsrebuild -uo").code(1).says(&format!("[{broken}:2:2]"));
        scratch.sh(STAT).prints(&before);
    }
}

#[test]
fn a_missing_pmcd_conf_is_always_reported() {
    dir().sh("pmnsrebuild").success().says("no pmcd.conf");
    dir().sh("pmnsrebuild --pmcd-conf none").code(1).says("cannot read \"none\"");
}

#[test]
fn pcp_s_lock_is_waited_for_until_it_is_stale() {
    let scratch = dir();
    scratch.sh("touch root.lock; pmnsrebuild -o & sleep 0.3; test ! -e root && rm root.lock && wait $!").clean();
    scratch
        .sh("rm root; touch -d '-121 seconds' root.lock; pmnsrebuild -o")
        .success()
        .says("taking over the stale lock \"root.lock\"");
    assert_eq!(
        (scratch.read("root"), scratch.names()),
        (BOTH.into(), "conf root root_one root_two".into())
    );
}

#[test]
fn stdpmid_is_sorted_by_number_and_written_only_on_change() {
    let scratch = Scratch::with(&[
        ("stdpmid.pcp", "# remark\nB\t\t20\r\n\nA 100 /* late */\nLAB 254\n"),
        ("stdpmid.local", "C 3\nB 20"),
        ("stdpmid.O", "B 1\n"),
        ("stdpmid.N.2", "B 1\n"),
        ("stdpmid.rpmorig", "B 1\n"),
        ("stdpmid.pcp.rpmorig", "B 1\n"),
    ]);
    scratch
        .sh("ln -s \"$(command -v pmnsrebuild)\" Make.stdpmid; ./Make.stdpmid")
        .clean()
        .prints("");
    let expected = "*/ #ifndef __STDPMID #define __STDPMID #define C 3 #define B 20 #define A 100 #define LAB 246 #endif";
    assert!(scratch.flat("stdpmid").ends_with(expected) && scratch.mode("stdpmid") == 0o644);
    let before = scratch.sh(STAT).stdout;
    scratch.sh(&format!("pmnsrebuild --stdpmid-only && {STAT}")).clean().prints(&before);

    scratch.sh("echo D 20 >stdpmid.x; ./Make.stdpmid").success().says("domain 20 has two names");
    let kept = scratch.read("stdpmid");
    scratch
        .sh("echo B 21 >stdpmid.x; ./Make.stdpmid")
        .code(1)
        .says("two numbers")
        .says_line("Make.stdpmid: Error: ");
    scratch.sh("echo B-2 21 >stdpmid.x; ./Make.stdpmid").code(1).says("[stdpmid.x:1:1]");
    scratch.sh("rm stdpmid.*; ./Make.stdpmid").code(1).says("no stdpmid.* file");
    assert_eq!(scratch.read("stdpmid"), kept);
}

#[test]
fn messages_use_the_name_rebuild_when_it_is_called_by_that_name() {
    let scratch = dir();
    scratch
        .sh("cp \"$(command -v pmnsrebuild)\" Rebuild; ./Rebuild -do")
        .success()
        .says_line("Rebuild: Warning: -d deprecated");
    scratch.sh("./Rebuild extra").code(1).says("Usage: Rebuild");
}

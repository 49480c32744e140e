//! Locking with concurrent readers, with signals, and on file systems with missing features.

use pmns_tests::Scratch;

use crate::{BOTH, ONE, TWO};

/// A script that starts a rebuild, which takes both locks and then blocks on reading `root_pipe`.
const STUCK: &str = "mkfifo root_pipe; ulimit -c 0; env --default-signal pmnsrebuild -o &
                     exec 9>root_pipe";

#[test]
fn a_reader_s_lock_on_the_namespace_does_not_block_edits() {
    for kind in ["-s", "-x"] {
        let scratch = Scratch::with(&[("root", ONE), ("two", TWO), ("root_two", TWO)]);
        let edits = "pmnsadd -n root two && pmnsdel -n root two && pmnsrebuild -o";
        scratch.sh(&format!("flock {kind} . flock {kind} root sh -c '{edits}'")).clean();
        assert_eq!(scratch.read("root"), BOTH);
    }
}

#[test]
fn only_users_who_can_write_to_the_directory_can_open_the_locks() {
    for (dir, modes) in [(0o755, "600\n600\n"), (0o775, "660\n600\n")] {
        let scratch = Scratch::with(&[("root", ONE)]);
        scratch.chmod(".", dir);
        scratch
            .sh(&format!("{STUCK}; stat -c %a .pmns-root.lock root.lock; kill $!"))
            .prints(modes);
    }
}

#[test]
fn a_signal_before_the_write_ends_the_tool_and_leaves_no_lock() {
    let waiting = "mkfifo root_pipe; echo 1 >root.lock; ulimit -c 0
                   env --default-signal pmnsrebuild -o & wait_until is_asleep $! pmnsrebuild";
    for (signal, status) in [("HUP", "129"), ("INT", "130"), ("QUIT", "131"), ("TERM", "143")] {
        for (start, left) in [(STUCK, "root root_pipe"), (waiting, "root root.lock root_pipe")] {
            let scratch = Scratch::with(&[("root", ONE)]);
            scratch.sh(&format!("{start}; kill -{signal} $!; wait $!; printf $?")).prints(status);
            assert_eq!((scratch.names(), scratch.read("root")), (left.into(), ONE.into()));
        }
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let scratch = Scratch::with(&[("root", ONE), ("two", TWO)]);
    let start = STUCK.replace("--default-signal", "--ignore-signal=HUP");
    scratch.sh(&format!("{start}; kill -HUP $!; cat two >&9; exec 9>&-; wait $!")).clean();
    assert_eq!(scratch.read("root"), BOTH);
}

#[test]
fn the_locks_of_a_killed_rebuild_are_cleared_by_the_next_edit() {
    for edit in ["pmnsrebuild -o", "pmnsadd -n root root_two"] {
        let scratch = Scratch::with(&[("root", ONE), ("root_two", TWO)]);
        scratch
            .sh(&format!("{STUCK}; kill -KILL $!; wait $!; rm root_pipe; test -e root.lock"))
            .success();
        scratch.sh(&format!("{edit} && rm -f root.prev")).clean();
        assert_eq!((scratch.names(), scratch.read("root")), ("root root_two".into(), BOTH.into()));
    }
}

#[test]
#[ignore = "needs strace"]
fn a_missing_file_system_feature_causes_at_most_a_warning() {
    let calls =
        ["flock", "fchmod,fchown", "listxattr,llistxattr,flistxattr,fgetxattr,fsetxattr", "fsync"];
    for call in calls {
        for errno in ["ENOLCK", "ENOSYS", "EOPNOTSUPP"] {
            let scratch = Scratch::with(&[("root", ONE), ("two", TWO), ("root_two", TWO)]);
            let failing =
                format!("strace -f -o trace -e trace={call} -e inject={call}:error={errno}");
            let edits = "pmnsadd -n root two; pmnsdel -n root two; pmnsrebuild -o";
            scratch.sh(&format!("{failing} sh -ec '{edits}'")).success();
            assert!(scratch.read("trace").contains("INJECTED"), "{call}");
            assert_eq!((scratch.read("root"), scratch.mode("root")), (BOTH.into(), 0o644));
            assert_eq!(scratch.names(), "root root.prev root_two trace two");
        }
    }
}

#[test]
#[ignore = "needs strace"]
fn concurrent_edits_are_all_kept_without_flock() {
    let scratch = Scratch::with(&[("root", ONE)]);
    let edits = "for n in $(seq 32); do echo m$n 7:7:7 | pmnsadd -n root - & done; wait";
    scratch
        .sh(&format!(
            "strace -f -o trace -e trace=flock -e inject=flock:error=ENOLCK sh -c '{edits}'"
        ))
        .success();
    assert_eq!(scratch.read("root").matches("7:7:7").count(), 32);
}

#[test]
fn a_rebuild_waits_for_the_stdpmid_lock() {
    let scratch = Scratch::with(&[("root", ONE), ("stdpmid.pcp", "A 1\n")]);
    let script = "exec 8>.pmns-stdpmid.lock; flock 8; pmnsrebuild -o 8>&- &
                  wait_until is_asleep $! pmnsrebuild
                  test ! -e stdpmid && exec 8>&- && wait $! && test -e stdpmid";
    scratch.sh(script).clean();
}

/// The directory's owner is not in the directory's group, so neither user can open the other's lock
/// file.
#[test]
#[ignore = "needs root"]
fn a_lock_that_cannot_be_opened_is_waited_for() {
    let scratch = Scratch::with(&[("pmns/root", ONE), ("two", TWO)]);
    let script = "set -e; cp \"$(command -v pmnsadd)\" .; chown -R 1001:2000 pmns; chmod 775 pmns
        install -o 1002 -g 2000 -m 660 /dev/null pmns/.pmns-root.lock
        touch -d '-1 minute' pmns/.pmns-root.lock
        setpriv --reuid 1001 --regid 1001 --clear-groups ./pmnsadd -n pmns/root two &
        wait_until is_asleep $! pmnsadd
        grep -c two pmns/root || true; rm pmns/.pmns-root.lock; wait $!";
    scratch.sh(script).success().prints("0\n");
    assert_eq!(scratch.read("pmns/root"), BOTH);
}

#[test]
#[ignore = "needs strace"]
fn without_flock_a_lock_file_is_removed_only_if_its_holder_is_dead() {
    let scratch = Scratch::with(&[("root", ONE), ("two", TWO)]);
    let script = "sleep 60 & holder=$!; printf $holder >.pmns-root.lock
        touch -d '-1 minute' .pmns-root.lock
        strace -o trace -e trace=flock -e inject=flock:error=ENOLCK pmnsadd -n root two &
        has_retried() { [ \"$(grep -c INJECTED trace)\" -ge 10 ]; }
        : >>trace; wait_until has_retried; grep -c two root; kill $holder; wait $holder; wait $!";
    scratch.sh(script).success().prints("0\n").says("no running edit holds it");
    assert_eq!(scratch.read("root"), BOTH);
}

#[test]
#[ignore = "needs strace"]
fn a_lock_file_that_cannot_be_created_is_a_failure() {
    for (errno, cause) in [("ENOSPC", "No space left"), ("EMFILE", "Too many open files")] {
        let scratch = Scratch::with(&[("root", ONE), ("two", TWO)]);
        let failing =
            format!("strace -o trace -P $PWD/.pmns-root.lock -e inject=openat:error={errno}");
        let run = scratch.sh(&format!("{failing} pmnsadd -n $PWD/root two"));
        run.code(1).says("cannot lock").says(cause);
        assert_eq!(scratch.read("root"), ONE);
    }
}

#[test]
fn a_long_wait_is_announced_once() {
    let scratch = Scratch::with(&[("root", ONE), ("root_two", TWO)]);
    let script = "echo 1 >root.lock; exec 8>.pmns-root.lock; flock 8
        pmnsrebuild -o 8>&- 2>said &
        wait_until grep -q root.lock said; rm root.lock
        wait_until grep -q 'another edit' said; exec 8>&-
        wait $! && sed -E 's/[0-9]+ s$/N s/' said";
    scratch.sh(script).clean().prints(
        "pmnsrebuild: waiting for the lock \"root.lock\", which an Install or Remove script or another \
         rebuild may be holding; it will be taken over as stale in N s\n\
         pmnsrebuild: waiting for another edit of \"root\" to finish, for at most N s\n",
    );
    assert_eq!(scratch.read("root"), BOTH);
}

#[test]
#[ignore = "needs root"]
fn a_root_lock_from_before_the_boot_is_taken_over_at_once() {
    let scratch = Scratch::with(&[("root", ONE), ("root_two", TWO)]);
    let script = "touch -d '-30 seconds' root.lock
        unshare --time --fork --monotonic=$((10 - $(cut -d . -f 1 /proc/uptime))) pmnsrebuild -o";
    let run = scratch.sh(script).success().says("taking over the stale lock");
    assert!(!run.stderr.contains("waiting"), "{}", run.stderr);
}

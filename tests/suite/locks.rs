//! Locks under readers, signals and file systems that lack features.

use pmns_tests::Scratch;

use crate::{BOTH, ONE, TWO};

/// A rebuild that has taken both locks, and then waits for `root_pipe` for ever.
const STUCK: &str = "mkfifo root_pipe; ulimit -c 0; env --default-signal pmnsrebuild -o &
                     exec 9>root_pipe";

#[test]
fn a_reader_s_lock_on_the_namespace_holds_up_no_edit() {
    for kind in ["-s", "-x"] {
        let scratch = Scratch::with(&[("root", ONE), ("two", TWO), ("root_two", TWO)]);
        let edits = "pmnsadd -n root two && pmnsdel -n root two && pmnsrebuild -o";
        scratch.sh(&format!("flock {kind} . flock {kind} root sh -c '{edits}'")).clean();
        assert_eq!(scratch.read("root"), BOTH);
    }
}

#[test]
fn only_those_who_may_write_to_the_dir_can_open_the_locks() {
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
                   env --default-signal pmnsrebuild -o & sleep 0.2";
    for (signal, status) in [("HUP", "129"), ("INT", "130"), ("QUIT", "131"), ("TERM", "143")] {
        for (start, left) in [(STUCK, "root root_pipe"), (waiting, "root root.lock root_pipe")] {
            let scratch = Scratch::with(&[("root", ONE)]);
            scratch.sh(&format!("{start}; kill -{signal} $!; wait $!; printf $?")).prints(status);
            assert_eq!((scratch.names(), scratch.read("root")), (left.into(), ONE.into()));
        }
    }
}

#[test]
fn a_signal_that_was_ignored_stays_so() {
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
fn a_file_system_that_lacks_a_feature_costs_a_warning_at_most() {
    let calls =
        ["flock", "fchmod,fchown", "listxattr,llistxattr,flistxattr,fgetxattr,fsetxattr", "fsync"];
    for call in calls {
        for errno in ["ENOLCK", "ENOSYS", "EOPNOTSUPP"] {
            let scratch = Scratch::with(&[("root", ONE), ("two", TWO), ("root_two", TWO)]);
            let lacking =
                format!("strace -f -o trace -e trace={call} -e inject={call}:error={errno}");
            let edits = "pmnsadd -n root two; pmnsdel -n root two; pmnsrebuild -o";
            scratch.sh(&format!("{lacking} sh -ec '{edits}'")).success();
            assert!(scratch.read("trace").contains("INJECTED"), "{call}");
            assert_eq!((scratch.read("root"), scratch.mode("root")), (BOTH.into(), 0o644));
            assert_eq!(scratch.names(), "root root.prev root_two trace two");
        }
    }
}

#[test]
#[ignore = "needs strace"]
fn concurrent_edits_are_all_kept_where_there_are_no_locks() {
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
fn a_rebuild_takes_turns_with_the_maker_of_stdpmid() {
    let scratch = Scratch::with(&[("root", ONE), ("stdpmid.pcp", "A 1\n")]);
    let script = "exec 8>.pmns-stdpmid.lock; flock 8; pmnsrebuild -o 8>&- & sleep 0.5
                  test ! -e stdpmid && exec 8>&- && wait $! && test -e stdpmid";
    scratch.sh(script).clean();
}

/// The folder's owner is not in its group, so neither user can open the other's lock file.
#[test]
#[ignore = "needs root"]
fn a_lock_that_cannot_be_opened_is_waited_for() {
    let scratch = Scratch::with(&[("pmns/root", ONE), ("two", TWO)]);
    let script = "set -e; cp \"$(command -v pmnsadd)\" .; chown -R 1001:2000 pmns; chmod 775 pmns
        install -o 1002 -g 2000 -m 660 /dev/null pmns/.pmns-root.lock
        touch -d '-1 minute' pmns/.pmns-root.lock
        setpriv --reuid 1001 --regid 1001 --clear-groups ./pmnsadd -n pmns/root two &
        sleep 1; grep -c two pmns/root || true; rm pmns/.pmns-root.lock; wait $!";
    scratch.sh(script).success().prints("0\n");
    assert_eq!(scratch.read("pmns/root"), BOTH);
}

#[test]
#[ignore = "needs strace"]
fn where_there_are_no_locks_only_a_dead_holder_s_file_is_cleared() {
    let scratch = Scratch::with(&[("root", ONE), ("two", TWO)]);
    let script = "sleep 60 & holder=$!; printf $holder >.pmns-root.lock
        touch -d '-1 minute' .pmns-root.lock
        strace -o trace -e trace=flock -e inject=flock:error=ENOLCK pmnsadd -n root two &
        sleep 1; grep -c two root; kill $holder; wait $holder; wait $!";
    scratch.sh(script).success().prints("0\n").says("by no edit that is running");
    assert_eq!(scratch.read("root"), BOTH);
}

#[test]
#[ignore = "needs strace"]
fn a_lock_that_the_system_cannot_make_is_a_failure() {
    for (errno, cause) in [("ENOSPC", "No space left"), ("EMFILE", "Too many open files")] {
        let scratch = Scratch::with(&[("root", ONE), ("two", TWO)]);
        let failing =
            format!("strace -o trace -P $PWD/.pmns-root.lock -e inject=openat:error={errno}");
        let run = scratch.sh(&format!("{failing} pmnsadd -n $PWD/root two"));
        run.code(1).says("cannot lock").says(cause);
        assert_eq!(scratch.read("root"), ONE);
    }
}

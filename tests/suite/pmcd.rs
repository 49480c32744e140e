//! Which process a rebuild signals about a new namespace. A copy of `sleep` acts as pmcd.

use pmns_tests::{Run, Scratch};

use crate::ONE;

const SIGNALLED: &str = "129\n";
const NOT_SIGNALLED: &str = "137\n";

/// Runs `start` in the background, runs `rebuild`, and prints the background process's exit status.
/// The process is killed either by the rebuild's SIGHUP or by the SIGKILL that follows.
fn exit_status_of(start: &str, rebuild: &str) -> Run {
    let scratch = Scratch::with(&[("var/pmns/root_one", ONE), ("other/pmns/root_one", ONE)]);
    scratch.sh(&format!(
        "cp /bin/sleep pmcd; cp /bin/sleep stranger; export PCP_VAR_DIR=$PWD/var PCP_RUN_DIR=$PWD
         env --default-signal {start} 600 &
         until grep -qxE 'pmcd|stranger' /proc/$!/comm; do sleep 0.01; done
         {rebuild}; kill -KILL $!; wait $! 2>/dev/null; echo $?"
    ))
}

#[test]
fn the_process_in_the_pid_file_is_signalled_if_it_is_a_pmcd() {
    let rebuild = "echo $! >pmcd.pid; pmnsrebuild -o -C";
    exit_status_of("-u PCP_VAR_DIR ./pmcd", &format!("{rebuild} var/pmns")).prints(SIGNALLED);
    exit_status_of("./stranger", &format!("{rebuild} var/pmns")).prints(NOT_SIGNALLED);
    exit_status_of("./pmcd", &format!("{rebuild} other/pmns")).prints(NOT_SIGNALLED);
}

#[test]
fn with_no_pid_file_only_the_pmcd_of_this_installation_is_signalled() {
    let rebuild = "pmnsrebuild -o -C var/pmns";
    exit_status_of("./pmcd", rebuild).prints(SIGNALLED);
    exit_status_of("PCP_VAR_DIR=other ./pmcd", rebuild).prints(NOT_SIGNALLED);
    exit_status_of("PMNS_DEFAULT=var/pmns/mine ./pmcd", rebuild).prints(NOT_SIGNALLED);
}

#[test]
#[ignore = "needs root"]
fn a_pmcd_whose_installation_is_unknown_gets_a_warning_and_no_signal() {
    let rebuild = "pmnsrebuild -o -C var/pmns";
    exit_status_of("unshare --mount ./pmcd", rebuild)
        .prints(NOT_SIGNALLED)
        .says("was not signalled");
    let without_proc = format!("unshare --mount sh -c 'mount -t tmpfs none /proc; {rebuild}'");
    exit_status_of("./pmcd", &format!("echo $! >pmcd.pid; {without_proc}"))
        .prints(NOT_SIGNALLED)
        .says("was not signalled");
}

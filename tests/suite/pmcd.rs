//! Which process a rebuild tells of a new namespace. A copy of `sleep` stands in for pmcd.

use pmns_tests::{Run, Scratch};

use crate::ONE;

const TOLD: &str = "129\n";
const NOT_TOLD: &str = "137\n";

/// Starts `start` in the background, runs `rebuild`, and prints the status with which the process
/// ends: by the rebuild's SIGHUP, or by the SIGKILL that follows.
fn ending(start: &str, rebuild: &str) -> Run {
    let scratch = Scratch::with(&[("var/pmns/root_one", ONE), ("other/pmns/root_one", ONE)]);
    scratch.sh(&format!(
        "cp /bin/sleep pmcd; cp /bin/sleep stranger; export PCP_VAR_DIR=$PWD/var PCP_RUN_DIR=$PWD
         env --default-signal {start} 600 &
         until grep -qxE 'pmcd|stranger' /proc/$!/comm; do sleep 0.01; done
         {rebuild}; kill -KILL $!; wait $! 2>/dev/null; echo $?"
    ))
}

#[test]
fn the_process_in_the_pid_file_is_told_if_it_is_a_pmcd() {
    let rebuild = "echo $! >pmcd.pid; pmnsrebuild -o -C";
    ending("-u PCP_VAR_DIR ./pmcd", &format!("{rebuild} var/pmns")).prints(TOLD);
    ending("./stranger", &format!("{rebuild} var/pmns")).prints(NOT_TOLD);
    ending("./pmcd", &format!("{rebuild} other/pmns")).prints(NOT_TOLD);
}

#[test]
fn with_no_pid_file_only_the_pmcd_of_this_installation_is_told() {
    let rebuild = "pmnsrebuild -o -C var/pmns";
    ending("./pmcd", rebuild).prints(TOLD);
    ending("PCP_VAR_DIR=other ./pmcd", rebuild).prints(NOT_TOLD);
    ending("PMNS_DEFAULT=var/pmns/mine ./pmcd", rebuild).prints(NOT_TOLD);
}

#[test]
#[ignore = "needs root"]
fn a_pmcd_that_cannot_be_placed_gets_a_warning_and_no_signal() {
    let rebuild = "pmnsrebuild -o -C var/pmns";
    ending("unshare --mount ./pmcd", rebuild).prints(NOT_TOLD).says("was not told");
    let without_proc = format!("unshare --mount sh -c 'mount -t tmpfs none /proc; {rebuild}'");
    ending("./pmcd", &format!("echo $! >pmcd.pid; {without_proc}"))
        .prints(NOT_TOLD)
        .says("was not told");
}

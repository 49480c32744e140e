//! Which process a rebuild signals about a new namespace. A copy of bash acts as a pmcd that has no
//! socket. The tests in `pcp::live` and `pcp::service` use the real daemon.

use pmns_tests::{Run, Scratch};

use crate::ONE;

const SIGNALLED: &str = "signalled\n";
const NOT_SIGNALLED: &str = "";
const WARNING: &str = "was not signalled";

/// Reports SIGHUP, and exits when it has read a line from the pipe `stop`.
const DAEMON: &str = "trap 'echo signalled' HUP; : >started; until read -r <stop; do :; done\n";
const REBUILD: &str = "pmnsrebuild -o -C var/pmns";

/// Creates an installation whose pmcd is `bin/pmcd`, a pmcd of no installation, and a start script.
fn installation() -> Scratch {
    let scratch = Scratch::with(&[
        ("var/pmns/root_one", ONE),
        ("other/pmns/root_one", ONE),
        ("daemon", DAEMON),
        ("init.d/pmcd", &format!("#!/bin/bash\n{DAEMON}")),
    ]);
    let top = scratch.path("").display().to_string();
    let settings = format!("PCP_VAR_DIR={top}var\nPCP_RUN_DIR={top}\nPCP_BINADM_DIR={top}bin\n");
    scratch.write("no-pcp.conf", settings);
    let programs = "for name in bin/pmcd other/pmcd stranger; do install -D /bin/bash $name; done";
    scratch.sh(&format!("{programs}; chmod +x init.d/pmcd; mkfifo started stop")).clean();
    scratch
}

/// Runs `rebuild` while `start` is running in the background, and returns the output of both.
fn while_running(start: &str, rebuild: &str) -> Run {
    let script =
        format!("env --default-signal {start} & cat started; {rebuild}; echo >stop; wait $!");
    installation().sh(&script).success()
}

#[test]
fn this_installation_s_pmcd_is_signalled_with_or_without_a_pid_file() {
    for start in ["$PWD/bin/pmcd daemon", "PATH=bin pmcd daemon"] {
        for before in [":", "echo $! >pmcd.pid", "echo 1 >pmcd.pid", "install /bin/bash bin/pmcd"] {
            while_running(start, &format!("{before}; {REBUILD}")).clean().prints(SIGNALLED);
        }
    }
}

#[test]
fn no_other_process_is_signalled_even_if_the_pid_file_names_it() {
    let starts = [
        "init.d/pmcd",
        "./stranger daemon",
        "PCP_VAR_DIR=other bin/pmcd daemon",
        "PMNS_DEFAULT=var/pmns/mine bin/pmcd daemon",
        "bin/pmcd daemon -n other/pmns/root",
    ];
    for before in [":", "echo $! >pmcd.pid"] {
        let rebuild = format!("{before}; {REBUILD}");
        for start in starts {
            while_running(start, &rebuild).clean().prints(NOT_SIGNALLED);
        }
        while_running("other/pmcd daemon", &rebuild).prints(NOT_SIGNALLED).says(WARNING);
    }
}

#[test]
fn a_rebuild_of_another_directory_signals_nothing() {
    while_running("bin/pmcd daemon", "pmnsrebuild -o -C other/pmns").clean().prints(NOT_SIGNALLED);
}

#[test]
fn an_ancestor_is_not_signalled() {
    let ancestor = format!("trap 'echo signalled' HUP; echo $$ >pmcd.pid; ({REBUILD}; :); :\n");
    let scratch = installation();
    scratch.write("ancestor", ancestor);
    scratch.sh("bin/pmcd ancestor").success().prints(NOT_SIGNALLED).says(WARNING);
}

#[test]
fn a_pmcd_that_does_not_handle_sighup_yet_is_not_killed() {
    let start = "bin/pmcd -c ': >started; read -r <stop'";
    while_running(start, &format!("{REBUILD}; kill -0 $! || exit 1")).says(WARNING);
}

#[test]
#[ignore = "needs root"]
fn a_pmcd_whose_installation_is_unknown_gets_a_warning_and_no_signal() {
    while_running("unshare --mount bin/pmcd daemon", REBUILD).prints(NOT_SIGNALLED).says(WARNING);
    let without_proc = format!("unshare --mount sh -c 'mount -t tmpfs none /proc; {REBUILD}'");
    while_running("bin/pmcd daemon", &format!("echo $! >pmcd.pid; {without_proc}"))
        .prints(NOT_SIGNALLED)
        .says(WARNING);
}

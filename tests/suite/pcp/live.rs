//! Our tools installed in place of PCP's, with a real pmcd. These tests need root for `unshare`.

use pmns_tests::{Pcp, Run, Scratch};

/// Runs `script` on a new host, after our tools have been swapped in and pmcd has been started.
pub(super) fn with_pmcd(script: &str) -> Run {
    let start = r#"
        export PATH=$PATH:$OUR_TOOLS
        pmnsswap in >&2
        service start
        eventually knows pmcd.version
    "#;
    let scratch = Scratch::with(&[]);
    Pcp::private(&scratch).on_own_host(&scratch, &format!("{start}{script}"))
}

#[test]
#[ignore = "needs PCP and root"]
fn the_install_and_remove_scripts_work_with_our_tools() {
    let script = r#"
        cd "$PCP_PMDAS_DIR/mounts"
        does_not_know mounts >/dev/null 2>&1
        for round in first again; do
            ./Install </dev/null >&2
            eventually knows mounts.up
        done
        pminfo -h 127.0.0.1 -mt mounts.up
        ./Remove >&2
        eventually does_not_know mounts
        ./Remove | grep -o 'not found in Name Space'
    "#;
    let run = with_pmcd(script).success();
    assert!(
        run.stdout.starts_with("mounts.up PMID: 72.0.")
            && run.stdout.ends_with("]\nnot found in Name Space\n"),
        "{}",
        run.stdout
    );
}

#[test]
#[ignore = "needs PCP and root"]
fn the_repair_command_that_install_prints_works_from_the_pmda_directory() {
    let script = r#"
        cd "$PCP_PMDAS_DIR/mounts"
        ./Install </dev/null >&2
        eventually knows mounts.up
        root=$PCP_VAR_DIR/pmns/root
        pminfo -mn "$root" | sort >"$PCP_LOG_DIR/original_names"
        truncate -s 700 "$root"

        cd "$PCP_PMDAS_DIR/bash"
        cp root "$PCP_LOG_DIR/own"
        advice=$( (./Install </dev/null 2>&1 || true) | sed -n 's/.*repair the namespace, run: //p')
        pmnsrebuild --repair 2>&1 | grep -c "run: $advice"
        sh -c "$advice" | grep -o 'mounts: mounts'
        cmp root "$PCP_LOG_DIR/own"
        pminfo -mn "$root" | grep -v '^bash' | sort | cmp - "$PCP_LOG_DIR/original_names"
        eventually knows mounts.up
        pminfo -h 127.0.0.1 -d mounts.up | grep -c Semantics
    "#;
    with_pmcd(script).success().prints("1\nmounts: mounts\n1\n");
}

#[test]
#[ignore = "needs PCP and root"]
fn a_live_pmcd_sees_a_rebuilt_name_even_without_a_pid_file_or_proc() {
    let script = r#"
        cd "$PCP_VAR_DIR/pmns"
        does_not_know fresh >/dev/null 2>&1
        ./Rebuild --version
        echo 'root { fresh 2:0:7 }' >root_fresh
        ./Rebuild -o
        eventually knows fresh
        pminfo -h 127.0.0.1 -m fresh

        service stop
        (cd "$PCP_LOG_DIR/pmcd" && exec pmcd -f -A -U root -i 127.0.0.1) &
        eventually knows fresh
        test ! -e "$PCP_RUN_DIR/pmcd.pid"
        echo 'root { foreground 2:0:7 }' >root_foreground
        ./Rebuild -o
        eventually knows foreground

        echo 'root { blind 2:0:7 }' >root_blind
        unshare --mount sh -c 'mount -t tmpfs none /proc; ./Rebuild -o'
        eventually knows blind
    "#;
    let expected = concat!("Rebuild ", env!("CARGO_PKG_VERSION"), "\nfresh PMID: 2.0.7\n");
    with_pmcd(script).success().prints(expected);
}

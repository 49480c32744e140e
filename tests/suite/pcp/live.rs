//! Our tools installed in place of PCP's, with a real pmcd. These tests need root for `unshare`.

use std::process::Command;

use pmns_tests::{Pcp, Run, Scratch, binaries};

/// Starts a pmcd that only this script can reach. It exits with the script's PID namespace.
const START_PMCD: &str = r#"
set -e
ip link set lo up
. "$PCP_CONF"
export PCP_USER=root PCP_GROUP=root
sed -i -E 's/^(PCP_USER|PCP_GROUP)=.*/\1=root/' "$PCP_CONF"
cp "$PCP_PMCDCONF_PATH" stock.conf
echo "pmcd 2 dso pmcd_init $PCP_PMDAS_DIR/pmcd/pmda_pmcd.so" >"$PCP_PMCDCONF_PATH"
(cd "$PCP_VAR_DIR/pmns" && ./Rebuild)
(cd "$PCP_LOG_DIR/pmcd" && exec pmcd -f -A -U root -i 127.0.0.1) &
echo $! >"$PCP_RUN_DIR/pmcd.pid"
eventually() {
    for _ in $(seq 300); do "$@" >/dev/null 2>&1 && return; sleep 0.1; done
    echo "never: $*" >&2; cat "$PCP_LOG_DIR/pmcd/pmcd.log" >&2; return 1
}
knows() { pminfo -h 127.0.0.1 "$1"; }
does_not_know() { knows pmcd.version && ! knows "$1"; }
eventually knows pmcd.version
"#;

/// Runs `script` against the pmcd of a fresh PCP installation. Each entry of `tools` gives one of
/// our tools and the path in that installation to copy it to.
pub(super) fn with_pmcd(tools: &[(&str, &str)], script: &str) -> Run {
    let scratch = Scratch::with(&[]);
    let pcp = Pcp::private(&scratch);
    for (tool, destination) in tools {
        Run::of(Command::new("install").arg(binaries().join(tool)).arg(pcp.path(destination)))
            .clean();
    }
    let mut unshare = pcp.theirs(&scratch, "unshare");
    Run::of(unshare.args([
        "-npf",
        "--mount-proc",
        "--kill-child",
        "bash",
        "-c",
        &format!("{START_PMCD}{script}"),
    ]))
}

#[test]
#[ignore = "needs PCP and root"]
fn the_install_and_remove_scripts_work_with_our_tools() {
    let tools = [
        ("pmnsmerge", "usr/lib/pcp/bin/pmnsmerge"),
        ("pmnsadd", "usr/lib/pcp/bin/pmnsadd"),
        ("pmnsdel", "usr/lib/pcp/bin/pmnsdel"),
        ("newhelp", "usr/lib/pcp/bin/newhelp"),
    ];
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
    let run = with_pmcd(&tools, script).success();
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
    let tools = [
        ("pmnsadd", "usr/lib/pcp/bin/pmnsadd"),
        ("pmnsdel", "usr/lib/pcp/bin/pmnsdel"),
        ("pmnsrebuild", "usr/lib/pcp/bin/pmnsrebuild"),
    ];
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
    with_pmcd(&tools, script).success().prints("1\nmounts: mounts\n1\n");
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

        rm "$PCP_RUN_DIR/pmcd.pid"
        echo 'root { foreground 2:0:7 }' >root_foreground
        ./Rebuild -o
        eventually knows foreground

        echo 'root { blind 2:0:7 }' >root_blind
        unshare --mount sh -c 'mount -t tmpfs none /proc; ./Rebuild -o'
        eventually knows blind
    "#;
    let expected = concat!("Rebuild ", env!("CARGO_PKG_VERSION"), "\nfresh PMID: 2.0.7\n");
    with_pmcd(&[("pmnsrebuild", "usr/lib/pcp/pmns/Rebuild")], script).success().prints(expected);
}

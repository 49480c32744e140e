//! With a live pmcd: each command that `--why` prints makes `pminfo` succeed.

use super::live::with_pmcd;

const SCRIPT: &str = r#"
pmns=$PCP_VAR_DIR/pmns conf=$PCP_PMCDCONF_PATH pmda_dir=$PCP_PMDAS_DIR/mounts
fetches() { pminfo -h 127.0.0.1 -d "$1" 2>&1 | grep -q Semantics; }
fails() { knows pmcd.version && ! fetches "$1"; }
hup() { sleep 1; pmsignal -a -s HUP pmcd; }
cause() { pmnscheck --format json --why "$1" | sed -E 's/.*"cause":"([a-z-]+)".*/\1/'; }
# Usage: diagnose_and_fix METRIC [FAILURE_CHECK]
# Waits for METRIC to fail, prints the cause, runs the suggested command, and waits for METRIC to work.
diagnose_and_fix() {
    eventually ${2:-fails} "$1"; cause "$1"; sleep 1
    (cd /; sh -c "$(pmnscheck --why "$1" | sed -n 's/^  run: //p')" </dev/null >&2)
    eventually fetches "$1"; pmnscheck --why "$1" >&2
}
unloadable() { ! pminfo -n "$pmns/root" "$1"; }
unreadable() { ! setpriv --reuid 65534 --clear-groups cat "$pmns/root"; }
stop_pmda() { kill "$(pgrep -x pmdamounts)"; sleep 1; }

pmnscheck --host --enable all
diagnose_and_fix mounts.up
(cd "$pmda_dir"; ./Remove >&2; touch .NeedInstall); diagnose_and_fix mounts.up
(cd "$pmda_dir"; ./Remove >&2; touch .NeedInstall.failed); diagnose_and_fix mounts.up
pmnsdel mounts; hup; diagnose_and_fix mounts.up
pmnsdel pmcd.pid; hup; diagnose_and_fix pmcd.pid
sed -i 's/^mounts/# &/' "$conf"; hup; diagnose_and_fix mounts.up
sed -i '/^mounts/d' "$conf"; hup; diagnose_and_fix mounts.up
chmod a-x "$pmda_dir/pmdamounts"; stop_pmda; diagnose_and_fix mounts.up
truncate -s 700 "$pmns/root"; diagnose_and_fix mounts.up unloadable
rm "$pmns/root"; diagnose_and_fix mounts.up unloadable
chmod 600 "$pmns/root"; diagnose_and_fix mounts.up unreadable
pmnscheck --host --enable all

eventually fails mounts_up; cause mounts_up
mv "$pmda_dir/pmdamounts" "$pmda_dir/away"; stop_pmda; eventually fails mounts.up; cause mounts.up
sed -i '/^mounts/s/pipe/pype/' "$conf"; hup; eventually fails mounts.up; cause mounts.up
"#;

#[test]
#[ignore = "needs PCP and root"]
fn each_fault_is_diagnosed_and_the_suggested_command_fixes_it() {
    let tools = ["pmnscheck", "pmnsrebuild"].map(|tool| (tool, "usr/bin"));
    let causes = "not-installed install-waiting install-failed namespace-behind namespace-behind no-agent \
                  no-agent program-gone namespace-damaged namespace-missing namespace-unreadable \
                  no-such-name program-gone line-refused ";
    with_pmcd(&tools, SCRIPT).success().prints(&causes.replace(' ', "\n"));
}

//! With a live pmcd: each command that `--why` prints makes `pminfo` succeed.

use super::live::with_pmcd;

const SCRIPT: &str = r#"
pmns=$PCP_VAR_DIR/pmns conf=$PCP_PMCDCONF_PATH agent=$PCP_PMDAS_DIR/mounts
fetches() { pminfo -h 127.0.0.1 -d "$1" 2>&1 | grep -q Semantics; }
fails() { knows pmcd.version && ! fetches "$1"; }
hup() { sleep 1; pmsignal -a -s HUP pmcd; }
cause() { pmnscheck --format json --why "$1" | sed -E 's/.*"cause":"([a-z-]+)".*/\1/'; }
# Sees the metric fail, prints the cause, runs the command as printed, and sees the metric work.
mend() {
    eventually ${2:-fails} "$1"; cause "$1"; sleep 1
    (cd /; sh -c "$(pmnscheck --why "$1" | sed -n 's/^  run: //p')" </dev/null >&2)
    eventually fetches "$1"; pmnscheck --why "$1" >&2
}
unloadable() { ! pminfo -n "$pmns/root" "$1"; }
closed() { ! setpriv --reuid 65534 --clear-groups cat "$pmns/root"; }
stop_agent() { kill "$(pgrep -x pmdamounts)"; sleep 1; }

pmnscheck --host --enable all
mend mounts.up
(cd "$agent"; ./Remove >&2; touch .NeedInstall); mend mounts.up
(cd "$agent"; ./Remove >&2; touch .NeedInstall.failed); mend mounts.up
pmnsdel mounts; hup; mend mounts.up
pmnsdel pmcd.pid; hup; mend pmcd.pid
sed -i 's/^mounts/# &/' "$conf"; hup; mend mounts.up
sed -i '/^mounts/d' "$conf"; hup; mend mounts.up
chmod a-x "$agent/pmdamounts"; stop_agent; mend mounts.up
truncate -s 700 "$pmns/root"; mend mounts.up unloadable
rm "$pmns/root"; mend mounts.up unloadable
chmod 600 "$pmns/root"; mend mounts.up closed
pmnscheck --host --enable all

eventually fails mounts_up; cause mounts_up
mv "$agent/pmdamounts" "$agent/away"; stop_agent; eventually fails mounts.up; cause mounts.up
sed -i '/^mounts/s/pipe/pype/' "$conf"; hup; eventually fails mounts.up; cause mounts.up
"#;

#[test]
#[ignore = "needs PCP and root"]
fn each_fault_is_named_and_its_command_mends_it() {
    let tools = ["pmnscheck", "pmnsrebuild"].map(|tool| (tool, "usr/bin"));
    let causes = "not-installed install-waiting install-failed namespace-behind namespace-behind no-agent \
                  no-agent program-gone namespace-damaged namespace-missing namespace-unreadable \
                  no-such-name program-gone line-refused ";
    with_pmcd(&tools, SCRIPT).success().prints(&causes.replace(' ', "\n"));
}

//! With a live pmcd: each command that `--why` prints makes `pminfo` succeed.

use super::live::with_pmcd;

const SCRIPT: &str = r#"
pmda_dir=$PCP_PMDAS_DIR/mounts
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
stop_pmda() { pkill -x pmdamounts; sleep 1; }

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
    let causes = "not-installed install-waiting install-failed namespace-behind namespace-behind no-agent \
                  no-agent program-gone namespace-damaged namespace-missing namespace-unreadable \
                  no-such-name program-gone line-refused ";
    with_pmcd(SCRIPT).success().prints(&causes.replace(' ', "\n"));
}

#[test]
#[ignore = "needs PCP and root"]
fn pmcd_is_asked_about_what_the_files_cannot_show() {
    let script = r#"
        why() { pmnscheck --why "$@" >answer && echo -n '0 ' || echo -n "$? "; }
        says() { grep -qF -- "$1" answer && echo said || cat answer; }
        install_simple python
        export PCP_DERIVED_CONFIG=$PWD/derived
        printf 'proc.psinfo.twice = 2 * pmcd.pid\nmy.bad = pmcd.pid +\nmy.last = pmcd.pid' >derived

        why simple.numfetch kernel.all; says 'pmcd confirms'
        why simple.numfecth; says 'did you mean `simple.numfetch`?'
        why proc.psinfo.twice; says 'it is a derived metric'
        why my.bad; says 'syntax error: Arithmetic expression expected'
        why my.last; says 'does not end in a newline'
        why pmcd.pid "$pmns/root"; says 'pmcd was not asked'
        echo 'fresh 2:0:7' | pmnsadd -; why fresh; says 'has probably not reloaded'
        PMPROXY_HOST=127.0.0.1 PMCD_SOCKET=$PWD/other why pmcd.pid; says 'pmcd confirms'

        pid=$(cat "$PCP_RUN_DIR/pmcd.pid"); kill -STOP "$pid"
        why pmcd.pid; says 'pmcd does not answer'
        kill -CONT "$pid"

        sed -i '1a raise SystemExit("no such device")' "$PCP_PMDAS_DIR/simple/pmdasimple.python"
        service restart
        why simple.numfetch; says "$(grep -l 'no such device' "$PCP_LOG_DIR"/pmcd/*.log)"

        service stop
        why pmcd.pid; says 'pmcd.log" ends with:'
        why pmcd.pid --deny-warnings; says "run: $PCP_RC_DIR/pmcd start"
        pmnscheck --host 2>answer >&2; says 'pmcd is not running'
        truncate -s 700 "$pmns/root"; pmnsrebuild --repair -C "$pmns" >answer; says 'pmcd is not running'
    "#;
    let expected = [0, 1, 0, 1, 1, 0, 1, 0, 0, 1, 0, 1].map(|status| format!("{status} said\n"));
    with_pmcd(script).success().prints(&(expected.concat() + "said\nsaid\n"));
}

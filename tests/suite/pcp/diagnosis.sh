# Sets up a host with a few PMDAs, and defines the functions that the trials of diagnosis.rs use.

pmda=$PCP_PMDAS_DIR/mounts derived=$PWD/derived saved=$PWD/saved
names='mounts.up mounts.used mounts.type pmcd.pid pmcd.version simple.numfetch derived.next'
export PCP_DERIVED_CONFIG=$derived PMCD_WAIT_TIMEOUT=3
changing=("$pmns" "$conf" "$pmda" "$PCP_PMDAS_DIR/simple" "$derived")

# Otherwise a killed PMDA would fail for only one request, and pminfo could not confirm the answer.
sed -i '/^PMCD_RESTART_AGENTS=/s/1/0/' "$PCP_SYSCONFIG_DIR/pmcd"
echo 'derived.next = pmcd.pid + 1' >"$derived"
sed -i -E '/^(proc|pmproxy|xfs|linux|mmv|kvm|jbd2|zfs|denki|podman|bpf)\s/d' "$conf"
pmnsrebuild -u -C "$pmns" 2>/dev/null
service restart
(cd "$pmda"; ./Install </dev/null >&2)
# pmcd only survives a refused line if a valid line follows, so simple's line comes last.
for form in perl python; do
    install_simple $form
    rm -f "$pmns/root.prev"
    tar --absolute-names -cf "$saved.$form" "${changing[@]}"
done

# Usage: restore perl|python
restore() {
    service stop || true
    pkill -KILL -x pmcd || true
    rm -rf "${changing[@]}" "$PCP_LOG_DIR"/pmcd/* {"$PCP_TMPFILE_DIR","$PCP_PMDAS_DIR"}/pmda.auto.update
    tar --absolute-names -xf "$saved.$1"
}
kill_mounts() { pkill -"$1" -x pmdamounts || true; sleep 0.3; }
is_running() { pgrep -x pmcd >/dev/null; }

# Succeeds if pminfo fetches the metric, which has the PMID that its PMDA declares, if any.
works() {
    local declared fetched
    declared=$(pmnscheck --list "$pmda/pmns" "$PCP_DIR/usr/lib/pcp/pmns/root_pmcd" | awk -v name="$1" '$1 == name { print $2 }')
    fetched=$(pminfo -h 127.0.0.1 -mf "$1" 2>/dev/null) &&
        [[ $fetched == *"PMID: $declared"${declared:+$'\n'}* && $fetched != *Error* && $fetched != *pmLookup* ]]
}
all_work() { for name in $names; do works "$name" || return; done; }

# Prints four lines: whether pmcd runs, the names that fail, and the JSON of --why and of --host.
observe() {
    local answers
    # A fetch can make pmcd drop a PMDA, so --why must be right without the help of an earlier one.
    answers=$(pmnscheck --format json --why $names simple.numfecth) || true
    is_running && echo up || echo down
    for name in $names simple.numfecth; do works "$name" || printf '%s ' "$name"; done; echo
    echo "$answers"
    pmnscheck --format json --host --enable all 2>/dev/null || true
}

list_names() { pmnscheck --list "$pmns/root" 2>/dev/null | cut -f 1 | sort; }

# Runs the printed commands until none is left, and prints the outcome.
follow_advice() {
    local answers status command previous=
    for _ in 1 2 3 4 5 6; do
        status=0; answers=$(pmnscheck --deny-warnings --why $names) || status=$?
        if ((status == 0)); then
            all_work && echo repaired || echo 'still broken'; return
        fi
        command=$(sed -n 's/^  run: //p' <<<"$answers" | head -n 1)
        if [[ -z $command ]]; then echo 'by hand'; return; fi
        if [[ $command == "$previous" ]]; then
            # The start script has printed why pmcd cannot start, or the answer said where to look.
            [[ $answers == *'if it cannot start'* || $answers == *root.log* ]] && echo 'by hand' ||
                echo "no effect: $command"
            return
        fi
        previous=$command
        list_names >before
        # If pmcd is not running, the part of a command that signals it fails.
        (cd /; sh -c "$command" </dev/null >&2) || true
        wait_for_start_script; sleep 1
        if [[ $(list_names | comm -23 before -) ]]; then echo "lost names: $command"; return; fi
    done
    echo "endless advice: $command"
}

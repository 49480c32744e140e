# Prepares an unpacked PCP to run as a service, and defines functions to control it.
# `Pcp::on_own_host` runs this in new namespaces, so that pmcd listens only on a private loopback
# interface, and PCP's scripts see no other pmcd. Every process ends when the script does.

set -e
(($$ == 1)) # PCP's own pmsignal, restored below, is safe only in a new PID namespace.
ip link set lo up
hostname localhost
sed -i -E 's/^(PCP_USER|PCP_GROUP)=.*/\1=root/' "$PCP_CONF"
. "$PCP_CONF"
for script in "$PCP_RC_DIR/pmcd" "$PCP_BINADM_DIR/pmsignal"; do
    mv "$script.original" "$script"
done
printf '%s\n' -A '-U root' '-i 127.0.0.1' >"$PCP_PMCDOPTIONS_PATH"
sed -i -E "s,(\s)/(var|usr)/,\1$PCP_DIR/\2/,g" "$PCP_PMCDCONF_PATH"
# Python finds PCP's libraries only through the linker's cache. The mount is private to this host.
ldconfig -iX -C "$PCP_DIR/ld.so.cache" "$PCP_DIR/usr/lib"
mount --bind "$PCP_DIR/ld.so.cache" /etc/ld.so.cache
PERL5LIB=$(echo "$PCP_DIR"/usr/lib/*/perl5/*)
export PERL5LIB PYTHONPATH=$PCP_DIR/usr/lib/python3/dist-packages
pmns=$PCP_VAR_DIR/pmns conf=$PCP_PMCDCONF_PATH service_log=$PWD/service.log

# Usage: service start|stop|restart
# Runs PCP's start script, and waits for the Install scripts that it runs in the background.
service() {
    local status=0
    "$PCP_RC_DIR/pmcd" "$1" </dev/null >>"$service_log" 2>&1 || status=$?
    wait_for_start_script
    return $status
}

wait_for_start_script() {
    while pgrep -f "^/bin/sh $PCP_RC_DIR/pmcd" >/dev/null; do sleep 0.1; done
}

# Usage: eventually COMMAND...
eventually() {
    for _ in $(seq 300); do "$@" >/dev/null 2>&1 && return; sleep 0.1; done
    echo "never: $*" >&2
    cat "$service_log" "$PCP_LOG_DIR/pmcd/pmcd.log" >&2
    return 1
}

knows() { pminfo -h 127.0.0.1 "$1"; }
does_not_know() { knows pmcd.version && ! knows "$1"; }

# Usage: install_simple perl|python
# The Perl script switches to the user pcp, which this host does not have.
install_simple() (
    cd "$PCP_PMDAS_DIR/simple"
    sed -i "s/set_user('pcp')/set_user('root')/" pmdasimple.perl
    echo "$1" | ./Install >&2
    eventually knows simple.numfetch
)

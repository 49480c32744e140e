//! Compares `--why` and `--host` with what a live pmcd does.

use fastrand::Rng;
use pmns_tests::seed_count;
use serde_json::Value;

use super::live::with_pmcd;

const TOOLS: [(&str, &str); 3] =
    [("pmnscheck", "usr/bin"), ("pmnsrebuild", "usr/bin"), ("pmnsadd", "usr/lib/pcp/bin")];

/// Shell commands that damage the host. Those that start with `stop` run after pmcd has started.
const FAULTS: [&str; 20] = [
    r#"truncate -s 700 "$pmns/root""#,
    r#"rm -f "$pmns/root""#,
    r#"sed -i 's/^mounts {/muonts {/' "$pmns/root""#,
    r#"sed -i '/72:0:3$/d' "$pmns/root""#,
    r#"sed -i 's/72:0:3$/72:0:4/' "$pmns/root""#,
    r#"sed -i 's/\t2:0:23$/\t2:0:999/' "$pmns/root""#,
    r#"sed -i 's/:0:3$/:0:X/; s/:0:5$/:0:3/; s/:0:X/:0:5/' "$pmda/pmns""#,
    r#"sed -i 's/^mounts/# &/' "$conf""#,
    r#"sed -i '/^mounts/d' "$conf""#,
    r#"sed -i '/^mounts/s/pipe/pype/' "$conf""#,
    r#"sed -i '/^mounts/s/72/7Z/' "$conf""#,
    r#"sed -i '/^mounts/s/72/73/g' "$conf""#,
    r#"sed -i '/^mounts/s/-d 72/-d 73/' "$conf""#,
    r#"sed -i '/^mounts/s/\t/\xc2\xa0/g' "$conf""#,
    r#"sed -i "1i other 72 pipe binary $PCP_PMDAS_DIR/sendmail/pmdasendmail -d 72" "$conf""#,
    r#"echo 'last 99 pype' >>"$conf""#,
    r#"chmod a-x "$pmda/pmdamounts" || true"#,
    r#"rm -f "$pmda/pmdamounts""#,
    "stop KILL",
    "stop TERM",
];

/// Installs the PMDA `mounts`, and defines the functions that a trial uses.
const HARNESS: &str = r#"
pmns=$PCP_VAR_DIR/pmns conf=$PCP_PMCDCONF_PATH pmda=$PCP_PMDAS_DIR/mounts saved=$PWD/saved
names='mounts.up mounts.used mounts.type pmcd.pid pmcd.version'
export PMCD_RESTART_AGENTS=0
(cd "$pmda"; ./Install </dev/null >&2)
# pmcd only survives a refused line if a valid line follows, so put the line of `mounts` first.
{ grep ^mounts "$conf"; grep ^pmcd "$conf"; } >reordered; cat reordered >"$conf"
mkdir "$saved"; cp -aL "$pmns" "$saved/pmns"; cp -aL "$pmda" "$saved/pmda"; cp "$conf" "$saved/conf"

stop_pmcd() {
    local pid; pid=$(cat "$PCP_RUN_DIR/pmcd.pid")
    kill "$pid" 2>/dev/null || true; wait "$pid" || true
}
is_up_or_gone() { knows pmcd || ! kill -0 "$(cat "$PCP_RUN_DIR/pmcd.pid")"; }
start_pmcd() {
    (cd "$PCP_LOG_DIR/pmcd" && exec pmcd -f -A -U root -i 127.0.0.1 >&2) &
    echo $! >"$PCP_RUN_DIR/pmcd.pid"; eventually is_up_or_gone
}
restore() {
    stop_pmcd; rm -rf "$pmns" "$pmda" "$conf"
    cp -a "$saved/pmns" "$pmns"; cp -a "$saved/pmda" "$pmda"; cp "$saved/conf" "$conf"
}
stop() { pkill -"$1" -P "$(cat "$PCP_RUN_DIR/pmcd.pid")" pmdamounts || true; sleep 0.3; }
# Succeeds if the metric can be fetched, and has the PMID that its PMDA declares.
works() {
    local declared fetched
    declared=$(pmnscheck --list "$pmda/pmns" "$pmns/root_pmcd" | awk -v name="$1" '$1 == name { print $2 }')
    fetched=$(pminfo -h 127.0.0.1 -mf "$1" 2>&1) &&
        [[ $fetched == *"PMID: $declared"$'\n'* && $fetched != *Error* && $fetched != *pmLookup* ]]
}
all_work() { for name in $names; do works "$name" || return; done; }
# Prints three lines: the names that fail, and the JSON of --why and of --host.
observe() {
    for name in $names; do works "$name" || printf '%s ' "$name"; done; echo
    pmnscheck --format json --why $names || true
    pmnscheck --format json --host --enable all 2>/dev/null || true
}
# Runs the printed commands until none is left, and prints the outcome.
follow_advice() {
    local answers command
    for _ in 1 2 3 4; do
        if answers=$(pmnscheck --why $names); then
            eventually all_work && echo repaired || echo 'still broken'; return
        fi
        command=$(sed -n 's/^  run: //p' <<<"$answers" | head -n 1)
        if [[ -z $command || $answers == *'would not start'* ]]; then echo 'by hand'; return; fi
        # If the namespace is damaged, pmcd is not running yet, and there is nothing to signal.
        sleep 1; (cd /; sh -c "$command" </dev/null >&2) || true
        knows pmcd >&2 || { stop_pmcd; start_pmcd; }; sleep 0.5
    done
    echo "endless advice: $command"
}
"#;

/// Returns the rules under which `--host` may report a problem with this cause.
fn rules_for(cause: &str) -> &'static [&'static str] {
    match cause {
        "namespace-damaged" => &["cut-off", "undefined-group"],
        "namespace-behind" => &["stale-namespace", "stale-fragment", "agent-without-names"],
        "install-outdated" | "not-installed" => &["outdated-install"],
        "line-refused" => &["bad-agent-line", "domain-clash"],
        "no-agent" => &["names-without-agent"],
        "program-gone" => &["missing-program"],
        "wrong-domain" => &["wrong-domain"],
        "agent-dropped" => &["dropped-agent"],
        _ => &[],
    }
}

fn draw_faults(seed: u64) -> Vec<&'static str> {
    let mut rng = Rng::with_seed(seed);
    // The first seeds try each fault alone.
    match FAULTS.get(usize::try_from(seed).unwrap()) {
        Some(fault) => vec![fault],
        None => rng.choose_multiple(FAULTS, 2),
    }
}

#[test]
#[ignore = "needs PCP and root"]
fn every_failing_name_has_a_problem_that_host_reports_and_whose_command_works() {
    let seeds = seed_count(40);
    let mut script = HARNESS.to_owned();
    for seed in 0..seeds {
        let (after_start, before_start): (Vec<_>, Vec<_>) =
            draw_faults(seed).into_iter().partition(|fault| fault.starts_with("stop"));
        let before_start =
            before_start.iter().map(|fault| format!("{fault} || true\n")).collect::<String>();
        script += &format!(
            "restore\n{before_start}start_pmcd\n{}\nobserve; follow_advice\n",
            after_start.join("\n")
        );
    }
    let printed = with_pmcd(&TOOLS, &script).success().stdout;
    let lines: Vec<_> = printed.lines().collect();
    assert_eq!(lines.len() as u64, 4 * seeds, "{printed}");

    let (mut broken, mut repaired) = (0, 0);
    for (seed, trial) in (0..).zip(lines.chunks(4)) {
        let &[failing, why, host, outcome] = trial else { unreachable!() };
        let context = format!("seed {seed}: {:?}\n{}", draw_faults(seed), trial.join("\n"));
        broken += u64::from(!failing.is_empty());
        let answers: Value = serde_json::from_str(why).unwrap();
        for answer in answers["answers"].as_array().unwrap() {
            let (name, cause) =
                (answer["name"].as_str().unwrap(), answer["cause"].as_str().unwrap());
            match cause {
                "none" => {
                    assert!(!failing.split(' ').any(|failed| failed == name), "{name}: {context}")
                }
                "namespace-missing" => assert!(host.contains("No such file"), "{context}"),
                _ => {
                    let is_reported = |rule: &&str| host.contains(&format!(r#""rule":"{rule}""#));
                    assert!(rules_for(cause).iter().any(is_reported), "{name}: {context}");
                }
            }
        }
        assert!(["repaired", "by hand"].contains(&outcome), "{context}");
        repaired += u64::from(outcome == "repaired");
    }
    assert!(broken * 4 > seeds * 3, "only {broken} hosts had a name that fails");
    assert!(repaired * 4 > seeds, "only {repaired} hosts were repaired by the printed commands");
}

#[test]
#[ignore = "needs PCP and root"]
fn a_stock_host_raises_no_false_alarm() {
    let script = r#"
        unset PCP_DERIVED_CONFIG
        sed -E "s,(\s)/(var|usr)/,\1$PCP_DIR/\2/,g" stock.conf >"$PCP_PMCDCONF_PATH"
        (cd "$PCP_VAR_DIR/pmns" && ./Rebuild -u)
        kill "$(cat "$PCP_RUN_DIR/pmcd.pid")"; wait
        (cd "$PCP_LOG_DIR/pmcd" && exec pmcd -f -A -U root -i 127.0.0.1) &
        echo $! >"$PCP_RUN_DIR/pmcd.pid"
        eventually knows kernel.all.load
        for pmda in mounts sendmail; do (cd "$PCP_PMDAS_DIR/$pmda"; ./Install </dev/null >&2); done
        pmnscheck --host --enable all
        pminfo -h 127.0.0.1 -d 2>/dev/null | awk '/^[a-z]/ { name = $1 } /Semantics/ { print name }' >names
        grep -x disk.dev.await names
        pmnscheck --why $(cat names) >answers || grep -v -e 'nothing wrong' -e '^  its PMDA' -e 'derived metric[^:]*\(:[0-9]*\)\?$' answers
    "#;
    with_pmcd(&TOOLS, script).success().prints("disk.dev.await\n");
}

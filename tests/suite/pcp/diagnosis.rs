//! Compares `--why` and `--host` with what a live pmcd does.

use fastrand::Rng;
use pmns_tests::seed_count;
use serde_json::Value;

use super::live::with_pmcd;

/// A shell command that damages the host.
#[derive(Debug, Clone, Copy)]
enum Fault {
    /// It damages a file before pmcd starts.
    InFile(&'static str),
    /// It runs after pmcd has started, and leaves the files right.
    AtRunTime(&'static str),
}
use Fault::{AtRunTime, InFile};

const FAULTS: &[Fault] = &[
    InFile(r#"truncate -s 700 "$pmns/root""#),
    InFile(r#"rm -f "$pmns/root""#),
    InFile(r#"chmod 600 "$pmns/root""#),
    InFile(r#"sed -i 's/^mounts {/muonts {/' "$pmns/root""#),
    InFile(r#"sed -i '/72:0:3$/d' "$pmns/root""#),
    InFile(r#"sed -i 's/72:0:3$/72:0:4/' "$pmns/root""#),
    InFile(r#"sed -i 's/\t2:0:23$/\t2:0:999/' "$pmns/root""#),
    InFile(
        r#"printf 'pmcd { own 2:0:7 }\nmounts { own 72:0:0 }\n' | sed '1i root { pmcd mounts }' | pmnsadd -"#,
    ),
    InFile("pmnsdel mounts simple"),
    InFile(r#"ln -sfn gone "$pmns/root_root""#),
    InFile(r#"rm "$pmns/stdpmid"; sed -i '/^mounts/d' "$conf""#),
    InFile(r#"sed -i 's/:0:3$/:0:X/; s/:0:5$/:0:3/; s/:0:X/:0:5/' "$pmda/pmns""#),
    InFile(r#"sed -i 's/^mounts/# &/' "$conf""#),
    InFile(r#"sed -i 's/^simple/# &/' "$conf""#),
    InFile(r#"sed -i '/^mounts/d' "$conf""#),
    InFile(r#"sed -i '/^mounts/s/pipe/pype/' "$conf""#),
    InFile(r#"sed -i '/^mounts/s/72/7Z/' "$conf""#),
    InFile(r#"sed -i '/^mounts/s/72/73/g' "$conf""#),
    InFile(r#"sed -i '/^mounts/s/-d 72/-d 73/' "$conf""#),
    InFile(r#"sed -i '/^mounts/s/\t/\xc2\xa0/g' "$conf""#),
    InFile(
        r#"sed -i "/^mounts/i other 72 pipe binary $PCP_PMDAS_DIR/sendmail/pmdasendmail -d 72" "$conf""#,
    ),
    InFile(r#"sed -i '/^simple/a last 99 pype' "$conf""#),
    InFile(r#"echo 'alow * : all;' >>"$conf""#),
    InFile(r#"chmod a-x "$pmda/pmdamounts""#),
    InFile(r#"rm -f "$pmda/pmdamounts""#),
    InFile(r#"sed -i '1a )' "$PCP_PMDAS_DIR"/simple/pmdasimple.{perl,python}"#),
    InFile(
        r#"pmnsdel mounts; rm "$pmns/mounts"; sed -i '/^mounts/d' "$conf"
           touch "$pmda/.NeedInstall" {"$PCP_TMPFILE_DIR","$PCP_PMDAS_DIR"}/pmda.auto.update"#,
    ),
    AtRunTime(r#"sed -i 's/ 1$//' "$derived""#),
    AtRunTime(r#"truncate -s -1 "$derived""#),
    AtRunTime(
        r#"cp "$pmns/root" whole && pmnsdel mounts && pmsignal -a -s HUP pmcd >&2 && sleep 1 && cp whole "$pmns/root""#,
    ),
    AtRunTime("service stop"),
    AtRunTime("kill_mounts KILL"),
    AtRunTime("kill_mounts TERM"),
];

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
        "namespace-unreadable" => &["unreadable-namespace"],
        "install-waiting" => &["pending-install"],
        _ => &[],
    }
}

fn draw_faults(seed: u64) -> Vec<Fault> {
    // The first seeds try each fault alone.
    match FAULTS.get(usize::try_from(seed).unwrap()) {
        Some(&fault) => vec![fault],
        None => Rng::with_seed(seed).choose_multiple(FAULTS.iter().copied(), 2),
    }
}

fn script_of_trial(seed: u64) -> String {
    let (mut before_start, mut after_start) = (String::new(), String::new());
    for fault in draw_faults(seed) {
        match fault {
            InFile(command) => before_start += &format!("{{ {command}; }} >&2 || true\n"),
            AtRunTime(command) => after_start += &format!("{{ {command}; }} >&2 || true\n"),
        }
    }
    let form = if seed % 2 == 0 { "perl" } else { "python" };
    format!(
        "restore {form}\n{before_start}service start || true\n{after_start}observe; follow_advice\n"
    )
}

/// What the script of one trial has printed.
struct Trial<'t> {
    is_running: bool,
    failing: Vec<&'t str>,
    answers: Value,
    host: &'t str,
    outcome: &'t str,
}

impl Trial<'_> {
    /// Returns a description of the first thing that is wrong. `are_files_right` is true if no
    /// fault has damaged a file that pmcd reads.
    fn mistake(&self, are_files_right: bool) -> Option<String> {
        for answer in self.answers["answers"].as_array().unwrap() {
            let [name, cause, live] =
                ["name", "cause", "live"].map(|it| answer[it].as_str().unwrap());
            let fails = self.failing.contains(&name);
            let is_right = match cause {
                "none" if self.is_running => !fails && live == "confirmed",
                "none" => live == "not-running",
                "fetch-failed" => fails,
                _ if are_files_right && !fails => false,
                "namespace-missing" => self.host.contains("No such file"),
                // `--host` does not report a PMDA that has neither a line nor names.
                "no-agent" if answer["pmid"].is_null() => fails,
                "file-damaged" => self.host.contains("root_root"),
                _ => {
                    let is_reported =
                        |rule: &&str| self.host.contains(&format!(r#""rule":"{rule}""#));
                    rules_for(cause).iter().any(is_reported)
                }
            };
            if !is_right {
                return Some(format!("wrong answer for {name}"));
            }
        }
        (!["repaired", "by hand"].contains(&self.outcome)).then(|| self.outcome.to_owned())
    }
}

#[test]
#[ignore = "needs PCP and root"]
fn why_agrees_with_pminfo_and_its_commands_work() {
    let seeds = seed_count(FAULTS.len() as u64);
    let trials: String = (0..seeds).map(script_of_trial).collect();
    let printed = with_pmcd(&format!("{}{trials}", include_str!("diagnosis.sh"))).success().stdout;
    let lines: Vec<_> = printed.lines().collect();
    assert_eq!(lines.len() as u64, 5 * seeds, "{printed}");

    let (mut broken, mut repaired, mut mistakes) = (0, 0, String::new());
    for (seed, lines) in (0..).zip(lines.chunks(5)) {
        let &[state, failing, why, host, outcome] = lines else { unreachable!() };
        let (is_running, failing) = (state == "up", failing.split_whitespace().collect());
        let answers = serde_json::from_str(why).unwrap();
        let trial = Trial { is_running, failing, answers, host, outcome };
        let faults = draw_faults(seed);
        if let Some(mistake) = trial.mistake(faults.iter().all(|it| matches!(it, AtRunTime(_)))) {
            mistakes += &format!("seed {seed}: {mistake}: {faults:?}\n{}\n", lines.join("\n"));
        }
        // The misspelt name always fails.
        broken += u64::from(trial.failing.len() > 1);
        repaired += u64::from(outcome == "repaired");
    }
    assert!(mistakes.is_empty(), "{mistakes}");
    assert!(broken * 4 > seeds * 3, "only {broken} hosts had a name that fails");
    assert!(repaired * 4 > seeds, "only {repaired} hosts were repaired by the printed commands");
}

#[test]
#[ignore = "needs PCP and root"]
fn a_stock_host_raises_no_false_alarm() {
    let script = r#"
        unset PCP_DERIVED_CONFIG
        eventually knows kernel.all.load
        for pmda in mounts sendmail; do (cd "$PCP_PMDAS_DIR/$pmda"; ./Install </dev/null >&2); done
        pmnscheck --host --enable all
        pmprobe -h 127.0.0.1 2>/dev/null | awk '$2 >= 0 { print $1 }' >names
        grep -x disk.dev.await names
        pmnscheck --deny-warnings --why $(cat names) >answers || grep -v -e 'nothing wrong' -e '^  ' -e 'derived metric[^:]*\(:[0-9]*\)\?$' answers
    "#;
    with_pmcd(script).success().prints("disk.dev.await\n");
}

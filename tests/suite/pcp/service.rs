//! A host's life under PCP's own start script, once with PCP's tools and once with ours.

use pmns_tests::{Pcp, Scratch};

/// Functions for the steps. A package's upgrade replaces a `root_*` file, and makes it the newest.
const FUNCTIONS: &str = r#"
upgrade() {
    touch -d '-1 minute' "$pmns/root"
    sed "$1" "$pmns/root_pmcd" >upgraded && mv upgraded "$pmns/root_pmcd"
}
gain() { upgrade 's/^pmcd {/&\n    gained 2:0:7/'; }
lose() { upgrade '/gained/d'; }
run_script() { (cd "$PCP_PMDAS_DIR/$1" && "./$2" </dev/null); }
observe() {
    echo "status $1"
    if knows pmcd.version >/dev/null 2>&1; then pminfo -h 127.0.0.1 | sort; else echo down; fi
    echo ===
}
"#;

/// What must be true after a step, so that a comparison cannot pass because both sides failed.
#[derive(Clone, Copy)]
enum Expect {
    Serves(&'static str),
    ServesWithout(&'static str),
    Down,
}
use Expect::{Down, Serves, ServesWithout};

struct Step(&'static str, Expect);

#[derive(Clone, Copy)]
enum Tools {
    Theirs,
    Ours,
}

/// Runs `steps` on a new host. Returns the exit status and pmcd's names after each step, as lines.
fn observe(tools: Tools, steps: &[Step]) -> Vec<Vec<String>> {
    let mut script = FUNCTIONS.to_owned();
    if let Tools::Ours = tools {
        script += "\"$OUR_TOOLS/pmnsswap\" in | grep -c ': ours$' | grep -qx 8\n";
    }
    for Step(command, _) in steps {
        script += &format!("status=0; {{ {command}; }} >&2 || status=$?; observe $status\n");
    }
    let scratch = Scratch::with(&[]);
    let printed = Pcp::private(&scratch).on_own_host(&scratch, &script).success().stdout;
    let lines = |step: &str| step.lines().map(String::from).collect();
    printed.split_terminator("===\n").map(lines).collect()
}

#[track_caller]
fn assert_same_life(steps: &[Step]) {
    let (theirs, ours) = (observe(Tools::Theirs, steps), observe(Tools::Ours, steps));
    assert_eq!([theirs.len(), ours.len()], [steps.len(); 2]);
    for ((Step(command, expect), theirs), ours) in steps.iter().zip(theirs).zip(ours) {
        let only_in = |side: &[String], other: &[String]| -> Vec<String> {
            side.iter().filter(|line| !other.contains(line)).take(10).cloned().collect()
        };
        assert!(
            theirs == ours,
            "after `{command}`, only with PCP's tools: {:?}; only with ours: {:?}",
            only_in(&theirs, &ours),
            only_in(&ours, &theirs)
        );
        let has = |line: &str| ours.iter().any(|printed| printed == line);
        let is_as_expected = match *expect {
            Serves(name) => has("status 0") && has(name),
            ServesWithout(name) => has("status 0") && has("kernel.all.load") && !has(name),
            Down => has("down"),
        };
        assert!(is_as_expected, "after `{command}`: {:?}", &ours[..2]);
    }
}

#[test]
#[ignore = "needs PCP and root"]
fn pmcd_starts_for_the_first_time_and_after_upgrades() {
    assert_same_life(&[
        Step("service start", Serves("kernel.all.load")),
        Step("gain; service restart", Serves("pmcd.gained")),
        Step("lose; service restart", ServesWithout("pmcd.gained")),
        Step("service stop", Down),
        Step("gain; service start", Serves("pmcd.gained")),
        Step("service stop; lose; service start", ServesWithout("pmcd.gained")),
        Step(
            "gain; (cd \"$pmns\" && ./Rebuild -u) && eventually knows pmcd.gained",
            Serves("pmcd.gained"),
        ),
    ]);
}

#[test]
#[ignore = "needs PCP and root"]
fn pmcd_starts_without_a_root_or_with_an_empty_one() {
    assert_same_life(&[
        Step("service start", Serves("kernel.all.load")),
        Step("rm \"$pmns/root\"; service restart", Serves("kernel.all.load")),
        Step(": >\"$pmns/root\"; PMCD_WAIT_TIMEOUT=1 service restart", Down),
        Step("touch \"$pmns/.NeedRebuild\"; service start", Serves("kernel.all.load")),
    ]);
}

#[test]
#[ignore = "needs PCP and root"]
fn pmdas_are_installed_and_removed_at_the_start_and_under_the_running_service() {
    assert_same_life(&[
        Step("touch \"$PCP_PMDAS_DIR/mounts/.NeedInstall\"; service start", Serves("mounts.up")),
        Step("gain; service restart", Serves("mounts.up")),
        Step("run_script mounts Remove", ServesWithout("mounts.up")),
        Step("run_script mounts Install", Serves("mounts.up")),
        Step("run_script mounts Install", Serves("mounts.up")),
        Step(
            "touch \"$PCP_PMDAS_DIR/mounts/.NeedRemove\"; service restart",
            ServesWithout("mounts.up"),
        ),
    ]);
}

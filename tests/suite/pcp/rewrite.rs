//! Whenever pmnscheck accepts a change, PCP can merge the archives from before and after it.

use std::io::{self, Write};

use fastrand::Rng;
use pmns_tests::evolving::{ExpectedValue, Features, Pmda};
use pmns_tests::{Pcp, Scratch, binaries, seed_count};

use crate::check_descriptors::{RULES_FOLLOW, advised_rules};

const CHECK: &str = "--enable changed-descriptor --against old new";
/// The values in the old archive start from this number, and those in the new one from 500.
const OLD_BASE: u32 = 100;

struct Trial<'t> {
    pcp: &'t Pcp,
    scratch: Scratch,
    expected: Vec<ExpectedValue>,
}

impl<'t> Trial<'t> {
    fn new(pcp: &'t Pcp, old: &Pmda, new: &Pmda) -> Self {
        let scratch =
            Scratch::with(&[("old.in", &old.archive(OLD_BASE)), ("new.in", &new.archive(500))]);
        old.write_source(&scratch, "old");
        new.write_source(&scratch, "new");
        let write = binaries().join("write-archive").display().to_string();
        pcp.sh(&scratch, &format!("'{write}' before 1000 <old.in && '{write}' after 2000 <new.in"))
            .success();
        Self { pcp, scratch, expected: old.expected_values(OLD_BASE, new) }
    }

    /// Returns true if pmnscheck accepts the change with `rules`. If it does, asserts that PCP
    /// merges the archives, and that each old value arrives under the right name.
    fn is_accepted_with(&self, rules: &str, seed: u64) -> bool {
        self.scratch.write("new/rewrite.conf", rules);
        if self.scratch.sh(&format!("pmnscheck {CHECK}")).finished().status != Some(0) {
            return false;
        }
        let rewrite = if rules.is_empty() { "" } else { "-c new/rewrite.conf" };
        let merge = format!(
            "rm -f fixed.* merged.*; pmlogrewrite {rewrite} before fixed && pmlogextract fixed after merged && pmdumplog merged"
        );
        let run = self.pcp.sh(&self.scratch, &merge);
        let context = || {
            format!(
                "seed {seed}\n{}{rules}\n{}{}",
                self.scratch.sh("tail old/* new/pmns new/q.c").stdout,
                run.stdout,
                run.stderr
            )
        };
        assert!(run.status == Some(0) && !run.stdout.contains("???"), "{}", context());
        for expected in &self.expected {
            assert!(has_value(&run.stdout, expected), "{expected:?} is missing: {}", context());
        }
        true
    }
}

/// True if the output of pmdumplog has the value under the right metric and instance.
fn has_value(dump: &str, ExpectedValue { name, instance, value }: &ExpectedValue) -> bool {
    let mut is_in_metric = false;
    dump.lines().any(|line| {
        if line.contains("):") {
            is_in_metric = line.contains(&format!("({name}):"));
        }
        let found = line
            .rsplit_once("value ")
            .and_then(|(_, found)| found.trim_matches('"').parse::<f64>().ok());
        is_in_metric
            && found == Some(f64::from(*value))
            && instance.as_ref().is_none_or(|instance| line.contains(instance))
    })
}

fn features(pcp: &Pcp) -> Features {
    let basic = Features { converts_to_string: false, has_extra_units: false };
    let pmda = Pmda::draw(basic, &mut Rng::with_seed(0));
    let Trial { scratch, .. } = Trial::new(pcp, &pmda, &pmda);
    let accepts = |clause: &str| {
        scratch.write("probe", format!("metric other {{ {clause} }}\n"));
        pcp.sh(&scratch, "rm -f probed.*; pmlogrewrite -c probe before probed").status == Some(0)
    };
    assert!(accepts("type -> U64"));
    Features {
        converts_to_string: accepts("type -> STRING"),
        has_extra_units: accepts("extraunits -> 0,0,0,0,0,0,POWER,W"),
    }
}

#[test]
#[ignore = "needs PCP"]
fn every_accepted_change_merges_and_one_round_of_advice_is_enough() {
    let pcp = Pcp::reference();
    let (features, seeds) = (features(&pcp), seed_count(200));
    let (mut needed_none, mut advised, mut drawn) = (0, 0, 0);
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let old = Pmda::draw(features, rng);
        let new = old.evolve(rng);
        let trial = Trial::new(&pcp, &old, &new);
        if trial.is_accepted_with("", seed) {
            needed_none += 1;
        } else {
            let rules = advised_rules(&trial.scratch, CHECK);
            if trial.is_accepted_with(&rules, seed) {
                advised += 1;
            } else {
                // What remains must be a change that no rule can make, and no new advice.
                let rest =
                    trial.scratch.sh(&format!("pmnscheck --format json {CHECK}")).code(1).stdout;
                let has_advice = [RULES_FOLLOW, "existing rule to", "remove the", "refuse"]
                    .iter()
                    .any(|text| rest.contains(text));
                assert!(!has_advice, "seed {seed}: {rules}\n{rest}");
            }
        }
        drawn += u64::from(trial.is_accepted_with(&old.draw_rules(&new, rng), seed));
    }
    writeln!(
        io::stderr(),
        "Of {seeds} releases, {needed_none} needed no rule, {advised} got working rules, and {drawn} passed with drawn rules ({features:?})"
    )
    .unwrap();
    assert!(advised * 3 > seeds && drawn * 3 > seeds);
}

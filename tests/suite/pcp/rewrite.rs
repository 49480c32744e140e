//! Whenever pmnscheck accepts a change, PCP can merge the archives from before and after it.

use std::fs;
use std::io::{self, Write};

use fastrand::Rng;
use pmns_tests::evolving::{ExpectedValue, Features, Pmda};
use pmns_tests::{Pcp, Scratch, binaries, seed_count};

use crate::check_descriptors::{RULES_FOLLOW, advised_rules};

const CHECK: &str = "--enable changed-descriptor --against old new";
/// The numbers from which the values in the old and the new archive start.
const OLD_BASE: u32 = 100;
const NEW_BASE: u32 = 500;

struct Trial<'t> {
    pcp: &'t Pcp,
    scratch: Scratch,
    expected: Vec<ExpectedValue>,
}

impl<'t> Trial<'t> {
    fn new(pcp: &'t Pcp, old: &Pmda, new: &Pmda) -> Self {
        let scratch = Scratch::with(&[
            ("old.in", &old.archive(OLD_BASE)),
            ("new.in", &new.archive(NEW_BASE)),
        ]);
        old.write_source(&scratch, "old");
        new.write_source(&scratch, "new");
        let write = binaries().join("write-archive").display().to_string();
        pcp.sh(&scratch, &format!("'{write}' before 1000 <old.in && '{write}' after 2000 <new.in"))
            .success();
        let mut expected = old.expected_values(OLD_BASE, new);
        expected.extend(new.expected_values(NEW_BASE, new));
        Self { pcp, scratch, expected }
    }

    /// Returns true if pmnscheck accepts the change with `rules`. If it does, asserts that PCP
    /// merges the archives after rewriting both, and that each value arrives under the right name.
    fn is_accepted_with(&self, rules: &str, seed: u64) -> bool {
        self.scratch.write("new/rewrite.conf", rules);
        if rules.is_empty() {
            fs::remove_file(self.scratch.path("new/rewrite.conf")).unwrap();
        }
        if self.scratch.sh(&format!("pmnscheck {CHECK}")).finished().status != Some(0) {
            return false;
        }
        let rewrite = if rules.is_empty() { "" } else { "-c new/rewrite.conf" };
        let merge = format!(
            "rm -f before2.* after2.* merged.*
            pmlogrewrite {rewrite} before before2 && pmlogrewrite {rewrite} after after2 &&
            pmlogextract before2 after2 merged && pmdumplog merged"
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

#[test]
#[ignore = "needs PCP"]
fn a_rule_file_is_refused_exactly_when_pmlogrewrite_refuses_it() {
    let pcp = Pcp::reference();
    let basic = Features { converts_to_string: false, has_extra_units: false };
    let pmda = Pmda::draw(basic, &mut Rng::with_seed(0));
    let Trial { scratch, .. } = Trial::new(&pcp, &pmda, &pmda);
    let rules = r#"
        # metric q.m0 { delete }
        metric q.a {
        metric q.a { }
        global { }
        global { hostname -> a-1.b time -> -1:00:00.5 tz -> "UTC" }
        global { host -> a }
        global { time -> soon }
        global { timezone -> UTC }
        text metric 1.2.3 * { metric -> 1.2.4 }
        text metric a.b help oneline "old" { text -> "new" }
        text indom 1.* * { indom -> 2.* delete }
        text metric 1.2.3 { indom -> 1.2 }
        text metric 1.2.3 { metric -> a.b }
        text metric 1.2.3 { text -> new }
        text 1.2.3 { delete }
        label context { new "a" 1.5 }
        label context { new "a" 15 new "b" 1.5e+3 }
        label context "a" true { value -> "b" label -> "c" }
        label domain 1 * * { domain -> 2 }
        label cluster 1.2 "a" { cluster -> 1.3 }
        label item a.b { item -> 1.2.3 }
        label instances 1.2 * "a" -1 { instance -> 3 }
        label indom 1.2 { instance -> 3 }
        label item 1.2.3 { metric -> 1.2.4 }
        label item 1.2.3 { new "a" }
        label metric 1.2.3 { delete }"#;
    for rule in rules.lines() {
        scratch.write("new/rewrite.conf", format!("{rule}\n"));
        let theirs = pcp.sh(&scratch, "pmlogrewrite -C -c new/rewrite.conf before unused");
        let ours = scratch.sh("pmnscheck --enable changed-descriptor new").finished();
        assert_eq!(ours.status, theirs.status, "{rule}\n{}{}", ours.stdout, theirs.stderr);
    }
}

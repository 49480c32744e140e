//! `--repair` on a host with optional PMDAs, after random damage.

use std::collections::BTreeSet;

use fastrand::Rng;
use pmns_tests::host::{OPTIONAL, damaged, installed, metrics};
use pmns_tests::{Run, Scratch};

const SEEDS: u64 = 300;

/// Replaces `root` with a randomly damaged copy of the original namespace, and repairs it.
fn damage_and_repair(scratch: &Scratch, seed: u64) -> Run {
    let original = scratch.read("sound");
    scratch.write("root", damaged(original.as_bytes(), &mut Rng::with_seed(seed)));
    scratch.sh("rm -f root.damaged root.prev; pmnsrebuild --repair").clean()
}

#[test]
fn with_fragments_the_original_namespace_is_restored() {
    let scratch = installed();
    let original = metrics(&scratch, "sound");
    for seed in 0..SEEDS {
        let report = damage_and_repair(&scratch, seed).stdout;
        let new = metrics(&scratch, "root");
        let differences: Vec<_> = new.symmetric_difference(&original).collect();
        assert!(differences.is_empty(), "seed {seed}: {differences:?}\n{report}");
    }
}

#[test]
fn without_fragments_each_top_level_name_that_lost_a_metric_is_reported() {
    let scratch = installed();
    let original = metrics(&scratch, "sound");
    scratch.sh(&format!("rm {}", OPTIONAL.join(" "))).clean();
    let mut runs_with_losses = 0;
    for seed in 0..SEEDS {
        let report = damage_and_repair(&scratch, seed).stdout;
        let warnings = report.lines().filter(|line| !line.starts_with("from "));
        let named: BTreeSet<_> =
            warnings.flat_map(|line| line.split([' ', ',', '.', ':'])).collect();
        let new = metrics(&scratch, "root");
        for line in new.symmetric_difference(&original) {
            let top = line.split(['.', '\t']).next().unwrap();
            // If both a subtree and its entry in the parent group are lost, the report can only
            // name the PMDA.
            let is_named =
                named.contains(top) || (line.starts_with("net.") && named.contains("sockets"));
            assert!(is_named, "seed {seed}: {line}\n{report}");
        }
        runs_with_losses += usize::from(new != original);
    }
    assert!(runs_with_losses > 100, "{runs_with_losses}");
}

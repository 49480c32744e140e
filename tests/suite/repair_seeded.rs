//! `--repair` of a host with optional agents, after damage that is drawn at random.

use std::collections::BTreeSet;

use fastrand::Rng;
use pmns_tests::host::{OPTIONAL, damaged, installed, metrics};
use pmns_tests::{Run, Scratch};

const SEEDS: u64 = 300;

fn repaired(scratch: &Scratch, seed: u64) -> Run {
    let sound = scratch.read("sound");
    scratch.write("root", damaged(sound.as_bytes(), &mut Rng::with_seed(seed)));
    scratch.sh("rm -f root.damaged root.prev; pmnsrebuild --repair").clean()
}

#[test]
fn with_the_fragments_the_result_is_the_sound_namespace() {
    let scratch = installed();
    let sound = metrics(&scratch, "sound");
    for seed in 0..SEEDS {
        let told = repaired(&scratch, seed).stdout;
        let new = metrics(&scratch, "root");
        let differences: Vec<_> = new.symmetric_difference(&sound).collect();
        assert!(differences.is_empty(), "seed {seed}: {differences:?}\n{told}");
    }
}

#[test]
fn without_them_each_top_level_name_that_lost_a_metric_is_named() {
    let scratch = installed();
    let sound = metrics(&scratch, "sound");
    scratch.sh(&format!("rm {}", OPTIONAL.join(" "))).clean();
    let mut lossy = 0;
    for seed in 0..SEEDS {
        let told = repaired(&scratch, seed).stdout;
        let warnings = told.lines().filter(|line| !line.starts_with("from "));
        let named: BTreeSet<_> =
            warnings.flat_map(|line| line.split([' ', ',', '.', ':'])).collect();
        let new = metrics(&scratch, "root");
        for line in new.symmetric_difference(&sound) {
            let top = line.split(['.', '\t']).next().unwrap();
            // All that is left of a subtree that is gone with its listing is its agent.
            let is_named =
                named.contains(top) || (line.starts_with("net.") && named.contains("sockets"));
            assert!(is_named, "seed {seed}: {line}\n{told}");
        }
        lossy += usize::from(new != sound);
    }
    assert!(lossy > 100, "{lossy}");
}

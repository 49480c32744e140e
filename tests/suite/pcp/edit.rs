//! pmnsadd and pmnsdel give byte-identical output to PCP's, and the same exit status.

use std::fs;
use std::path::Path;

use pmns_tests::{Pcp, Run, Scratch, generate};

/// Edits a copy of `root` with each tool, asserts that they agree, and returns the exit status.
#[track_caller]
fn compare(pcp: &Pcp, scratch: &Scratch, tool: &str, operands: &[&str]) -> Option<i32> {
    scratch.write("theirs", scratch.read("root"));
    scratch.write("ours", scratch.read("root"));
    let theirs = Run::of(pcp.theirs(scratch, tool).args(["-n", "theirs"]).args(operands));
    let ours = Run::of(pcp.ours(scratch, tool).args(["-n", "ours"]).args(operands));
    assert_eq!(ours.status, theirs.status, "{operands:?}\n{}\n{}", ours.stderr, theirs.stderr);
    assert!(scratch.read("ours") == scratch.read("theirs"), "{operands:?}");
    ours.status
}

fn with_real_root(pcp: &Pcp) -> Scratch {
    let scratch = Scratch::with(&[]);
    Run::of(pcp.theirs(&scratch, "pmnsmerge").args(pcp.root_files()).arg("root")).success();
    scratch
}

#[test]
#[ignore = "needs PCP"]
fn every_agent_s_pmns_added_to_the_real_root() {
    let pcp = Pcp::reference();
    let scratch = with_real_root(&pcp);
    let mut added = 0;
    for file in pcp.agent_files(|name| name == "pmns" || name.starts_with("pmns.")) {
        let text = fs::read_to_string(&file).unwrap();
        let text = super::with_domain_number(&file, &text, |domain| format!("{domain}:"));
        let name = file.to_string_lossy().replace('/', "_");
        scratch.write(&name, text);
        added += usize::from(compare(&pcp, &scratch, "pmnsadd", &[&name]) == Some(0));
    }
    assert!(added >= 30, "only {added} could be added");
}

#[test]
#[ignore = "needs PCP"]
fn random_additions() {
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[]));
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        scratch.write("root", generate::namespace(&mut rng));
        for file in [
            generate::namespace(&mut rng),
            "disk.a {\n all 3:3:3\n}\n".into(),
            "b 4:*:*\nnew 4:4:4\n".into(),
        ] {
            scratch.write(format!("seed{seed}"), file);
            assert_eq!(compare(&pcp, &scratch, "pmnsadd", &[&format!("seed{seed}")]), Some(0));
        }
    }
}

#[test]
#[ignore = "needs PCP"]
fn random_deletions_from_the_real_root() {
    let pcp = Pcp::reference();
    let scratch = with_real_root(&pcp);
    let listing = pcp.metrics(&scratch, Path::new("root")).unwrap();
    let names: Vec<_> = listing.lines().map(|line| line.split('\t').next().unwrap()).collect();
    let mut refusals = 0;
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let paths: Vec<_> = (0..rng.u8(1..12))
            .map(|_| {
                rng.choice(&names)
                    .unwrap()
                    .split('.')
                    .take(rng.usize(1..8))
                    .collect::<Vec<_>>()
                    .join(".")
            })
            .collect();
        let paths: Vec<_> = paths.iter().map(String::as_str).collect();
        refusals += usize::from(compare(&pcp, &scratch, "pmnsdel", &paths) == Some(1));
    }
    assert!(
        (20..280).contains(&refusals),
        "some calls should name a path twice, but {refusals} failed"
    );
}

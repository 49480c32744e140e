//! pmnsmerge gives byte-identical output to PCP's, and the same exit status.

use std::ffi::OsStr;
use std::path::Path;

use pmns_tests::{Pcp, Run, Scratch, generate};

/// Merges with both tools, asserts that they agree, and returns the exit status.
#[track_caller]
fn compare(
    pcp: &Pcp,
    scratch: &Scratch,
    arguments: &[impl AsRef<OsStr> + std::fmt::Debug],
) -> Option<i32> {
    let theirs = Run::of(pcp.theirs(scratch, "pmnsmerge").arg("-f").args(arguments).arg("theirs"));
    let ours = Run::of(pcp.ours(scratch, "pmnsmerge").arg("-f").args(arguments).arg("ours"));
    assert_eq!(ours.status, theirs.status, "{arguments:?}\n{}\n{}", ours.stderr, theirs.stderr);
    // PCP leaves its outfile empty when it refuses an input.
    if !scratch.read("theirs").is_empty() {
        assert_eq!(scratch.read("ours"), scratch.read("theirs"), "{arguments:?}");
        assert_eq!(ours.stdout, theirs.stdout, "{arguments:?}");
        let merged = scratch.read("ours");
        assert_eq!(dropped(&ours, &merged), dropped(&theirs, &merged), "{arguments:?}");
    }
    ours.status
}

/// Returns the warnings that a metric has two PMIDs. PCP also gives that warning for a group, with
/// a made-up PMID, so warnings about groups are skipped.
fn dropped<'r>(run: &'r Run, merged: &str) -> Vec<[&'r str; 2]> {
    let is_group =
        |warning: &str| merged.contains(&format!("\n{} {{", warning.split('"').nth(1).unwrap()));
    let pairs = run.stderr.lines().zip(run.stderr.lines().skip(1)).map(<[&str; 2]>::from);
    pairs.filter(|[warning, using]| using.starts_with("... using") && !is_group(warning)).collect()
}

#[test]
#[ignore = "needs PCP"]
fn the_example_in_the_manual() {
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[]));
    let manual = pcp.sh(&scratch, "zcat $PCP_DIR/usr/share/man/man1/pmnsmerge.1.gz").clean().stdout;
    // The manual page shows the two inputs side by side.
    let is_start = |line: &str| line.matches("root {").count() == 2;
    let lines: Vec<_> = manual
        .lines()
        .skip_while(|line| !is_start(line))
        .take_while(|line| !line.starts_with('.'))
        .collect();
    let second = lines[0].rfind("root {").unwrap();
    let halves = lines.iter().map(|line| line.split_at(second.min(line.len())));
    let (left, right): (Vec<_>, Vec<_>) = halves.unzip();
    scratch.write("left", left.join("\n") + "\n");
    scratch.write("right", right.join("\n") + "\n");
    assert_eq!(compare(&pcp, &scratch, &["left", "right"]), Some(0));
    assert_eq!(pcp.metrics(&scratch, Path::new("ours")).unwrap().lines().count(), 7);
}

#[test]
#[ignore = "needs PCP"]
fn the_shipped_root_files_in_either_order() {
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[]));
    let mut files = pcp.root_files();
    assert!(files.len() >= 10, "{files:?}");
    for _ in 0..2 {
        assert_eq!(compare(&pcp, &scratch, &files), Some(0));
        assert!(pcp.metrics(&scratch, Path::new("ours")).unwrap().lines().count() > 2000);
        files.reverse();
    }
}

#[test]
#[ignore = "needs PCP"]
fn every_agent_s_root() {
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[]));
    let mut loaded = Vec::new();
    for root in pcp.agent_files(|name| name == "root") {
        if compare(&pcp, &scratch, &[&root]) == Some(0) {
            assert!(pcp.metrics(&scratch, Path::new("ours")).is_some(), "{root:?}");
            loaded.push(root);
        }
    }
    assert!(loaded.len() >= 35, "{loaded:?}");
    assert_eq!(compare(&pcp, &scratch, &loaded), Some(0));
}

#[test]
#[ignore = "needs PCP"]
fn random_overlapping_namespaces() {
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[]));
    let mut refusals = 0;
    for seed in 0..150 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let names: Vec<_> = (0..rng.u8(1..6)).map(|n| format!("seed{seed}_{n}")).collect();
        names.iter().for_each(|name| scratch.write(name, generate::namespace(&mut rng)));
        for flags in ["-vv", "-av", "-xv", "-ax"] {
            let arguments = [&[flags.to_owned()], names.as_slice()].concat();
            refusals += usize::from(compare(&pcp, &scratch, &arguments) == Some(1));
        }
    }
    assert!(
        (20..280).contains(&refusals),
        "-x should both pass and fail, but failed {refusals} of 300"
    );
}

#[test]
#[ignore = "needs PCP"]
fn edge_cases_of_the_language() {
    let (pcp, scratch) =
        (Pcp::reference(), Scratch::with(&[("open", "#ifdef A\n"), ("empty", "")]));
    let prefixes = [
        "#defineA 1",
        "#define A \" 1 \"",
        "#define A 1\r",
        "#define A 1 2",
        "#define A 1\n#define A 1",
        "#define B 1\n#define A B",
        "#define A 1\n#include \"open\"\n#endif",
        "#define A 1\n#include</dev/null>",
        "#ifndef B\n#else\n#else\n#define A 1\n#endif",
        "#define A 1\n#ifdef B\n#pragma\n#endif",
        "#define A 1\n#ifdef B\n  #what\n#include x\n#endif",
        "#define A 1\n  # 3 \"x y\" 2",
        "#define A 1\n# 3",
        "#define A 1\n#define m n",
        "#define A 1:2",
        "#define A 1\n/*\n#define _DATESTAMP 3*/",
    ];
    for prefix in prefixes {
        scratch.write("in", format!("{prefix}\nroot {{\n\x0bm 1A : 2:A\x0c\n root 1:* :*\n}}\n"));
        compare(&pcp, &scratch, &["-vv", "in"]);
    }
}

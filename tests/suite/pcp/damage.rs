//! Compares PCP's Rebuild and pmnsrebuild on a damaged namespace directory.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use fastrand::Rng;
use pmns_tests::{Pcp, Run, Scratch};

/// Copies Debian's namespace directory to `intact` and rebuilds it. The copy also has a local
/// PMDA's dynamic root, and `root_idle`, whose PMDA is not in `pmcd.conf`.
fn rebuilt(pcp: &Pcp) -> Scratch {
    let metrics: String = (0..200).map(|item| format!("\tmetric{item}\t403:0:{item}\n")).collect();
    let scratch = Scratch::with(&[(
        "root_idle",
        &format!(
            "root {{\n\tidle\n}}\nidle {{\n\tmore\n{metrics}}}\nidle.more {{ last 403:1:0 }}\n"
        ),
    )]);
    let prepare = "cp -RL $PCP_DIR/var/lib/pcp/pmns intact && cp root_idle intact && cd intact &&
                   unshare -n ./Rebuild && echo 'myapp 402:*:*' >../myapp && pmnsadd -n root ../myapp";
    pcp.sh(&scratch, prepare).success();
    scratch
}

/// Copies `damaged`, rebuilds one copy with each tool, and returns our run.
fn rebuild_both(pcp: &Pcp, scratch: &Scratch, flags: &str) -> Run {
    let copy = "rm -rf theirs ours; cp -a damaged theirs; cp -a damaged ours";
    pcp.sh(scratch, &format!("{copy}; cd theirs; unshare -n ./Rebuild {flags}"));
    Run::of(pcp.ours(scratch, "bash").args(["-c", &format!("cd ours; pmnsrebuild {flags}")]))
}

#[test]
#[ignore = "needs PCP and root"]
fn damage_that_does_not_affect_the_result_gives_pcp_s_output_and_a_warning() {
    let pcp = Pcp::reference();
    let scratch = rebuilt(&pcp);
    for (damage, cause) in [
        (":", ""),
        ("head -n 600 ../intact/root >root", "truncated"),
        ("truncate -s 20000 root", "truncated"),
        (
            "replace '\nhinv {\n' '\nhinv {\n\tx\t511:4095:1023\n' root",
            "`511` exceeds the maximum of 510",
        ),
        ("ln -s nowhere root_old", "root_old"),
        ("tar czf root_backup.tgz root_idle", "root_backup.tgz"),
        ("truncate -s 2000 root_idle", "root_idle"),
        ("rm root; echo XFS 402 >>stdpmid.local", "two numbers"),
        ("rm root; echo MYAPP 402 our agent >>stdpmid.local", "follows the number"),
        ("rm root; echo A 402 >>stdpmid.local; echo A 403 >stdpmid.local.save", "two numbers"),
        ("rm root; ln -s nowhere stdpmid.old", "stdpmid.old"),
    ] {
        scratch.sh(&format!("rm -rf damaged; cp -a intact damaged; cd damaged; {damage}")).clean();
        let ours = rebuild_both(&pcp, &scratch, "-u").success().says(cause);
        assert_eq!(ours.stderr.is_empty(), cause.is_empty(), "{}", ours.stderr);
        assert!(scratch.read("ours/root") == scratch.read("theirs/root"), "{damage}");
        assert_eq!(scratch.mode("ours/stdpmid"), scratch.mode("theirs/stdpmid"));
    }
}

/// Damages the file at `path` as a crash, a failing disk or a person might.
fn corrupt(path: &Path, rng: &mut Rng) {
    let mut bytes = fs::read(path).unwrap_or_default();
    let at = rng.usize(..=bytes.len());
    let end = bytes.len().min(at + *rng.choice(&[1, 20, 512, 4096]).unwrap());
    let line = bytes[..at].iter().rposition(|&byte| byte == b'\n').map_or(0, |newline| newline + 1);
    let _ = fs::remove_file(path);
    match rng.u8(..10) {
        0 => return,
        1 => return std::os::unix::fs::symlink("nowhere", path).unwrap(),
        2 => bytes.clear(),
        3 => bytes.truncate(at),
        4 => bytes.truncate(line),
        5 => bytes[at..end].fill(0),
        6 => bytes[at..end].fill_with(|| rng.u8(..)),
        7 => drop(bytes.drain(at..end)),
        _ => {
            let lines =
                ["\tx\t511:4095:1023\n", "XFS 402\n", "what is this\n", "}\n", "/* x\n", "# x\n"];
            bytes.splice(line..line, rng.choice(lines).unwrap().bytes());
        }
    }
    fs::write(path, bytes).unwrap();
}

/// Returns those of the `intact` metrics that PCP loads from `root`, or `None` if PCP rejects it.
fn intact_names(
    pcp: &Pcp,
    scratch: &Scratch,
    root: &str,
    intact: &str,
) -> Option<BTreeSet<String>> {
    let intact: BTreeSet<_> = intact.lines().collect();
    let metrics = pcp.metrics(scratch, Path::new(root))?;
    Some(metrics.lines().filter(|line| intact.contains(line)).map(String::from).collect())
}

/// Adds a PMDA that has groups of its own, and returns all the metrics in the namespace.
fn add_agent(pcp: &Pcp, scratch: &Scratch) -> String {
    let add = "sed s/SAMPLE:/29:/ $PCP_DIR/var/lib/pcp/pmdas/sample/pmns >sample && cd intact &&
               pmnsadd -n root ../sample && cp root root.prev";
    pcp.sh(scratch, add).success();
    pcp.metrics(scratch, Path::new("intact/root")).unwrap()
}

#[test]
#[ignore = "needs PCP and root"]
fn if_pcp_leaves_a_loadable_root_so_does_pmnsrebuild_with_no_fewer_names() {
    const FILES: [&str; 12] = [
        "root",
        "root",
        "root",
        "root",
        "root",
        "root.prev",
        "root_idle",
        "root_xfs",
        "root_new",
        "stdpmid",
        "stdpmid.pcp",
        "stdpmid.local",
    ];
    let pcp = Pcp::reference();
    let scratch = rebuilt(&pcp);
    let intact = add_agent(&pcp, &scratch);
    let mut loadable = 0;
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        scratch.sh("rm -rf damaged; cp -a intact damaged").clean();
        for _ in 0..rng.u8(1..4) {
            corrupt(&scratch.path("damaged").join(rng.choice(FILES).unwrap()), &mut rng);
        }
        let flags = if rng.u8(..4) == 0 { "" } else { "-u" };
        let run = rebuild_both(&pcp, &scratch, flags);
        // PCP silently drops the rest of a line after a NUL. We refuse, and advise a repair.
        if flags.is_empty() && run.stderr.contains("Error: root contains NUL bytes") {
            Run::of(pcp.ours(&scratch, "pmnsrebuild").args(["--repair", "-C", "ours"])).finished();
        }
        if let Some(theirs) = intact_names(&pcp, &scratch, "theirs/root", &intact) {
            let ours = intact_names(&pcp, &scratch, "ours/root", &intact);
            // PCP's -u keeps a last line that has no newline, even if its PMID is incomplete.
            let is_reported_as_unfinished = |metric: &String| {
                let leaf = metric.split('\t').next().unwrap().rsplit('.').next().unwrap();
                run.stderr.contains(&format!("the incomplete last line, `{leaf}\\t"))
            };
            assert!(
                ours.is_some_and(|ours| theirs.difference(&ours).all(is_reported_as_unfinished)),
                "seed {seed}: {}",
                run.stderr
            );
            loadable += 1;
        }
    }
    assert!((100..195).contains(&loadable), "{loadable}");
}

#[test]
#[ignore = "needs PCP and root"]
fn a_repair_restores_every_name_in_root_prev() {
    let pcp = Pcp::reference();
    let scratch = rebuilt(&pcp);
    let intact = add_agent(&pcp, &scratch);
    let whole = fs::read(scratch.path("intact/root")).unwrap();
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let mut bytes = whole.clone();
        // The local PMDAs are at the end of the file, so every second iteration damages that part.
        let at = rng.usize(if seed % 2 == 0 { 0 } else { bytes.len() - 6000 }..bytes.len());
        let end = bytes.len().min(at + rng.usize(30..5000));
        match seed % 3 {
            0 => bytes.truncate(at),
            1 => bytes[at..end].fill(0),
            _ => bytes[at..end].fill_with(|| rng.u8(..)),
        }
        scratch.write("intact/root", bytes);
        Run::of(pcp.ours(&scratch, "pmnsrebuild").args(["--repair", "-C", "intact"])).clean();
        let repaired = pcp.metrics(&scratch, Path::new("intact/root")).unwrap();
        assert!(
            BTreeSet::from_iter(repaired.lines()) == BTreeSet::from_iter(intact.lines()),
            "seed {seed}"
        );
    }
}

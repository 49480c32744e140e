//! pmnscheck's promise for a folder: after exit 0, PCP's Install gets the same names and texts.

use std::path::Path;

use fastrand::Rng;
use pmns_tests::agent::{FILES, depot, spoil};
use pmns_tests::{Pcp, Run, Scratch};

/// What Install does with an agent's files, in our words. newhelp's status 1 is for warnings.
const INSTALL: &str = r#"set -e; cd depot
    read -r symbol number < <(awk '/^#define/ && $3 ~ /^[0-9]+$/ { print $2, $3; exit }' domain.h)
    sed "/^@ $symbol\./s/$symbol\./$number./" help | newhelp -n root -o ../theirs || test $? = 1
    pminfo -n root >/dev/null
    sed "s/$symbol:/$number:/" pmns >../fragment
    cd ..; printf 'root {\n}\n' >live; pmnsadd -n live fragment"#;

/// The same help as our newhelp reads it, against the names that pmnscheck has listed.
const OURS: &str = r#"sed -E "s/^@\s*DEPOT\./@ $(pmnscheck --list depot/pmns | sed -E 's/.*\t([0-9]+).*/\1/;q')./" depot/help |
    newhelp -n live -o ours"#;

#[test]
#[ignore = "needs PCP"]
fn a_spoiled_agent_that_passes_installs() {
    let (pcp, scratch) = (Pcp::reference(), depot(""));
    let mut passed = 0;
    for seed in 0..900 {
        let mut rng = Rng::with_seed(seed);
        let (name, sound) = FILES[rng.choice([1, 2, 3, 3, 3, 4, 4, 4]).unwrap()];
        let path = format!("depot/{name}");
        scratch.write(&path, spoil(sound, &mut rng));
        let context = format!("seed {seed}: {name}: {:?}", scratch.read(&path));
        let checked = Run::of(pcp.ours(&scratch, "pmnscheck").args(["--list", "depot"]));
        if checked.status == Some(0) {
            let install = pcp.sh(&scratch, INSTALL);
            assert_eq!(install.status, Some(0), "{context}: {}", install.stderr);
            let sorted = |listing: &str| {
                listing.lines().map(String::from).collect::<std::collections::BTreeSet<_>>()
            };
            let installed = pcp.metrics(&scratch, Path::new("live")).unwrap();
            assert_eq!(sorted(&installed), sorted(&checked.stdout), "{context}");
            let same = scratch
                .sh(&format!("{OURS} && cmp ours.pag theirs.pag && cmp ours.dir theirs.dir"));
            assert_eq!(same.status, Some(0), "{context}: {}{}", same.stdout, same.stderr);
            passed += 1;
        } else {
            assert_eq!(checked.status, Some(1), "{context}");
        }
        scratch.write(&path, sound);
    }
    assert!((150..750).contains(&passed), "{passed} passed");
}

#[test]
#[ignore = "needs PCP"]
fn debian_s_agents_have_only_true_errors() {
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[]));
    let run = Run::of(
        pcp.ours(&scratch, "pmnscheck").args(["--format=short"]).arg(pcp.path("var/lib/pcp/pmdas")),
    );
    let errors: Vec<_> = run.stdout.lines().filter(|line| line.contains(": error: ")).collect();
    // The Linux agent's help has four entries twice.
    assert_eq!(errors.len(), 4, "{errors:?}");
    assert!(
        errors
            .iter()
            .all(|line| line.contains("/linux/help:") && line.ends_with("[duplicate-help]"))
    );
    run.code(1);
}

#[test]
#[ignore = "needs PCP"]
fn a_stock_host_is_clean() {
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[]));
    pcp.sh(&scratch, "cp -L $PCP_DIR/var/lib/pcp/pmns/* . && ./Rebuild -us").success();
    Run::of(pcp.ours(&scratch, "pmnscheck").args(["--host", "root"])).clean().prints("");
}

#[test]
#[ignore = "needs PCP"]
fn pcp_installs_each_slip_that_is_mended() {
    let pcp = Pcp::reference();
    let sound = depot("").sh("pmnscheck --list depot").clean().stdout;
    crate::check_slips::for_each_slip(|scratch, words, is_safe| {
        if is_safe {
            scratch.sh("pmnscheck --fix depot").success();
            pcp.sh(scratch, INSTALL).clean();
            assert_eq!(pcp.metrics(scratch, Path::new("live")).as_ref(), Some(&sound), "{words}");
        }
    });
}

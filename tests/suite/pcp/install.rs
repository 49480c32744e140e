//! If pmnscheck exits with status 0 for a directory, PCP's own Install gets the same names and help
//! texts.

use std::collections::BTreeSet;
use std::path::Path;

use fastrand::Rng;
use pmns_tests::agent::{FILES, depot, spoil};
use pmns_tests::{Pcp, Run, Scratch};

use crate::check_install::INSTALL_FAILURES;

/// Stubs out only the last steps of Install, because there is no PMDA executable to start and no
/// pmcd to notify.
const NO_PMCD: &str = r#"cat >>"$PCP_DIR/usr/share/pcp/lib/pmdaproc.sh" <<'END'
__pmda_cull() { :; }
__sighup_pmcd() { :; }
__pmda_add() { echo "added: $1"; }
do_check=false
END"#;

/// Runs the Install of a copy of `depot`, and succeeds if it gets to the end.
const INSTALL: &str = r#"set -e; top=$PWD; rm -rf pmdas; mkdir pmdas; cp -R depot pmdas
    printf 'root {\n}\n' >"$PCP_DIR/var/lib/pcp/pmns/root"
    cd pmdas/depot; chmod +x Install
    unshare -npf --mount-proc sh -c ./Install >"$top/said" 2>&1 || true
    cd "$top"; cp "$PCP_DIR/var/lib/pcp/pmns/root" live; cat said >&2; grep -q '^added: depot.450' said"#;

/// Compares the help database that Install built with the one that our newhelp builds.
const SAME_HELP: &str = r#"
    domain=$(pmnscheck --list depot/pmns | head -n 1 | cut -f 2 | cut -d . -f 1)
    sed -E "s/^@\s*DEPOT\./@ $domain./" depot/help |
    newhelp -n live -o ours && cmp ours.pag pmdas/depot/help.pag && cmp ours.dir pmdas/depot/help.dir"#;

fn pcp_with_no_pmcd(home: &Scratch) -> Pcp {
    let pcp = Pcp::private(home);
    pcp.sh(home, NO_PMCD).clean();
    pcp
}

#[test]
#[ignore = "needs PCP and root"]
fn a_mutated_agent_that_passes_the_check_installs() {
    let scratch = depot("");
    let pcp = pcp_with_no_pmcd(&scratch);
    let mut passed = 0;
    for seed in 0..700 {
        let mut rng = Rng::with_seed(seed);
        let (name, original) = FILES[rng.choice([0, 0, 1, 1, 2, 3, 3, 3, 4, 4]).unwrap()];
        let path = format!("depot/{name}");
        scratch.write(&path, spoil(original, &mut rng));
        let context = format!("seed {seed}: {name}: {:?}", scratch.read(&path));
        let checked = Run::of(pcp.ours(&scratch, "pmnscheck").args(["--list", "depot"]));
        if checked.status == Some(0) {
            let install = pcp.sh(&scratch, &INSTALL.replace(".450", ""));
            assert_eq!(install.status, Some(0), "{context}: {}", install.stderr);
            let sorted = |listing: &str| listing.lines().map(String::from).collect::<BTreeSet<_>>();
            let installed = pcp.metrics(&scratch, Path::new("live")).unwrap();
            assert_eq!(sorted(&installed), sorted(&checked.stdout), "{context}");
            let same = scratch.sh(SAME_HELP);
            assert_eq!(same.status, Some(0), "{context}: {}{}", same.stdout, same.stderr);
            passed += 1;
        } else {
            assert_eq!(checked.status, Some(1), "{context}");
        }
        scratch.write(&path, original);
    }
    assert!((120..580).contains(&passed), "{passed} passed");
}

#[test]
#[ignore = "needs PCP and root"]
fn each_reported_install_failure_also_fails_with_pcp() {
    let home = Scratch::with(&[]);
    let pcp = pcp_with_no_pmcd(&home);
    pcp.sh(&depot(""), INSTALL).success();
    for [script, _] in INSTALL_FAILURES {
        assert_ne!(pcp.sh(&depot(script), INSTALL).status, Some(0), "{script}");
    }
}

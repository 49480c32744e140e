//! pmnscheck's promise for a folder, on what PCP ships and on slips that are mended.

use std::path::Path;

use pmns_tests::agent::depot;
use pmns_tests::{Pcp, Run, Scratch};

/// What Install does with an agent's files, in our words. newhelp's status 1 is for warnings.
const INSTALL: &str = r#"set -e; cd depot
    read -r symbol number < <(awk '/^#define/ && $3 ~ /^[0-9]+$/ { print $2, $3; exit }' domain.h)
    sed "s/^@ $symbol\./@ $number./" help | newhelp -n root -o ../theirs || test $? = 1
    pminfo -n root >/dev/null
    sed "s/$symbol:/$number:/" pmns >../fragment
    cd ..; printf 'root {\n}\n' >live; pmnsadd -n live fragment"#;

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
    crate::check_typos::for_each_slip(|scratch, words, is_safe| {
        if is_safe {
            scratch.sh("pmnscheck --fix depot").success();
            pcp.sh(scratch, INSTALL).clean();
            assert_eq!(pcp.metrics(scratch, Path::new("live")).as_ref(), Some(&sound), "{words}");
        }
    });
}

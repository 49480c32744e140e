//! pmnscheck on directories, tested on the PMDAs that PCP ships and on typos that `--fix` fixes.

use std::path::Path;

use pmns_tests::agent::depot;
use pmns_tests::{Pcp, Run, Scratch};

/// A reimplementation of what Install does with a PMDA's files. newhelp exits with status 1 if it
/// has only warnings.
const INSTALL: &str = r#"set -e; cd depot
    read -r symbol number < <(awk '/^#define/ && $3 ~ /^[0-9]+$/ { print $2, $3; exit }' domain.h)
    sed "s/^@ $symbol\./@ $number./" help | newhelp -n root -o ../theirs || test $? = 1
    pminfo -n root >/dev/null
    sed "s/$symbol:/$number:/" pmns >../fragment
    cd ..; printf 'root {\n}\n' >live; pmnsadd -n live fragment"#;

#[test]
#[ignore = "needs PCP"]
fn debian_s_agents_have_only_genuine_errors() {
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[]));
    let run = Run::of(
        pcp.ours(&scratch, "pmnscheck").args(["--format=short"]).arg(pcp.path("var/lib/pcp/pmdas")),
    );
    let errors: Vec<_> = run.stdout.lines().filter(|line| line.contains(": error: ")).collect();
    // The Linux PMDA's help file has four duplicate entries.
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
    // The unpacked PCP's pmcd.conf names its PMDAs where they would be installed.
    let relocate = r#"sed -E "s,(\s)/(var|usr)/,\1$PCP_DIR/\2/,g" $PCP_DIR/etc/pcp/pmcd/pmcd.conf"#;
    pcp.sh(&scratch, &format!("{relocate} >conf")).clean();
    let arguments = ["--host", "--pmcd-conf", "conf", "root"];
    Run::of(pcp.ours(&scratch, "pmnscheck").args(arguments)).clean().prints("");
}

#[test]
#[ignore = "needs PCP"]
fn pcp_installs_the_agent_after_each_typo_is_fixed() {
    let pcp = Pcp::reference();
    let expected = depot("").sh("pmnscheck --list depot").clean().stdout;
    crate::check_typos::for_each_typo(|scratch, words, is_safe| {
        if is_safe {
            scratch.sh("pmnscheck --fix depot").success();
            pcp.sh(scratch, INSTALL).clean();
            assert_eq!(
                pcp.metrics(scratch, Path::new("live")).as_ref(),
                Some(&expected),
                "{words}"
            );
        }
    });
}

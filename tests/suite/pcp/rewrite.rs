//! The rules that we print make two archives fit that PCP refuses to merge.

use pmns_tests::Pcp;

use crate::check::{check, passes};
use crate::check_descriptors::first_finding;
use crate::check_history::repository;

const SINCE: &str = "--enable changed-descriptor --since HEAD .";

/// Makes the archive `$1` of one of PCP's, as the agent would have written it `$2` later.
/// `$3` and `$4` are the clauses for `depot.sent` and `depot.bay.crates`.
const ARCHIVE: &str = r#"echo 'indom 29.2 { indom -> 450.0 }' >base.rules
pmlogrewrite -c base.rules "$PCP_DIR/var/lib/pcp/testsuite/archives/ok-foo" base
archive() {
    cat >"$1.rules" <<END
global { time -> $2 }
metric sample.seconds { $3 }
metric sample.bin { name -> depot.bay.crates pmid -> 450.1.0 type -> U32 $4 }
END
    pmlogrewrite -c "$1.rules" base "$1"
}"#;
const SENT: &str = "name -> depot.sent pmid -> 450.0.0 type -> U64 units -> 0,0,0,0,0,0";

#[test]
#[ignore = "needs PCP"]
fn each_rule_that_we_print_lets_pmlogextract_merge() {
    let pcp = Pcp::reference();
    let units = "sed -i '7s/COUNTER/&, PMDA_PMUNITS(1,-1,0,PM_SPACE_KBYTE,PM_TIME_SEC,0)/' depot.c";
    // Each change, with the clauses that describe `depot.sent` and `depot.bay.crates` after it.
    for (change, sent, crates) in [
        ("sed -i 7s/U64/DOUBLE/ depot.c", SENT.replace("U64", "DOUBLE"), ""),
        ("sed -i 7s/COUNTER/INSTANT/ depot.c", format!("{SENT} sem -> INSTANT"), ""),
        (units, SENT.replace("0,0,0,0,0,0", "1,-1,0,KBYTE,SEC,0"), ""),
        (
            "sed -i 7s/PM_INDOM_NULL/BAY_INDOM/ depot.c",
            format!("{SENT} indom -> 450.0 output inst 100"),
            "",
        ),
        ("sed -i 11s/BAY_INDOM/PM_INDOM_NULL/ depot.c", SENT.to_owned(), "indom -> NULL"),
        ("sed -i s/sent/gone/ pmns help depot.c", SENT.replace("sent", "gone"), ""),
        (
            "sed -i s/:0:0/:0:5/ pmns; sed -i '7s/S, 0/S, 5/' depot.c",
            SENT.replace("450.0.0", "450.0.5"),
            "",
        ),
    ] {
        let scratch = repository("", change);
        let archives =
            format!("archive old 0 '{SENT}' ''; archive new 1:00:00 '{sent}' '{crates}'");
        pcp.sh(&scratch, &format!("set -e; {ARCHIVE}; {archives}")).success();
        assert_ne!(pcp.sh(&scratch, "pmlogextract old new refused").status, Some(0), "{change}");

        let said = first_finding(&scratch, SINCE);
        scratch.write("depot/rewrite.conf", said.rsplit("pmlogrewrite: ").next().unwrap());
        pcp.sh(
            &scratch,
            "pmlogrewrite -c depot/rewrite.conf old mended && pmlogextract mended new merged",
        )
        .success();
        assert_eq!(check(&scratch, SINCE), passes(), "{change}");
    }
}

#[test]
#[ignore = "needs PCP"]
fn the_rules_for_a_new_instance_domain_keep_the_names_of_its_instances() {
    let pcp = Pcp::reference();
    let renumbered = "indom 450.0 { indom -> 450.9 }";
    let in_other_domain = "indom 450.0 { indom -> 451.0 } metric 450.*.* { pmid -> 451.*.* }";
    // Each change, with what the agent writes after it.
    for (change, later) in [
        ("sed -i '11,13s/BAY_INDOM/9/' depot.c", renumbered),
        ("sed -i 11s/BAY_INDOM/9/ depot.c", renumbered),
        ("sed -i s/450/451/ domain.h help", in_other_domain),
    ] {
        let scratch = repository("", change);
        scratch.write("later.rules", format!("{later} global {{ time -> 1:00:00 }}"));
        let archives = format!("archive old 0 '{SENT}' ''; pmlogrewrite -c later.rules old new");
        pcp.sh(&scratch, &format!("set -e; {ARCHIVE}; {archives}")).success();
        assert_ne!(pcp.sh(&scratch, "pmlogextract old new refused").status, Some(0), "{change}");

        let said = scratch.sh(&format!("pmnscheck {SINCE}")).code(1).stdout;
        let rules = said.lines().filter_map(|line| Some(line.split_once("pmlogrewrite: ")?.1));
        scratch.write("depot/rewrite.conf", rules.collect::<Vec<_>>().join("\n"));
        let merge = "pmlogrewrite -c depot/rewrite.conf old mended && pmlogextract mended new merged \
                     && pmdumplog mended depot.bay.crates";
        let dump = pcp.sh(&scratch, merge).success().stdout;
        assert!(dump.contains("bin-100") && !dump.contains("???"), "{change}: {dump}");
        assert_eq!(check(&scratch, SINCE).0, Some(0), "{change}");
    }
}

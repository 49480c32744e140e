//! Released exit statuses, JSON fields and words of output.

use pmns_tests::agent::depot;
use pmns_tests::{Run, Scratch};
use serde_json::Value;

/// Asserts that the JSON which `run` has printed has each of `fields`, given as JSON pointers.
#[track_caller]
fn has_fields(run: Run, fields: &str) {
    let report: Value = serde_json::from_str(&run.stdout).unwrap();
    for field in fields.split_whitespace() {
        assert!(report.pointer(field).is_some(), "{field} is not in {report}");
    }
}

#[test]
fn each_json_field_keeps_its_name() {
    let scratch = depot("sed -i s/DEPOT:0:1/DEPOT.0.1/ pmns");
    let json = |arguments: &str| scratch.sh(&format!("pmnscheck --format json {arguments}"));
    has_fields(
        json("depot").code(1),
        "/errors /warnings /omitted /agents /metrics /fixable /unchecked/0 /findings/0/file
         /findings/0/line /findings/0/column /findings/0/severity /findings/0/rule
         /findings/0/message /findings/0/help /findings/0/related /findings/0/edits/0/file
         /findings/0/edits/0/line /findings/0/edits/0/column /findings/0/edits/0/end_line
         /findings/0/edits/0/end_column /findings/0/edits/0/text /findings/0/edits/0/safe",
    );
    has_fields(json("--fix depot").success(), "/mended");
    has_fields(json("--list depot").success(), "/metrics/0/name /metrics/0/pmid");
    has_fields(
        json("<(echo 'a 1:1:1') <(echo 'a 1:1:2')"),
        "/findings/0/related/0/file /findings/0/related/0/line /findings/0/related/0/column
         /findings/0/related/0/message",
    );
}

#[test]
fn each_mode_of_the_checker_keeps_its_exit_status() {
    let scratch = depot(
        "git init -q ..; git add .; git -c user.name=n -c user.email=n@invalid commit -qm first
        cp -R . ../sloppy; sed -i s/DEPOT:0:1/DEPOT.0.1/ ../sloppy/pmns
        sed -i /lost/d pmns help; mkdir ../empty
        echo 'root { }' >../root; echo 'depot 450 pipe binary /bin/true' >../conf",
    );
    for (arguments, status) in [
        ("--format human depot", 0),
        ("--format short --since HEAD depot", 1),
        ("--format github --since HEAD --allow removed-name depot", 0),
        ("--since nowhere depot", 2),
        ("--against sloppy depot", 2),
        ("empty", 2),
        ("--host --pmcd-conf conf root", 0),
        ("--host --pmcd-conf conf --deny-warnings root", 1),
        ("--diff sloppy", 1),
        ("--fix sloppy", 0),
        ("--diff sloppy", 0),
    ] {
        scratch.sh(&format!("pmnscheck {arguments}")).code(status);
    }
}

#[test]
fn a_repair_keeps_its_files() {
    let scratch = Scratch::with(&[
        ("root", "root {\n\ta\n}\n\na {\n\0\0\0"),
        ("root_a", "root { a }\na { b 1:1:1 }\n"),
        ("conf", "a 1 pipe binary a\n"),
    ]);
    scratch.sh("pmnsrebuild --repair --pmcd-conf conf && test -s root.damaged").success();
    assert_eq!(scratch.flat("root"), "root { a } a { b 1:1:1 }");
}

#[test]
fn the_swap_keeps_its_commands() {
    let conf = "PCP_BINADM_DIR=/pcp\nPCP_VAR_DIR=/pcp\nPCP_SHARE_DIR=/pcp\n";
    let scratch = Scratch::with(&[("etc/pcp.conf", conf), ("pcp/pmnsadd", "")]);
    for (command, whose) in [("in", "ours"), ("status", "ours"), ("out", "PCP's")] {
        let said = scratch.sh(&format!("pmnsswap --root . {command}")).success().stdout;
        assert!(said.contains(&format!("/pcp/pmnsadd: {whose}\n")), "{said}");
    }
}

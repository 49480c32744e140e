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

#[test]
fn the_ci_flags_keep_their_exit_status_and_json_fields() {
    let scratch = depot(
        "cp -R . ../old; sed -i /lost/d help; git init -q ..; git add .
        git -c user.name=n -c user.email=n@invalid commit -qm first
        sed -i s/COUNTER/INSTANT/ depot.c; mkdir ../script ../untabled; cp Install ../script
        touch ../script/pmdascript.python; echo 'untabled 451:0:0' >../untabled/pmns",
    );
    for (arguments, status) in [
        ("--deny-warnings depot", 1),
        ("--deny-warnings --new-since HEAD depot", 0),
        ("--new-since HEAD... depot", 0),
        ("--new-since nowhere depot", 2),
        ("--deny-warnings --exclude depot .", 0),
        ("--since HEAD depot", 0),
        ("--since HEAD --enable changed-descriptor depot", 1),
        ("--against old --enable all depot", 1),
    ] {
        scratch.sh(&format!("pmnscheck {arguments}")).code(status);
    }
    let json = |arguments: &str| scratch.sh(&format!("pmnscheck --format json {arguments}"));
    has_fields(json("--new-since HEAD depot").success(), "/not_new");
    has_fields(
        json(".").success(),
        "/agents_without_table /unchecked_agents/0/folder /unchecked_agents/0/reason",
    );
    has_fields(json("--since HEAD --enable all --exclude depot .").success(), "/notes/0");
}

#[test]
fn why_keeps_its_causes_exit_status_and_json_fields() {
    const MAIL: &str = "mkdir -p pmdas/mail; echo 'iam=mail; pmdaInstall' >pmdas/mail/Install
                        echo 'mail 402:*:*' >pmdas/mail/pmns";
    for (fault, name, cause) in [
        ("", "up", "none"),
        ("rm root", "up", "namespace-missing"),
        ("printf 'root {\\n\\tup\\0' >root", "up", "namespace-damaged"),
        ("chmod 600 root", "up", "namespace-unreadable"),
        ("echo 'root { }' >root", "up", "namespace-behind"),
        (MAIL, "mail", "not-installed"),
        (&format!("{MAIL}; touch pmdas/mail/.NeedInstall"), "mail", "install-waiting"),
        (&format!("{MAIL}; touch pmdas/mail/.NeedInstall.failed"), "mail", "install-failed"),
        ("", "down", "no-such-name"),
        ("sed -i 's/^host/#host/' conf", "up", "no-agent"),
        (
            "cp /bin/sh pmdahost; sed -i \"1s,/bin/sh,$PWD/pmdahost -d 401,\" conf",
            "up",
            "wrong-domain",
        ),
        ("sed -i 1s/pipe/pype/ conf", "up", "line-refused"),
        ("sed -i 1s,/bin/sh,/gone, conf", "up", "program-gone"),
    ] {
        let scratch = Scratch::with(&[
            ("root_host", "root { up 400:0:1 }\n"),
            ("conf", "host 400 pipe binary /bin/sh\nother 9 pipe binary /bin/sh\n"),
        ]);
        scratch.sh(&format!("set -e; install -m 644 root_host root; {fault}")).clean();
        let why = format!(
            "PCP_PMDAS_DIR=pmdas pmnscheck --format json --pmcd-conf conf root --why {name}"
        );
        let run = scratch.sh(&why).code(i32::from(cause != "none"));
        assert!(run.stdout.contains(&format!(r#""cause":"{cause}""#)), "{fault}: {}", run.stdout);
        has_fields(
            run,
            "/answers/0/name /answers/0/message /answers/0/help /answers/0/command /answers/0/pmid
             /answers/0/live /answers/0/live_reason",
        );
    }
}

#[test]
fn the_fields_for_pipelines() {
    let scratch = depot("cp -R . ../old; sed -i s/COUNTER/INSTANT/ depot.c");
    let json = |arguments: &str| scratch.sh(&format!("pmnscheck --format json {arguments}"));
    has_fields(json("--against old --enable all depot").code(1), "/findings/0/rewrite_rule");
    has_fields(json("--list depot").success(), "/metrics/0/folder");
    has_fields(
        json("<(echo 'a 1:0:0 b 1:0:1') <(echo 'a 1:0:2 c 1:0:1')").code(1),
        "/findings/0/metric /findings/0/pmid /findings/0/other_pmid /findings/1/other_metric",
    );
}

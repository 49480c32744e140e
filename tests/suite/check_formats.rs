//! pmnscheck's output formats.

use pmns_tests::agent::depot;
use pmns_tests::{Run, Scratch};
use serde_json::{Value, json};

const ROOT: &str =
    "root { disk up 0:0:1 mmv 70:*:* }\ndisk { dev total 60:1:2 }\ndisk.dev { reads 60:1:0 }\n";

fn parse(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn each_format_has_the_expected_structure() {
    let scratch = Scratch::with(&[("f", "root {\n a 1:1:1 a 1:1:2\n}\n"), ("good", "root { }\n")]);
    let (message, help) =
        ("`a` is listed twice in this group", "remove or rename one of the entries");
    scratch
        .sh("pmnscheck --format short f")
        .code(1)
        .prints(&format!("f:2:10: error: {message} [duplicate-name]\n"));
    let annotation = format!(
        "::error file=f,line=2,col=10,title=duplicate-name::{message}%0Af:2:2: first listed here%0Ahelp: {help}\n"
    );
    scratch.sh("pmnscheck --format github f").code(1).prints(&annotation);
    let finding = json!({
        "file": "f", "line": 2, "column": 10, "severity": "error", "rule": "duplicate-name", "message": message, "help": help,
        "related": [{"file": "f", "line": 2, "column": 2, "message": "first listed here"}], "edits": [], "metric": "a",
    });
    let report = |findings: &[Value]| json!({"findings": findings, "errors": findings.len(), "warnings": 0, "omitted": 0});
    assert_eq!(parse(&scratch.sh("pmnscheck --format json f").code(1).stdout), report(&[finding]));
    assert_eq!(parse(&scratch.sh("pmnscheck --format json good").clean().stdout), report(&[]));
}

#[test]
fn special_characters_are_escaped_in_every_format() {
    let name = "::stop-commands::\"a'\n::error %0A,\x1b[2J\u{9b}\x7f";
    let scratch = Scratch::with(&[(name, "root {\nx\"%0A\x1b[2J\u{9b} 1:1:1\n}\n")]);
    let print = |format: &str| {
        let text =
            Run::of(scratch.command("pmnscheck").args(["--format", format, name])).code(1).stdout;
        assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{text:?}");
        assert_eq!(
            text.lines().filter(|line| line.trim().starts_with("::")).count(),
            usize::from(format == "github")
        );
        assert_eq!(text.lines().count() == 1, format != "human", "{text}");
        text
    };
    assert!(print("human").contains(r#"x"%0A\x1b[2J\u{9b}"#));
    assert!(
        print("short")
            .starts_with(r#"./::stop-commands::"a'\n::error %0A,\x1b[2J\u{9b}\x7f:2:1: error: "#)
    );
    assert_eq!(parse(&print("json"))["findings"][0]["file"], name);
    let github = print("github");
    assert!(github.starts_with(r#"::error file=%3A%3Astop-commands%3A%3A"a'%0A%3A%3Aerror %250A%2C\x1b[2J\u{9b}\x7f,line=2,"#));
    assert!(github.contains(r#"`x"%250A\x1b"#));
}

#[test]
fn what_was_not_checked_is_an_annotation_on_github() {
    let check = |edit: &str| pmns_tests::agent::depot(edit).sh("pmnscheck --format github depot");
    check("").clean().prints("");
    check("rm depot.c; echo 'make install' >Install").success().prints("").says(
        "::notice title=pmnscheck::The metric table was not checked for 1 PMDA.%0Athe Install \
         script in \"depot\" is not checked, because it does not call `pmdaInstall` directly\n",
    );
}

#[test]
fn listings_go_to_stdout_and_findings_to_stderr() {
    let scratch = Scratch::with(&[("root", ROOT), ("bad", "root { up 1:1:1 g }\n")]);
    let lines = "disk.dev.reads\t60.1.0\ndisk.total\t60.1.2\nup\t0.0.1\nmmv\t70.*.*\n";
    scratch.sh("pmnscheck --list root").success().prints(lines).says("reserved-domain");
    let listing = parse(&scratch.sh("pmnscheck --list --format json root").success().stdout);
    let metrics = lines
        .lines()
        .map(|line| line.split_once('\t').unwrap())
        .map(|(name, pmid)| json!({"name": name, "pmid": pmid}));
    assert_eq!(listing, json!({"metrics": metrics.collect::<Vec<_>>()}));
    scratch.sh("pmnscheck --tree root").success().prints(
        "root (4)\n|-- disk (2)\n|   |-- dev (1)\n|   |   `-- reads 60.1.0\n|   `-- total 60.1.2\n|-- up 0.0.1\n`-- mmv 70.*.*\n",
    );
    scratch.sh("pmnscheck --list bad").code(1).prints("").says("undefined-group");
}

#[test]
fn findings_past_the_limit_are_counted() {
    let scratch =
        Scratch::with(&[("in", &format!("root {{\nz 0:0:0\n{}}}\n", "a-b 1:1:1\n".repeat(150)))]);
    let report = parse(&scratch.sh("pmnscheck --format json in").code(1).stdout);
    assert_eq!([&report["errors"], &report["warnings"], &report["omitted"]], [150, 1, 0]);
    assert_eq!(
        scratch
            .sh("pmnscheck --format github in")
            .says("and 51 more")
            .stdout
            .matches("title=bad-name")
            .count(),
        100
    );
    let human = scratch.sh("pmnscheck in").stdout;
    assert!(human.contains("\nand 51 more\n") && human.contains("\n150 errors, 1 warning."));
}

#[test]
fn a_long_report_ends_with_a_count_for_each_rule() {
    let report = |metrics: usize| {
        let script = format!(
            "for i in $(seq {metrics}); do insert_after lost \"m$i DEPOT:2:$i\" pmns; done
             echo '@ depot.m1 Text' >>help; sed -i /pmdaSetup/d Install"
        );
        pmns_tests::agent::depot(&script).sh("pmnscheck depot").code(1).stdout
    };
    // Only 100 findings are shown, but all of them are counted.
    let expected = "
and 20 more
Findings by rule:
   1  error    bad-install
  60  warning  not-in-table
  59  warning  missing-help

1 error, 119 warnings";
    let long = report(60);
    assert!(long.contains(expected), "{long}");
    assert!(!report(5).contains("Findings by rule"));
}

#[test]
fn names_and_pmids_are_given_as_fields() {
    let scratch = Scratch::with(&[
        ("one", "root { g }\ng { a 1:0:0 b 1:0:1 }\n"),
        ("two", "root { g }\ng { a 1:0:2 c 1:0:1 }\n"),
        ("bad", "root { g x-y 1:0:0 }\ng { a 1:9999:0 }\n"),
        ("help", "@ g.a Text\nMore\n@ g.z Text\nMore\n"),
    ]);
    let fields = |arguments: &str| {
        let report = parse(&scratch.sh(&format!("pmnscheck --format json {arguments}")).stdout);
        let line = |finding: &Value| {
            let names = ["rule", "metric", "other_metric", "pmid", "other_pmid"];
            names.map(|name| finding[name].as_str().unwrap_or("-")).join(" ")
        };
        report["findings"].as_array().unwrap().iter().map(line).collect::<Vec<_>>()
    };
    assert_eq!(
        fields("one two"),
        ["conflicting-pmid g.a - 1.0.2 1.0.0", "shared-pmid g.c g.b 1.0.1 -"]
    );
    assert_eq!(
        fields("--against one two"),
        ["renumbered-name g.a - 1.0.2 1.0.0", "removed-name g.b g.c - 1.0.1"]
    );
    assert_eq!(fields("bad"), ["bad-name - - - -", "pmid-range g.a - - -"]);
    assert_eq!(
        fields("--help-text help one"),
        ["missing-help g.b - - -", "unknown-help g.z - - -"]
    );
}

#[test]
fn a_name_is_listed_for_each_pmda_that_defines_it() {
    let scratch = Scratch::with(&[("a/pmns", "up 400:0:0\n"), ("b/pmns", "up 401:0:0\n")]);
    scratch.sh("pmnscheck --list a b").success().prints("up\t400.0.0\nup\t401.0.0\n");
    let listed = parse(&scratch.sh("pmnscheck --list --format json a b").success().stdout);
    assert_eq!(listed["metrics"][1], json!({"name": "up", "pmid": "401.0.0", "folder": "b"}));
    scratch.write("c/pmns", "up 402:9999:0\n");
    let run = scratch.sh("pmnscheck --list a c").code(1).prints("up\t400.0.0\n");
    run.says("\"c\" is not listed");
    scratch.sh("pmnscheck --tree a b").success().says("the tree leaves out 1 metric");
}

#[test]
fn only_an_error_in_the_names_prevents_a_listing() {
    let names = depot("true").sh("pmnscheck --list depot").clean().stdout;
    for edit in ["echo '@ depot.gone Text' >>help", "truncate -s -1 help", ": >help"] {
        depot(edit).sh("pmnscheck --deny-warnings --list depot").code(1).prints(&names);
    }
    for edit in ["echo '}' >>pmns", "rm domain.h", "sed -i '0,/:0:0/s//:0:9999/' pmns"] {
        depot(edit).sh("pmnscheck --list depot").code(1).prints("");
    }
    depot("true").sh("pmnscheck --list depot missing").code(2).prints("");
}

#[test]
fn an_unsupported_format_gets_a_note() {
    let scratch = Scratch::with(&[("root", "root { }\n"), ("conf", "a 1 pipe binary /bin/sh\n")]);
    scratch.sh("pmnscheck --format json --explain bad-name").success().says("--format is ignored");
    scratch
        .sh("pmnscheck --format short --pmcd-conf conf --why x ./root")
        .says("--format is ignored");
}

#[test]
fn a_mistyped_rule_gets_the_nearest_name() {
    for option in ["--allow", "--enable", "--explain"] {
        let run = Scratch::with(&[]).sh(&format!("pmnscheck {option} bad-nmae")).code(2);
        assert!(!run.says("did you mean 'bad-name'?").stderr.contains("bad-pmid"));
    }
}

//! pmnscheck's findings for namespace files, and helpers for the other `check_*` modules.

use std::fs;

use pmns_tests::{Run, Scratch, workspace};

use crate::ONE;

/// Runs pmnscheck, and returns its exit status and each finding's location and rule.
pub(crate) fn check(scratch: &Scratch, arguments: &str) -> (Option<i32>, String) {
    let run = scratch.sh(&format!("pmnscheck --format short {arguments}"));
    let brief = |line: &str| {
        format!("{} {}", line.split(": ").next().unwrap(), line.rsplit(['[', ']']).nth(1).unwrap())
    };
    (run.status, run.stdout.lines().map(brief).collect::<Vec<_>>().join(", "))
}

pub(crate) fn passes() -> (Option<i32>, String) {
    (Some(0), String::new())
}

pub(crate) fn fails(findings: &str) -> (Option<i32>, String) {
    (Some(1), findings.to_owned())
}

pub(crate) fn warns(findings: &str) -> (Option<i32>, String) {
    (Some(0), findings.to_owned())
}

/// Modifies the test PMDA with `script` and checks its directory. The `depot/` prefix is removed
/// from the paths in the findings.
#[track_caller]
pub(crate) fn check_modified(script: &str) -> (Option<i32>, String) {
    let (status, findings) = check(&pmns_tests::agent::depot(script), "depot");
    (status, findings.replace("depot/", ""))
}

#[test]
fn the_rules_page_is_current() {
    let page = fs::read_to_string(workspace().join("docs/rules.md")).unwrap();
    let explained = Scratch::with(&[]).sh("pmnscheck --explain all").clean().stdout;
    assert!(page == explained, "run: target/debug/pmnscheck --explain all >docs/rules.md");
}

#[test]
fn each_bad_example_triggers_only_its_rule_and_each_good_example_passes() {
    let scratch = Scratch::with(&[]);
    let run_example = |block: &str| -> Run {
        match block.split_once('\n').unwrap() {
            ("sh", command) => scratch.sh(&format!("export TMPDIR=$PWD\n{command}")),
            (_, lines) => {
                scratch.write("pmns", lines);
                scratch.sh("pmnscheck pmns")
            }
        }
    };
    let page = scratch.sh("pmnscheck --explain all").clean().stdout;
    let rules: Vec<_> = page.lines().filter_map(|line| line.strip_prefix("### ")).collect();
    assert!(rules.len() > 50);
    for rule in rules {
        let text = scratch.sh(&format!("pmnscheck --explain {rule}")).clean().stdout;
        let blocks: Vec<_> = text.split("```").collect();
        let (level, status) =
            if text.contains("Severity: error") { ("error", 1) } else { ("warning", 0) };
        let bad = run_example(blocks[1]).code(status).stdout;
        let heading = |line: &str| match line.split(": ").collect::<Vec<_>>()[..] {
            [_, level @ ("error" | "warning"), .., last] if last.ends_with(']') => {
                Some(format!("{level}[{}", last.rsplit('[').next().unwrap()))
            }
            _ => (line.starts_with("error[") || line.starts_with("warning[")).then(|| line.into()),
        };
        let found: Vec<_> = bad.lines().filter_map(heading).collect();
        assert_eq!(found, [format!("{level}[{rule}]")], "{bad}");
        // `--host` also counts the findings of the opt-in rules.
        let good = run_example(blocks[3]).clean().stdout;
        assert!(good.is_empty() || good.starts_with("0 errors, 0 warnings. --enable"), "{good}");
    }
}

#[test]
fn all_findings_are_reported_in_one_run_in_source_order() {
    let scratch = Scratch::with(&[
        ("pmns", "root {\n  php-fpm 1:1:1\n  b 1:9999:1\n  c\n}\n"),
        ("top", "#define _DATESTAMP 1\nroot{ z 0:0:0\n#include \"part\"\n  y 1:2\n}\n"),
        ("part", "\n\n\n\n\n\n x 1:1:1 // last\n"),
    ]);
    assert_eq!(
        check(&scratch, "pmns"),
        fails("pmns:2:3 bad-name, pmns:3:7 pmid-range, pmns:4:3 undefined-group")
    );
    let expected = "top:1:20 bad-datestamp, top:2:5 brace-spacing, top:2:7 reserved-domain, part:7:10 comment-style, top:4:5 bad-pmid";
    assert_eq!(check(&scratch, "top"), fails(expected));
    assert_eq!(scratch.names(), "part pmns top");
}

#[test]
fn a_fragment_s_domain_comes_from_the_first_source_that_has_it() {
    let scratch = Scratch::with(&[
        ("agent/pmns", "simple {\n  m SIMPLE:0:0\n}\n"),
        ("agent/domain.h", "/* made */\n#define SIMPLE 2\n"),
        ("var/pmns/stdpmid", "#define SIMPLE 3\n"),
    ]);
    let list = "PCP_VAR_DIR=var pmnscheck --list agent/pmns";
    scratch.sh(&format!("{list} --define SIMPLE=1")).clean().prints("simple.m\t1.0.0\n");
    scratch.sh(list).clean().prints("simple.m\t2.0.0\n");
    scratch.sh(&format!("rm agent/domain.h; {list}")).clean().prints("simple.m\t3.0.0\n");
    scratch.sh(&format!(": >var/pmns/stdpmid; {list}")).clean().prints("simple.m\t253.0.0\n");
    assert_eq!(check(&scratch, "- <<<'m UNHEARD_OF:0:0'"), fails("<stdin>:1:3 undefined-macro"));
}

#[test]
fn a_missing_newline_is_an_error_only_where_pcp_needs_the_line() {
    let scratch = Scratch::with(&[("closing", "g {\n x 1:1:1\n}"), ("number", "#define D 1")]);
    for (text, status, finding) in [
        ("root { }\n/* end */", 0, "in:2:1 missing-newline"),
        ("root { g }\n#include \"closing\"\n", 0, "closing:3:1 missing-newline"),
        ("#include \"closing\"\nroot { g }\n", 1, "closing:3:1 lost-last-line"),
        ("g { x 1:1:1 }\nroot { g }", 1, "in:2:1 lost-last-line"),
        ("root { }\n/*\n*/", 1, "in:3:1 lost-last-line"),
        ("root { }", 1, "in:1:1 lost-last-line"),
        ("root { }\n#define UNUSED 1", 0, "in:2:1 missing-newline"),
        ("#ifndef X\nroot { }\n#endif", 1, "in:3:1 lost-last-line"),
        ("#include \"number\"\nroot { m D:1:1 }\n", 1, "number:1:1 lost-last-line"),
        ("#include \"number\"\nroot { m 1:1:1 }\n", 0, "number:1:1 missing-newline"),
    ] {
        scratch.write("in", text);
        assert_eq!(check(&scratch, "in"), (Some(status), finding.into()), "{text:?}");
    }
}

#[test]
fn a_header_that_pcp_s_pmnsadd_misses_is_reported_where_it_can_be_fixed() {
    for (text, place) in [
        ("/*\n x { y\n*/\ng {\n m 1:1:1 }\n", "2:2"),
        ("g {\r\n m 1:1:1 }\r\n", "1:1"),
        ("m 1:1:1\n/*\nroot {\n*/\n", "3:1"),
    ] {
        assert_eq!(
            check(&Scratch::with(&[("in", text)]), "in"),
            fails(&format!("in:{place} hidden-header"))
        );
    }
}

#[test]
fn aliases_across_files_are_reported_only_with_nodups() {
    let scratch = Scratch::with(&[
        ("one", ONE),
        ("alias", "root { one 1:1:1 uno 1:1:1 }\n"),
        ("other", "x 1:1:1\n"),
    ]);
    assert_eq!(check(&scratch, "one alias one"), passes());
    assert_eq!(check(&scratch, "-x one alias"), fails("alias:1:18 duplicate-pmid"));
    assert_eq!(check(&scratch, "-x one other"), fails("other:1:1 duplicate-pmid"));
}

#[test]
fn against_reads_a_pipe_with_the_current_domain_h_and_points_at_the_new_file() {
    let scratch = Scratch::with(&[
        ("a/domain.h", "#define MINE 400\n"),
        ("old", "g {\n x MINE:0:0\n y MINE:0:1\n}\n"),
        ("a/pmns", "g {\n x MINE:0:0\n z MINE:0:1\n}\n"),
        ("a/broken", "g {\n x MINE:0\n y MINE:0:1\n}\n"),
    ]);
    assert_eq!(check(&scratch, "--against <(cat old) a/pmns"), fails("a/pmns:1:1 removed-name"));
    assert_eq!(check(&scratch, "--against old a/broken"), fails("a/broken:2:4 bad-pmid"));
    for old in ["<(true)", "a/broken", "none"] {
        assert_eq!(check(&scratch, &format!("--against {old} a/pmns")), (Some(2), String::new()));
    }
}

#[test]
fn exit_statuses_distinguish_findings_from_failures() {
    let scratch = Scratch::with(&[
        ("warned", "root { m 0:0:0 }\n"),
        ("bad", "root{ m 0:0:0 }\n"),
        ("var/pmns/root", "m 1:1:1\n"),
    ]);
    assert_eq!(check(&scratch, "warned"), (Some(0), "warned:1:8 reserved-domain".into()));
    assert_eq!(check(&scratch, "--deny-warnings warned"), fails("warned:1:8 reserved-domain"));
    assert_eq!(
        check(&scratch, "--deny-warnings --allow reserved-domain,brace-spacing bad"),
        passes()
    );
    assert_eq!(check(&scratch, "none warned"), (Some(2), "warned:1:8 reserved-domain".into()));
    for usage in
        ["--allow nonsense bad", "--explain nonsense", "--format xml bad", "--list --tree bad", ""]
    {
        scratch.sh(&format!("pmnscheck {usage}")).code(2).prints("");
    }
    scratch
        .sh("PCP_VAR_DIR=var pmnscheck --format short | grep -c missing-root")
        .code(1)
        .prints("1\n");
}

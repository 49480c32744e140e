//! `--fix` never modifies an unrelated file, and never changes a metric's name.

use pmns_tests::Scratch;
use pmns_tests::agent::depot;

use crate::check::check;
use crate::check_walk::UNRELATED_FILES;

/// Runs `--fix` on `paths`, and asserts that it exits with `status` and changes nothing.
#[track_caller]
fn assert_fix_changes_nothing(scratch: &Scratch, paths: &str, status: i32) -> String {
    let all = "find . -type f | sort | xargs tail -n +1";
    let before = scratch.sh(all).stdout;
    let said = scratch.sh(&format!("pmnscheck --fix {paths} 2>&1")).code(status).stdout;
    scratch.sh(all).prints(&before);
    said
}

#[test]
fn an_unrelated_file_is_not_modified_even_if_it_is_named() {
    for (name, text) in UNRELATED_FILES.iter().filter(|(name, _)| *name != "bin/help") {
        assert_fix_changes_nothing(&Scratch::with(&[(name, text)]), name, 1);
    }
    let scratch = depot("printf '#!/bin/sh\\r\\necho hello\\r\\n' >../help");
    assert_fix_changes_nothing(&scratch, "--help-text help depot/pmns", 0);
}

#[test]
fn an_included_script_is_not_modified() {
    let scratch = depot("printf '#!/bin/sh\\n' >../run.sh; echo '#include \"../run.sh\"' >>root");
    assert!(assert_fix_changes_nothing(&scratch, ".", 1).contains("it is a program"));
}

#[test]
fn a_symlink_into_a_hidden_directory_is_not_written_through() {
    let scratch = depot(
        "mkdir ../.git; echo 'a { b 450.3.0 }' >../.git/x; ln -s ../.git/x pmns.a; rm Install",
    );
    assert!(
        assert_fix_changes_nothing(&scratch, ".", 1)
            .contains("\"depot/pmns.a\" was left unchanged")
    );
}

#[test]
fn a_line_that_looks_like_a_directive_is_not_turned_into_a_comment() {
    assert_fix_changes_nothing(&depot("echo '# pragma pack(1)' >>domain.h"), ".", 1);
    for lines in ["# if 0\n\tb 1:0:1\n# fi", "# if OLD\n\tb 1:0:1\n# end"] {
        let scratch = Scratch::with(&[("in", &format!("root {{\n\ta 1:0:0\n{lines}\n}}\n"))]);
        assert_fix_changes_nothing(&scratch, "in", 1);
        assert_eq!(check(&scratch, "in").0, Some(1));
    }
}

#[test]
fn an_indented_else_in_a_branch_that_is_not_taken_is_skipped() {
    let text = "root {\n\ta 1:0:0\n#ifdef X\n\tb 1:0:1\n  #else\n\tc 1:0:2\n#endif\n}\n";
    let scratch = Scratch::with(&[("in", text)]);
    scratch.sh("pmnsmerge in -").success().prints("root {\n\ta\t1:0:0\n}\n").says("in:5:");
    let report = scratch.sh("pmnscheck --format json in").success().stdout;
    assert!(report.contains(r#""warnings":1"#) && report.contains(r#""safe":false"#), "{report}");
    assert_fix_changes_nothing(&scratch, "in", 0);
    // With `X` defined, PCP rejects the line. But fixing it would change the names that are loaded
    // when `X` is not defined.
    assert!(assert_fix_changes_nothing(&scratch, "--define X in", 1).contains("1 error"));
}

#[test]
fn no_edit_crosses_a_directive() {
    let text = "a\n#ifdef X\n{\n\tb 1:0:0\n#else\n{\n\tc 1:0:1\n#endif\n}\n";
    for flags in ["in", "--define X in"] {
        assert_fix_changes_nothing(&Scratch::with(&[("in", text)]), flags, 1);
    }
}

#[test]
fn the_findings_of_a_file_that_cannot_be_written_remain() {
    let scratch = depot("sed -i s/DEPOT:0:1/DEPOT.0.1/ pmns; chmod 555 .");
    let run = scratch.unprivileged("pmnscheck --fix depot").code(2).says("Permission denied");
    assert!(run.stdout.contains("1 error, 0 warnings"), "{}", run.stdout);
    scratch.chmod("depot", 0o755);
}

#[test]
fn a_split_hard_link_and_a_read_only_file_get_a_warning() {
    let scratch = Scratch::with(&[("a", "a 1.0.0\n"), ("b", "b 1.0.1\n")]);
    scratch.sh("ln a twin; pmnscheck --fix a").success().says("\"a\" was a hard link");
    assert_eq!([scratch.read("a"), scratch.read("twin")], ["a 1:0:0\n", "a 1.0.0\n"]);
    scratch.sh("chmod 444 b; pmnscheck --fix b").success().says("\"b\" is read-only");
    assert_eq!((scratch.read("b"), scratch.mode("b")), ("b 1:0:1\n".into(), 0o444));
}

#[test]
fn concurrent_fixes_of_one_file_all_succeed() {
    let unfixed: String = (0..1000).map(|it| format!("m{it} 1.0.{it}\n")).collect();
    let scratch = Scratch::with(&[("in", &unfixed)]);
    scratch.sh("seq 8 | xargs -P 8 -I % pmnscheck --fix in").success();
    assert_eq!(scratch.read("in"), unfixed.replace('.', ":"));
}

#[test]
fn no_final_newline_is_added_if_pcp_would_then_reject_the_file() {
    let scratch = Scratch::with(&[("in", "root {\n\ta 1:0:0\n\ta 1:0:0\n}")]);
    assert!(
        assert_fix_changes_nothing(&scratch, "in", 1)
            .contains("would refuse the file after reading that line")
    );
}

#[test]
fn a_missing_final_newline_in_domain_h_is_fixed() {
    let scratch = depot("truncate -s -1 domain.h");
    scratch.sh("pmnscheck --fix depot").success();
    assert_eq!(scratch.read("depot/domain.h"), "#define DEPOT 450\n");
}

#[test]
fn a_line_comment_that_may_open_a_block_comment_is_not_modified() {
    let text = "a {\n\tb 1:0:0\n// retired: /*\n\told 1:0:2\n// */\n}\n";
    let scratch = Scratch::with(&[("in", text)]);
    scratch.sh("pmnscheck --fix in").code(1);
    assert!(scratch.read("in").contains("// retired: /*\n"));
}

#[test]
fn a_file_with_no_root_group_is_not_treated_as_a_root_file() {
    assert_fix_changes_nothing(&depot("echo 'server { host 10.0.1; }' >root_server"), ".", 1);
}

//! The content and presentation of error messages.

use pmns_tests::{Run, Scratch};

use crate::ONE;

#[test]
fn errors_give_the_location_the_cause_and_the_fix() {
    let scratch = Scratch::with(&[("part", "\n/* x */ php-fpm 1:1:1\n")]);
    for (text, expected) in [
        (
            "root {\n#include \"part\"\n}\n",
            &["[part:2:9]", "the dash in `php-fpm`", "`php_fpm`"][..],
        ),
        (
            "root {\n  m SIMPLE:0:0\n}\n",
            &["[in:2:5]", "the macro `SIMPLE` is not defined", "--define"],
        ),
        (
            "#define LONG 1\n#define C 9999\nroot { m LONG:C:0 }\n",
            &["[in:3:15]", "cluster `9999` exceeds the maximum of 4095", "[in:2:9]"],
        ),
        (
            "root { disk }\ndsik { m 1:1:1 }\n",
            &["[in:1:8]", "if `dsik` is meant to be this group, rename it to `disk`", "[in:2:1]"],
        ),
        ("root {\n m 1:1:1\n m 1:1:2\n}\n", &["[in:3:2]", "[in:2:2]"]),
        ("root { m 1.2.3 }\n", &["`1:2:3`"]),
        ("// note\nroot { }\n", &["write the comment as `/* ... */`"]),
        ("#if X\n#endif\nroot { }\n", &["`#ifdef NAME`"]),
    ] {
        scratch.write("in", text);
        let run = expected
            .iter()
            .fold(scratch.sh("pmnsmerge in out").code(1), |run, text| run.says(text));
        assert_eq!(run.stderr.matches("error[").count(), 1, "{}", run.stderr);
        assert_eq!(scratch.names(), "in part");
    }
}

#[test]
fn a_conflict_shows_both_files() {
    let scratch = Scratch::with(&[
        ("one", ONE),
        ("other", "root { one 4:5:6 }\n"),
        ("group", "root { one }\none { x 7:7:7 }\n"),
    ]);
    scratch.sh("pmnsmerge one other -").success().says("[one:2:2]").says("[other:1:8]");
    for order in ["one group", "group one"] {
        scratch
            .sh(&format!("pmnsmerge {order} -"))
            .success()
            .says("PMID 1.1.1 is dropped")
            .says("[group:1:8]");
    }
}

#[test]
fn warnings_do_not_crowd_out_an_error() {
    let names: Vec<_> = (0..300).map(|n| format!("g{n}")).collect();
    let empty = format!("root {{\n{}\n}}\n{} {{ }}\n", names.join("\n"), names.join(" { }\n"));
    let scratch = Scratch::with(&[("empty", &empty), ("bad", "root { a-b 1:1:1 }\n")]);
    scratch
        .sh("pmnsmerge empty bad -")
        .code(1)
        .says("the dash in `a-b`")
        .says_line("pmnsmerge: and 250 more");
}

#[test]
fn control_characters_in_input_are_escaped() {
    let scratch = Scratch::with(&[(
        "in\x1b[2J\n",
        "root { a\x1b]0;x\x07\u{9b} 1:1:1 }\n#include \"\x1b[1m\"\n",
    )]);
    for arguments in
        [&["-v", "in\x1b[2J\n", "out"][..], &["none\x1b[2J", "out"], &["--\x07\x1b[2J"]]
    {
        let run = Run::of(scratch.command("pmnsmerge").args(arguments)).code(1);
        assert!(
            !(run.stderr + &run.stdout).contains(|c: char| c.is_control() && c != '\n'),
            "{arguments:?}"
        );
    }
}

#[test]
fn colour_is_used_only_on_a_terminal_and_respects_no_color() {
    let scratch = Scratch::with(&[("bad", "root { a-b 1:1:1 }\n")]);
    for command in ["pmnsmerge bad out", "pmnscheck bad"] {
        let is_coloured = |script: String| scratch.on_terminal(&script).contains("\x1b[");
        assert!(is_coloured(command.into()));
        assert!(
            !is_coloured(format!("NO_COLOR=1 {command}"))
                && !is_coloured(format!("{command} 2>&1 | cat"))
        );
    }
}

#[test]
#[should_panic = "crashed"]
fn the_test_harness_notices_a_crash_even_if_no_status_is_asserted() {
    Scratch::with(&[]).sh("sh -c 'kill -ABRT $$'");
}

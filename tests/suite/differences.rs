//! A test for each row of the table in docs/differences.md that concerns reading and pmnsmerge.

use pmns_tests::Scratch;

use crate::{BOTH, ONE, TOOLS, TWO};

#[test]
fn a_bad_input_leaves_a_forced_outfile_alone() {
    let scratch = Scratch::with(&[("bad", "root { a b c }\n"), ("out", ONE)]);
    scratch.sh("pmnsmerge -f bad out").code(1);
    assert_eq!((scratch.read("out"), scratch.names()), (ONE.into(), "bad out".into()));
}

#[test]
fn an_outfile_that_is_an_input_is_edited_in_place() {
    let scratch = Scratch::with(&[("one", ONE), ("two", TWO)]);
    scratch.sh("pmnsmerge -f one two one").clean();
    assert_eq!(scratch.read("one"), BOTH);
}

#[test]
fn a_last_line_with_no_newline_is_read() {
    let scratch =
        Scratch::with(&[("in", "root {\n#include \"part\"\ntwo 2:2:2 }"), ("part", "one 1:1:1")]);
    scratch.sh("pmnsmerge in -").clean().prints(BOTH);
}

#[test]
fn an_unclosed_group_is_accepted_with_a_warning() {
    Scratch::with(&[("in", "root {\none 1:1:1\n")])
        .sh("pmnsmerge in -")
        .success()
        .prints(ONE)
        .says("may be truncated");
}

#[test]
fn a_truncated_line_inside_a_group_is_dropped_by_every_tool() {
    for cut in ["q 402:0:1", "q 402:", "q"] {
        let text = format!("root {{\none 1:1:1\n{cut}");
        let scratch = Scratch::with(&[("in", &text), ("two", TWO)]);
        let said = format!("last line, `{cut}`, is ignored");
        scratch.sh("pmnsmerge in -").success().prints(ONE).says(&said);
        scratch.sh("pmnsadd -n - two <in").success().prints(BOTH).says(&said);
        scratch.sh("pmnsdel -n - q <in").code(1).says(&said);
        scratch.sh("pmnscheck --fix in >&2").code(1).says(&said);
        assert_eq!(scratch.read("in"), text);
    }
}

#[test]
fn an_empty_group_is_dropped_unless_filled() {
    let scratch = Scratch::with(&[
        ("in", "root { e one 1:1:1 }\ne { }\n"),
        ("fill", "root { e }\ne { x 3:3:3 }\n"),
    ]);
    scratch.sh("pmnsmerge in -").success().prints(ONE).says("group `e` is empty");
    scratch.sh("pmnsmerge in fill out").success();
    assert_eq!(scratch.flat("out"), "root { e one 1:1:1 } e { x 3:3:3 }");
}

#[test]
fn no_pmid_is_guessed() {
    for pmid in ["4294967297:2:3", "1:2:3:4", "1:2:3*", "14"] {
        Scratch::with(&[("in", &format!("root {{ m {pmid} }}\n"))])
            .sh("pmnsmerge in -")
            .code(1)
            .prints("")
            .says("[in:1:10]");
    }
}

#[test]
fn forms_that_pcp_rejects_are_read_with_one_warning() {
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{BOTH}").encode_utf16().flat_map(order).collect()
    };
    let forms: [Vec<u8>; 12] = [
        format!("\u{feff}{BOTH}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        format!("#define X\n{BOTH}").replace('\n', "\r").into(),
        BOTH.replace('\t', "\u{a0}").into(),
        BOTH.bytes().map(|byte| if byte == b'\t' { 0xa0 } else { byte }).collect(),
        "root{one 1:1:1\ntwo 2:2:2}\n".into(),
        "root {\none 1:1:1\ntwo 2:2:2}\n".into(),
        "  #define A 1\n# define B 2\nroot { one A:A:A two B:B:B }\n".into(),
        format!("/* \0 */\n{BOTH}").into(),
        BOTH.replace('\t', &" ".repeat(300)).into(),
        format!("/*{}*/ {BOTH}", "x".repeat(300)).into(),
    ];
    let scratch = Scratch::with(&[]);
    for form in forms {
        scratch.write("in", &form);
        let run = scratch.sh("pmnsmerge in -").success().prints(BOTH).says("PCP would");
        assert_eq!(run.stderr.matches("warning[").count(), 1, "{}", run.stderr);
    }
    scratch.write("in", [b"/* caf\xe9 */\r\n", BOTH.replace('\n', "\r\n").as_bytes()].concat());
    scratch.sh("pmnsmerge in -").clean().prints(BOTH);
}

#[test]
fn help_exits_0() {
    let scratch = Scratch::with(&[]);
    for tool in TOOLS {
        let help = scratch.sh(&format!("{tool} --help")).clean().stdout;
        assert!(
            help.contains(&format!("Usage: {tool}")) && help.contains("Exit status:"),
            "{help}"
        );
        scratch.sh(&format!("{tool} '-?'")).clean().prints(&help);
        scratch
            .sh(&format!("{tool} --version"))
            .clean()
            .prints(&format!("{tool} {}\n", env!("CARGO_PKG_VERSION")));
    }
}

use std::io;
use std::path::Path;

use super::*;
use crate::limits::MAX_LINE_BYTES;

struct MockHost(&'static [(&'static str, &'static str)]);

impl Host for MockHost {
    fn include(&mut self, name: &Path, _limit: usize) -> io::Result<SourceFile> {
        let file = self.0.iter().find(|(known, _)| Path::new(known) == name);
        let (_, text) = file.ok_or_else(|| io::Error::other("nowhere"))?;
        Ok(SourceFile::new(name, text.as_bytes().to_vec()))
    }
}

const FILES: &[(&str, &str)] = &[
    ("defs", "/* domains */\n#define LONG_NAME 7\n"),
    ("leaf", "\n  x LONG_NAME:1:2\n"),
    ("guarded", "#ifndef G\n#define G\n#endif\n"),
    ("loop", "#include \"loop\"\n"),
    ("1", "#include \"2\"\n"),
    ("2", "#include \"3\"\n"),
    ("3", "#include \"4\"\n"),
    ("4", "#include \"5\"\n"),
    ("5", "deep\n"),
];

fn run(text: &str) -> Unit {
    preprocess(SourceFile::new("main", text.into()), &[], &mut MockHost(FILES))
}

fn words(text: &str) -> String {
    let unit = run(text);
    assert_eq!(findings_summary(&unit), "", "{text:?}");
    unit.text().split_whitespace().collect::<Vec<_>>().join(" ")
}

fn findings_summary(unit: &Unit) -> String {
    let lines = unit.findings().iter().map(|finding| format!("{} {}", finding.span, finding.rule));
    lines.collect::<Vec<_>>().join(", ")
}

#[test]
fn macros_replace_whole_identifiers_once() {
    assert_eq!(words("#define A B\n#define B 1\nA B AB A.A _A 1B\n"), "B 1 AB B.B _A 11");
    assert_eq!(words("#define A 'x \"y'\n#define E\nA E.\n#undef A\nA\n"), "x \"y . A");
    assert_eq!(words("#defineA 1/* c */\r\nA\r\n"), "1");
}

#[test]
fn conditionals_select_lines() {
    assert_eq!(
        words("#define A\n#ifdef A\na\n#else\nb\n#endif\n#ifndef A\nc\n#else\nd\n#endif\n"),
        "a d"
    );
    assert_eq!(words("#ifdef A\n#include \"none\"\n  #define B 1\n// x\n#endif\nB\n"), "B");
}

#[test]
fn comments_are_white_space_and_hide_directives() {
    assert_eq!(words("a/* x\n#endif\n*/b/**/c\n# 12 \"file\" 3\n"), "a b c");
}

#[test]
fn four_levels_of_includes_are_read() {
    assert_eq!(words("#include <2>\n"), "deep");
}

#[test]
fn locations_are_mapped_through_includes_and_macros() {
    let unit = run("#include \"defs\"\n/* c */ a\n#include \"leaf\"\nb\n");
    let word = |text: &str| unit.word_at(narrow(unit.text().find(text).unwrap()));
    assert_eq!(unit.span(word("a")).to_string(), "main:2:9");
    assert_eq!(unit.span(word("b")).to_string(), "main:4:1");
    let pmid = word("7:1:2");
    let fields: Vec<_> = pmid.split(':').collect();
    assert_eq!(unit.span(pmid).range(), 5..18);
    assert_eq!(unit.span(fields[2]).to_string(), "leaf:2:17");
    assert_eq!(unit.expansion(fields[0]).unwrap().definition.unwrap().to_string(), "defs:2:9");
    assert!(unit.expansion(fields[1]).is_none());
}

#[test]
fn one_mistake_gives_one_finding() {
    for (text, expected) in [
        ("#define A 1\n#define A 1\n", "main:2:9 redefined-macro"),
        ("#define A 1 2\n", "main:1:13 bad-directive"),
        ("#define A 1\x0b\n", "main:1:12 bad-directive"),
        ("#define A(x) x\n", "main:1:9 bad-directive"),
        ("#define A \"1\n", "main:1:11 bad-directive"),
        ("#ifdef\n#endif\n", "main:1:1 bad-directive"),
        ("#include defs\n", "main:1:1 bad-directive"),
        ("#if A\n#else\n#endif\n", "main:1:1 unknown-directive"),
        ("#ifdef A\n#pragma\n#endif\n", "main:2:1 unknown-directive"),
        ("# elsewhere we say\n", "main:1:1 comment-style"),
        ("a // b\n", "main:1:3 comment-style"),
        ("a # b\n", "main:1:3 comment-style"),
        ("#ifdef A\n#ifdef B\n#endif\n#endif\n", "main:2:1 nested-conditional"),
        ("#ifndef A\n#include \"guarded\"\n#endif\n", "guarded:1:1 nested-conditional"),
        ("#ifndef A\n#ifndef B\n#endif\n", "main:2:1 nested-conditional"),
        ("#endif\n", "main:1:1 unmatched-conditional"),
        ("\n#ifdef A\n", "main:2:1 unmatched-conditional"),
        ("#ifndef A\nx /* y\n#endif\n", "main:2:3 unclosed-comment"),
        ("#include \"none\"\n", "main:1:11 missing-include"),
        ("#include \"loop\"\n", "loop:1:11 include-depth"),
        ("#include \"1\"\n", "4:1:11 include-depth"),
        ("#shell \"true\"\n", "main:1:9 shell-refused"),
        ("  #define A\n", "main:1:3 spaced-directive"),
        ("# define A\n", "main:1:1 spaced-directive"),
        ("a\u{a0}b\n", "main:1:2 unicode-space"),
        ("/* \0 */\n", "main:1:4 nul-in-comment"),
        ("// a\nb \0\n", "main:2:3 not-text"),
        ("a\nb", "main:2:1 missing-newline"),
    ] {
        assert_eq!(findings_summary(&run(text)), expected, "{text:?}");
    }
}

#[test]
fn line_length_is_measured_after_preprocessing() {
    let pad = " ".repeat(MAX_LINE_BYTES - 1);
    assert_eq!(words(&format!("a{pad}\nb{pad}{pad}/* c */\n")), "a b");
    assert_eq!(findings_summary(&run(&format!("a{pad}\r\n"))), "main:1:1 long-line");
    assert_eq!(findings_summary(&run(&format!("/*{pad}*/a\n"))), "main:1:1 long-line");
    assert_eq!(findings_summary(&run(&format!("#define A '{pad}'\nA b\n"))), "main:2:1 long-line");
}

#[test]
fn the_first_datestamp_is_used_even_in_a_comment() {
    let unit = run("/*\n#define _DATESTAMP 961108 x\n*/\n#define _DATESTAMP 20240105\n");
    let stamp = unit.datestamp().unwrap();
    assert_eq!((stamp.value.as_slice(), stamp.in_comment), (&b"961108"[..], true));
    assert!(run("/* #define _DATESTAMP 1\n #define _DATESTAMP 2 */\n").datestamp().is_none());
}

#[test]
fn command_line_defines_are_expanded() {
    let defines = ["A=1".parse().unwrap(), "B".parse().unwrap(), "C='x y'".parse().unwrap()];
    let unit =
        preprocess(SourceFile::new("main", b"A B C\n".to_vec()), &defines, &mut MockHost(FILES));
    assert_eq!(unit.text(), "1  x y\n");
    assert!("1A=2".parse::<Define>().is_err());
}

use super::*;
use crate::{NoHost, SourceFile, preprocess};

/// Parses `text`, and returns its blocks and its findings as strings. Each malformed word is
/// followed by `!`.
fn parse(text: &str) -> (String, String) {
    let unit = preprocess(SourceFile::new("f", format!("{text}\n").into()), &[], &mut NoHost);
    let (mut parser, mut findings) = (Parser::new(&unit), Findings::default());
    let show =
        |word: Word<'_>, is_valid| format!("{}{}", word.text, if is_valid { "" } else { "!" });
    let mut shown = Vec::new();
    while let Some(block) = parser.next_block(&mut findings) {
        match block.start {
            Start::Header { path, is_valid } => shown.push(format!("[{}]", show(path, is_valid))),
            Start::Continued => {}
            other => shown.push(format!("[{other:?}]")),
        }
        for entry in block.entries {
            let pmid = entry.pmid.map(|pmid| format!("={}", show(pmid, entry.is_pmid_valid)));
            shown.push(show(entry.name, entry.is_name_valid) + &pmid.unwrap_or_default());
        }
    }
    let found: Vec<_> =
        findings.iter().map(|finding| format!("{} {}", finding.span, finding.rule)).collect();
    (shown.join(" "), found.join(", "))
}

#[test]
fn words_are_classified_as_paths_names_and_pmids() {
    for (text, blocks) in [
        (
            "root { a 1:2:3 g d 7:*:* }\ng\n{\nb\n01 : 2\t:3 }",
            "[root] a=1:2:3 g d=7:*:* [g] b=01 : 2\t:3",
        ),
        ("a 1:*:*\nb 2:*:*", "[Bare] a=1:*:* b=2:*:*"),
        ("a..b { php-fpm 1:2:3 x.y _z }", "[a..b!] php-fpm!=1:2:3 x.y! _z!"),
        (
            "r { a 1:2:3:4 b 1:2:3* c 14 d D:1:2 e 1.2.3 f 1:*:3 }",
            "[r] a=1:2:3:4! b=1:2:3*! c=14! d=D:1:2! e=1.2.3! f=1:*:3!",
        ),
        ("r { g 404 1:2:3 a 1 2 3 }", "[r] g 404!=1:2:3 a=1 2 3!"),
        ("r { a 1:2:3 4 : 5:6 }", "[r] a=1:2:3 4 : 5:6!"),
    ] {
        assert_eq!(parse(text), (blocks.into(), String::new()), "{text:?}");
    }
}

#[test]
fn one_misplaced_brace_gives_one_finding() {
    for (text, found) in [
        ("root{ a 1:2:3 }", "f:1:5 brace-spacing"),
        ("root { a 1:2:3}", "f:1:15 brace-spacing"),
        ("root {}", "f:1:6 brace-spacing"),
        ("root { a 1:2:3", "f:1:1 open-at-end"),
        ("root { a\na { b 1:2:3 }", "f:2:1 unmatched-brace"),
        ("root {\na { b 1:2:3 }\nc 1:2:4 }", "f:2:1 unmatched-brace"),
        ("root { a }\na.b\nc 1:2:3 }", "f:2:1 unmatched-brace"),
        ("root { }\n}", "f:2:1 unmatched-brace"),
        ("root { }\n{ a 1:2:3 }", "f:2:1 unmatched-brace"),
        ("root { }\na 1:2:3 b 1:2:4 }", "f:2:1 outside-group"),
        ("a 1:2:3\nroot { }", "f:1:1 outside-group"),
    ] {
        assert_eq!(parse(text).1, found, "{text:?}");
    }
}

#[test]
fn a_group_of_any_size_is_parsed_completely() {
    for size in [1023, 1024, 1025, 2048, 5000] {
        let entries: Vec<_> = (0..size).map(|n| format!("m{n}=1:2:3")).collect();
        let entries = entries.join(" ");
        let text = format!("g {{ {} }} h {{ }}", entries.replace('=', "\n"));
        assert_eq!(parse(&text), (format!("[g] {entries} [h]"), String::new()));
    }
}

#[test]
fn paths_are_names_joined_by_dots() {
    assert!(is_path("a.b_1.C"));
    assert!(!["", "a.", ".a", "a b", "a/b", "1a", "a\n"].into_iter().any(is_path));
}

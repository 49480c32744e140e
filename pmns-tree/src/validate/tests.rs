use super::*;
use crate::testing::{flat, tree, unit};

fn findings_of(text: &str, accept: Accept<'_>) -> String {
    let findings = build(unit(text), accept).findings;
    let lines = findings.iter().map(|finding| {
        format!("{}:{} {}", finding.span.line(), finding.span.column(), finding.rule)
    });
    lines.collect::<Vec<_>>().join(", ")
}

#[test]
fn every_shape_builds_a_rooted_tree() {
    assert_eq!(flat(&tree("a { x 1:1:1 } root { a }")), "root { a } a { x 1:1:1 }");
    assert_eq!(
        flat(&tree("a.b { c } a.b.c { x 1:1:1 }")),
        "root { a } a { b } a.b { c } a.b.c { x 1:1:1 }"
    );
    assert_eq!(flat(&tree("x 144:*:* root 1:1:1")), "root { x 144:*:* root 1:1:1 }");
}

#[test]
fn one_mistake_gives_one_finding() {
    for (text, expected) in [
        ("root { php-fpm }\nphp-fpm { g }\nphp-fpm.g { x 1:1:1 }", "1:8 bad-name"),
        ("root { php-fpm }\nphp_fpm { x 1:1:1 }", "1:8 bad-name"),
        ("root { php_fpm }\nphp-fpm { x 1:1:1 }", "2:1 bad-name"),
        ("root { g }\ng { a-b 1:1:1 }", "2:5 bad-name"),
        ("root { a.b 1:1:1 }", "1:8 bad-name"),
        ("root {\nbogus - this is not, is not correct\n}", "2:7 bad-name"),
        ("root { a 1:1:1 1:1:2 }", "1:16 bad-name"),
        ("root { a 1:2:3:4 }", "1:10 bad-pmid"),
        ("root { a 1:2:3* }", "1:10 bad-pmid"),
        ("root { a 1:0x2:3 }", "1:10 bad-pmid"),
        ("root { a 1:+2:3 }", "1:10 bad-pmid"),
        ("root { a *:*:* }", "1:10 bad-pmid"),
        ("root { a 14 }", "1:10 bad-pmid"),
        ("root { a 4294967297:2:3 }", "1:10 pmid-range"),
        ("root { a 511:*:* }", "1:10 pmid-range"),
        ("root { a 1:4096:3 }", "1:12 pmid-range"),
        ("root { a 1:2:1024 }", "1:14 pmid-range"),
        ("#define C 9999\nroot { a 1:C:1 b 1:C:2 }", "2:12 pmid-range"),
        ("root { a D:1:1 b D:1:2 }", "1:10 undefined-macro"),
        ("root { a 1:1:1 a 1:1:1 }", "1:16 duplicate-name"),
        ("root { a } a { x 1:1:1 }\na { g } a.g { y 1:1:2 }", "2:1 duplicate-group"),
        ("", "1:1 missing-root"),
        ("a { x 1:1:1 } b { y 1:1:2 }", "1:1 missing-root"),
        ("root { root }", "1:8 undefined-group"),
        ("root { a }\na.b { x 1:1:1 }", "1:8 undefined-group"),
        ("root { disk }\ndsik { g }\ndsik.g { x 1:1:1 }", "1:8 undefined-group"),
        ("root { cpu } cpu { util }\nutil { x 1:1:1 }", "1:20 undefined-group"),
        ("root { cpu }\nroot.cpu { x 1:1:1 }", "1:8 undefined-group"),
        ("root { }\na { b }\na.b { x 1:1:1 }", "2:1 unlisted-group"),
        ("root { a 1:1:1 }\na { x 1:1:2 }", "2:1 unlisted-group"),
        ("root { a }\na { }", "2:1 empty-group"),
        ("root {\na { x 1:1:1 }\n}", "2:1 unmatched-brace"),
        ("#include \"none\"\nroot { a b D:1:1 }", "1:11 missing-include"),
    ] {
        assert_eq!(findings_of(text, Accept::Whole), expected, "{text:?}");
    }
    for (text, expected) in [
        ("", "1:1 empty-file"),
        ("root.a { x 1:1:1 }", "1:1 bad-name"),
        ("Root { a } a { x 1:1:1 }", "1:1 missing-root"),
        ("a { x 1:1:1 }\nb { y 1:1:2 }", "2:1 unlisted-group"),
        ("a.b { x 1:1:1 }\na { b }", "2:1 unlisted-group"),
    ] {
        assert_eq!(findings_of(text, Accept::Fragment), expected, "{text:?}");
    }
}

#[test]
fn separate_mistakes_are_all_found_in_order() {
    let text = "root {\n php-fpm 1:1:1\n b 1:9999:1\n c\n e\n}\ne { }";
    assert_eq!(
        findings_of(text, Accept::Whole),
        "2:2 bad-name, 3:6 pmid-range, 4:2 undefined-group, 7:1 empty-group"
    );
}

#[test]
fn a_name_may_be_as_long_as_pcp_can_read_back() {
    let leaf = |length| format!("root {{\n{}\n1:2:3 }}", "a".repeat(length));
    assert_eq!(findings_of(&leaf(247), Accept::Whole), "");
    assert_eq!(findings_of(&leaf(248), Accept::Whole), "2:1 name-too-long");
    assert_eq!(findings_of(&leaf(300), Accept::Whole), "2:1 name-too-long");
    let group = |length| format!("root {{\n{0}\n}}\n{0}\n{{ x 1:2:3 }}", "a".repeat(length));
    assert_eq!(findings_of(&group(252), Accept::Whole), "");
    assert_eq!(findings_of(&group(253), Accept::Whole), "4:1 name-too-long");
}

#[test]
fn only_a_domain_may_be_symbolic() {
    let accept = Accept::SymbolicDomains(&|name| (name == "SIMPLE").then_some(253));
    assert_eq!(
        flat(&build(unit("s { x SIMPLE:0:1 }"), accept).namespace),
        "root { s } s { x 253:0:1 }"
    );
    assert_eq!(findings_of("s { x 1:SIMPLE:1 }", accept), "1:9 undefined-macro");
}

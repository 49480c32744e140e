//! Tests for each style of metric table. A row is shown as `cluster:item/indom` followed by its
//! comment, with `?` for an unknown number.

use super::*;

fn table(files: &[&str]) -> Table {
    let name = |index: usize| if index == 0 { "a.c".to_owned() } else { format!("{index}.h") };
    let source =
        |(index, text): (usize, &&str)| Arc::new(SourceFile::new(name(index), (*text).into()));
    Table::read(&files.iter().enumerate().map(source).collect::<Vec<_>>())
}

fn rows(files: &[&str]) -> String {
    let number = |value: Option<u32>| value.map_or("?".to_owned(), |number| number.to_string());
    let show = |row: &Row| {
        let indom = row.indom.known().map(|serial| format!("/{serial}")).unwrap_or_default();
        let comment = row.comment.as_ref().map(|span| span.bytes().escape_ascii().to_string());
        format!(
            "{}:{}{indom}{}",
            number(row.cluster),
            number(row.item),
            comment.unwrap_or_default()
        )
    };
    table(files).rows.iter().map(show).collect::<Vec<_>>().join(" ")
}

/// Evaluates `expression` as the item of a PMID, in a file that starts with `definitions`.
fn item(definitions: &str, expression: &str) -> Option<u32> {
    table(&[&format!("{definitions}\nx.pmid = PMDA_PMID(0, {expression});")]).rows[0].item
}

#[test]
fn positional_rows_in_several_tables() {
    let text = "pmdaMetric a[] = { { NULL, { PMDA_PMID(0,1), T, PM_INDOM_NULL, S } },\n\
                { &x, PMDA_PMID(0, 2), T, 3, S } };\npmDesc b[] = { { PMDA_PMID(1,0), T, 4, S, U(0,0) } };";
    assert_eq!(rows(&[text]), "0:1 0:2/3 1:0/4");
}

#[test]
fn designated_rows() {
    let text = "pmdaMetric a[] = { /*a*/ { .m_desc = { .indom = 2, .pmid = PMDA_PMID(0,1) } },\n\
                /*b*/ [B] = { .m_desc = { PMDA_PMID(0,2), T, 3, S } },\n\
                /*c*/ { .m_desc.pmid = PMDA_PMID(0,3), .m_desc.indom = 4 } };";
    assert_eq!(rows(&[text]), "0:1/2/*a*/ 0:2/3/*b*/ 0:3/4/*c*/");
}

#[test]
fn finds_rows_in_every_branch_and_ignores_other_pmids() {
    let text = "d a[] = {\n#if A\n{ PMDA_PMID(0,1), PM_TYPE_32, 5, S },\n#else\n{ PMDA_PMID(0,2),\n\
                #ifdef B\nPM_TYPE_32,\n#else\nPM_TYPE_64,\n#endif\n6, S },\n#endif\n\
                /* { PMDA_PMID(0,3), T, I }, */\n// { PMDA_PMID(0,4), T, I },\n};\n\
                char *s = \"{ PMDA_PMID(0,5), T, I }\", c = '\"'; n b[] = { { \"x\", PMDA_PMID(0,6) } };\n\
                void f() { switch (p) { case PMDA_PMID(0,7): g(PMDA_PMID(0,8), 1); } }";
    assert_eq!(rows(&[text]), "0:1/5 0:2/6");
}

#[test]
fn a_comment_belongs_to_the_row_that_it_introduces() {
    let text = "/*top*/ d a[] = {\n{ PMDA_PMID(0,1), T }, /*trailing*/\n{ PMDA_PMID(0,2), T },\n\
                /*section*/\n//own\n{ PMDA_PMID(0,3), T },\n{ NULL, /*inside*/\n{ PMDA_PMID(0,4), T } } };";
    assert_eq!(rows(&[text]), "0:1 0:2 0:3//own 0:4/*inside*/");
}

#[test]
fn evaluates_macros_enums_and_arithmetic() {
    let header = "#define BASE (0x10 + 010)\n#define C \\\n 2u /* two */\ntypedef enum e { A, B = BASE, D, } e;";
    assert_eq!(rows(&["d a[] = { { PMDA_PMID(C, D), T, A, S } };", header]), "2:25/0");
    assert_eq!(item("", "(1 << 4 | 3) * 2 - 7 % 4 + -1"), Some(34));
    assert_eq!(item("#define A 1 + 2", "A + 3"), Some(6));
    assert_eq!(item("enum class E : int { A = 4, B };\n#define B B", "B"), Some(5));
    assert_eq!(rows(&["#define C 1\nd a = { PMDA_PMID(C, 0), T };", "#define C 2"]), "1:0");
}

#[test]
fn uncertain_values_are_unknown() {
    for (definitions, expression) in [
        ("", "next_item()"),
        ("", "1 / 0"),
        ("", "-1"),
        ("#define A 1 + 2", "A * 3"),
        ("#define A(x) 1", "A(2)"),
        ("#define A B\n#define B A", "A"),
        ("#if X\n#define A 1\n#else\n#define A 2\n#endif", "A"),
        ("enum { A,\n#if X\nB,\n#endif\nC };", "C"),
        ("enum { A, MORE(B), C };", "C"),
        ("enum { A = OUTSIDE, B };", "B"),
        ("", &format!("{}1{}", "(".repeat(100_000), ")".repeat(100_000))),
    ] {
        assert_eq!(item(definitions, expression), None, "{definitions}");
    }
    assert_eq!(rows(&["#define i 1\n#define ROW(i) { PMDA_PMID(3, i), T, 2, S }"]), "3:?/2");
    assert_eq!(rows(&["#define ID(i) PMDA_PMID(3, i)"]), "3:?");
}

#[test]
fn assigned_instance_domains_are_followed() {
    let text = "void f(int dom) { d[0].pmid = PMDA_PMID(0,0); n = 5; tab[A].it = pmInDom_build(dom, n++);\n\
                tab[B].it = pmInDom_build(dom, n++); one = pmInDom_build(dom, 1);\n\
                if (x) tab[C].it = pmInDom_build(dom, n++); tab[D].it = pmInDom_build(dom, n++);\n\
                dp->indom = tab[B].it; desctab[i].indom = one; dp->indom = tab[D].it; other.indom = one; }";
    let serials: Vec<_> = table(&[text]).assigned.iter().map(|indom| indom.serial).collect();
    assert_eq!(serials, [6, 1]);
}

//! A row whose instance domain is missing from the `pmdaIndom` table is an error, but only if
//! `pmdaInit` is certain to refuse it.

use pmns_tests::agent::depot;

use crate::check::{check_modified, fails, passes};

/// The rows of the test PMDA use instance domain 0, which this code does not declare.
const INIT: &str = "
static pmdaIndom indoms[] = { { 1, 0, NULL } };
void depot_init(pmdaInterface *dp) {
    pmdaInit(dp, indoms, 1, metrics, sizeof(metrics) / sizeof(metrics[0]));
}";
const ENTRY: &str = "{ 1, 0, NULL }";
const LENGTH: &str = "sizeof(metrics) / sizeof(metrics[0])";

fn with_init(script: &str) -> String {
    format!("echo '{INIT}' >>depot.c; {script}")
}

fn replace(old: &str, new: &str) -> String {
    format!("replace '{old}' '{new}' depot.c")
}

fn append(code: &str) -> String {
    format!("echo '{code}' >>depot.c")
}

#[test]
fn an_undeclared_instance_domain_is_one_error() {
    for script in [
        String::new(),
        "sed -i /DEPOT.0/d help".into(),
        replace(ENTRY, "{ .it_indom = 1 }, { 2 }"),
        replace(ENTRY, "[0] = { 1 }, [1] = { 2 }"),
        // `pmdaInit` is told about only the first entry.
        replace(ENTRY, "{ 1 }, { BAY_INDOM, 0, NULL }"),
        replace("indoms[]", "indoms[1]"),
        replace(LENGTH, "4"),
        replace(LENGTH, "COUNT") + ";" + &append(&format!("#define COUNT ({LENGTH})")),
        replace(LENGTH, "n") + ";" + &append(&format!("int n = {LENGTH};")),
        replace(LENGTH, "LEN(metrics)") + ";" + &append("#define LEN(a) (sizeof(a)/sizeof(*a))"),
        append("int f(pmDesc *d) { s.indom = &indoms[0]; return d->indom == indoms[0].it_indom; }"),
        "sed -n '/^void/,$p' depot.c >init.c; sed -i '/^void/,$d' depot.c".into(),
    ] {
        let found = check_modified(&with_init(&script));
        assert_eq!(found, fails("depot.c:11:15 undeclared-indom"), "{script}");
    }
    let run = depot(&with_init("")).sh("pmnscheck --format short depot").code(1);
    assert!(run.stdout.contains("instance domain 0 is missing from `indoms`"), "{}", run.stdout);
}

#[test]
fn nothing_is_reported_if_the_pmda_may_start() {
    let elsewhere = |code: &str| format!("echo '{code}' >other.c");
    for script in [
        replace(ENTRY, "{ 1 }, { BAY_INDOM, 0, NULL }") + ";" + &replace("indoms, 1", "indoms, 2"),
        replace(ENTRY, "{ 1 },\n#ifdef A\n{ 0 }\n#endif\n"),
        replace(ENTRY, "{\n#ifdef A\n1,\n#else\n0,\n#endif\n0, NULL }"),
        replace(ENTRY, "{ 1 },\n#include \"more.def\"\n"),
        replace(ENTRY, "{ 1 << 22 }"),
        replace(ENTRY, "{ OUTSIDE }"),
        replace(ENTRY, "ENTRY(0)"),
        replace(ENTRY, ""),
        // The elements that have no initialiser have serial number 0.
        replace(ENTRY, "[1] = { 1 }"),
        replace("indoms[]", "indoms[2]"),
        replace("indoms, 1", "NULL, 0"),
        replace("indoms, 1", "others, 1"),
        replace("1, metrics", "1, others"),
        replace("pmdaInit", "other_init"),
        replace(LENGTH, "2"),
        replace(LENGTH, &format!("{LENGTH} - 2")),
        replace(LENGTH, "n") + ";" + &append(&format!("int n = {LENGTH}; void f() {{ n -= 2; }}")),
        "sed -i -e '/depot.bay.crates/i #ifdef A' -e '/^};/i #endif' depot.c".into(),
        append("pmdaIndom others[] = { { 0 } };"),
        append("void f() { pmdaInit(dp, NULL, 0, metrics, 4); }"),
        append("void f() { indoms[0].it_indom = 0; }"),
        append("void f() { indoms[0] = other; }"),
        append("void f() { pmdaIndom *p = indoms; *p = other; }"),
        append("void f() { memcpy(&indoms[0], &other, sizeof other); }"),
        append("void f() { fill(indoms); }"),
        append("void f() { fill(&metrics[2].m_desc.indom); }"),
        append("void f() { p = (__pmInDom_int *)&(indoms[0].it_indom); p->serial = 0; }"),
        append("void f() { metrics[i].m_desc.indom++; }"),
        append("void f() { metrics[i].m_desc = other; }"),
        append("#define SET(i) indoms[i].it_indom = i"),
        elsewhere("void f(pmDesc *d) { d->indom = serial; }"),
    ] {
        assert_eq!(check_modified(&with_init(&script)), passes(), "{script}");
    }
}

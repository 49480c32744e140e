//! The mistakes between an agent's files.

use pmns_tests::agent::depot;

use crate::check::{check, check_spoiled, fails, passes, warns};

#[test]
fn each_mistake_gives_its_warning_and_only_in_a_dir() {
    let widen =
        |width: usize| format!("sed -i \"s/^Parcels sent since.*/$(printf %0{width}d 0)/\" help");
    for (script, expected) in [
        ("sed -i 1d help", "pmns:10:5 missing-indom-help"),
        (&widen(84), ""),
        (&widen(85), "help:4:1 long-help-line"),
        ("sed -i \"s/Parcels lost/$(printf %085d 0)/\" help", "help:6:1 long-help-line"),
        ("sed -i \"s/Parcels sent$/$(printf %085d 0)/\" help", ""),
        ("sed -i s/:1:1/:1:2/ pmns", "pmns:11:5 not-in-table"),
        ("rm Install; sed -i s/:1:1/:0:0/ pmns", "pmns:11:5 shared-pmid"),
        ("rm Install; sed -i s/:0:1/:1:1/ pmns", "pmns:5:5 shared-pmid"),
        ("sed -i 's/ Parcels lost//' help", "help:6:3 empty-help"),
        (
            "sed -i 's/:0:0/:0:X/;s/:0:1/:0:0/;s/X/1/' pmns",
            "pmns:4:5 table-mismatch, pmns:5:5 table-mismatch",
        ),
        ("echo '@ 77.0 Others' >>help", "help:11:3 foreign-indom"),
        ("sed -i s/DEPOT.0/77.0/ help", "help:1:3 foreign-indom"),
        ("sed -i s/DEPOT:0:1/451:0:1/ pmns", "pmns:5:5 foreign-domain"),
        ("sed -i s/450/60/ domain.h", "domain.h:1:1 domain-clash"),
        ("sed -i 's/^@ depot.lost/  &/' help", "help:6:1 indented-help"),
        ("sed -i '1s/^@ //' help", "help:1:1 stray-help"),
        ("sed -i '4a \\ @ the start of a line' help", ""),
    ] {
        assert_eq!(check_spoiled(script), warns(expected), "{script}");
        let named = check(&depot(script), "--allow missing-help --help-text depot/help depot/pmns");
        assert_eq!(named, passes(), "{script}");
    }
    // With these, PCP's newhelp splits a line or drops an entry.
    assert_eq!(check_spoiled(&widen(127)), fails("help:4:1 long-help-line"));
    let neighbours = "help:10:3 duplicate-help, pmns:11:5 shared-pmid";
    assert_eq!(check_spoiled("rm Install; sed -i s/:1:1/:1:0/ pmns"), fails(neighbours));
}

#[test]
fn a_finding_shows_both_places() {
    for script in [
        "sed -i 1d help",
        "sed -i s/:1:1/:1:2/ pmns",
        "sed -i 's/:0:0/:0:X/;s/:0:1/:0:0/;s/X/1/' pmns",
    ] {
        let said = depot(script).sh("pmnscheck depot").success().stdout;
        assert!(said.contains("[depot/pmns:") && said.contains("[depot/depot.c:"), "{said}");
    }
}

#[test]
fn aliases_that_are_meant_are_quiet() {
    let alias = "sed -i '5a missing DEPOT:0:1' pmns";
    assert_eq!(check_spoiled(alias), fails("pmns:6:1 shared-pmid"));
    for script in [
        "sed -i 's/^iam.*/&\\npmns_dupok=true/' Install",
        "rm Install; sed -i '6s|$| /* an alias */|' pmns",
        "rm Install; sed -i 's|depot.lost|& and depot.missing|' depot.c",
    ] {
        assert_eq!(check_spoiled(&format!("{alias}; {script}")), passes(), "{script}");
    }
}

#[test]
fn two_agents_of_a_tree_clash_only_with_different_symbols() {
    let scratch = depot("cp -R . ../port; cp -R . ../yard; sed -i s/DEPOT/YARD/ ../yard/*");
    assert_eq!(check(&scratch, "."), warns("yard/domain.h:1:1 domain-clash"));
}

#[test]
fn what_the_code_leaves_open_is_not_guessed() {
    let absent = "sed -i '5a late DEPOT:0:7' pmns; sed -i '12a queue DEPOT:1:7' pmns
        printf '@ depot.%s x\\n' late bay.queue >>help";
    let (late, queue) = ("pmns:6:1 not-in-table", "pmns:13:1 not-in-table");
    let add_row = |pmid: &str| {
        format!("sed -i '$i {{ NULL, {{ {pmid}, PM_TYPE_U32, PM_INDOM_NULL }} }},' depot.c")
    };
    for (script, expected) in [
        (String::new(), format!("{late}, {queue}")),
        (add_row("PMDA_PMID(CLUSTER_BAY, next_item())"), late.into()),
        (add_row("PMDA_PMID(some_cluster, 7)"), String::new()),
        (add_row("PMDA_PMID(some_cluster, 8)"), format!("{late}, {queue}")),
        ("sed -i '$i #include \"generated.inc\"' depot.c".into(), String::new()),
        ("echo 'int main(void) { return 0; }' >depot.c".into(), String::new()),
    ] {
        assert_eq!(check_spoiled(&format!("{absent}\n{script}")), warns(&expected), "{script}");
    }
}

#[test]
fn help_that_the_code_serves_or_assigns_counts() {
    let callback = |body: &str| {
        format!(
            "sed -i '/lost\\|crates/d' help; echo 'int text(int ident, int type, char **buf, pmdaExt *p) {{ {body}
             return pmdaText(ident, type, buf, p); }} void init() {{ dp->version.any.text = text; }}' >>depot.c"
        )
    };
    let dynamic = "sed -i '5a live DEPOT:*:*' pmns";
    let unnamed_row =
        "sed -i '$i { NULL, { PMDA_PMID(5, 0), PM_TYPE_U32, 3, PM_SEM_INSTANT } },' depot.c";
    for (script, expected) in [
        (callback(""), "pmns:5:5 missing-help, pmns:10:5 missing-help"),
        (callback("if (pmID_cluster(ident) == CLUSTER_BAY) *buf = own;"), "pmns:5:5 missing-help"),
        (callback("if (look_up(ident, buf)) return 0;"), ""),
        (unnamed_row.into(), ""),
        (format!("{dynamic}; {unnamed_row}"), "depot.c:14:11 missing-indom-help"),
        (
            "echo 'void f() { m->m_desc.indom = pmInDom_build(domain, 4); }' >>depot.c".into(),
            "depot.c:15:22 missing-indom-help",
        ),
        (
            format!(
                "echo 't x[] = {{ {{ .shorthelp = \"{}\", .longhelp = \"\" }} }};' >texts.h",
                "w".repeat(85)
            ),
            "texts.h:1:26 long-help-line",
        ),
    ] {
        assert_eq!(check_spoiled(&script), warns(expected), "{script}");
    }
}

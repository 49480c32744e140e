//! Inconsistencies between a PMDA's files.

use pmns_tests::agent::{SWAP_PMIDS, add_row, depot};

use crate::check::{check, check_modified, fails, passes, warns};

#[test]
fn each_mistake_gives_a_warning_only_when_a_directory_is_checked() {
    let widen = |width: usize| {
        format!("replace 'Parcels sent since the depot opened.' {} help", "0".repeat(width))
    };
    let too_wide = "0".repeat(85);
    for (script, expected) in [
        ("sed -i '/^@ DEPOT.0/d' help", "pmns:10:5 missing-indom-help"),
        (&widen(84), ""),
        (&widen(85), "help:4:1 long-help-line"),
        (&format!("replace 'Parcels lost' {too_wide} help"), "help:6:1 long-help-line"),
        (&format!("replace 'depot.sent Parcels sent' 'depot.sent {too_wide}' help"), ""),
        ("sed -i s/:1:1/:1:2/ pmns", "pmns:11:5 not-in-table"),
        ("rm Install; sed -i s/:1:1/:0:0/ pmns", "pmns:11:5 shared-pmid"),
        ("rm Install; sed -i s/:0:1/:1:1/ pmns", "pmns:5:5 shared-pmid"),
        ("sed -i 's/ Parcels lost//' help", "help:6:3 empty-help"),
        (SWAP_PMIDS, "pmns:4:5 table-mismatch, pmns:5:5 table-mismatch"),
        ("echo '@ 77.0 Others' >>help", "help:11:3 foreign-indom"),
        ("sed -i s/DEPOT.0/77.0/ help", "help:1:3 foreign-indom"),
        ("sed -i s/DEPOT:0:1/451:0:1/ pmns", "pmns:5:5 foreign-domain"),
        ("sed -i s/450/60/ domain.h", "domain.h:1:1 domain-clash"),
        ("replace '@ depot.lost' '  @ depot.lost' help", "help:6:1 indented-help"),
        ("replace '@ DEPOT.0' 'DEPOT.0' help", "help:1:1 stray-help"),
        ("insert_after 'the depot opened.' ' @ the start of a line' help", ""),
    ] {
        assert_eq!(check_modified(script), warns(expected), "{script}");
        let named = check(&depot(script), "--allow missing-help --help-text depot/help depot/pmns");
        assert_eq!(named, passes(), "{script}");
    }
    // These two are errors, because PCP's newhelp splits the line or drops the entry.
    assert_eq!(check_modified(&widen(127)), fails("help:4:1 long-help-line"));
    let neighbours = "help:10:3 duplicate-help, pmns:11:5 shared-pmid";
    assert_eq!(check_modified("rm Install; sed -i s/:1:1/:1:0/ pmns"), fails(neighbours));
}

#[test]
fn a_finding_shows_both_locations() {
    for script in ["sed -i '/^@ DEPOT.0/d' help", "sed -i s/:1:1/:1:2/ pmns", SWAP_PMIDS] {
        let said = depot(script).sh("pmnscheck depot").success().stdout;
        assert!(said.contains("[depot/pmns:") && said.contains("[depot/depot.c:"), "{said}");
    }
}

#[test]
fn intentional_aliases_are_not_reported() {
    let alias = "insert_after lost 'missing DEPOT:0:1' pmns";
    assert_eq!(check_modified(alias), fails("pmns:6:1 shared-pmid"));
    for script in [
        "insert_after iam=depot pmns_dupok=true Install",
        "rm Install; append_to_line missing ' /* an alias */' pmns",
        "rm Install; replace depot.lost 'depot.lost and depot.missing' depot.c",
    ] {
        assert_eq!(check_modified(&format!("{alias}; {script}")), passes(), "{script}");
    }
}

#[test]
fn two_agents_of_a_tree_clash_only_with_different_symbols() {
    let scratch = depot("cp -R . ../port; cp -R . ../yard; sed -i s/DEPOT/YARD/ ../yard/*");
    assert_eq!(check(&scratch, "."), warns("yard/domain.h:1:1 domain-clash"));
}

#[test]
fn pmids_that_the_c_source_leaves_unknown_are_not_guessed() {
    let absent = "insert_after lost 'late DEPOT:0:7' pmns
        insert_after trucks 'queue DEPOT:1:7' pmns
        printf '@ depot.%s x\\n' late bay.queue >>help";
    let (late, queue) = ("pmns:6:1 not-in-table", "pmns:13:1 not-in-table");
    let add_pmid =
        |pmid: &str| add_row(&format!("{{ NULL, {{ {pmid}, PM_TYPE_U32, PM_INDOM_NULL }} }},"));
    for (script, expected) in [
        (String::new(), format!("{late}, {queue}")),
        (add_pmid("PMDA_PMID(CLUSTER_BAY, next_item())"), late.into()),
        (add_pmid("PMDA_PMID(some_cluster, 7)"), String::new()),
        (add_pmid("PMDA_PMID(some_cluster, 8)"), format!("{late}, {queue}")),
        (add_row("#include \"generated.inc\""), String::new()),
        ("echo 'int main(void) { return 0; }' >depot.c".into(), String::new()),
    ] {
        assert_eq!(check_modified(&format!("{absent}\n{script}")), warns(&expected), "{script}");
    }
}

#[test]
fn help_and_instance_domains_set_up_by_c_code_are_considered() {
    let callback = |body: &str| {
        format!(
            "sed -i /lost/d help; sed -i /crates/d help
             echo 'int text(int ident, int type, char **buf, pmdaExt *p) {{ {body}
             return pmdaText(ident, type, buf, p); }} void init() {{ dp->version.any.text = text; }}' >>depot.c"
        )
    };
    let dynamic = "insert_after lost 'live DEPOT:*:*' pmns";
    let unnamed_row = add_row("{ NULL, { PMDA_PMID(5, 0), PM_TYPE_U32, 3, PM_SEM_INSTANT } },");
    for (script, expected) in [
        (callback(""), "pmns:5:5 missing-help, pmns:10:5 missing-help"),
        (callback("if (pmID_cluster(ident) == CLUSTER_BAY) *buf = own;"), "pmns:5:5 missing-help"),
        (callback("if (look_up(ident, buf)) return 0;"), ""),
        (unnamed_row.clone(), ""),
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
        assert_eq!(check_modified(&script), warns(expected), "{script}");
    }
}

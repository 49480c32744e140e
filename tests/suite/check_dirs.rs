//! pmnscheck on directories: finding PMDAs, and reading their files as Install does.

use pmns_tests::Scratch;
use pmns_tests::agent::{depot, move_bay_group};

use crate::check::{check, check_modified, fails, passes, warns};

/// Returns a script that moves the group `depot.bay` to `pmns.bay`, and includes that file from
/// `pmns`.
fn split_namespace() -> String {
    format!("rm Install; {}; echo '#include \"pmns.bay\"' >>pmns", move_bay_group("pmns.bay"))
}

#[test]
fn each_layout_of_a_valid_agent_passes() {
    for script in [
        "",
        &split_namespace(),
        "rm Install",
        "rm Install root depot.c",
        "cp pmns pmns.orig; echo junk >pmns.v4; echo '#!/bin/sh' >root_helper",
        "(echo '#define DEPOT 450'; echo 'root { depot }'; cat pmns) >root_depot; rm pmns
         echo '#include \"root_depot\"' >root; insert_after iam=depot pmns_source=root_depot Install",
        "mv pmns pmns.depot; echo 'yard { all DEPOT:*:* }' >pmns.yard
         replace 'root { depot }' 'root { depot yard }' root
         replace '#include \"pmns\"' '#include \"pmns.depot\"\n#include \"pmns.yard\"' root
         replace iam=depot 'iam=x\npmns_name=\"depot yard\"' Install",
        "mkdir src; mv depot.c src",
    ] {
        let summary = depot(script).sh("pmnscheck depot").clean().stdout;
        assert!(summary.starts_with("0 errors, 0 warnings in 1 PMDA with "), "{script}: {summary}");
    }
}

#[test]
fn a_source_tree_needs_no_generated_file() {
    let scratch = depot(
        "rm domain.h; printf 'DOMAIN = DEPOT\\ndomain.h: stdpmid\\n' >GNUmakefile
        sed -i 's/\"domain.h\"/<stdpmid>/' root",
    );
    scratch.sh("mkdir -p src/pmdas src/pmns; mv depot src/pmdas; echo 'DEPOT 77' >src/pmns/stdpmid.pcp").clean();
    scratch.sh("pmnscheck --list . | head -1").success().prints("depot.sent\t77.0.0\n");
    scratch
        .sh("cd src/pmdas/depot; pmnscheck --list . | head -1")
        .success()
        .prints("depot.sent\t77.0.0\n");
}

#[test]
fn an_unknown_domain_is_one_warning_and_hides_nothing() {
    assert_eq!(check_modified("rm domain.h Install"), warns("pmns:4:17 unknown-domain"));
    assert_eq!(
        check_modified(
            "rm domain.h Install; sed -i 's/\"domain.h\"/<stdpmid>/' root; echo '@ depot.gone x' >>help"
        ),
        fails("help:11:3 unknown-help, pmns:4:17 unknown-domain")
    );
    assert_eq!(check(&depot("rm domain.h"), "--define DEPOT=450 depot"), passes());
}

#[test]
fn one_mistake_gives_one_finding() {
    for (script, expected) in [
        ("sed -i s/lost/lost-all/ pmns help", "pmns:5:5 bad-name"),
        (
            &format!("{}; sed -i s/:1:1/:9999:1/ pmns.bay", split_namespace()),
            "pmns.bay:3:23 pmid-range",
        ),
        ("sed -i 's/^depot {/depto {/' pmns", "root:3:8 undefined-group"),
        ("replace 'DEPOT:1:1\n}\n' 'DEPOT:1:1\n' pmns", "pmns:9:1 open-at-end"),
        ("sed -i 's/$/\\r/' pmns", "pmns:3:1 hidden-header"),
        ("sed -i 's/$/\\r/' domain.h", "domain.h:1:1 bad-domain-header"),
        ("sed -i 's/$/\\r/' help", "help:1:44 carriage-return"),
        ("sed -i s/depot.lost/depot.lots/ help", "help:6:3 unknown-help"),
        ("sed -i /domain.h/d root", "pmns:4:17 undefined-macro"),
        ("replace '#include \"domain.h\"' '#define DEPOT 451' root", "root:1:1 root-mismatch"),
        ("rm root", "Install:6:1 missing-file"),
        ("rm pmns", "root:5:11 missing-include"),
        ("insert_after 'the depot opened.' \"$(seq 300)\n\" help", "help:3:1 long-help-entry"),
    ] {
        assert_eq!(check_modified(script), fails(expected), "{script}");
    }
}

#[test]
fn only_the_agent_s_own_domain_symbol_is_substituted() {
    for (script, expected) in [
        ("sed -i s/DEPOT:0:1/SIMPLE:0:1/ pmns", "pmns:5:17"),
        ("replace 'DEPOT:0:0\n    lost' 'DEPOT:0:0    lost' pmns", "pmns:4:42"),
        ("sed -i 's/DEPOT:0:1/DEPOT :0:1/' pmns", "pmns:5:17"),
        ("sed -i s/DEPOT.0/LINUX.0/ help", "help:1:3"),
        ("sed -i 's/@ DEPOT/@DEPOT/' help", "help:1:2"),
    ] {
        let expected = fails(&format!("depot/{expected} unreplaced-symbol"));
        let scratch = depot(script);
        assert_eq!(check(&scratch, "depot"), expected, "{script}");
        let named = check(&scratch, "--allow missing-help --help-text depot/help depot/pmns");
        assert_eq!(named, expected, "{script}");
    }
}

#[test]
fn help_gets_the_encoding_errors_of_a_namespace() {
    for (script, rule) in [
        ("iconv -t UTF-16 help >new; mv new help", "utf-16"),
        ("replace '@ DEPOT.0' '\u{feff}@ DEPOT.0' help", "byte-order-mark"),
    ] {
        for arguments in ["depot", "--help-text depot/help depot/pmns"] {
            assert_eq!(check(&depot(script), arguments), fails(&format!("depot/help:1:1 {rule}")));
        }
    }
}

#[test]
fn a_group_with_no_help_is_one_finding() {
    let scratch = depot("sed -i /depot.bay/d help");
    let said = scratch.sh("pmnscheck --format short depot").success().stdout;
    assert_eq!(
        said,
        "depot/pmns:6:5: warning: no metric below `depot.bay` has help text: it is missing for 2 metrics [missing-help]\n"
    );
    let each = "depot/pmns:10:5 missing-help, depot/pmns:11:5 missing-help";
    assert_eq!(check(&scratch, "--help-text depot/help depot/pmns"), warns(each));
}

#[test]
fn agents_are_found_counted_and_checked_separately() {
    let scratch = depot(
        "cd ..; for copy in a/flood b .hidden; do mkdir -p $copy; cp depot/* $copy; done; ln -s depot link
         insert_after '    bay' \"$(seq -f 'x%g-y 1:1:1' 150)\" a/flood/pmns
         sed -i s/:0:1/:0:1024/ b/pmns
         mkdir none; echo 'The root of it all' >none/root",
    );
    let run = scratch.sh("pmnscheck --format short ./ b/").code(1);
    assert_eq!(run.stdout.matches("a/flood/pmns:").count(), 150);
    scratch.sh("pmnscheck --format github ./ b/ | grep -c ^::").says("and 50 more").prints("101\n");
    assert!(run.stdout.lines().nth(150).unwrap().starts_with("b/pmns:5:25: error: item"));
    let summary = scratch.sh("pmnscheck . | tail -1").stdout;
    assert!(summary.starts_with("151 errors, 0 warnings in 3 PMDAs with 11 metrics."), "{summary}");
    let json =
        "{\"findings\":[],\"errors\":0,\"warnings\":0,\"omitted\":0,\"agents\":1,\"metrics\":4}\n";
    scratch.sh("pmnscheck --format json link").clean().prints(json);
    scratch.sh("pmnscheck none").code(2).prints("").says("there is no PMDA in or below \"none\"");
}

#[test]
fn unreadable_input_exits_with_status_2() {
    for (script, cause) in [
        ("chmod 0 help", "cannot read \"depot/help\": Permission denied"),
        ("chmod 0 depot.c", "cannot read \"depot/depot.c\": Permission denied"),
        ("mkdir -m 0 sub", "cannot read the directory \"depot/sub\""),
        ("rm root; mkfifo root", "it is not a regular file"),
        ("ln -s gone root_old", "it is a link to a file that does not exist"),
    ] {
        let scratch = depot(script);
        scratch.unprivileged("pmnscheck --format short depot").code(2).prints("").says(cause);
        scratch.sh("chmod -R u+rwX depot").clean();
    }
    depot("")
        .sh("pmnscheck --help-text depot/help depot")
        .code(2)
        .says("--help-text needs a namespace file");
}

#[test]
fn a_file_that_is_not_a_namespace_is_identified() {
    let scratch = depot("");
    let said = scratch.sh("cd depot; pmnscheck pmns help").code(1).stdout;
    assert!(said.contains("`help` looks like a help source") && said.contains("--help-text help"));
    let expected = "depot/Install:1:1 not-a-namespace, depot/depot.c:1:1 not-a-namespace, \
                    depot/domain.h:1:1 empty-file, depot/help:1:1 not-a-namespace";
    assert_eq!(check(&scratch, "depot/*"), fails(expected));
}

#[test]
fn a_comment_suppresses_warnings_for_a_name_a_file_or_an_entry() {
    let allow = |line: &str, rules: &str| {
        format!("append_to_line '{line}' ' /* pmnscheck: allow {rules} */' pmns")
    };
    let bare = "sed -i /crates/d help; sed -i /lost/d help";
    for (script, expected) in [
        (allow("lost", "missing-help"), "pmns:10:5 missing-help"),
        (allow("    bay", "missing-help"), "pmns:5:5 missing-help"),
        (allow("depot.bay {", "missing-help"), "pmns:5:5 missing-help"),
        (allow("depot {", "missing-help"), ""),
        (allow("/* The depot", "missing-help"), ""),
        (allow("/* The depot", "missing-help, shared-pmid"), "pmns:1:62 unused-allow"),
        (allow("/* The depot", "missing-help,mising-help"), "pmns:1:61 bad-allow"),
        (
            // The comment is alone on the line between the two groups.
            "replace '\ndepot.bay {' ' /* pmnscheck: allow missing-help */\ndepot.bay {' pmns"
                .into(),
            "pmns:5:5 missing-help, pmns:8:22 unused-allow, pmns:10:5 missing-help",
        ),
    ] {
        assert_eq!(check_modified(&format!("{bare}; {script}")), warns(expected), "{script}");
    }
    assert_eq!(
        check_modified(
            "replace 'Parcels lost' '' help; replace 'Crates that wait' '' help
             replace '\n@ depot.lost' '# pmnscheck: allow empty-help\n@ depot.lost' help"
        ),
        warns("help:8:3 empty-help")
    );
    assert_eq!(
        check_modified(&format!("sed -i s/:0:1/:0:1024/ pmns; {}", allow("lost", "pmid-range"))),
        fails("pmns:5:25 pmid-range, pmns:5:50 bad-allow")
    );
}

#[test]
fn allowing_one_rule_turns_no_other_off() {
    let scratch = depot(
        "cp pmns old; replace '\ndepot {' '# note\ndepot {' pmns
        sed -i /lost/d pmns; echo '@ depot.gone x' >>help",
    );
    let unknown = "depot/help:6:3 unknown-help, depot/help:11:3 unknown-help";
    for arguments in ["--help-text depot/help depot/pmns", "depot"] {
        assert_eq!(check(&scratch, &format!("--allow comment-style {arguments}")), fails(unknown));
    }
    let against = "--allow comment-style --against depot/old depot/pmns";
    assert_eq!(check(&scratch, against), fails("depot/pmns:3:1 removed-name"));

    let scratch = depot("sed -i s/:0:1/:0/ pmns; echo '@ depot.gone x' >>help");
    assert_eq!(
        check(&scratch, "depot"),
        fails("depot/help:11:3 unknown-help, depot/pmns:5:17 bad-pmid")
    );
    scratch
        .sh("pmnscheck --allow bad-pmid,unknown-help depot")
        .code(2)
        .says("from being fully checked");
    let run = Scratch::with(&[("in", "#include \"gone\"\nroot { g }\n")])
        .sh("pmnscheck --allow missing-include in");
    run.code(2)
        .says("missing-include is allowed, but this error prevents some names from being checked");
}

#[test]
fn a_misplaced_directive_that_would_change_a_name_is_an_error() {
    for text in [
        "# define queue metrics\nqueue { length 402:0:0 }\n",
        "  #define length size\nqueue { length 402:0:0 }\n",
        "#define queue q\n# undef queue\nqueue { length 402:0:0 }\n",
        "queue {\n#ifndef X\na 402:0:0\n# else\nb 402:0:1\n#endif\n}\n",
    ] {
        let scratch = Scratch::with(&[("in", text), ("root", crate::ONE)]);
        let said =
            scratch.sh("pmnsadd -n root in").code(1).says("error[ambiguous-directive]").stderr;
        assert!(!said.contains("spaced-directive"), "{said}");
        assert_eq!(scratch.read("root"), crate::ONE);
    }
}

#[test]
fn a_placeholder_for_a_free_domain_is_not_a_clash() {
    let scratch = depot("sed -i s/450/45/ domain.h; sed -i s/450/45/ help");
    scratch.sh("pmnscheck --deny-warnings depot").clean();
    let lists = "echo 'FREE_45 45' >stdpmid.pcp; echo 'DEPOT 45' >stdpmid.local";
    scratch.sh(&format!("{lists}; pmnsrebuild --stdpmid-only")).clean();
}

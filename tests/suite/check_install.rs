//! If pmnscheck exits with status 0, the PMDA's Install script succeeds.

use pmns_tests::agent::depot;

use crate::check::{check, check_modified, fails, passes, warns};

const BARE: &str = "rm root help depot.c; echo 'depot 450:*:*' >pmns";

/// Pairs of a script that breaks the PMDA so that PCP's Install fails, and the one expected
/// finding.
pub(crate) const INSTALL_FAILURES: &[[&str; 2]] = &[
    [
        "prepend_line '#include \"domain.h\"' pmns; sed -i /domain.h/d root",
        "pmns:1:11 local-include",
    ],
    ["echo '/* more */' >more; echo '#include \"more\"' >>pmns", "pmns:13:11 local-include"],
    ["sed -i 's/$/\\r/' Install", "Install:1:1 bad-install"],
    ["sed -i /^iam/d Install", "Install:4:1 bad-install"],
    ["sed -i 's/iam=/iam = /' Install", "Install:5:1 bad-install"],
    ["replace 'iam=depot\npmdaSetup' 'pmdaSetup\niam=depot' Install", "Install:4:1 bad-install"],
    ["sed -i s/=depot/=simple/ Install", "Install:4:1 bad-install"],
    ["sed -i 's/=depot/=\"depot/' Install", "Install:4:1 bad-install"],
    ["sed -i /pcp.env/d Install", "Install:2:3 bad-install"],
    ["replace '. $PCP_SHARE_DIR' '#. $PCP_SHARE_DIR' Install", "Install:5:1 bad-install"],
    ["sed -i /pmdaproc/d Install", "Install:4:1 bad-install"],
    ["sed -i s/SHARE/SHAR/ Install", "Install:5:1 bad-install"],
    ["replace /bin/sh /bn/sh Install", "Install:1:1 bad-install"],
    [": >Install", "Install:1:1 bad-install"],
    ["sed -i /pmdaSetup/d Install", "Install:5:1 bad-install"],
    ["sed -i /pmdaInstall/d Install", "Install:5:1 bad-install"],
    ["replace pmdaSetup '# see depot_init()' Install", "Install:6:1 bad-install"],
    ["replace pmdaInstall '# or $(depot)' Install", "Install:5:1 bad-install"],
    ["rm domain.h", "Install:6:1 missing-file"],
    ["rm root help", "Install:6:1 missing-file"],
    ["rm root help depot.c; echo 'depot DEPOT:*:*' >pmns", "Install:6:1 missing-file"],
    ["sed -i s/:1:1/:1:0/ pmns", "pmns:11:5 shared-pmid"],
    ["replace :1:1 ':0:0 /* pmnscheck: allow shared-pmid */' pmns", "pmns:11:5 shared-pmid"],
    [
        "sed -i s/:1:1/:0:0/ pmns; insert_after '#!/bin/sh' pmns_dupok=true Install",
        "pmns:11:5 shared-pmid",
    ],
    [
        "printf '#ifndef D_H\n#define D_H 1\n#define DEPOT 450\n#endif\n' >domain.h",
        "domain.h:2:1 bad-domain-header",
    ],
];

#[test]
fn each_cause_of_an_install_failure_gives_one_error() {
    for [script, expected] in INSTALL_FAILURES {
        let (status, findings) = check_modified(script);
        let errors = findings
            .split(", ")
            .filter(|it| !it.ends_with("missing-help") && !it.ends_with("indom-help"));
        assert_eq!((status, errors.collect::<Vec<_>>().join(", ")), fails(expected), "{script}");
    }
}

#[test]
fn the_finding_for_an_include_guard_names_the_guard() {
    let said = depot("printf '#define D_H 1\n#define DEPOT 450\n' >domain.h")
        .sh("pmnscheck depot")
        .code(1)
        .stdout;
    assert!(said.contains("include guard `D_H`") && said.contains("1 error, 0 warnings"), "{said}");
}

#[test]
fn agents_that_install_successfully_pass() {
    for script in [
        BARE,
        "prepend_line '#include <stdpmid>' pmns",
        "insert_after lost 'missing DEPOT:0:1' pmns; append_to_line iam=depot '; pmns_dupok=true' Install",
        r#"lines=$(cat <<'LINES'
cat <<END
it's "here
END
export iam="depot" # ours
LINES
        ); replace iam=depot "$lines" Install"#,
        "replace iam=depot 'iam=`basename $PWD`' Install",
        "replace iam=depot '. ./settings' Install",
        "replace iam=depot ': ${iam:=depot}' Install",
        "replace pmdaInstall go Install; append_to_line iam=depot '; go() { pmdaInstall; }' Install",
        "mv help depot.help; insert_after iam=depot 'help_source=$iam.help' Install",
        "echo '#define DEPOT @DOMAIN@' >domain.h.in; rm domain.h; sed -i s/DEPOT/LINUX/ pmns help",
        "printf '#undef DEPOT\\n#define DEPOT 7\\n' >>root",
        "printf '#undef DEPOT\\n#define DEPOT 7\\n' >>root; rm domain.h Install
         replace '#include \"domain.h\"' '#define DEPOT 450' root",
    ] {
        assert_eq!(check_modified(script), passes(), "{script}");
    }
}

#[test]
fn a_namespace_generated_by_a_makefile_is_not_reported_as_missing() {
    let scratch = depot(
        "cp -R . ../made; cd ../made; mv pmns pmns.in; printf 'pmns: pmns.in\\n\\tcp $< $@\\n' >Makefile",
    );
    assert_eq!(check(&scratch, "."), passes());
}

#[test]
fn two_rows_with_one_pmid_are_not_aliases() {
    let script = "rm Install; sed -i s/:1:1/:0:0/ pmns; sed -i 's/CLUSTER_BAY, 1/CLUSTER_TOTALS, 0/' depot.c";
    assert_eq!(check_modified(script), warns("pmns:4:5 shared-pmid"));
}

#[test]
fn a_byte_order_mark_or_a_lone_carriage_return_is_an_error() {
    for [script, place, message] in [
        [r"sed -i '1s/^/\xef\xbb\xbf/' Install", "1:1", "byte-order mark"],
        [r"tr '\n' '\r' <Install >new; mv new Install", "1:10", "carriage return"],
        [r"sed -i '/^iam/{N;s/\n/\r/}' Install", "4:10", "carriage return"],
        [r"sed -i 's/^iam/# name\riam/' Install", "4:7", "carriage return"],
    ] {
        assert_eq!(check_modified(script), fails(&format!("Install:{place} bad-install")));
        assert!(depot(script).sh("pmnscheck depot").stdout.contains(message), "{script}");
    }
    for harmless in [r#"printf "a\rb""#, r"# a\rb"] {
        assert_eq!(check_modified(&format!("sed -i '4i {harmless}' Install")), passes());
    }
}

#[test]
fn an_install_script_that_is_too_large_to_check_gets_a_note() {
    let scratch = depot("");
    scratch.write("depot/Install", scratch.read("depot/Install") + &"# padding\n".repeat(110_000));
    scratch.sh("pmnscheck depot").code(2).says("over the limit of 1 MiB, so it is not checked");
}

#[test]
fn a_file_that_a_build_only_mentions_is_missing() {
    for script in [
        "rm root; printf 'install:\\n\\tinstall -o root pmdadepot /bin\\n' >Makefile",
        "rm root; insert_after iam= python_opt=true Install",
        "rm domain.h; echo 'include flags.mk' >Makefile; echo 'CC = gcc' >flags.mk",
        "rm domain.h; echo 'CFLAGS = -I/usr/include/pcp' >Makefile",
        "rm domain.h; printf 'DOMAIN = DEPOT\\ndepot.o: domain.h\\n' >Makefile",
        "rm domain.h; echo '# domain.h is in git' | tee CMakeLists.txt >>Install",
    ] {
        let (status, findings) = check_modified(script);
        assert!(status == Some(1) && findings.contains("missing-file"), "{script}: {findings}");
    }
}

#[test]
fn a_file_that_the_build_generates_gets_a_note() {
    for (file, script) in [
        ("root", "printf 'TOP = root\\n$(TOP): pmns\\n' >Makefile"),
        ("root", "printf 'TOP = root\\ninclude rules.mk\\n' >Makefile; echo '$(TOP):' >rules.mk"),
        ("root", "touch root.m4"),
        ("domain.h", "echo 'include $(RULES)' >Makefile"),
        ("domain.h", "echo 'depot/domain.h: list' >../Makefile"),
        ("domain.h", "echo 'configure_file(number.in domain.h)' >CMakeLists.txt"),
        ("domain.h", "insert_after iam= 'cp /etc/depot.h domain.h' Install"),
    ] {
        let run = depot(&format!("rm {file}; {script}")).sh("pmnscheck depot").success();
        run.says(&format!("`{file}` is not checked in \"depot\""));
    }
}

#[test]
fn a_script_that_cannot_be_followed_gets_a_note() {
    let check = |script: &str| depot(script).sh("pmnscheck --deny-warnings depot").success();
    check("echo 'make install' >Install").says("does not call `pmdaInstall` directly");
    check("replace pmdaSetup '. ./common.sh' Install").says("only partly checked");
    check("replace pmdaInstall '' Install; replace pmdaSetup 'run() { pmdaInstall; }; pmdaSetup; run' Install")
        .says("only partly checked");
}

#[test]
fn a_function_does_not_hide_a_missing_setup() {
    let run = depot("replace pmdaSetup 'die() { exit 1; }' Install").sh("pmnscheck depot").code(1);
    let message = "Install calls `pmdaInstall` without calling `pmdaSetup` first";
    assert!(run.stdout.contains(message), "{}", run.stdout);
}

#[test]
fn remove_must_undo_install() {
    let with_remove = |install: &str, remove: &str| {
        let script =
            format!("sed 's/pmdaInstall/pmdaRemove/; {remove}' Install >Remove; {install}");
        let scratch = depot(&script);
        assert_eq!(check(&scratch, "depot"), passes(), "{script}");
        check(&scratch, "--enable remove-mismatch depot")
    };
    let add_yard = "insert_after iam= 'pmns_name=\"depot yard\"' Install
        echo 'yard DEPOT:*:*' >pmns.yard; replace '{ depot }' '{ depot yard DEPOT:*:* }' root";
    assert_eq!(with_remove("", ""), passes());
    assert_eq!(with_remove("", "s/=depot/=simple/"), warns("depot/Remove:4:1 remove-mismatch"));
    assert_eq!(with_remove(add_yard, ""), warns("depot/Remove:4:1 remove-mismatch"));
    assert_eq!(with_remove(add_yard, "s/=depot/& pmns_name=\"yard depot\"/"), passes());
    assert_eq!(with_remove("", "/pmdaSetup/d"), warns("depot/Remove:5:1 remove-mismatch"));
    assert_eq!(with_remove("cp Install Remove", ""), warns("depot/Remove:6:1 remove-mismatch"));

    let unknown = depot("echo 'make uninstall' >Remove");
    unknown.sh("pmnscheck --enable all depot").success().says("is not compared with Install");
}

#[test]
fn a_foreign_domain_in_a_whole_namespace_is_reported_only_on_request() {
    let scratch = depot(
        "rm Install root pmns help depot.c; echo 'root { sent 450:0:0 errors 60:0:1 }' >root_depot",
    );
    assert_eq!(check(&scratch, "--allow missing-help depot"), passes());
    for rule in ["all", "foreign-domain"] {
        let (_, findings) = check(&scratch, &format!("--enable {rule} --allow missing-help depot"));
        assert_eq!(findings, "depot/root_depot:1:21 foreign-domain");
    }
    let output = scratch.sh("pmnscheck --enable all depot").success().stdout;
    assert!(output.contains("use 450 as the domain"), "{output}");
}

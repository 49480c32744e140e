//! `--host` and `--why` give the same diagnosis of a host.

use crate::check_host::host;
use crate::check_why::{PROGRAMS, WHY, assert_answer};

const HOST: &str = "PCP_PMDAS_DIR=pmdas PCP_LOG_DIR=log pmnscheck --host --format short --pmcd-conf conf pmns/root";

/// Installs the PMDA `shop`, as its Install script would.
const SHOP: &str = "mkdir -p pmdas/shop; printf 'iam=shop\\npmdaInstall\\n' >pmdas/shop/Install
    echo '#define SHOP 410' >pmdas/shop/domain.h
    printf 'shop {\\norders SHOP:0:0\\nerrors SHOP:0:1\\n}\\n' >pmdas/shop/pmns
    sed s/SHOP/410/ pmdas/shop/pmns >pmns/shop; pmnsadd -n pmns/root pmns/shop
    prepend_line 'shop 410 pipe binary /bin/sh' conf";

/// Asserts that `--why name` gives `cause`, that `--host --enable all` reports only `rule`, and that
/// both print `text`. Returns the output of `--host` without `--enable`.
#[track_caller]
fn assert_both_report(script: &str, name: &str, cause: &str, rule: &str, text: &str) -> String {
    let scratch = host(&format!("{PROGRAMS}; mkdir -p log/pmcd; {script}"));
    let why = WHY.replace("=/log", "=log");
    let answer = scratch.sh(&format!("{why} {name} --format json")).code(1).stdout;
    assert!(
        answer.contains(&format!(r#""cause":"{cause}""#)) && answer.contains(text),
        "{script}: {answer}"
    );
    let findings = scratch.sh(&format!("{HOST} --enable all --deny-warnings")).code(1).stdout;
    assert!(
        findings.lines().all(|line| line.ends_with(&format!("[{rule}]"))),
        "{script}: {findings}"
    );
    assert!(findings.contains(text), "{script}: {findings}");
    scratch.sh(HOST).finished().stdout
}

#[track_caller]
fn assert_healthy(script: &str, name: &str) {
    let scratch = host(&format!("{PROGRAMS}; mkdir -p log/pmcd; {script}"));
    scratch.sh(&format!("{} {name}", WHY.replace("=/log", "=log"))).clean();
    scratch.sh(&format!("{HOST} --enable all")).clean().prints("");
}

#[test]
fn findings_that_are_new_to_host_are_opt_in() {
    let wrong_option = "cp /bin/sh pmdaup; sed -i \"3s|/bin/sh|$PWD/pmdaup -d 401|\" conf";
    let truncate = "printf 'root { up 400:0:1 disk }\\ndisk {\\nreads 400:1:0\\n' >pmns/root_host";
    for (script, name, cause, rule, text) in [
        (wrong_option, "up", "wrong-domain", "wrong-domain", "`-d 401`"),
        (
            "chmod 600 pmns/root",
            "up",
            "namespace-unreadable",
            "unreadable-namespace",
            "other users",
        ),
        (
            "replace 'reads 400:1:0' '' pmns/root_host",
            "disk.reads",
            "namespace-behind",
            "outdated-install",
            "is no longer in",
        ),
        (truncate, "disk.lost", "file-damaged", "truncated-file", "is truncated"),
    ] {
        assert_eq!(assert_both_report(script, name, cause, rule, text), "", "{script}");
    }
}

#[test]
fn a_refused_line_is_the_cause_for_the_names_that_it_was_meant_for() {
    let earlier = "prepend_line 'other 400 pipe binary /bin/sh' conf";
    assert_both_report(earlier, "up", "line-refused", "domain-clash", "both have domain 400");
    for (line, text) in [
        ("host 4OO", "conf:2:1: the line for the PMDA `host` has no domain"),
        ("uptime 4OO", "conf:2:1: the line for the PMDA `uptime` has no domain"),
        ("host\u{a0}400", "contains a no-break space (U+00A0)"),
        ("host \u{200b}400", "contains an invisible character (U+200B)"),
    ] {
        assert_answer(&format!("replace 'host 400' '{line}' conf"), "up", "line-refused", text);
    }
    // pmcd uses the first line, which here is the right one.
    assert_answer(
        "insert_after 'binary /bin/sh' 'other 400 pipe binary /bin/sh' conf",
        "up",
        "none",
        "",
    );
}

#[test]
fn a_refused_line_is_the_cause_even_if_its_names_have_been_lost() {
    let script = format!("{SHOP}; pmnsdel -n pmns/root shop; sed -i '/^shop/s/410/41O/' conf");
    assert_both_report(&script, "shop.orders", "line-refused", "bad-agent-line", "has no domain");
}

#[test]
fn an_upgrade_without_install_is_found() {
    let upgrade = |edits: &str| format!("{SHOP}; {edits}");
    let renumber = upgrade("replace 0:0 0:2 pmdas/shop/pmns; replace 0:1 0:0 pmdas/shop/pmns");
    let without_fragment = format!("{renumber}; rm pmns/shop");
    let remove = upgrade("sed -i /errors/d pmdas/shop/pmns");
    let add = upgrade("insert_after errors 'late SHOP:0:2' pmdas/shop/pmns");
    for (script, name, cause, text) in [
        (
            &renumber,
            "shop.orders",
            "install-outdated",
            "`shop.orders` is 410.0.0 in the namespace, but 410.0.2",
        ),
        (&without_fragment, "shop", "install-outdated", "does not match the PMDA in"),
        (&remove, "shop.errors", "install-outdated", "no longer has it"),
        (&add, "shop.late", "not-installed", "pmdas/shop"),
    ] {
        assert_eq!(assert_both_report(script, name, cause, "outdated-install", text), "");
        assert_answer(script, name, cause, "/pmdas/shop && ./Install");
    }
    assert_answer(&remove, "shop.orders", "none", "410.0.0");
    assert_healthy(&upgrade("echo 'sales 410:0:0' | pmnsadd -n pmns/root -"), "sales");
    // The namespace is current, so the old fragment must not be put back.
    assert_healthy(
        &format!("{renumber}; pmnsadd --replace --define SHOP=410 -n pmns/root pmdas/shop/pmns"),
        "shop",
    );
}

#[test]
fn a_dropped_pmda_is_reported_until_the_log_shows_a_restart() {
    const CLEANUP: &str = r#"Cleanup "host" agent (dom 400): terminated, signal(11)"#;
    let table = |rows: &str| format!("\nactive agent dom   pid\n============ === =====\n{rows}\n");
    let log = |later: &str| format!("printf '%s\\n' '{CLEANUP}' '{later}' >log/pmcd/pmcd.log");
    for later in ["", &table("web          401  400")] {
        assert_both_report(
            &log(later),
            "up",
            "agent-dropped",
            "dropped-agent",
            "terminated, signal(11)",
        );
    }
    for later in
        [&table("host         400  77"), "Log finished Mon", "Log for pmcd on box started Mon"]
    {
        assert_healthy(&log(later), "up");
    }
    let failed = host(&format!("{PROGRAMS}; mkdir -p log/pmcd; {}", log(&table(""))));
    let answer = failed.sh(&format!("{} up", WHY.replace("=/log", "=log"))).code(1).stdout;
    assert!(answer.contains("still not running after pmcd last reloaded"), "{answer}");
    // Only the end of the log is read.
    assert_healthy(&format!("{}; seq 300000 >>log/pmcd/pmcd.log", log("")), "up");

    let script = format!("{PROGRAMS}; mkdir -p log/pmcd; {}", log("pmcd RESTARTED at Mon"));
    let scratch = host(&script.replace("signal(11)", "\x1b[2J"));
    let answer = scratch.sh(&format!("{} up", WHY.replace("=/log", "=log"))).code(1).stdout;
    for text in [r"\x1b[2J", "log/pmcd/host.log", "does not show whether that worked", "SIGHUP"] {
        assert!(answer.contains(text), "{answer}");
    }
}

#[test]
fn an_error_that_made_pmcd_refuse_its_configuration_is_quoted_until_it_is_accepted() {
    const ERROR: &str = "pmcd config[line 9]: Error: one";
    let reload = "pmcd RESTARTED at Mon\n";
    let refused = format!("{reload}{ERROR}\nConfiguration left unchanged\n");
    let is_quoted = |log: &str, name: &str| {
        let scratch = host(PROGRAMS);
        scratch.write("log/pmcd/pmcd.log", log);
        let why = WHY.replace("=/log", "=log");
        scratch.sh(&format!("{why} {name}")).finished().stdout.contains(ERROR)
    };
    assert!(is_quoted(&refused, "up"));
    assert!(is_quoted(&format!("Cleanup \"host\" agent (dom 400): exit(0)\n{refused}"), "up"));
    assert!(is_quoted(&format!("{refused}{reload}Configuration file 'conf' unchanged\n"), "up"));
    assert!(!is_quoted(&format!("{refused}{reload}"), "up"));
}

#[test]
fn a_derived_metric_has_the_problems_of_its_operands() {
    let scratch = host(PROGRAMS);
    scratch.write(
        "config/derived/more/io",
        "# Rates\nio.rate = rate(disk.reads) / \\\n  up\nio.twice = 2 * io.rate\n",
    );
    scratch.write(
        "config/derived/other",
        "typo = disk.raeds\nguarded = defined(gone) ? gone : 0\nloop = loop\n",
    );
    let why = |name: &str| scratch.sh(&format!("PCP_VAR_DIR=. {WHY} {name}"));
    why("io.rate")
        .clean()
        .prints("`io.rate`: it is a derived metric, defined at ./config/derived/more/io:2\n  pmcd was not asked, because files were named on the command line\n");
    why("io io.twice guarded event.flags").clean();
    why("loop").finished();
    assert!(why("typo").code(1).stdout.contains("did you mean `disk.reads`?"));
    assert!(why("io.twcie").code(1).stdout.contains("did you mean `io.twice`?"));
    scratch.sh(&format!("PCP_VAR_DIR=. PCP_DERIVED_CONFIG= {WHY} io.rate")).code(1);
    scratch.sh(&format!("PCP_DERIVED_CONFIG=none:config/derived/more/io {WHY} io.rate")).clean();

    scratch.sh("sed -i 's/^host/#&/' conf").clean();
    let answer = why("io.twice").code(1).stdout;
    assert!(
        answer.contains("uses `disk.reads`: no PMDA serves") && answer.contains("run: sed"),
        "{answer}"
    );
}

#[test]
fn host_gives_the_remedy_for_a_missing_or_empty_file() {
    assert_answer(
        ": >pmns/root; : >conf",
        "up",
        "namespace-missing",
        "restore it first; then run:",
    );
    host("rm pmns/root").sh(HOST).code(2).says("run: pmnsrebuild --repair");
    let findings = host(": >pmns/root_host").sh(&HOST.replace("short", "human")).code(1).stdout;
    assert!(findings.contains("is damaged: reinstall its package"), "{findings}");
}

#[test]
fn a_line_that_is_not_meant_for_a_pmda_is_named_for_what_it_is() {
    assert_answer("sed -i /access/d conf", "up", "line-refused", "put a line `[access]`");
    assert_answer(
        "replace '[access]' '=======\n[access]' conf",
        "up",
        "line-refused",
        "merge-conflict",
    );
}

#[test]
fn a_python_pmda_may_have_more_names_than_its_pmns_file() {
    let script = "mkdir -p pmdas/heat; cd pmdas/heat; printf 'iam=heat\\npmdaInstall\\n' >Install
        echo 'heat { a 9:0:0 }' >pmns; touch pmdaheat.python";
    assert_answer(script, "heat.cpu", "not-installed", "may have");
}

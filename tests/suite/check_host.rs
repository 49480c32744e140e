//! `pmnscheck --host`.

use std::collections::HashSet;

use pmns_tests::Scratch;

use crate::check::{check, fails, passes, warns};

const CONF: &str = "# Name Id\nhost 400 pipe \\\n  binary /x\n  web\t401 dso i /y # z 9\n[access]\nallow 5 : all;\n";

/// A script that removes the entry for the PMDA `host`, which spans two lines, from `conf`.
pub(crate) const REMOVE_HOST_PMDA: &str = "sed -i '/^host/,/binary/d' conf";

/// Creates a valid PCP installation, and then runs `script` in it.
pub(crate) fn host(script: &str) -> Scratch {
    let scratch = Scratch::with(&[
        ("conf", CONF),
        ("pmns/root_host", "root { up 400:0:1 disk }\ndisk { reads 400:1:0 all 400:*:* }\n"),
        ("pmns/root_unused", "root { unused 9:0:0 }\n"),
    ]);
    scratch.sh(&format!("set -e; pmnsrebuild -C pmns --pmcd-conf conf; echo 'web 401:*:*' | pmnsadd -n pmns/root -\n{script}")).success();
    scratch
}

const ARGUMENTS: &str = "--host --pmcd-conf conf pmns/root";

#[test]
fn each_kind_of_host_problem_is_reported() {
    for (script, expected) in [
        ("", ""),
        ("pmnsdel -n pmns/root web", "conf:4:3 agent-without-names"),
        ("sed -i /web/d conf", "pmns/root:4:2 names-without-agent"),
        (
            "echo 'mail { a 9:0:0 b 9:0:1 }' | pmnsadd -n pmns/root -",
            "pmns/root:5:2 names-without-agent",
        ),
        (
            "sed -i s/401/402/ conf",
            "pmns/root:4:2 names-without-agent, conf:4:3 agent-without-names",
        ),
        ("pmnsdel -n pmns/root disk.reads", "pmns/root_host:2:8 stale-namespace"),
        ("sed -i s/:0:1/:0:2/ pmns/root_host", "pmns/root_host:1:8 stale-namespace"),
        ("echo 'mail 401:*:*' | pmnsadd -n pmns/root -", "pmns/root:5:2 domain-clash"),
        ("sed -i 's/up /live 400:*:* &/' pmns/root_host; pmnsrebuild -C pmns --pmcd-conf conf", ""),
    ] {
        assert_eq!(check(&host(script), ARGUMENTS), warns(expected), "{script}");
    }
    assert_eq!(
        check(&host("insert_after '# Name Id' 'mail MAIL pipe' conf"), ARGUMENTS),
        fails("conf:2:1 bad-agent-line")
    );
    let install = "sed -i s/401/402/ conf; mkdir -p pmdas/web; touch pmdas/web/Install";
    let output =
        host(install).sh(&format!("PCP_PMDAS_DIR=pmdas pmnscheck {ARGUMENTS}")).finished().stdout;
    assert!(
        output.contains("the PMDA `web` has domain 402")
            && output.contains("/pmdas/web && ./Install"),
        "{output}"
    );
}

#[test]
fn the_suggested_command_solves_the_problem() {
    for script in [
        "pmnsdel -n pmns/root disk.reads",
        "pmnsdel -n pmns/root up disk",
        "sed -i s/:0:1/:0:2/ pmns/root_host",
        "sed -i s/:0:1/:0:2/ pmns/root_host; echo 'disk { own 400:1:0 }' | pmnsadd -n pmns/root -",
        "echo 'web 401:*:*' >pmns/web; pmnsdel -n pmns/root web up disk",
        "sed -i 's/^host/# &/' conf",
        "sed -i 's/^host/ &/' conf; pmnsrebuild -uC pmns --pmcd-conf conf",
        "echo 'web 401:*:*' >pmns/web; pmnsdel -n pmns/root web",
        "head -c 60 pmns/root >cut; cp pmns/root pmns/root.prev; mv cut pmns/root",
    ] {
        let scratch = host(script);
        let output = scratch.sh(&format!("pmnscheck {ARGUMENTS}")).finished().stdout;
        let command = output.rsplit("run: ").next().unwrap().lines().next().unwrap();
        let names = || scratch.sh("pmnscheck --list pmns/root").stdout;
        let before = names();
        scratch.sh(&format!("export PCP_PMCDCONF_PATH=conf; {command}")).success();
        let mut old_names = before.lines().map(|line| line.split('\t').next().unwrap());
        assert!(old_names.all(|name| names().contains(&format!("{name}\t"))), "{command}");
        assert_eq!(check(&scratch, ARGUMENTS), passes(), "{script}: {command}");
    }
}

#[test]
fn paths_default_to_the_pcp_settings_and_a_missing_file_exits_with_status_2() {
    let scratch = host("");
    scratch
        .sh("PCP_VAR_DIR=. PCP_PMCDCONF_PATH=conf pmnscheck --host")
        .clean()
        .prints("0 errors, 0 warnings. --enable all would report 2 more.\n");
    scratch.sh("pmnscheck --host pmns/root").code(2).says("name the file with --pmcd-conf");
    scratch.sh("pmnscheck --host --pmcd-conf none pmns/root").code(2).says("cannot read \"none\"");
    scratch.sh("pmnscheck --host --pmcd-conf conf none").code(2).prints("");
}

#[test]
fn a_line_that_pmcd_refuses_is_an_error_that_names_the_cause() {
    for (line, cause) in [
        ("a 9 pype binary /a", "`pype`"),
        ("a 9 pipe /a", "`binary`"),
        ("a 9 pipe binary notready", "no command"),
        ("a 9", "only a name and a domain"),
        ("a 9 dso init", "no path"),
        ("a 9 dso init a.so", "relative"),
        ("a 9 pipe binary \"/a", "quote"),
        ("a +9 pipe binary /a", "no domain"),
        ("a 400 pipe binary /a", "both have domain 400"),
    ] {
        let output = host(&format!("insert_after '# Name Id' '{line}' conf"))
            .sh(&format!("pmnscheck {ARGUMENTS}"))
            .code(1)
            .stdout;
        assert!(
            output.contains(cause) && output.contains("1 error, 0 warnings"),
            "{line}: {output}"
        );
    }
    assert_eq!(
        check(&host("echo 'a 9 pipe binary /a' >>conf"), ARGUMENTS),
        fails("conf:7:1 bad-agent-line")
    );
    assert_eq!(
        check(&host("iconv -t UTF-16 conf >new; mv new conf"), ARGUMENTS),
        fails("conf:1:1 bad-agent-line")
    );
    assert_eq!(check(&host("replace '400 pipe' '400\\\npipe' conf"), ARGUMENTS), passes());
}

#[test]
fn an_unconfigured_pmda_gets_one_finding_that_does_not_suggest_a_missing_install_script() {
    for change in ["replace host '#host' conf", REMOVE_HOST_PMDA] {
        let scratch = host(change);
        let output =
            scratch.sh(&format!("PCP_PMDAS_DIR=pmdas pmnscheck {ARGUMENTS}")).success().stdout;
        assert!(
            output.contains("1 warning")
                && output.contains("PMDA `host`")
                && output.contains("SIGHUP"),
            "{output}"
        );
        assert!(!output.contains("Install"), "{output}");
    }
}

#[test]
fn a_typo_in_a_domain_gives_one_finding_and_no_command() {
    for (typo, rule) in [("4O0", "bad-agent-line"), ("409", "names-without-agent")] {
        let scratch = host(&format!("sed -i s/400/{typo}/ conf"));
        let output = scratch.sh(&format!("pmnscheck {ARGUMENTS}")).finished().stdout;
        let headings: Vec<_> =
            output.lines().filter(|line| line.ends_with(&format!("[{rule}]"))).collect();
        assert_eq!((headings.len(), output.matches("help:").count()), (1, 1), "{output}");
        assert!(!output.contains("run:"), "{output}");
    }
}

#[test]
fn several_pmdas_without_names_get_one_repair() {
    let scratch = host("echo 'web 401:*:*' >pmns/web; pmnsdel -n pmns/root web up disk");
    let output = scratch.sh(&format!("pmnscheck {ARGUMENTS}")).finished().stdout;
    let commands: HashSet<_> =
        output.lines().filter_map(|line| Some(line.split_once("run: ")?.1)).collect();
    assert!(commands.len() == 1 && output.contains("run: pmnsrebuild --repair"), "{output}");
}

//! `pmnscheck --why`.

use serde_json::Value;

use crate::check_host::{REMOVE_HOST_PMDA, host};

/// A script that points both PMDAs in `conf` at a file that exists, `/bin/sh`.
pub(crate) const PROGRAMS: &str = "sed -i 's|/[xy]\\b|/bin/sh|' conf";
pub(crate) const WHY: &str =
    "PCP_PMDAS_DIR=pmdas PCP_LOG_DIR=/log pmnscheck --pmcd-conf conf pmns/root --why";
/// A script that creates the directory of an uninstalled PMDA, `mail`, and changes into it.
const MAIL: &str =
    "mkdir -p pmdas/mail; cd pmdas/mail; printf 'iam=mail\\npmdaInstall\\n' >Install";

/// Returns a script that sets the command line of the PMDA `host`. The shell expands variables in
/// `command`.
fn set_host_command(command: &str) -> String {
    format!(r#"replace 'binary /bin/sh' "binary {command}" conf"#)
}

/// Returns the cause and the printed answer for `name`, on a host that `script` has changed.
fn why(script: &str, name: &str) -> [String; 2] {
    let scratch = host(&format!("{PROGRAMS}; {script}"));
    let run = scratch.sh(&format!("{WHY} {name} --format json")).finished();
    let report: Value = serde_json::from_str(&run.stdout).unwrap();
    let cause = report["answers"][0]["cause"].as_str().unwrap().to_owned();
    [cause.clone(), scratch.sh(&format!("{WHY} {name}")).code(i32::from(cause != "none")).stdout]
}

pub(crate) fn assert_answer(script: &str, name: &str, cause: &str, words: &str) {
    let [found, output] = why(script, name);
    assert!(found == cause && output.contains(words), "{script}: {found}: {output}");
}

#[test]
fn each_cause_is_diagnosed() {
    let with_names =
        format!("{MAIL}; echo '#define MAIL 9' >domain.h; echo 'mail {{ sent MAIL:0:0 }}' >pmns");
    let scripted =
        format!("{MAIL}; insert_after iam=mail 'python_opt=true; pmns_name=post' Install");
    let script = |first_line: &str| {
        format!("echo '#!{first_line}' >run; chmod +x run; {}", set_host_command("$PWD/run"))
    };
    for (script, name, cause, words) in [
        ("rm pmns/root", "up", "namespace-missing", "run: pmnsrebuild --repair --pmcd-conf /"),
        ("truncate -s 30 pmns/root", "up", "namespace-damaged", "run: pmnsrebuild --repair"),
        ("append_to_line 400:0:1 , pmns/root", "up", "namespace-damaged", "run: pmnscheck --fix /"),
        ("chmod 600 pmns/root", "up", "namespace-unreadable", "run: chmod a+rX /"),
        ("pmnsdel -n pmns/root up", "up", "namespace-behind", "run: pmnsrebuild -u"),
        (
            "pmnsdel -n pmns/root up; touch pmns/.NeedRebuild",
            "up",
            "namespace-behind",
            ".NeedRebuild file has scheduled",
        ),
        (
            "pmnsdel -n pmns/root up; sed -i 's/^host/ &/' conf",
            "up",
            "namespace-behind",
            "is indented",
        ),
        (
            "pmnsdel -n pmns/root web; echo 'web 401:*:*' >pmns/web",
            "web.a",
            "namespace-behind",
            "send pmcd a SIGHUP\n  run: pmnsadd",
        ),
        (&with_names, "mail.sent", "not-installed", "/pmdas/mail && ./Install"),
        (&format!("{with_names}; touch .NeedInstall"), "mail", "install-waiting", "waits"),
        (&format!("{with_names}; touch .NeedInstall.failed"), "mail", "install-failed", "failed"),
        (&with_names, "mail.lost", "no-such-name", ""),
        (&scripted, "post.anything", "not-installed", "may have"),
        (&scripted, "mail.anything", "no-such-name", ""),
        ("", "disk.raeds", "no-such-name", "did you mean `disk.reads`?"),
        ("", "DISK_READS", "no-such-name", "did you mean `disk.reads`?"),
        ("", "unused", "no-agent", "no line for the PMDA `unused`"),
        (REMOVE_HOST_PMDA, "up", "no-agent", "no line for the PMDA `host`"),
        ("sed -i 's/^host/#&/' conf", "up", "no-agent", "commented out"),
        ("sed -i s/pipe/pype/ conf", "up", "line-refused", "`pype`"),
        ("sed -i s/400/+400/ conf", "up", "line-refused", "no domain"),
        ("sed -i s/dso/dos/ conf", "up", "line-refused", "would not start"),
        (
            &set_host_command("/gone"),
            "up",
            "program-gone",
            "the program of the PMDA `host`, \"/gone\", does not exist",
        ),
        (&set_host_command("sh /gone"), "up", "program-gone", "the script"),
        (&set_host_command("python9 /bin/sh"), "up", "program-gone", "the interpreter"),
        (&script("/gone/perl"), "up", "program-gone", "\"/gone/perl\""),
        (&script("/usr/bin/env gone9"), "up", "program-gone", "\"gone9\""),
        (&set_host_command("$PWD/conf"), "up", "program-gone", "run: chmod a+x"),
        ("replace 'dso i /bin/sh' 'dso i /gone.so' conf", "web", "program-gone", "the library"),
        (
            "",
            "up",
            "none",
            "400.0.1\n  its PMDA is `host`, at conf:2:1, and probably logs to \"/log/pmcd/host.log\"",
        ),
        ("", "web.any.thing", "none", "only the running PMDA knows"),
        ("", "disk", "none", "a group of 1 metric and 1 dynamic subtree"),
    ] {
        assert_answer(script, name, cause, words);
    }
}

#[test]
fn each_name_gets_an_answer_and_control_characters_are_escaped() {
    let scratch = host(PROGRAMS);
    let output = scratch
        .sh("pmnscheck --pmcd-conf conf --why up $'\\e[2J\\xff' '' a..b pmns/root")
        .code(1)
        .stdout;
    assert_eq!(output.lines().filter(|line| line.starts_with('`')).count(), 4, "{output}");
    assert!(!output.contains('\x1b'));
    scratch.sh("pmnscheck pmns/root --why up").code(2).says("name the file with --pmcd-conf");
}

#[test]
fn a_name_in_the_namespace_fails_if_its_pmda_would_not_serve_it() {
    let command = |words: &str| format!("cp /bin/sh pmdaup; {}", set_host_command(words));
    let two_pmdas = format!(
        "({MAIL}; echo 'mail {{ sent 401:0:0 }}' >pmns); mkdir pmdas/web; echo 'web 401:*:*' >pmdas/web/pmns
        pmnsadd -n pmns/root pmdas/mail/pmns"
    );
    for (script, name, cause, words) in [
        (
            "sed -i s/400:0:1/400:0:9/ pmns/root",
            "up",
            "namespace-behind",
            "400.0.9 in the namespace",
        ),
        (
            "echo 'disk { reads 400:1:5 }' >pmns/disk; rm pmns/root_host",
            "disk",
            "namespace-behind",
            "keeps all other names",
        ),
        ("sed -i s/access/acess/ conf", "up", "line-refused", "the only heading"),
        (": >conf", "up", "no-agent", "lists no PMDA at all"),
        ("sed -i s/400/402/ conf", "up", "no-agent", "give the PMDA `host` domain 400"),
        (&command("$PWD/pmdaup -d 402"), "up", "wrong-domain", "`-d 402`"),
        (&two_pmdas, "mail.sent", "wrong-domain", "that of the PMDA `web`"),
        (&format!("{}; : >pmdaup", command("$PWD/pmdaup")), "up", "program-gone", "is empty"),
        (&command("host/pmdaup"), "up", "program-gone", "does not exist"),
        (&command("$PWD/pmdaup -d 400"), "up", "none", "/log/pmcd/up.log"),
        (&command("$PWD/pmdaup -l /own.log"), "up", "none", "\"/own.log\""),
    ] {
        assert_answer(script, name, cause, words);
    }
}

#[test]
fn harmful_or_insufficient_commands_are_not_suggested() {
    let same_domain =
        format!("{MAIL}; echo '#define MAIL 401' >domain.h; echo 'mail {{ sent MAIL:0:0 }}' >pmns");
    for (script, name, words) in [
        (&*same_domain, "mail.sent", "is taken by the PMDA `web`"),
        (
            &format!("pmnsdel -n pmns/root up; {REMOVE_HOST_PMDA}"),
            "up",
            "\n  after that, add the names",
        ),
        ("pmnsdel -n pmns/root up; echo 'x 1' >>pmns/root_host", "up", "is damaged"),
    ] {
        let [_, output] = why(script, name);
        assert!(output.contains(words) && !output.contains("\n  run: "), "{script}: {output}");
    }
}

#[test]
fn the_suggested_commands_preserve_names_backups_and_symlinks() {
    let scratch = host(&format!(
        "{PROGRAMS}; echo 'disk.own {{ a 401:0:0 }}' | pmnsadd -n pmns/root -; pmnsdel -n pmns/root up
        sed 's/^ *web/#&/' conf >real; ln -sf real conf; echo mine >real.bak"
    ));
    for name in ["up", "web"] {
        scratch.sh(&format!("{WHY} {name} | sed -n 's/^  run: //p' | sh")).code(1);
    }
    scratch.sh(&format!("{WHY} up web disk.own.a && test -L conf")).success();
    assert_eq!(scratch.read("real.bak"), "mine\n");
}

#[test]
fn an_unreadable_root_file_affects_only_the_names_that_it_may_have() {
    let dead_link = "ln -sfn gone pmns/root_host";
    assert_answer(dead_link, "web.x", "none", "one file was not compared");
    assert_answer(dead_link, "disk.writes", "file-damaged", "root_host");
    host(dead_link).sh("pmnscheck --host --pmcd-conf conf pmns/root").code(2).says("root_host");
}

/// The stand-in for PCP's client prints control characters, and records how it was called.
#[test]
fn pmprobe_is_called_once_and_its_output_is_escaped() {
    let pmprobe =
        "#!/bin/sh\necho \"$PMCD_SOCKET $*\" >>calls\nprintf 'up -1 a\\033[2J\\ndisk.reads 1\\n'\n";
    let scratch = host(PROGRAMS);
    scratch.write("bin/pmprobe", pmprobe);
    scratch.chmod("bin/pmprobe", 0o755);
    let why =
        "PCP_VAR_DIR=. PCP_PMCDCONF_PATH=conf PCP_BIN_DIR=bin PCP_RUN_DIR=run pmnscheck --why";
    let output = scratch.sh(&format!("{why} up disk nowhere")).code(1).stdout;
    assert!(output.contains(r"`up`: pmcd cannot fetch it: a\x1b[2J"), "{output}");
    assert_eq!(scratch.read("calls"), "run/pmcd.socket -h unix: -- up disk\n");

    let json = scratch.sh(&format!("{why} up disk --format json")).code(1).stdout;
    let report: Value = serde_json::from_str(&json).unwrap();
    let [up, disk] = [0, 1].map(|index| &report["answers"][index]);
    assert_eq!([&up["cause"], &up["live"], &disk["live"]], ["fetch-failed", "failed", "confirmed"]);
    assert_eq!(up["live_reason"], "a\x1b[2J");

    scratch.write("derived", "one = up\ntwo = one + 1\n");
    scratch
        .write("bin/pmprobe", "#!/bin/sh\necho 'up -12387 Refused'; echo 'two -12386 No PMDA'\n");
    let output = scratch.sh(&format!("PCP_DERIVED_CONFIG=derived {why} up two")).code(1).stdout;
    assert!(output.contains("a rule under `[access]`"), "{output}");
    assert!(output.contains("expression at derived:2") && !output.contains("run:"), "{output}");

    let output = scratch.sh(&format!("rm bin/pmprobe; {why} up --deny-warnings")).clean().stdout;
    assert!(output.contains("pmcd was not asked, because PCP's pmprobe is not installed"));
}

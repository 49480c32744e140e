//! newhelp, chkhelp and `pmnscheck --help-text`.

use pmns_tests::Scratch;

use crate::check::check;

const ROOT: &str =
    "root { up 1:0:1 uptime 1:0:1 disk d 5:*:* }\ndisk { reads 1:0:0 writes 1:1:0 }\n";
const HELP: &str = "# remark\n@ up Uptime\nSince\n\nboot.\n\n@ 1.7 Disks\n@ 1.0.0\nLong only\n";

fn compiled() -> Scratch {
    let scratch = Scratch::with(&[("root", ROOT), ("help", HELP)]);
    scratch.sh("umask 077; newhelp -n root help").clean().prints("");
    scratch
}

#[test]
fn chkhelp_prints_what_newhelp_compiled() {
    let scratch = compiled();
    assert_eq!(
        (scratch.names(), scratch.mode("help.pag")),
        ("help help.dir help.pag root".into(), 0o644)
    );
    scratch.sh("chkhelp help").clean().prints("");
    scratch.sh("chkhelp -i -v 2 help").clean().prints("\nInDom 1.7: Disks\n");
    scratch.sh("PMNS_DEFAULT=root chkhelp -pOH help").clean().prints(
        "\nPMID 1.0.0 disk.reads: <no one line available>\nLong only\n\nPMID 1.0.1 uptime or up: Uptime\nSince\n\nboot.\n",
    );
    scratch.sh("chkhelp -n root help uptime d.x disk none").clean().prints(
        "\nPMID 1.0.1 uptime: Uptime\n\nPMID 5.*.* d.x: <empty one line string>\n\ndisk: Metric name is not a leaf in PMNS\n\nnone: Unknown metric name\n",
    );
    scratch.sh("chkhelp -n root -e help").clean().prints("disk.writes\nd\n");
    scratch
        .sh("chkhelp -n root -e help disk none")
        .success()
        .prints("disk.writes\n")
        .says("\"none\"");
    for usage in ["-H help", "-ep help", "-p help up", "-v 1 help", ""] {
        scratch.sh(&format!("chkhelp -n root {usage}")).code(1).prints("");
    }
}

#[test]
fn every_input_method_and_encoding_gives_the_same_database() {
    let scratch = compiled();
    for command in [
        "newhelp -v 2 -n root -o out <help",
        "newhelp --version=2 -n root --out out <(head -n 6 help) - < <(tail -n +7 help)",
        r"(printf '\357\273\277'; tail -n +2 help | sed 's/$/\r/') | newhelp -n root -o out",
        r"tr '\n' '\r' <help | newhelp -n root -o out",
        "iconv -t UTF-16 help | newhelp -n root -o out",
    ] {
        scratch
            .sh(&format!("rm -f out.*; {command} && cmp help.dir out.dir && cmp help.pag out.pag"))
            .clean();
    }
}

#[test]
fn an_invalid_entry_is_reported_and_the_others_are_written() {
    for (fault, status, said) in [
        ("@ disk.raeds x\n", 2, "did you mean `disk.reads`?"),
        ("@ disk x\n", 2, "is a group"),
        ("@ 1.5000.0 x\n", 2, "is not a valid PMID"),
        ("@ MINE.0 x\n", 2, "the domain's number"),
        ("@ disk.reads again\n", 2, "[help:8:3]"),
        ("@ up again\n", 0, "[help:2:3]"),
        ("@\n", 1, "has no name"),
    ] {
        let scratch = Scratch::with(&[
            ("root", ROOT),
            ("help", &format!("{HELP}{fault}@ disk.writes Last\n")),
        ]);
        scratch.sh("newhelp -n root help").code(status).says(said).says("[help:10:");
        scratch
            .sh("chkhelp -n root help up disk.writes")
            .prints("\nPMID 1.0.1 up: Uptime\n\nPMID 1.1.0 disk.writes: Last\n");
    }
}

#[test]
fn a_failure_leaves_both_old_files() {
    let scratch = compiled();
    let before = scratch.sh("cksum help.*").stdout;
    scratch.write("long", format!("@ up x\n{}", "y".repeat(20_000)));
    for failure in [
        "ulimit -f 8; newhelp -n root -o help long",
        "newhelp -n root -o help none",
        "newhelp -n none help",
        "newhelp -n root <help",
        "newhelp -n root -o help /dev/zero",
        "newhelp -n root -o help help.dir",
    ] {
        scratch.sh(failure).code(2);
        scratch.sh("cksum help.*").prints(&before);
    }
    assert_eq!(scratch.names(), "help help.dir help.pag long root");
}

#[test]
fn a_reader_that_has_the_old_file_open_keeps_it() {
    compiled().sh("cp help.pag old; { echo '@ up new' | newhelp -n root -o help; cmp old -; } <help.pag && ! cmp -s old help.pag").clean();
}

#[test]
fn verbose_warns_of_empty_texts() {
    compiled()
        .sh("newhelp -V -n root help")
        .code(1)
        .says_line("up\n")
        .says("`1.7` has no long text")
        .says("`1.0.0` has no one-line text");
}

#[test]
fn database_corruption_is_described() {
    for (damage, said) in [
        (
            "truncate -s -1 help.pag",
            "\"help.pag\" is damaged: the help text of 1.0.0 is not correctly terminated by a NUL",
        ),
        ("truncate -s 20 help.pag", "\"help.pag\" is damaged"),
        ("truncate -s -12 help.dir", "\"help.dir\" is damaged: its header declares 3 entries"),
        (
            r"printf '\177\177\177\177' | dd status=none of=help.dir bs=4 seek=5 conv=notrunc",
            "out of range",
        ),
        (
            "ln -sf /dev/zero help.dir",
            "does not start with the header of a version 2 help database",
        ),
        ("rm help.pag", "cannot read \"help.pag\""),
    ] {
        compiled().sh(&format!("{damage} && chkhelp help")).code(1).says(said);
    }
}

#[test]
fn a_terminal_gets_no_escape_bytes_and_a_pipe_gets_them_all() {
    let scratch = Scratch::with(&[("root", ROOT), ("help", "@ up a\x1b[2J\tb\n")]);
    scratch
        .sh("newhelp -n root help && chkhelp -n root help up")
        .clean()
        .prints("\nPMID 1.0.1 up: a\x1b[2J\tb\n");
    assert_eq!(
        scratch.on_terminal("chkhelp -n root help up"),
        "\r\nPMID 1.0.1 up: a\\x1b[2J\tb\r\n"
    );
}

#[test]
fn pmnscheck_knows_aliases_symbolic_domains_and_dynamic_subtrees() {
    let help =
        "@ MINE.0 Disks\n@ up x\n@ 1.0.0 x\n@ uptime x\n@ 5.1.1 x\n@ 1.9.9 x\n@ disk.reads x\n";
    let scratch =
        Scratch::with(&[("root", ROOT), ("help", help), ("domain.h", "#define MINE 1\n")]);
    let found = "root:2:20 missing-help, help:6:3 unknown-help, help:7:3 duplicate-help";
    assert_eq!(check(&scratch, "--help-text help root"), (Some(1), found.into()));
    assert_eq!(check(&scratch, "--help-text none root"), (Some(2), String::new()));
}

#[test]
fn of_two_entries_a_metric_shows_its_first_and_an_instance_domain_its_last() {
    let help = "@ 1.7 old\n@ up first\n@ disk.reads x\n@ 1.7 new\n@ up second\n";
    let scratch = Scratch::with(&[("root", ROOT), ("help", help)]);
    scratch
        .sh("newhelp -n root help")
        .success()
        .says("hides the earlier one")
        .says("never be shown");
    scratch.sh("chkhelp -i help").prints("\nInDom 1.7: new\n\nInDom 1.7: new\n");
    scratch.sh("chkhelp -n root help up").prints("\nPMID 1.0.1 up: first\n");
}

#[test]
fn the_kind_of_text_does_not_affect_which_metrics_are_listed_as_missing() {
    for kind in ["-O", "-H"] {
        compiled()
            .sh(&format!("chkhelp -n root -e {kind} help disk"))
            .clean()
            .prints("disk.writes\n");
    }
}

#[test]
fn a_database_that_is_replaced_keeps_its_mode_and_owner() {
    let scratch = compiled();
    let stat = "stat -c '%a %u %g' help.dir help.pag";
    let before = scratch.sh(&format!("chmod 640 help.*; chown 4321:8765 help.*; {stat}")).stdout;
    scratch.sh(&format!("newhelp -n root help && {stat}")).clean().prints(&before);
    assert!(before.starts_with("640 "));
}

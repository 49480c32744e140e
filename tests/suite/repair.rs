//! `pmnsrebuild --repair`, and how each tool reports a damaged namespace.

use pmns_tests::{Scratch, generate};

use crate::rebuild::STAT;
use crate::rebuild_faults::{assert_has_all_names, host};

/// Scripts that each damage `root` in a different way. The file `sound` is an undamaged copy.
const DAMAGE: [&str; 7] = [
    "head -c 70 sound >root",
    "head -c 9 sound >root",
    "head -n -1 sound >root",
    "head -c 300 /dev/zero >root",
    r"printf '\377}\1/*#{\n' | dd status=none conv=notrunc bs=1 seek=55 of=root",
    ": >root",
    "rm root",
];

#[test]
fn every_kind_of_damage_is_repaired_and_nothing_else_is_touched() {
    for damage in DAMAGE {
        let scratch = host();
        scratch
            .sh(&format!(
                "cp sound root.prev; {damage}; touch root.before; ! test -e root || cp root root.before"
            ))
            .clean();
        let files = scratch.sh(STAT).stdout;
        let dry_run = scratch.sh("pmnsrebuild --repair -n").clean().stdout;
        scratch.sh(STAT).prints(&files);

        let report = scratch.sh("pmnsrebuild --repair").clean().stdout;
        let dry_run = dry_run.replace("would be", "is").replace("would restore", "restored");
        let (body, summary) = report.trim_end().rsplit_once('\n').unwrap();
        assert!(
            dry_run.contains(body) && dry_run.trim_end().ends_with(summary),
            "{dry_run}{report}"
        );
        assert_has_all_names(&scratch);
        scratch
            .sh("cmp sound root.prev && { ! test -s root.before || cmp root.before root.damaged; }")
            .clean();
    }
}

#[test]
fn the_report_lists_the_source_of_each_name() {
    let scratch = host();
    scratch.write("root.damaged", "earlier");
    scratch.write(
        "root.prev",
        "root { web gone 9:9:9 }\nweb { old 403:0:9 pages }\nweb.pages { ok 403:1:0 }\n",
    );
    let damage = r"replace 60:0:1 60:0:7 root; sed -i 's/ok/\x00/' root; echo mail 404 pipe >>conf";
    scratch.write("my pmdas/web/Install", "");
    let report = format!(
        "from root_os: disk, net (3 metrics)
from root: web, myapp (2 metrics)
from root.prev: web (1 metric)
root is damaged in: web
the damaged file is kept as root.damaged.1

Losses:
  dropped from root, because line 14 is not a valid entry: `\\x00\\t403:1:0`
  dropped from root, because root_os defines the name differently: disk.writes (60:0:7)
  dropped from root.prev, because the name had been removed from root: web.old, gone
  names may still be missing at or below: web.pages

To do:
  the PMDA web may have lost names; run: cd '{}' && ./Install
  the PMDA mail has no names; no Install script was found for this PMDA, so reinstall its package
  Install rewrites a PMDA's line in pmcd.conf, so add any arguments of your own again

restored 2 metrics from other files, for a total of 6; some entries dropped, and other names may be missing
",
        scratch.path("my pmdas/web").display()
    );
    scratch
        .sh(&format!("{damage}; PCP_PMDAS_DIR='my pmdas' pmnsrebuild --repair"))
        .clean()
        .prints(&report);
    assert_has_all_names(&scratch);
    assert_eq!(scratch.read("root.damaged"), "earlier");
}

#[test]
fn unrecoverable_names_are_reported_with_their_pmda() {
    let scratch = host();
    scratch.write("pmdas/my_app/Install", "");
    scratch.sh(r#"replace /x/pmdas "$PWD/pmdas" conf"#).clean();
    let report = scratch
        .sh(r"rm root.prev; replace 402: 402 root; sed -i 's/ok/\x00/' root; pmnsrebuild --repair")
        .clean()
        .stdout;
    let expected = format!(
        "names may still be missing at or below: web.pages\n\nTo do:\n  \
         the PMDA myapp has no names; run: cd {} && ./Install\n  \
         the PMDA web may have lost names; no Install script was found",
        scratch.path("pmdas/my_app").display()
    );
    assert!(report.contains(&expected), "{report}");
}

#[test]
fn repairing_a_valid_root_is_an_ordinary_rebuild() {
    let scratch = host();
    let files = scratch.sh(STAT).stdout;
    scratch.sh(&format!("pmnsrebuild --repair && {STAT}")).clean().prints(&files);
}

#[test]
fn every_tool_briefly_reports_the_cause_and_then_the_repair_command() {
    let valid = generate::large(0..5000, 20);
    let (head, tail) = valid.split_at(20_000);
    for (damaged, cause) in [
        (head.to_owned(), "root is truncated: it ends inside a group"),
        (head[..head.rfind("}\n").unwrap() + 2].to_owned(), "root is truncated: it ends too early"),
        (format!("{head}{}{}", "\0".repeat(4096), &tail[4096..]), "root contains NUL bytes"),
        (format!("{head}\x01}}{{ \x7f{}", &tail[4096..]), "root is garbled"),
        ("\n".to_owned(), "root is empty"),
    ] {
        let scratch = Scratch::with(&[("pmns/root", &damaged), ("new", "x 1:1:1\n")]);
        for tool in [
            "pmnsmerge pmns/root out",
            "pmnsadd -n pmns/root new",
            "pmnsdel -n pmns/root x",
            "pmnscheck --whole pmns/root",
            "pmnsrebuild -C pmns",
            "ReplacePmnsSubtree -n pmns/root x new",
            "newhelp -n pmns/root new",
            "chkhelp -n pmns/root new",
        ] {
            let run = scratch.sh(&format!("{tool} 2>&1"));
            let lines: Vec<_> = run.stdout.lines().collect();
            assert!(run.status != Some(0) && lines.len() <= 14, "{tool}: {}", run.stdout);
            assert!(lines[..2].concat().contains(cause), "{tool}: {}", run.stdout);
            let repair_command =
                format!("pmnsrebuild --repair -C {}", scratch.path("pmns").display());
            assert!(run.stdout.contains(&repair_command), "{tool}: {}", run.stdout);
        }
    }
}

//! `Rebuild -us`, which runs when pmcd starts, never makes damage permanent.

use std::os::unix::net::UnixDatagram;

use pmns_tests::Scratch;

const INTACT: &str = "root {\n\tos\t60:0:0\n\tmine\n}\n\nmine {\n\tp\t402:0:3\n\tq\t402:0:12\n}\n";

/// A script that writes the group `mine` to a fragment, as the PMDA's Install would.
const WRITE_FRAGMENT: &str = "printf '\nmine {\n\tp\t402:0:3\n\tq\t402:0:12\n}\n' >mine";

fn host(conf: &str) -> Scratch {
    let scratch =
        Scratch::with(&[("root", INTACT), ("root_os", "root { os 60:0:0 }\n"), ("conf", conf)]);
    scratch.write("no-pcp.conf", format!("PCP_PMCDCONF_PATH={}\n", scratch.path("conf").display()));
    scratch
}

/// Runs `damage`, the boot-time rebuild and `between`. Then runs the command that the first syslog
/// message suggests, and returns that message.
#[track_caller]
fn boot_and_repair(scratch: &Scratch, damage: &str, status: i32, between: &str) -> String {
    let syslog = UnixDatagram::bind(scratch.path("syslog")).unwrap();
    syslog.set_nonblocking(true).unwrap();
    assert_eq!(
        scratch.sh(&format!("{damage}; pmnsrebuild -us")).code(status).prints("").stderr,
        ""
    );
    scratch.sh(between).clean();
    let mut logged = [0; 2000];
    let length = syslog.recv(&mut logged).unwrap();
    let logged = String::from_utf8_lossy(&logged[..length]).into_owned();
    scratch.sh(&format!("cd /; {}", logged.split("run: ").nth(1).unwrap_or(":"))).success();
    scratch
        .sh("pmnscheck --list root | sort | xargs")
        .prints("mine.p 402.0.3 mine.q 402.0.12 os 60.0.0\n");
    logged
}

#[test]
fn a_truncated_pmid_is_dropped_and_the_logged_command_restores_it() {
    for conf in ["os 60\n", "os 60\nmine 402\n"] {
        let scratch = host(conf);
        let damage = "cp root root.prev; truncate -s -4 root; cp root cut";
        let logged = boot_and_repair(&scratch, damage, 0, "! grep q root && cmp cut root.damaged");
        assert!(logged.contains("`q\\t402:0:1`, is ignored"), "{logged}");
        assert_eq!(scratch.read("root.prev"), INTACT);
    }
}

#[test]
fn a_damaged_root_never_replaces_root_prev() {
    for damage in [
        "replace '402:0:12\n}\n' '402:0:12\n' root",
        "sed -i 's/mine {/mine{/' root",
        "sed -i s/60:0:0/999:0:0/ root",
    ] {
        let scratch = host("os 60\nmine 402\n");
        boot_and_repair(
            &scratch,
            &format!("cp root root.prev; {damage}; cp root bad"),
            0,
            "cmp bad root.damaged",
        );
        assert_eq!(scratch.read("root.prev"), INTACT);
    }
}

#[test]
fn names_that_only_a_fragment_or_root_prev_still_has_are_logged() {
    for (damage, said) in [
        (format!("{WRITE_FRAGMENT}; : >root"), "2 metrics from these installed fragments: mine"),
        (
            format!("{WRITE_FRAGMENT}; pmnsdel -n root mine.q"),
            "1 metric from these installed fragments: mine",
        ),
        ("mv root root.prev".to_owned(), "has 2 metrics that the new root does not have, in: mine"),
    ] {
        let logged = boot_and_repair(&host("os 60\nmine 402\n"), &damage, 0, "! grep q root");
        assert!(logged.contains(said), "{logged}");
    }
}

#[test]
fn damage_that_stops_the_rebuild_is_logged_with_a_repair_command() {
    let logged =
        boot_and_repair(&host("os 60\n"), "cp root root.prev; truncate -s 30 root", 1, ":");
    assert!(logged.contains("is damaged"), "{logged}");
}

#[test]
fn the_fragment_of_an_unused_agent_is_not_reported_as_lost() {
    let scratch = host("os 60\nmine 402\n");
    let unused = "echo 'old 9:0:0' >old; echo 'ousted 402:0:3' >ousted";
    scratch.sh(&format!("{unused}; {WRITE_FRAGMENT}; pmnsrebuild -u")).clean();
}

#[test]
fn the_names_that_a_truncated_root_file_has_lost_are_kept_and_logged() {
    for cut in ["mine {\n p 402:0:3\n", "mine {\n p 402:0:3\n q 402:0:1", "mine {\n"] {
        let scratch = host("os 60\nmine 402\n");
        scratch.write("root_mine", format!("root {{ mine }}\n{cut}"));
        let logged = boot_and_repair(&scratch, ":", 0, ":");
        assert!(logged.contains("\"root_mine\" may be truncated, so root keeps"), "{logged}");
        assert_eq!(scratch.read("root"), INTACT);
    }
}

#[test]
fn a_truncated_root_file_does_not_hold_up_other_changes() {
    let scratch = host("os 60\nmine 402\n");
    scratch.write("root_mine", "root { mine }\nmine {\n p 402:0:4\n");
    scratch.write("root_os", "root { os }\nos { up 60:0:0 }\n");
    scratch.sh("pmnsrebuild -u").success().says("1 metric that the file does not have: mine.q;");
    scratch
        .sh("pmnscheck --list root | xargs")
        .prints("mine.p 402.0.4 mine.q 402.0.12 os.up 60.0.0\n");
}

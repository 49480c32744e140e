//! Edits with concurrent writers, I/O failures and signals.

use std::fs;
use std::os::unix::fs::{MetadataExt, chown};
use std::process::Child;
use std::time::Instant;

use nix::sys::signal::{Signal, kill};
use nix::sys::wait::{Id, WaitPidFlag, waitid};
use nix::unistd::{Pid, geteuid};
use pmns_tests::{Scratch, generate};

use crate::{BOTH, ONE, TWO};

fn start(scratch: &Scratch, line: &str) -> Child {
    let words: Vec<_> = line.split(' ').collect();
    scratch.command(words[0]).args(&words[1..]).spawn().unwrap()
}

fn run_at_once(scratch: &Scratch, lines: impl Iterator<Item = String>) {
    let children: Vec<_> = lines.map(|line| start(scratch, &line)).collect();
    let failures = children
        .into_iter()
        .map(|mut child| child.wait().unwrap())
        .filter(|status| !status.success());
    assert_eq!(failures.count(), 0);
}

fn top_level_leaves(scratch: &Scratch) -> Vec<String> {
    let text = scratch.read("root");
    let leaves = text
        .lines()
        .take_while(|line| *line != "}")
        .filter_map(|line| line.trim().split_once('\t'));
    let mut names: Vec<_> = leaves.map(|(name, _)| name.to_owned()).collect();
    names.sort();
    names
}

#[test]
fn concurrent_edits_are_all_kept() {
    let scratch = Scratch::with(&[("root", &generate::large(0..2500, 20))]);
    let named = |prefix: &str| (10..74).map(|n| format!("{prefix}{n}")).collect::<Vec<_>>();
    for name in [named("a"), named("b")].concat() {
        scratch.write(&name, format!("root {{ {name} 7:7:7 }}\n"));
    }
    let files = scratch.names();
    run_at_once(&scratch, named("a").iter().map(|name| format!("pmnsadd -n root {name}")));
    assert_eq!(top_level_leaves(&scratch), named("a"));

    let add = |n| {
        if n % 8 == 0 {
            format!("pmnsmerge -f root b{n} root")
        } else {
            format!("pmnsadd -n root b{n}")
        }
    };
    run_at_once(&scratch, (10..74).flat_map(|n| [format!("pmnsdel -n root a{n}"), add(n)]));
    assert_eq!(top_level_leaves(&scratch), named("b"));
    assert_eq!((scratch.read("root").matches("metric_").count(), scratch.names()), (2500, files));
}

#[test]
fn a_write_that_fails_part_way_changes_nothing() {
    let old = generate::large(0..5000, 20);
    let scratch = Scratch::with(&[("root", &old), ("two", TWO)]);
    for edit in ["pmnsadd -n root two", "pmnsdel -n root agent0.group0"] {
        scratch
            .sh(&format!("ulimit -f 8; {edit}"))
            .code(1)
            .says("cannot write \"root\": File too large");
        assert_eq!((scratch.read("root"), scratch.names()), (old.clone(), "root two".into()));
    }
}

/// Creates a namespace large enough that a run can be stopped while it writes. Also returns the
/// namespace's text before and after `two` is added.
fn large_edit() -> (Scratch, String, String) {
    let old = generate::large(0..100_000, 20);
    let new = old.replacen("}\n", "\ttwo\t2:2:2\n}\n", 1);
    (Scratch::with(&[("root", &old), ("two", TWO)]), old, new)
}

/// Runs pmnsadd repeatedly, until one run can be stopped while its temporary file exists.
fn stopped_while_writing(scratch: &Scratch, old: &str) -> (Child, Pid) {
    for _ in 0..200 {
        scratch.write("root", old);
        let mut child = start(scratch, "pmnsadd -n root two");
        let pid = Pid::from_raw(child.id().try_into().unwrap());
        let is_writing = || scratch.names().contains(&format!(".pmns-{pid}-"));
        while child.try_wait().unwrap().is_none() {
            if is_writing() {
                kill(pid, Signal::SIGSTOP).unwrap();
                waitid(
                    Id::Pid(pid),
                    WaitPidFlag::WSTOPPED | WaitPidFlag::WEXITED | WaitPidFlag::WNOWAIT,
                )
                .unwrap();
                if is_writing() {
                    return (child, pid);
                }
                kill(pid, Signal::SIGCONT).unwrap();
            }
        }
        child.wait().unwrap();
    }
    panic!("pmnsadd was never seen writing");
}

#[test]
fn signals_do_not_stop_a_write() {
    let (scratch, old, new) = large_edit();
    let (mut child, pid) = stopped_while_writing(&scratch, &old);
    for signal in
        [Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP, Signal::SIGQUIT, Signal::SIGCONT]
    {
        kill(pid, signal).unwrap();
    }
    assert!(child.wait().unwrap().success());
    assert!(scratch.read("root") == new);
    assert_eq!(scratch.names(), "root two");
}

#[test]
fn an_edit_of_another_file_leaves_a_live_temporary_file_alone() {
    let (scratch, old, new) = large_edit();
    let (mut child, pid) = stopped_while_writing(&scratch, &old);
    scratch.sh("pmnsmerge two other").clean();
    kill(pid, Signal::SIGCONT).unwrap();
    assert!(child.wait().unwrap().success() && scratch.read("root") == new);
}

#[test]
fn a_kill_at_any_moment_leaves_a_complete_file_and_the_next_edit_cleans_up() {
    const MOMENTS: u32 = 24;
    let (scratch, old, new) = large_edit();
    let check = |mut child: Child| {
        child.kill().unwrap();
        child.wait().unwrap();
        assert!([&old, &new].contains(&&scratch.read("root")));
        scratch.sh("pmnsadd -n root two").clean();
        assert!(scratch.read("root") == new);
        assert_eq!(scratch.names(), "root two");
    };
    check(stopped_while_writing(&scratch, &old).0);

    // The duration of a run is used only to spread the kills over time. Nothing is asserted about
    // it.
    let started = Instant::now();
    scratch.sh("pmnsadd -n root two").clean();
    let length = started.elapsed();
    for moment in 0..=MOMENTS {
        scratch.write("root", &old);
        let child = start(&scratch, "pmnsadd -n root two");
        std::thread::sleep(length * moment / MOMENTS);
        check(child);
    }
}

#[test]
fn mode_owner_and_extended_attributes_survive() {
    // An ACL that gives this user read access through a named entry. Its encoding is a version,
    // followed by the tag, permissions and ID of each of five entries.
    let entries: [(u16, u16, u32); 5] =
        [(1, 6, !0), (2, 4, geteuid().as_raw()), (4, 0, !0), (16, 4, !0), (32, 0, !0)];
    let entry = |(tag, rights, id): (u16, u16, u32)| {
        [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
    };
    let acl = [2u32.to_le_bytes().to_vec(), entries.map(entry).concat()].concat();
    let attributes = [("user.note", b"kept".to_vec()), ("system.posix_acl_access", acl)];

    // The system's temporary directory may be on a file system without extended attributes.
    let scratch = Scratch::inside(env!("CARGO_TARGET_TMPDIR"), &[("root", ONE), ("two", TWO)]);
    let root = scratch.path("root");
    attributes.iter().for_each(|(name, value)| xattr::set(&root, name, value).unwrap());
    if geteuid().is_root() {
        chown(&root, Some(4321), Some(8765)).unwrap();
    }
    let before = fs::metadata(&root).unwrap();
    for edit in ["pmnsadd -n root two", "pmnsdel -n root two", "pmnsmerge -f root two root"] {
        scratch.sh(&format!("umask 777; {edit}")).clean();
        let after = fs::metadata(&root).unwrap();
        assert_eq!(
            (scratch.mode("root"), after.uid(), after.gid()),
            (0o640, before.uid(), before.gid())
        );
        for (name, value) in &attributes {
            assert_eq!(xattr::get(&root, name).unwrap().as_ref(), Some(value), "{edit}: {name}");
        }
    }
}

#[test]
fn pcp_s_own_lock_is_neither_waited_for_nor_touched() {
    let scratch = Scratch::with(&[("root", ONE), ("two", TWO), ("root.lock", "1")]);
    scratch.sh("timeout 50 pmnsadd -n root two && timeout 50 pmnsdel -n root one").clean();
    assert_eq!([scratch.read("root"), scratch.read("root.lock")], [TWO, "1"]);
}

#[test]
fn a_link_into_a_read_only_place_is_replaced() {
    let scratch = Scratch::with(&[("usr/root", ONE), ("two", TWO)]);
    scratch.sh("chmod 444 usr/root; ln -s usr/root root; chmod 777 .").clean();
    scratch.unprivileged("pmnsadd -n root two").success();
    assert_eq!([scratch.read("root"), scratch.read("usr/root")], [BOTH, ONE]);
}

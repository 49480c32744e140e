//! The library leaves its caller's signal mask and handlers as it found them.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::fs;

use nix::sys::signal::{SigSet, Signal};
use pmnsmerge::{Attributes, Edit, LoadOptions, Loader, Outcome, Replacement, Reporter};

/// Returns the signals that are blocked in this thread and, on Linux, the set of signals for which
/// the process has handlers.
fn signal_state() -> (Vec<Signal>, Option<String>) {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let handled = status.lines().find(|line| line.starts_with("SigCgt:")).map(String::from);
    (SigSet::thread_get_mask().unwrap().iter().collect(), handled)
}

/// This is the only test in its process, because handlers are shared by all threads.
#[test]
fn signals_are_blocked_only_during_a_write() {
    SigSet::from(Signal::SIGHUP).thread_block().unwrap();
    let before = signal_state();
    let dir = tempfile::tempdir().unwrap();
    let (root, mut reporter) = (dir.path().join("root"), Reporter::new("test"));

    let staged = Replacement::stage(&root, Attributes::Public, &mut reporter, |out| {
        assert!(SigSet::thread_get_mask()?.contains(Signal::SIGINT));
        out.write_all(b"root { a 1:1:1 b 1:1:2 }\n")
    });
    assert_eq!(signal_state(), before);
    staged.unwrap().commit(&mut reporter).unwrap();

    let mut loader = Loader::new(LoadOptions::default());
    let edit = Edit::open(&root, Outcome::Write, &mut loader, &mut reporter).unwrap();
    assert_eq!(signal_state(), before);
    edit.finish(&edit.merged(&["a"], Vec::new(), &mut reporter).unwrap(), &mut reporter).unwrap();
    drop(edit);
    assert_eq!(fs::read_to_string(&root).unwrap(), "root {\n\tb\t1:1:2\n}\n");
    assert_eq!(signal_state(), before);

    let panicked = std::panic::catch_unwind(|| {
        Replacement::stage(
            &root,
            Attributes::Public,
            &mut Reporter::new("test"),
            |_| unreachable!(),
        )
    });
    assert!(panicked.is_err());
    assert_eq!(signal_state(), before);
}

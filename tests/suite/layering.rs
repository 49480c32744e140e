//! The checker's folders know only of those that docs/architecture.md lets them.

use pmns_tests::{Scratch, workspace};

#[test]
fn no_room_names_one_that_it_must_not_know() {
    for (room, strangers) in [
        ("rules", "check|pmda::c|fix|output"),
        ("model", "rules|check|catalogue|command"),
        ("source", "rules|check|model"),
        ("pmda/c", "rules|check|model|subject"),
    ] {
        let dir = workspace().join("pmnscheck/src").join(room);
        let pattern = format!(r"crate::(\{{(.*, )?)?({strangers})\b");
        let search = format!("grep -rnE '{pattern}' '{}'", dir.display());
        Scratch::with(&[]).sh(&search).prints("").code(1);
    }
}

//! `pmnsmerge --dry-run` and `--deny-warnings`.

use pmns_tests::Scratch;

const OLD: &str = "root { a 1:0:0 b 1:0:1 }\n";
const NEW: &str = "root { b 1:0:2 c 1:0:3 }\n";

#[test]
fn a_dry_run_prints_the_changes_and_writes_nothing() {
    let scratch = Scratch::with(&[("old", OLD), ("new", NEW)]);
    let changes = "removed\ta\t1.0.0\nrenumbered\tb\t1.0.1\t1.0.2\nadded\tc\t1.0.3\n";
    for operands in ["new old", "-f new old", "<(cat new) <(cat old)"] {
        scratch.sh(&format!("pmnsmerge --dry-run {operands}")).clean().prints(changes);
    }
    scratch.sh("pmnsmerge --dry-run -v new old").success().prints(changes).says("new:");
    scratch.sh("pmnsmerge --dry-run old old").clean().prints("");
    assert_eq!((scratch.names(), scratch.read("old")), ("new old".into(), OLD.into()));
}

#[test]
fn a_missing_outfile_counts_as_empty() {
    let scratch = Scratch::with(&[("new", NEW), ("empty", "")]);
    for outfile in ["missing", "-", "empty", "/dev/null"] {
        let run = scratch.sh(&format!("pmnsmerge --dry-run new {outfile}")).clean();
        run.prints("added\tb\t1.0.2\nadded\tc\t1.0.3\n");
    }
    assert_eq!(scratch.names(), "empty new");
}

#[test]
fn an_invalid_outfile_is_not_compared() {
    let scratch = Scratch::with(&[("old", "root { a 1:9999:0 }\n"), ("new", NEW)]);
    scratch.sh("pmnsmerge --dry-run new old").code(1).prints("").says("errors in \"old\"");
}

#[test]
fn any_warning_can_be_made_to_fail_the_merge() {
    let scratch = Scratch::with(&[
        ("old", OLD),
        ("new", NEW),
        ("group", "root { a }\na { x 1:0:9 }\n"),
        ("truncated", "root {\n z 2:0:0\n"),
        ("marked", "\u{feff}root { z 2:0:0 }\n"),
        ("built_in", "#include <stdpmid>\nroot { z LINUX:0:0 }\n"),
        ("list", "a 1.0.0\na 1.0.1\n"),
    ]);
    let files = scratch.names();
    for inputs in ["old new", "old group", "truncated", "marked", "built_in", "--from-list list"] {
        scratch.sh(&format!("pmnsmerge {inputs} -")).success();
        for outfile in ["-", "out", "-f old", "--dry-run old"] {
            let run = scratch.sh(&format!("pmnsmerge --deny-warnings {inputs} {outfile}"));
            run.code(1).prints("").says("which --deny-warnings forbids");
        }
    }
    scratch.sh("echo 'root { z 1:0:0 }' | pmnsmerge --deny-warnings -x old - out").code(1);
    assert_eq!((scratch.names(), scratch.read("old")), (files, OLD.into()));
    scratch.sh("echo 'a 511.0.1\nb 1.0.0' | pmnsmerge --deny-warnings --from-list - out").success();
    assert_eq!(scratch.flat("out"), "root { b 1:0:0 }");
}

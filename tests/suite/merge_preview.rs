//! `pmnsmerge --dry-run` and `--deny-warnings`.

use pmns_tests::Scratch;

const OLD: &str = "root { a 1:0:0 b 1:0:1 }\n";
const NEW: &str = "root { b 1:0:2 c 1:0:3 }\n";

#[test]
fn a_dry_run_prints_the_changes_and_writes_nothing() {
    let scratch = Scratch::with(&[("old", OLD), ("new", NEW)]);
    let changes = "removed\ta\t1.0.0\nchanged\tb\t1.0.1\t1.0.2\nadded\tc\t1.0.3\n";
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

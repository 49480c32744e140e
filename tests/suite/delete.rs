//! pmnsdel's command line.

use pmns_tests::Scratch;

const ROOT: &str =
    "/* kept */\nroot { disk up 1:0:0 }\ndisk { dev }\ndisk.dev { reads 1:1:0 writes 1:1:1 }\n";

#[test]
fn ancestors_that_become_empty_are_removed_too() {
    let scratch = Scratch::with(&[("root", ROOT)]);
    scratch.sh("pmnsdel -n root disk.dev.reads").clean().prints("");
    assert_eq!(
        scratch.flat("root"),
        "root { disk up 1:0:0 } disk { dev } disk.dev { writes 1:1:1 }"
    );
    scratch
        .sh("PMNS_DEFAULT=root pmnsdel -d disk.dev.writes up")
        .success()
        .says_line("pmnsdel: Warning: -d deprecated");
    assert_eq!(scratch.read("root"), "root {\n}\n");
}

#[test]
fn an_unknown_path_fails_the_whole_call() {
    let scratch = Scratch::with(&[("root", ROOT)]);
    (scratch.sh("pmnsdel -n root up dsik.dev.read disk disk.dev").code(1))
        .says_line("pmnsdel: Error: metricpath \"dsik.dev.read\" not defined in the PMNS; did you mean \"disk.dev.reads\"?")
        .says_line("pmnsdel: Error: metricpath \"disk.dev\" not defined in the PMNS; an earlier argument already removed it");
    assert_eq!(scratch.read("root"), ROOT);
}

#[test]
fn if_exists_skips_unknown_paths_and_dry_run_writes_nothing() {
    let scratch = Scratch::with(&[("root", ROOT)]);
    scratch.sh("pmnsdel -n root --if-exists none").clean();
    scratch
        .sh("pmnsdel -n root --dry-run disk")
        .clean()
        .prints("removed\tdisk.dev.reads\t1.1.0\nremoved\tdisk.dev.writes\t1.1.1\n");
    assert_eq!(scratch.read("root"), ROOT);
    scratch.sh("pmnsdel -n root --if-exists none disk disk").clean();
    assert_eq!(scratch.flat("root"), "root { up 1:0:0 }");
}

#[test]
fn as_in_pcp_only_the_dir_need_be_writable() {
    let scratch = Scratch::with(&[("root", ROOT)]);
    scratch.sh("chmod 444 root; chmod 555 .").clean();
    scratch.unprivileged("pmnsdel -n root disk").code(1).says("Permission denied");
    scratch.chmod(".", 0o777);
    scratch.unprivileged("pmnsdel -n root disk").success();
    assert_eq!((scratch.flat("root"), scratch.mode("root")), ("root { up 1:0:0 }".into(), 0o444));
}

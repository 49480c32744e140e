//! pmnsadd's command line.

use pmns_tests::Scratch;

use crate::{BOTH, ONE, TWO};

const WEB: &str = "root { web z 9:9:9 }\nweb { hits 3:0:0 old 3:0:1 moved 3:0:2 }\n";

#[test]
fn whole_namespaces_fragments_and_bare_entries_are_added() {
    for (file, expected) in [
        ("g { x 3:3:3 }\n  root\n{ g }\n", "root { one 1:1:1 g } g { x 3:3:3 }"),
        (
            "/* x { and\nroot { */\na.b\n{ c 3:3:3 }\n",
            "root { one 1:1:1 a } a { b } a.b { c 3:3:3 }",
        ),
        ("\topenmetrics\t144:*:*\nx 3:3:3", "root { one 1:1:1 openmetrics 144:*:* x 3:3:3 }"),
    ] {
        let scratch = Scratch::with(&[("root", ONE), ("file", file)]);
        scratch.sh("pmnsadd -n root file").clean().prints("");
        assert_eq!((scratch.flat("root"), scratch.names()), (expected.into(), "file root".into()));
    }
}

#[test]
fn spaces_in_paths_and_an_include_next_to_the_file_work() {
    let scratch = Scratch::with(&[
        ("a b/the root", ONE),
        ("c d/pmns", "#include \"defs\"\ntwo D:D:D\n"),
        ("c d/defs", "#define D 2\n"),
    ]);
    scratch.sh("pmnsadd --name 'a b/the root' 'c d/pmns'").clean();
    assert_eq!(scratch.read("a b/the root"), BOTH);
}

#[test]
fn the_namespace_defaults_to_the_settings() {
    let scratch = Scratch::with(&[("var/pmns/root", ONE), ("chosen", ONE), ("two", TWO)]);
    scratch
        .sh("PCP_VAR_DIR=var PMNS_DEFAULT=chosen pmnsadd -d two")
        .success()
        .says_line("pmnsadd: Warning: -d deprecated");
    assert_eq!([scratch.read("chosen"), scratch.read("var/pmns/root")], [BOTH, ONE]);
    scratch.sh("PCP_VAR_DIR=var pmnsadd two").clean();
    assert_eq!(scratch.read("var/pmns/root"), BOTH);
    scratch.sh("pmnsadd two").code(1).says("no default namespace").says("no-pcp.conf");
}

#[test]
fn several_files_are_added_atomically() {
    let scratch = Scratch::with(&[("root", ONE), ("two", TWO), ("bad", "\ng {\n  a-b 1:1:1\n}\n")]);
    for files in ["two bad", "two none"] {
        scratch
            .sh(&format!("pmnsadd -n root {files}"))
            .code(1)
            .says_line("pmnsadd: No changes have been made to the PMNS file \"root\"");
        assert_eq!(scratch.read("root"), ONE);
    }
    scratch.sh("pmnsadd -n root bad").says("[bad:3:3]");
    scratch.sh("echo x 3:3:3 | pmnsadd -n root two -").clean();
    assert_eq!(scratch.flat("root"), "root { one 1:1:1 two 2:2:2 x 3:3:3 }");
}

#[test]
fn the_namespace_must_exist_be_whole_and_be_writable() {
    let scratch = Scratch::with(&[("root", ONE), ("two", TWO), ("empty", "")]);
    scratch.sh("pmnsadd -n none two").code(1).says("cannot open input PMNS file \"none\"");
    scratch.sh("pmnsadd -n empty two").code(1).says("no `root` group");
    scratch.sh("chmod 444 root; chmod 777 .").clean();
    scratch
        .unprivileged("pmnsadd -n root two")
        .code(1)
        .says("cannot write \"root\": Permission denied");
    scratch.unprivileged("pmnsadd -n root --dry-run two").clean().prints("added\ttwo\t2.2.2\n");
    assert_eq!((scratch.read("root"), scratch.names()), (ONE.into(), "empty root two".into()));
}

#[test]
fn replace_swaps_a_subtree_and_a_dry_run_shows_how() {
    let scratch =
        Scratch::with(&[("root", WEB), ("new", "web { hits 3:0:0 moved 3:1:2 fresh 3:0:3 }\n")]);
    scratch
        .sh("pmnsadd -n root --dry-run new")
        .success()
        .prints("added\tweb.fresh\t3.0.3\n")
        .says_line("... using PMID 3.0.2 and ignoring PMID 3.1.2");
    let changes =
        "removed\tweb.old\t3.0.1\nrenumbered\tweb.moved\t3.0.2\t3.1.2\nadded\tweb.fresh\t3.0.3\n";
    scratch.sh("pmnsadd -n root --dry-run --replace new").clean().prints(changes);
    assert_eq!(scratch.read("root"), WEB);
    scratch.sh("pmnsadd -n root --replace new").clean();
    assert_eq!(
        scratch.flat("root"),
        "root { z 9:9:9 web } web { hits 3:0:0 moved 3:1:2 fresh 3:0:3 }"
    );
}

#[test]
fn replace_keeps_groups_that_are_only_implied() {
    let scratch =
        Scratch::with(&[("root", WEB), ("deep", "web.old { x 3:2:0 }\n"), ("bare", "z 9:*:*\n")]);
    scratch.sh("pmnsadd -n root --replace deep bare").clean();
    assert_eq!(
        scratch.flat("root"),
        "root { web z 9:*:* } web { hits 3:0:0 moved 3:0:2 old } web.old { x 3:2:0 }"
    );
}

#[test]
fn pmnsadd_and_pmnsdel_work_as_filters() {
    let scratch = Scratch::with(&[("one", ONE), ("two", TWO)]);
    scratch
        .sh("pmnsadd -n - two <one | pmnsdel -n - one | pmnsdel -n - --if-exists one")
        .clean()
        .prints(TWO);
}

#[test]
fn replace_removes_no_name_for_an_input_that_may_be_truncated() {
    let scratch = Scratch::with(&[("root", WEB)]);
    let replace = |entries: &str| {
        scratch.sh(&format!("echo 'web {{ {entries}' | pmnsadd -n root --replace -"))
    };
    replace("hits 3:0:0").code(1).says("would remove `web.old`");
    assert_eq!(scratch.read("root"), WEB);
    replace("hits 3:0:0 old 3:0:1 moved 3:0:7").success();
    assert!(scratch.read("root").contains("3:0:7"));
}

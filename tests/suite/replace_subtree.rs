//! ReplacePmnsSubtree.

use pmns_tests::Scratch;

const ROOT: &str = "root { web z 9:9:9 }\nweb { old 3:0:1 }\n";
const NEW: &str = "web {\n fresh 3:0:2\n}\n";
const REPLACED: &str = "root { z 9:9:9 web } web { fresh 3:0:2 }";

#[test]
fn the_subtree_is_swapped_and_the_file_moved() {
    for source in ["new", "pmns/web", "- <new && rm new", "/dev/stdin <new && rm new"] {
        let scratch = Scratch::with(&[
            ("pmns/root", ROOT),
            (if source == "pmns/web" { source } else { "new" }, NEW),
        ]);
        scratch.sh(&format!("ReplacePmnsSubtree -n pmns/root web {source}")).clean();
        assert_eq!([scratch.flat("pmns/root"), scratch.read("pmns/web")], [REPLACED, NEW]);
        scratch.sh("ls -A . pmns").prints(".:\npmns\n\npmns:\nroot\nweb\n");
    }
}

#[test]
fn a_failure_leaves_the_namespace_and_the_file_unchanged() {
    let scratch = Scratch::with(&[
        ("root", ROOT),
        ("ns", ROOT),
        ("new", NEW),
        ("bad", "web { a-b 1:1:1 }\n"),
    ]);
    for arguments in [
        "root web bad",
        "root web none",
        "none web new",
        "root root new",
        "root ../web new",
        "ns ns new",
        "root web ./root",
    ] {
        scratch.sh(&format!("ReplacePmnsSubtree -n {arguments}")).code(1);
        assert_eq!(
            [scratch.read("root"), scratch.read("ns"), scratch.names()],
            [ROOT, ROOT, "bad new ns root"]
        );
    }
}

#[test]
fn a_mistyped_subtree_overwrites_no_root_file_and_gets_a_warning() {
    let names = "root { up 400:0:1 }\n";
    let scratch = Scratch::with(&[("root", names), ("root_host", names), ("new", "web 401:*:*\n")]);
    scratch.sh("ReplacePmnsSubtree -n root root_host new").code(1);
    assert_eq!(scratch.read("root_host"), names);
    scratch.sh("ReplacePmnsSubtree -n root wbe new").success().says("does not define `wbe`");
}

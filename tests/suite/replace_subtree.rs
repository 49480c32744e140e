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

#[test]
fn no_name_is_removed_for_a_file_that_may_be_truncated() {
    let root = "root { web }\nweb { a 3:0:0 b 3:0:1 c 3:0:2 }\n";
    for (text, lost) in
        [("web {\n a 3:0:0\n", "web.b"), ("web {\n", "web.a"), ("/* web */\n", "web.a")]
    {
        let scratch = Scratch::with(&[("root", root), ("new", text)]);
        let run = scratch.sh("ReplacePmnsSubtree -n root web new").code(1);
        run.says(&format!("would remove `{lost}`, but \"new\" may be truncated"));
        assert_eq!([scratch.read("root"), scratch.names()], [root, "new root"]);
    }
    let scratch = Scratch::with(&[("root", root), ("new", "web { a 3:0:0 b 3:0:1 c 3:0:9\n")]);
    scratch.sh("ReplacePmnsSubtree -n root web new").success();
    assert_eq!(scratch.flat("root"), "root { web } web { a 3:0:0 b 3:0:1 c 3:0:9 }");
}

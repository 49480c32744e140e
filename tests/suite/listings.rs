//! `pmnsmerge --from-list`, and listings that are given without it.

use pmns_tests::Scratch;

const NAMESPACE: &str =
    "root {\n\tdisk\n\tup\t400:0:1\n\tweb\t401:*:*\n}\n\ndisk {\n\treads\t400:1:0\n}\n";

#[test]
fn each_form_of_listing_gives_the_same_namespace() {
    for listing in [
        "disk.reads\t400.1.0\nup\t400.0.1\nweb\t401.*.*\n",
        "disk.reads PMID: 400.1.0\nup PMID: 400.0.1\nweb PMID: 401.*.*\n",
        "disk.reads PMID: 400.1.0 = 1677722624 = 0x64000400\nup 400:0:1\nweb 401:*:*",
        "\u{feff}  disk.reads \t 400.1.0 \r\n\r\nup 400.0.1\r\nup 400:0:1\r\nweb 401.*.*\r\n",
    ] {
        Scratch::with(&[("list", listing)])
            .sh("pmnsmerge --from-list list -")
            .clean()
            .prints(NAMESPACE);
    }
}

#[test]
fn several_listings_keep_the_order_of_their_lines() {
    let scratch = Scratch::with(&[("a", "x 1.0.0\n"), ("b", "g.h.i 1.0.1\ng.j 1.0.2\ny 1.0.3\n")]);
    let expected = "x\t1.0.0\ng.h.i\t1.0.1\ng.j\t1.0.2\ny\t1.0.3\n";
    scratch.sh("pmnsmerge --from-list a b - | pmnscheck --list -").clean().prints(expected);
}

#[test]
fn derived_metrics_are_skipped_with_one_note() {
    let scratch = Scratch::with(&[("list", "event.flags PMID: 511.0.1\nup 1.0.0\nd 511.0.3\n")]);
    let run =
        scratch.sh("pmnsmerge --from-list list -").success().prints("root {\n\tup\t1:0:0\n}\n");
    let note =
        "pmnsmerge: skipped 2 derived metrics in domain 511, which a namespace cannot hold\n";
    assert_eq!(run.stderr, note);
}

#[test]
fn conflicts_are_resolved_as_in_any_merge() {
    let listing = "a 1.0.0\nb 1.0.1\na 1.0.2\nb.c 1.0.3\nb 1.0.4\nb.c.d 1.0.5\nb.e 1.0.6\n";
    Scratch::with(&[("list", listing)])
        .sh("pmnsmerge --from-list list - | pmnscheck --list -")
        .prints("a\t1.0.0\nb.c.d\t1.0.5\nb.e\t1.0.6\n")
        .says("using PMID 1.0.0 and ignoring PMID 1.0.2")
        .says("PMID 1.0.1 is dropped")
        .says("PMID 1.0.4 is dropped")
        .says("`b.c` is both a metric and a group");
}

#[test]
fn any_other_line_is_an_error_with_its_place() {
    let long = "m".repeat(253);
    for (line, rule, column) in [
        ("disk.reads", "bad-listing", 1),
        ("# comment here", "bad-listing", 1),
        ("disk.reads 400.1", "bad-listing", 12),
        ("disk.reads 400.1:0", "bad-listing", 12),
        ("disk.reads 400é1é0", "bad-listing", 12),
        ("disk.reads 400.1.0 more", "bad-listing", 1),
        ("disk.reads PMID: 400.1.0 = 1677722624 = 0x6400", "bad-listing", 1),
        ("disk\u{a0}.reads 400.1.0", "bad-listing", 1),
        ("root {", "bad-listing", 1),
        ("disk.re-ads 400.1.0", "bad-name", 6),
        ("disk..reads 400.1.0", "bad-name", 1),
        (".reads 400.1.0", "bad-name", 1),
        ("root.reads 400.1.0", "bad-name", 1),
        ("disk.reads 400.4096.0", "pmid-range", 16),
        ("disk.reads 512.*.*", "pmid-range", 12),
        (&format!("disk.{long} 400.1.0"), "name-too-long", 6),
        (&format!("{long}.reads 400.1.0"), "name-too-long", 1),
    ] {
        let scratch = Scratch::with(&[("list", &format!("up 400.0.1\n{line}\n"))]);
        let run = scratch.sh("pmnsmerge --from-list list out").code(1);
        run.says(&format!("error[{rule}]")).says(&format!("list:2:{column}]"));
        assert_eq!(scratch.names(), "list");
    }
}

#[test]
fn an_empty_listing_does_not_replace_a_file() {
    let scratch = Scratch::with(&[("root", NAMESPACE)]);
    scratch.sh("true | pmnsmerge -f --from-list - root").code(1).says("no listing has a metric");
    assert_eq!(scratch.read("root"), NAMESPACE);
    let run = scratch.sh("true | pmnsmerge --from-list - -").success();
    run.prints("root {\n}\n").says("lists no metrics");
}

#[test]
fn a_listing_is_replaced_only_if_it_is_also_an_input() {
    let west = "disk.reads PMID: 400.1.0\n";
    let scratch = Scratch::with(&[("east", "up 400.0.1\n"), ("west", west)]);
    scratch.sh("pmnsmerge -f --from-list east west").code(1).says("OUTFILE may have been left out");
    assert_eq!(scratch.read("west"), west);
    scratch.sh("pmnsmerge -f --from-list west west").clean();
    scratch.sh("pmnscheck --list west").clean().prints("disk.reads\t400.1.0\n");
}

#[test]
fn a_name_that_pminfo_could_not_look_up_is_explained() {
    for line in ["web PMID: PM_ID_NULL", "web: pmLookupName: No PMCD agent for domain of request"] {
        let scratch = Scratch::with(&[("list", &format!("up PMID: 400.0.1\n{line}\n"))]);
        let run = scratch.sh("pmnsmerge --from-list list out").code(1);
        run.says("pminfo could not look up this name").says("list:2:1]");
    }
}

#[test]
fn shared_pmids_are_refused_with_nodups() {
    let scratch = Scratch::with(&[("a", "x 1.0.0\n"), ("b", "y 1.0.0\n")]);
    scratch.sh("pmnsmerge -x --from-list a b -").code(1).says("Duplicate metric id (1.0.0)");
}

#[test]
fn without_the_option_every_tool_names_it_once() {
    for listing in ["up\t400.0.1\ndisk.reads\t400.1.0\n", "up PMID: 400.0.1\nload PMID: 400.0.2"] {
        let files = [("dir/root", listing), ("root", NAMESPACE), ("help", "@ up Uptime\nText\n")];
        for command in [
            "pmnsmerge dir/root -",
            "pmnsadd -n root dir/root",
            "pmnsdel -n dir/root up",
            "pmnscheck dir/root",
            "pmnsrebuild -C dir",
            "ReplacePmnsSubtree -n root up dir/root",
            "newhelp -n dir/root help",
        ] {
            let run = Scratch::with(&files).sh(&format!("! {command} 2>&1")).success();
            assert_eq!(run.stdout.matches("--from-list").count(), 1, "{command}: {}", run.stdout);
            assert_eq!(run.stdout.matches("error[").count(), 1, "{command}: {}", run.stdout);
        }
    }
}

#[test]
fn a_last_pmid_that_may_be_truncated_gets_a_warning() {
    let run = Scratch::with(&[("list", "up 400.0.1")]).sh("pmnsmerge --from-list list -").success();
    run.prints("root {\n\tup\t400:0:1\n}\n").says("its last PMID may be truncated");
}

//! Only some findings are kept for display. No result or advice depends on how many there are.

use pmns_tests::Scratch;

use crate::check_history::COMMIT;

/// Numbers of mistakes on both sides of the limit on findings.
const COUNTS: [usize; 3] = [99, 100, 150];

/// Returns a script that writes a `root` with `count` entries made from `entry`, in which `&` is a
/// number, and then `last`.
fn write_root(count: usize, entry: &str, last: &str) -> String {
    format!(r"{{ echo 'root {{'; seq {count} | sed 's/.*/\t{entry}/'; echo '{last} }}'; }} >root")
}

#[test]
fn a_fix_is_advised_only_if_it_corrects_every_error() {
    for count in COUNTS {
        let scratch = Scratch::with(&[("conf", "a 1 pipe binary /bin/sh\n")]);
        let why = "pmnscheck --why m1 --pmcd-conf conf ./root 2>&1";
        for (last, advice) in [("last 1:1", "pmnsrebuild --repair"), ("", "pmnscheck --fix")] {
            scratch.sh(&write_root(count, "m& 1:0:&,", last)).clean();
            scratch.sh("pmnsmerge root -").code(1).says(advice);
            assert!(scratch.sh(why).code(1).stdout.contains(advice), "{count} {last}");
        }
        scratch.sh("pmnscheck --fix root && pmnsmerge root -").success();
    }
}

#[test]
fn every_stray_comma_is_fixed() {
    let scratch = Scratch::with(&[]);
    let said = scratch.sh(&format!("{}; pmnscheck --fix root", write_root(150, "m& 1:0:& ,", "")));
    assert!(said.success().stdout.contains("Fixed 150 findings."));
    scratch.sh("pmnscheck --list root | wc -l").clean().prints("150\n");
}

/// Returns a script that prints `count` entries called `PREFIX0`, `PREFIX1` and so on.
fn entries(prefix: &str, count: usize) -> String {
    let program = format!(r#"{{ print "{prefix}" $1, "400:" int($1 / 1000) ":" $1 % 1000 }}"#);
    format!("seq 0 {} | awk '{program}'", count - 1)
}

#[test]
fn any_number_of_renames_is_accepted_with_their_rules() {
    let (old, new) = (entries("old", 10_001), entries("new", 10_001));
    let scratch = Scratch::with(&[]);
    let rules = "seq 0 10000 | sed 's/.*/metric old& { name -> new& }/' >b/rewrite.conf";
    scratch.sh(&format!("mkdir a b; {old} >a/pmns; {new} >b/pmns; {rules}")).clean();
    let check = "pmnscheck --enable changed-descriptor --format short --against a b";
    scratch.sh(check).clean().prints("");
    let said = scratch.sh(&format!("sed -i '$d' b/rewrite.conf; {check}")).code(1).stdout;
    assert!(said.lines().count() == 1 && said.contains("`old10000`"), "{said}");
}

#[test]
fn one_new_finding_is_shown_among_any_number_of_old_ones() {
    let old = entries("m", 10_500);
    let scratch = Scratch::with(&[("help", "# none yet\n")]);
    scratch.sh(&format!("git init -q; {old} >pmns; {COMMIT}; echo 'last 401:0:0' >>pmns")).clean();
    let said = scratch.sh("pmnscheck --new-since HEAD --help-text help pmns").clean().stdout;
    assert!(said.contains("`last` has no help") && said.contains("0 errors, 1 warning."), "{said}");
}

#[test]
fn a_finding_is_not_new_because_its_count_has_changed() {
    let scratch = Scratch::with(&[("pmns", "a 0:0:1\nb 0:0:2\nc 0:0:3\n")]);
    let check = "pmnscheck --deny-warnings --new-since HEAD --format short pmns";
    scratch.sh(&format!("git init -q; {COMMIT}")).clean();
    for deleted in ["a", "b", "c"] {
        scratch.sh(&format!("git checkout -q pmns; sed -i /^{deleted}/d pmns; {check}")).clean();
    }
    let said = scratch.sh(&format!("echo 'd 0:0:4' >>pmns; {check}")).code(1).stdout;
    assert!(said.contains("`d` is in the reserved domain 0 ["), "{said}");
}

#[test]
fn a_skipped_check_is_not_new_because_its_count_or_its_line_has_changed() {
    let help = "@ g.a Text\n@ g.b Text\n";
    let scratch = Scratch::with(&[("pmns", "g {\n a 400:0:1,\n b 400:0:2,\n}\n"), ("help", help)]);
    scratch.sh(&format!("git init -q; {COMMIT}; sed -i '/ a /s/,//' pmns")).clean();
    let check = "pmnscheck --new-since HEAD --help-text help pmns";
    scratch.sh(check).success().says("1 name skipped");

    scratch.write("pmns", "#include \"gone\"\nup 400:0:1\n");
    scratch.sh(&format!("{COMMIT}; sed -i '1i /* moved */' pmns")).clean();
    let check = "pmnscheck --new-since HEAD --allow missing-include pmns";
    scratch.sh(check).success().says("missing-include is allowed");
}

#[test]
fn an_allow_comment_is_still_used_if_an_option_allows_its_rule() {
    let scratch = Scratch::with(&[("pmns", "a 0:0:1 /* pmnscheck: allow reserved-domain */\n")]);
    scratch.sh("pmnscheck --format short --allow reserved-domain .").clean().prints("");
}

#[test]
fn new_since_tells_the_same_mistake_in_another_metric_from_the_old_one() {
    let scratch = Scratch::with(&[("pmns", "root {\n a 400:9999:1\n b 400:0:2\n}\n")]);
    scratch.sh(&format!("git init -q && {COMMIT}")).success();
    scratch.write("pmns", "root {\n a 400:0:1\n b 400:9999:2\n}\n");
    assert!(scratch.sh("pmnscheck --new-since HEAD pmns").code(1).stdout.contains("pmns:3:"));
}

#[test]
fn new_since_does_not_pass_what_it_cannot_compare() {
    let scratch = Scratch::with(&[]);
    let write = write_root(100_002, "m&-x 1:0:1", "").replace(">root", ">pmns");
    scratch
        .sh(&format!("{write}; git init -q && {COMMIT}; sed -i s/m100002-x/is-new/ pmns"))
        .success();
    scratch.sh("pmnscheck --new-since HEAD pmns").code(2).says("too many findings of bad-name");
}

#[test]
fn the_formats_for_scripts_show_up_to_100_000_findings() {
    let scratch = Scratch::with(&[]);
    for (count, shown) in [(1457, 1457), (100_001, 100_000)] {
        let (old, new) = (write_root(count, "m& 1:0:1", ""), write_root(count, "m& 1:0:2", ""));
        scratch.sh(&format!("{old}; mv root old; {new}")).clean();
        let short = scratch.sh("pmnscheck --format short old root").code(1).stdout;
        assert_eq!(short.matches("[conflicting-pmid]").count(), shown);
        let json = scratch.sh("pmnscheck --format json old root").code(1).stdout;
        assert_eq!(json.matches(r#""other_pmid":"1.0.1""#).count(), shown);
        assert!(json.contains(&format!(r#""omitted":{}"#, count - shown)));
    }
}

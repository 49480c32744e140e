//! Only some findings are kept for display. No result or advice depends on how many there are.

use pmns_tests::Scratch;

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

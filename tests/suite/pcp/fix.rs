//! Any file that PCP could load before `--fix` gives the same names afterwards.

use std::path::Path;

use fastrand::Rng;
use pmns_tests::{Pcp, Run, Scratch};

use crate::check_walk::UNRELATED_FILES;

const MACROS: [&str; 2] = ["A", "B"];

/// Returns a directive, either in the form that PCP accepts or with a common mistake.
fn directive(text: &str, rng: &mut Rng) -> String {
    let start = if rng.u8(..5) == 0 { rng.choice(["  #", "\t#", "# "]).unwrap() } else { "#" };
    let end = if rng.u8(..12) == 0 { " // why" } else { "" };
    format!("{start}{text}{end}\n")
}

/// Returns a few entries, some of which have a typo.
fn entries(next: &mut u32, rng: &mut Rng) -> String {
    let mut text = String::new();
    for _ in 0..rng.u8(1..3) {
        *next += 1;
        text += &match rng.u8(..14) {
            0 => format!("\tm{next} 1.0.{next}\n"),
            1 => format!("\tm{next} 1:0:{next},\n"),
            2 => format!("\tm{next} 1:0:{next} // remark\n"),
            3 => format!("# if 0\n\tm{next} 1:0:{next}\n# fi\n"),
            4 => "# a remark\n".to_owned(),
            _ => format!("\tm{next} 1:0:{next}\n"),
        };
    }
    text
}

fn conditional(next: &mut u32, rng: &mut Rng) -> String {
    let test =
        format!("{} {}", rng.choice(["ifdef", "ifndef"]).unwrap(), rng.choice(MACROS).unwrap());
    let mut text = directive(&test, rng) + &entries(next, rng);
    if rng.bool() {
        text += &(directive("else", rng) + &entries(next, rng));
    }
    text + &directive("endif", rng)
}

/// Writes `d/root`, and the files that it may include: `d/part` and the unrelated file `d/other`.
/// Returns the text of `d/other`.
fn write_files(scratch: &Scratch, rng: &mut Rng) -> &'static str {
    let (next, other) = (&mut 0, rng.choice(UNRELATED_FILES).unwrap().1);
    let mut root = match rng.u8(..8) {
        0 => "root\n#ifdef A\n{\n#else\n{\n#endif\n".to_owned(),
        _ => "root {\n".to_owned(),
    };
    root += "\tfirst 1:1:0\n";
    for _ in 0..rng.u8(1..3) {
        root += &match rng.u8(..8) {
            0 => entries(next, rng),
            1 | 2 => directive("include \"part\"", rng),
            3 => "#ifdef B\n#include \"other\"\n#endif\n".to_owned(),
            _ => conditional(next, rng),
        };
    }
    root += rng.choice(["}\n", "}\n", "}\n", "}", "};\n"]).unwrap();
    let part = if rng.bool() { conditional(next, rng) } else { entries(next, rng) };
    scratch.write("d/root", root);
    scratch.write("d/part", if rng.u8(..4) == 0 { part.trim_end() } else { &part });
    scratch.write("d/other", other);
    other
}

/// Returns the metrics that PCP loads with neither macro defined, with each one, and with both.
fn loaded(pcp: &Pcp, scratch: &Scratch) -> Vec<Option<String>> {
    let settings = ["", "#define A\n", "#define B\n", "#define A\n#define B\n"];
    let load = |setting: &str| {
        scratch.write("d/.set", setting.to_owned() + &scratch.read("d/root"));
        pcp.metrics(scratch, Path::new("d/.set"))
    };
    settings.into_iter().map(load).collect()
}

#[test]
#[ignore = "needs PCP"]
fn pcp_loads_the_same_names_after_a_fix_with_each_macro_set_and_unset() {
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[]));
    let mut compared = 0;
    for seed in 0..500 {
        let mut rng = Rng::with_seed(seed);
        let other = write_files(&scratch, &mut rng);
        let texts = || [scratch.read("d/root"), scratch.read("d/part")];
        let (written, before) = (texts(), loaded(&pcp, &scratch));
        let define = rng.choice([&[][..], &["--define", "A"], &["--define", "B"]]).unwrap();
        Run::of(pcp.ours(&scratch, "pmnscheck").args(["--fix", "d"]).args(define)).finished();
        assert_eq!(scratch.read("d/other"), other, "seed {seed}");
        if texts() == written {
            continue;
        }
        for (before, after) in before.into_iter().zip(loaded(&pcp, &scratch)) {
            if before.is_some() {
                assert_eq!(before, after, "seed {seed}: {written:#?} became {:#?}", texts());
                compared += 1;
            }
        }
    }
    assert!(compared > 50, "{compared}");
}

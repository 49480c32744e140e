//! If pmnscheck exits with status 0, PCP loads the file and gets the same names.

use std::collections::BTreeSet;
use std::path::Path;

use fastrand::Rng;
use pmns_tests::{Pcp, Run, Scratch, generate};

const WHOLE: &str = "/* a * b */\n#define _DATESTAMP 20240105\n#ifndef D\n#define D '60'\n#else\n#undef D\n#endif\n\
                     #include \"part\"\n# 9 \"x\"\nroot {\n\tup D:0:1 /* c */\n\tg\n}\ng { m 70:*:*\n h }\ng.h {\n\tx D : C:1023\n}\n";
const FRAGMENT: &str = "/* a b\n */\n#define C 4\na.g {\n\tx 60:C:1\n\th\n}\na.g.h { y 60:*:* }\n";
const BARE: &str = "\tone 144:*:*\n/* c */\ntwo 1:2:3\n";

/// `text` with one byte inserted, removed or replaced.
fn mutate(text: &str, rng: &mut Rng) -> Vec<u8> {
    const SIGNIFICANT_BYTES: &[u8] = b" \t\n\r\x0b\x0c\0{}:*./#\"'<>\\_-09aDC\xa0";
    let byte = if rng.u8(..8) == 0 { rng.u8(..) } else { *rng.choice(SIGNIFICANT_BYTES).unwrap() };
    let (mut bytes, at) = (text.as_bytes().to_vec(), rng.usize(..text.len()));
    match rng.u8(..3) {
        0 => bytes.insert(at, byte),
        1 => drop(bytes.remove(at)),
        _ => bytes[at] = byte,
    }
    bytes
}

fn sorted(listing: &str) -> Vec<&str> {
    let mut lines: Vec<_> = listing.lines().collect();
    lines.sort_unstable();
    lines
}

#[test]
#[ignore = "needs PCP"]
fn mutations_of_whole_namespaces() {
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[("part", "#define C 4095\n")]));
    let mut passed = 0;
    for seed in 0..6000 {
        let mut rng = Rng::with_seed(seed);
        let valid = if seed % 4 == 0 { generate::namespace(&mut rng) } else { WHOLE.to_owned() };
        scratch.write("in", mutate(&valid, &mut rng));
        let ours = Run::of(pcp.ours(&scratch, "pmnscheck").args(["--whole", "--list", "in"]));
        if ours.status == Some(0) {
            assert_eq!(
                pcp.metrics(&scratch, Path::new("in")),
                Some(ours.stdout),
                "{:?}",
                scratch.read("in")
            );
            passed += 1;
        } else {
            ours.code(1);
        }
    }
    assert!((600..5400).contains(&passed), "{passed} passed");
}

#[test]
#[ignore = "needs PCP"]
fn mutations_of_fragments() {
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[]));
    let mut passed = 0;
    for seed in 0..1200 {
        scratch.write(
            "in",
            mutate(if seed % 4 == 0 { BARE } else { FRAGMENT }, &mut Rng::with_seed(seed)),
        );
        let ours = Run::of(pcp.ours(&scratch, "pmnscheck").args(["--list", "in"]));
        if ours.status == Some(0) {
            scratch.write("root", "root {\n}\n");
            let status = Run::of(pcp.theirs(&scratch, "pmnsadd").args(["-n", "root", "in"])).status;
            let theirs = pcp.metrics(&scratch, Path::new("root")).unwrap();
            assert_eq!(
                (status, sorted(&theirs)),
                (Some(0), sorted(&ours.stdout)),
                "{:?}",
                scratch.read("in")
            );
            passed += 1;
        } else {
            ours.code(1);
        }
    }
    assert!((120..1080).contains(&passed), "{passed} passed");
}

#[test]
#[ignore = "needs PCP"]
fn shipped_files_that_pcp_loads_pass_with_few_warnings() {
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[]));
    let mut warnings = BTreeSet::new();
    let mut check = |file: &Path| {
        let run =
            Run::of(pcp.ours(&scratch, "pmnscheck").args(["--list", "--format=short"]).arg(file))
                .success();
        let brief =
            |line: &str| line.rsplit('/').next().unwrap().split(' ').next().unwrap().to_owned();
        warnings.extend(run.stderr.lines().map(brief));
        run.stdout
    };
    // PCP would run the commands in any file with `#shell`.
    let search =
        r"grep -RlIE '^\s*root\s*\{' $PCP_DIR/var/lib/pcp 2>/dev/null | xargs grep -L '#shell'";
    let mut loaded = 0;
    for file in pcp.sh(&scratch, search).stdout.lines().map(Path::new) {
        if let Some(metrics) = pcp.metrics(&scratch, file) {
            assert_eq!(check(file), metrics, "{file:?}");
            loaded += 1;
        }
    }
    for file in pcp.agent_files(|name| name == "pmns" || name.starts_with("pmns.")) {
        assert_ne!(check(&file), "");
    }
    assert!(loaded >= 60, "{loaded}");
    // One PMDA's file has no final newline, and one of PCP's own tests uses domain 0.
    assert_eq!(Vec::from_iter(warnings), ["pmns:22:1:", "tiny.pmns:3:2:"]);
    Run::of(pcp.ours(&scratch, "pmnscheck").args(pcp.root_files())).clean().prints("");
}

#[test]
#[ignore = "needs PCP"]
fn an_else_is_an_error_exactly_when_pcp_refuses_it() {
    const BLOCKS: [&str; 7] = [
        "#define A\n#undef A\n",
        "#undef A\n",
        "#ifdef A\n#else\n#endif\n",
        "#ifndef A\n#else\n#endif\n",
        "#ifndef D\n#else\n#endif\n",
        "#ifdef A\n#undef D\n#endif\n",
        "#include \"part\"\n",
    ];
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[("part", BLOCKS[2])]));
    let mut refused = 0;
    for text in BLOCKS.iter().flat_map(|first| BLOCKS.map(|second| [first, second].concat())) {
        scratch.write("f", format!("#define D 400\n{text}root {{ up D:0:1 }}\n"));
        let merge = scratch.sh("pmnsmerge f -").success().prints("root {\n\tup\t400:0:1\n}\n");
        if pcp.metrics(&scratch, &scratch.path("f")).is_some() {
            merge.clean();
            scratch.sh("pmnscheck f").clean();
        } else {
            refused += 1;
            merge.says("warning[refused-else]");
            scratch.sh("pmnscheck f >&2").code(1).says("error[refused-else]");
        }
    }
    assert_eq!(refused, 12);
}

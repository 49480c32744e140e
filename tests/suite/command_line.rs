//! The help and version options that all the tools share.

use pmns_tests::Scratch;

use crate::TOOLS;

#[test]
fn short_help_fits_one_screen_and_is_listed() {
    let scratch = Scratch::with(&[]);
    for tool in TOOLS {
        let summary = scratch.sh(&format!("COLUMNS=80 {tool} -h")).clean().stdout;
        assert!(summary.lines().count() <= 60, "{summary}");
        assert!(
            summary.contains("\n  -h, --help") && !summary.contains("Exit status:"),
            "{summary}"
        );
    }
}

#[test]
fn full_help_wraps_at_the_terminal_width_or_100_columns() {
    let scratch = Scratch::with(&[]);
    for tool in TOOLS {
        for (columns, limit) in [(72, 72), (200, 100)] {
            let help = scratch.sh(&format!("COLUMNS={columns} {tool} --help")).clean().stdout;
            let widest = help.lines().map(str::len).max().unwrap();
            assert!((limit - 20..=limit).contains(&widest), "{help}");
        }
    }
}

#[test]
fn capital_v_prints_the_version_except_in_newhelp() {
    let scratch = Scratch::with(&[("root", crate::ONE), ("help", "@ one first\n")]);
    for tool in TOOLS.iter().filter(|tool| **tool != "newhelp") {
        let version = format!("{tool} {}\n", env!("CARGO_PKG_VERSION"));
        scratch.sh(&format!("{tool} -V")).clean().prints(&version);
    }
    scratch.sh("newhelp -V -n root help >/dev/null 2>&1; test -f help.dir").clean();
}

#[test]
fn pmnsmerge_names_its_operands_the_same_way_everywhere() {
    let scratch = Scratch::with(&[]);
    let help = scratch.sh("pmnsmerge -h").clean().stdout;
    let error = scratch.sh("pmnsmerge").code(1).stderr;
    for text in [help, error] {
        assert_eq!(text.matches("<OUTFILE>").count(), 2, "{text}");
        assert!(!text.contains("<FILE>"), "{text}");
    }
}

#[test]
fn capital_d_never_passes_for_a_macro_definition() {
    let scratch = Scratch::with(&[("f", "root {\n#ifdef LINUX\none 1:1:1\n#endif\n}\n")]);
    for tool in TOOLS.iter().filter(|tool| **tool != "pmnsswap") {
        for option in ["-DLINUX=1", "-D LINUX=1 -D pmns", "--debug=LINUX="] {
            let run = scratch.sh(&format!("{tool} {option} f -")).prints("");
            assert_ne!(run.says("use --define NAME=VALUE").status, Some(0), "{tool} {option}");
        }
    }
    let run = scratch.sh("pmnsmerge -DLINUX -D pmns f -").success().prints("root {\n}\n");
    assert_eq!(run.says("Warning: -D").says("use --define").stderr.lines().count(), 1);
    scratch.sh("pmnsrebuild -s -D pmns").clean();
}

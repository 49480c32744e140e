//! `--fix` and `--diff`.

use std::collections::HashSet;
use std::fs;

use fastrand::Rng;
use pmns_tests::agent::{FILES, depot, spoil};
use pmns_tests::{Scratch, generate};
use serde_json::{Value, json};

use crate::check::{check, fails, passes};

const UNFIXED: &[u8] = b"/* caf\xe9 */\n#define D 400\n#ifdef X\n  x{ D.0.0, // left\n#endif\nroot{\n\tup    D.0.1,  // a */ b\n};";
const FIXED: &[u8] = b"/* caf\xe9 */\n#define D 400\n#ifdef X\n  x{ D.0.0, // left\n#endif\nroot {\n\tup    D:0:1  /* a * / b */\n}\n";

fn unfixed() -> Scratch {
    let scratch = Scratch::with(&[]);
    scratch.write("in", UNFIXED);
    scratch
}

fn json_of(scratch: &Scratch, arguments: &str) -> Value {
    let run = scratch.sh(&format!("pmnscheck --format json {arguments}")).finished();
    serde_json::from_str(&run.stdout).unwrap()
}

#[test]
fn fixing_a_rule_s_bad_example_gives_its_good_one() {
    // Redefines `pmnscheck` so that an example prints its input files instead of checking them. If
    // `flags` is not empty, the files are fixed first.
    let show = |flags: &str| {
        format!(
            "export TMPDIR=$PWD; pmnscheck() {{ if [ \"${{*: -1}}\" = - ]; then {}; else {} tail -n +1 *; fi; }}\n",
            if flags.is_empty() { "cat" } else { "command pmnscheck --fix -" },
            if flags.is_empty() { "" } else { "command pmnscheck --fix . >&2;" },
        )
    };
    let scratch = Scratch::with(&[]);
    let list = r"pmnscheck --explain all | sed -n 's/^| .`\([^`]*\)`.* yes |$/\1/p'";
    let rules = scratch.sh(list).clean().stdout;
    assert!(rules.contains("comment-style\n"), "{rules}");
    // The examples of these rules show the usual mistake, which has no safe fix.
    let rarely_fixed = ["bad-name", "unreplaced-symbol"];
    for rule in rules.lines().filter(|rule| !rarely_fixed.contains(rule)) {
        let text = scratch.sh(&format!("pmnscheck --explain {rule}")).clean().stdout;
        let script =
            |block: usize| match text.split("```").nth(block).unwrap().split_once('\n').unwrap() {
                ("sh", command) => command.to_owned(),
                (_, lines) => format!("pmnscheck - <<'END'\n{lines}END"),
            };
        let good = scratch.sh(&(show("") + &script(3))).clean().stdout;
        assert_ne!(scratch.sh(&(show("") + &script(1))).success().stdout, good, "{rule}");
        scratch.sh(&(show("--fix") + &script(1))).success().prints(&good);
    }
}

#[test]
fn other_bytes_the_file_mode_and_symlinks_are_preserved() {
    let scratch = unfixed();
    scratch.sh("chmod 640 in; ln -s in link").clean();
    assert!(scratch.sh("pmnscheck link").code(1).stdout.contains(" --fix would fix 5."));
    scratch
        .sh("pmnscheck --fix link")
        .success()
        .prints("0 errors, 0 warnings. Fixed 5 findings.\n")
        .says("in \"link\": 1 bad-pmid");
    assert_eq!(fs::read(scratch.path("in")).unwrap(), FIXED);
    assert_eq!(
        (scratch.mode("in"), scratch.path("link").is_symlink(), scratch.names()),
        (0o640, true, "in link".into())
    );
    scratch.sh("pmnscheck --fix in").clean().prints("");

    scratch.write("in", "\u{feff}root{ }\r\n");
    scratch.sh("pmnscheck --fix --allow byte-order-mark in").success();
    assert_eq!(scratch.read("in"), "\u{feff}root { }\r\n");
}

#[test]
fn the_exit_status_reflects_the_remaining_findings() {
    let scratch = Scratch::with(&[("in", "a 1.0.1\nb-c 1:0:2,\n")]);
    assert_eq!(check(&scratch, "--fix in"), fails("in:2:1 bad-name"));
    assert_eq!(scratch.read("in"), "a 1:0:1\nb-c 1:0:2\n");
    scratch
        .sh("echo 'b-c 1.0.2' | pmnscheck --fix -")
        .code(1)
        .prints("b-c 1:0:2\n")
        .says("[bad-name]");
    scratch.sh("echo 'a 1:0:2' | pmnscheck --fix -").clean().prints("a 1:0:2\n");
}

#[test]
fn diff_writes_nothing_and_its_output_applies_with_patch_and_git() {
    for tool in ["patch -s -p1", "git apply"] {
        let scratch = depot(
            "iconv -t UTF-16 root >new; mv new root; sed -i 's/$/\\r/' help
            insert_after '    bay' 'm1 DEPOT.2.1,' pmns
            replace 'DEPOT:1:1\n}\n' 'DEPOT:1:1\n};' pmns
            cd ..; mv depot 'a b'; ln -s 'a b' link; cp -R 'a b' fixed",
        );
        scratch.write("in", UNFIXED);
        scratch.sh("pmnscheck --fix fixed; cp -R 'a b' before").success();
        scratch.sh("pmnscheck --diff link in >changes").code(1);
        scratch
            .sh(&format!("diff -r before 'a b' && {tool} <changes && diff -r fixed 'a b'"))
            .success();
        assert_eq!(fs::read(scratch.path("in")).unwrap(), FIXED);
        scratch.sh("pmnscheck --diff link in").success().prints("");
    }
    let shown =
        Scratch::with(&[("in", "a 1.1.1 /* \x1b[2J */\n")]).on_terminal("pmnscheck --diff in");
    assert!(shown.contains(r"+a 1:1:1 /* \x1b[2J */"), "{shown}");
}

#[test]
fn only_files_named_on_the_command_line_are_written() {
    let scratch = depot("echo 'root{ depot }' >../top; echo '#define X 1 // x' | tee ../system >../linked; ln -s ../linked part
        replace 'root { depot }' '#include \"../top\"\n#include <system>\n#include \"part\"' root
        sed -i s/:0:1/.0.1/ pmns");
    let outside = "cat top system linked";
    let before = scratch.sh(outside).stdout;
    scratch.sh("pmnscheck -I . --fix depot/root").code(1).says("\"depot/pmns\" was left unchanged");
    assert!(scratch.read("depot/pmns").contains("DEPOT.0.1"));
    scratch.sh("pmnscheck -I . --fix depot").code(1).says("\"depot/part\" was left unchanged");
    assert!(scratch.read("depot/pmns").contains("DEPOT:0:1"));
    scratch
        .sh("PMNS_DEFAULT=top pmnscheck --fix")
        .code(2)
        .says("need the files or directories to fix");
    scratch.sh(outside).prints(&before);
}

#[test]
fn a_file_that_changes_during_the_run_is_not_overwritten() {
    // The `#shell` command runs in each pass. It modifies the file in the first pass or in the
    // second, depending on `condition`.
    for condition in ["true", "test -e seen"] {
        let text = format!("#shell \"{condition} && echo >>in; touch seen\"\nroot{{ }}\n");
        let scratch = Scratch::with(&[("in", &text)]);
        scratch
            .sh("pmnscheck --allow-shell --fix in")
            .code(2)
            .says("it has changed since it was read");
        assert_eq!(scratch.read("in").trim_end(), text.trim_end());
        assert_eq!(scratch.names(), "in seen");
    }
}

#[test]
fn all_findings_are_fixed_in_one_run() {
    let valid = generate::large(0..30_000, 20);
    let scratch = Scratch::with(&[(
        "in",
        &valid
            .lines()
            .map(|it| [it, if it.contains(':') { ",\n" } else { "\n" }].concat())
            .collect::<String>(),
    )]);
    assert_eq!(json_of(&scratch, "--fix in")["mended"], 30_000);
    assert_eq!(scratch.read("in"), valid);
}

#[test]
fn prose_is_wrapped_and_tables_are_not() {
    let prose = format!("{}@home #1 and {}end.  Next.", "word ".repeat(15), "more ".repeat(30));
    let others = format!("  {0}\nname    {0}\n{1}\n", "cell ".repeat(18), "x".repeat(90));
    let scratch = depot(&format!("printf '%s\\n' '{prose}' '{others}' >>help"));
    let left = "depot/help:15:1 long-help-line, depot/help:16:1 long-help-line, depot/help:17:1 long-help-line";
    assert_eq!(check(&scratch, "--fix depot"), (Some(0), left.into()));
    let help = scratch.read("depot/help");
    let wrapped: Vec<_> = help.lines().skip(10).take(4).collect();
    assert!(
        help.contains(&others)
            && wrapped.iter().all(|it| it.len() <= 78 && !it.starts_with(['@', '#'])),
        "{help}"
    );
    assert_eq!(wrapped.join(" "), prose);

    let scratch = depot("sed -i 's/$/\\r/' help; truncate -s -2 help");
    assert_eq!(check(&scratch, "--fix --help-text depot/help depot/pmns"), passes());
    assert_eq!(scratch.read("depot/help"), FILES[4].1);
}

#[test]
fn json_gives_safe_and_suggested_edits() {
    let edits = |scratch: &Scratch, arguments: &str| {
        json_of(scratch, arguments)["findings"][0]["edits"].clone()
    };
    let edit = |file: &str, line: u32, columns: [u32; 2], text: &str, safe: bool| json!([{"file": file, "line": line, "column": columns[0], "end_line": line, "end_column": columns[1], "text": text, "safe": safe}]);
    for (script, expected) in [
        ("append_to_line lost , pmns", edit("depot/pmns", 5, [26, 27], "", true)),
        ("sed -i s/lost/lo-st/ pmns help", edit("depot/pmns", 5, [5, 10], "lo_st", false)),
        ("sed -i s/t.lost/t.lots/ help", edit("depot/help", 6, [3, 13], "depot.lost", false)),
        ("replace '    bay\n' '' pmns", edit("depot/pmns", 6, [1, 1], "    bay\n", false)),
        ("rm depot.c; sed -i s/:1:1/:0:0/ pmns", edit("depot/pmns", 11, [25, 26], "2", false)),
    ] {
        assert_eq!(edits(&depot(script), "depot"), expected, "{script}");
    }
}

/// Returns the rule names of the errors in the PMDA.
fn errors(scratch: &Scratch) -> HashSet<String> {
    let report = json_of(scratch, "depot");
    let findings = report["findings"].as_array().unwrap().iter();
    findings.filter(|it| it["severity"] == "error").map(|it| it["rule"].to_string()).collect()
}

/// Returns the metrics that can be parsed from `depot/pmns`, despite any errors.
fn readable(scratch: &Scratch) -> HashSet<String> {
    let file = pmns_syntax::SourceFile::new("pmns", fs::read(scratch.path("depot/pmns")).unwrap());
    let unit =
        pmns_syntax::preprocess(file, &["DEPOT=450".parse().unwrap()], &mut pmns_syntax::NoHost);
    let mut metrics = HashSet::new();
    let namespace = pmns_tree::build(&unit, pmns_tree::Accept::Fragment).namespace;
    namespace.for_each_metric(|name, leaf| metrics.extend([format!("{name} {}", leaf.pmid())]));
    metrics
}

#[test]
fn fixing_is_idempotent_adds_no_error_and_changes_no_name() {
    let scratch = depot("");
    let mut fixed_count = 0;
    for seed in 0..600 {
        let mut rng = Rng::with_seed(seed);
        let (name, valid) = FILES[rng.choice([1, 2, 3, 3, 3, 3, 4, 4]).unwrap()];
        let path = format!("depot/{name}");
        scratch.write(&path, spoil(valid, &mut rng));
        let mutated = scratch.read(&path);
        let (errors_before, names_before) = (errors(&scratch), readable(&scratch));
        if json_of(&scratch, "--fix depot")["mended"] != 0 {
            let fixed = scratch.read(&path);
            let context = format!("seed {seed}: {mutated:?} became {fixed:?}");
            assert!(errors(&scratch).is_subset(&errors_before), "{context}");
            assert!(readable(&scratch).is_superset(&names_before), "{context}");
            assert_eq!(json_of(&scratch, "--fix depot")["mended"], 0, "{context}");
            assert_eq!(scratch.read(&path), fixed);
            fixed_count += 1;
        }
        scratch.write(&path, valid);
    }
    assert!(fixed_count > 100, "{fixed_count}");
}

//! The docs' examples, run in a copy of the samples.

use std::fs;

use pmns_tests::agent::depot;
use pmns_tests::{Scratch, workspace};

use crate::check_history::COMMIT;

fn samples() -> Scratch {
    let scratch = Scratch::with(&[]);
    scratch.sh(&format!("cp -R '{}'/samples/. .", workspace().display())).clean();
    scratch
}

/// The contents of each block of `language` on `page`.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = fs::read_to_string(workspace().join(page)).unwrap();
    let fenced = text.split("```").skip(1).step_by(2);
    fenced
        .filter_map(|block| Some(block.strip_prefix(language)?.strip_prefix('\n')?.to_owned()))
        .collect()
}

#[test]
fn each_console_block_prints_what_it_shows() {
    for page in ["README.md", "docs/checking.md", "docs/recipes.md"] {
        let (scratch, shown) = (samples(), format!("\n{}", blocks(page, "console").concat()));
        assert!(shown.starts_with("\n$ "), "{page}");
        for example in shown.split("\n$ ").skip(1) {
            let (command, output) = example.split_once('\n').unwrap_or((example, ""));
            assert_eq!(
                scratch.sh(&format!("exec 2>&1; {command}")).stdout.trim_end(),
                output.trim_end(),
                "{page}: {command}"
            );
        }
    }
}

#[test]
fn the_hook_and_the_ci_step_refuse_what_breaks_archives() {
    const GUIDE: &str = "docs/checking.md";
    let step = blocks(GUIDE, "yaml")[0].split("run: |").nth(1).unwrap().to_owned();
    for (change, rule) in [
        ("sed -i s/450/451/ domain.h", "renumbered-name"),
        ("sed -i /trucks/d part help", "removed-name"),
    ] {
        let scratch = depot(
            "sed -n '/^depot.bay/,$p' pmns >part; sed -i '/^depot.bay/,$d' pmns
             echo '#include \"part\"' >>pmns; git init -q ..",
        );
        scratch.write(".git/hooks/pre-commit", &blocks(GUIDE, "bash")[0]);
        scratch.chmod(".git/hooks/pre-commit", 0o755);
        scratch.sh(&format!("{COMMIT} && git update-ref refs/remotes/origin/main HEAD")).success();
        scratch.sh(&step).clean().prints("");

        scratch.sh(&format!("cd depot; {change}; {COMMIT}")).code(1).says(&format!("[{rule}]"));
        assert!(scratch.sh(&step).code(1).stdout.contains(&format!(",title={rule}::")));
        // What is not staged does not count, and an agent may go.
        scratch
            .sh(&format!("git reset -q; touch other; {}", COMMIT.replace("-A", "other")))
            .clean();
        scratch.sh(&format!("rm -r depot; {COMMIT}")).success().says("is gone");
    }
}

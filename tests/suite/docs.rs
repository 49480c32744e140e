//! The docs' examples, run in a copy of the samples.

use std::fs;

use pmns_tests::{Scratch, workspace};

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
fn the_hook_and_the_ci_step_refuse_a_renumbering() {
    let scratch = samples();
    let git = "git -c user.name=test -c user.email=test@invalid";
    scratch.sh("git init -q .").success();
    scratch.write(".git/hooks/pre-commit", &blocks("docs/checking.md", "bash")[0]);
    scratch.chmod(".git/hooks/pre-commit", 0o755);
    scratch
        .sh(&format!(
            "git add . && {git} commit -qm first && git update-ref refs/remotes/origin/main HEAD"
        ))
        .clean();
    let step = blocks("docs/checking.md", "yaml")[0].split("run: |").nth(1).unwrap().to_owned();
    scratch.sh(&step).clean().prints("");

    scratch
        .sh(&format!("sed -i s/:0:1/:0:2/ queue/pmns && {git} commit -qam second"))
        .code(1)
        .says("[renumbered-name]");
    assert!(
        scratch
            .sh(&step)
            .code(1)
            .stdout
            .starts_with("::error file=queue/pmns,line=7,col=5,title=renumbered-name::")
    );
}

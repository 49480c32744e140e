//! Runs the examples in the documentation, in a copy of `samples`.

use std::fs;

use pmns_tests::agent::{depot, move_bay_group};
use pmns_tests::{Scratch, workspace};

use crate::check_history::COMMIT;

pub(crate) const GUIDE: &str = "docs/authors.md";
const REFERENCE: &str = "docs/reference.md";

fn samples() -> Scratch {
    let scratch = Scratch::with(&[]);
    scratch.sh(&format!("cp -R '{}'/samples/. .", workspace().display())).clean();
    scratch
}

fn text_of(page: &str) -> String {
    fs::read_to_string(workspace().join(page)).unwrap()
}

/// The README, the contributors' guide and each page in `docs`, in order.
fn pages() -> Vec<String> {
    let names = fs::read_dir(workspace().join("docs")).unwrap().map(|it| it.unwrap().file_name());
    let mut pages: Vec<_> = names.map(|name| format!("docs/{}", name.to_str().unwrap())).collect();
    pages.extend(["README.md", "CONTRIBUTING.md"].map(String::from));
    pages.sort();
    pages
}

struct Block<'t> {
    language: &'t str,
    text: &'t str,
}

fn fenced(markdown: &str) -> impl Iterator<Item = Block<'_>> {
    markdown.split("```").skip(1).step_by(2).map(|block| {
        let (language, text) = block.split_once('\n').unwrap();
        Block { language, text }
    })
}

/// The contents of each block of `language` on `page`.
pub(crate) fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = text_of(page);
    fenced(&text).filter(|it| it.language == language).map(|it| it.text.to_owned()).collect()
}

/// Each chapter starts from the samples as they are shipped.
#[test]
fn each_console_block_prints_what_it_shows() {
    for page in pages() {
        for chapter in text_of(&page).split("\n## ").filter(|it| it.contains("```console")) {
            let shown = fenced(chapter).filter(|it| it.language == "console");
            let shown = format!("\n{}", shown.map(|it| it.text).collect::<String>());
            assert!(shown.starts_with("\n$ "), "{page}");
            let scratch = samples();
            for example in shown.split("\n$ ").skip(1) {
                let (command, output) = example.split_once('\n').unwrap_or((example, ""));
                let printed = scratch.sh(&format!("exec 2>&1; {command}")).stdout;
                let dir = scratch.path("").display().to_string();
                let printed = printed.replace(dir.trim_end_matches('/'), "/samples");
                assert_eq!(printed.trim_end(), output.trim_end(), "{page}: {command}");
            }
        }
    }
}

/// `packaging.rs` runs the `sh` blocks and the pre-commit configuration, and `check.rs` runs the
/// rules' examples. A block that is added to the list below needs a test of its own.
#[test]
fn every_other_code_block_has_a_test() {
    let mut others = String::new();
    for page in pages().iter().filter(|page| *page != "docs/rules.md") {
        let text = text_of(page);
        let languages = fenced(&text).map(|it| it.language).filter(|it| *it != "console");
        let languages: Vec<_> = languages.collect();
        if !languages.is_empty() {
            others += &format!("{page}: {}\n", languages.join(" "));
        }
    }
    assert_eq!(
        others,
        "README.md: sh sh\n\
         docs/authors.md: yaml yaml bash vim\n\
         docs/differences.md: text text text\n\
         docs/installing.md: sh sh sh\n\
         docs/reference.md: c help domains\n"
    );
}

#[test]
fn the_file_format_examples_are_valid() {
    let scratch = samples();
    scratch.write("example", &blocks(REFERENCE, "c")[0]);
    let names = "uptime\t60.0.1\ndisk.reads\t60.1.0\nmmv\t70.*.*\n";
    scratch.sh("pmnscheck --list example").clean().prints(names);

    scratch.write("queue/help", &blocks(REFERENCE, "help")[0]);
    let shown =
        scratch.sh("cd queue; newhelp -n root help && chkhelp -n root -pi help").clean().stdout;
    for text in
        ["queue.length: Jobs that are waiting", "queue.served: Jobs that are done", "One instance"]
    {
        assert!(shown.contains(text), "{shown}");
    }

    scratch.write("stdpmid.local", &blocks(REFERENCE, "domains")[0]);
    let defined = "pmnsrebuild --stdpmid-only && awk '/^#define [A-Z]/ { print $2, $3 }' stdpmid";
    scratch.sh(defined).clean().prints("QUEUE 402\nMAIL 403\n");
}

#[test]
fn the_lines_that_scripts_rely_on_are_printed() {
    let scratch = Scratch::with(&[
        ("FILE", "root { N 1:2:3 }\n"),
        ("other", "root { N 4:5:6 }\n"),
        ("twice", "root {\na 7:0:2\nb 7:0:2\n}\n"),
    ]);
    let mut printed = scratch
        .sh("exec 2>&1; pmnsmerge F out; cp FILE F; pmnsmerge FILE F; pmnsmerge -vv -d FILE other both
             pmnsmerge -x twice -; pmnsadd -n F missing; echo 'root { a 1:1:1 }' >G; pmnsdel -n G N; rm F")
        .stdout;
    scratch.chmod(".", 0o555);
    printed += &scratch.unprivileged("pmnsmerge FILE F").stderr;
    scratch.chmod(".", 0o755);
    for line in blocks("docs/differences.md", "text").concat().lines() {
        assert!(
            printed.contains(&line.replace("TOOL", "pmnsmerge")),
            "{line} is not in:\n{printed}"
        );
    }
}

#[test]
fn each_link_leads_to_a_page_and_a_heading() {
    let anchor = |heading: &str| -> String {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|it| it.is_alphanumeric() || *it == '-').collect()
    };
    for page in pages() {
        let text = text_of(&page);
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let own = workspace().join(&page);
            let target = if file.is_empty() { own } else { own.with_file_name(file) };
            let target = fs::read_to_string(target).unwrap_or_else(|_| panic!("{page}: {link}"));
            let mut headings = target.lines().filter(|line| line.starts_with('#')).map(anchor);
            assert!(heading.is_empty() || headings.any(|it| it == heading), "{page}: {link}");
        }
    }
}

#[test]
#[ignore = "needs Vim"]
fn vim_s_quickfix_list_gets_each_finding() {
    let scratch = samples();
    scratch.write("settings.vim", &blocks(GUIDE, "vim")[0]);
    scratch.write(
        "list.vim",
        "silent make
         let found = filter(getqflist(), 'v:val.valid')
         call writefile(map(found, 'join([bufname(v:val.bufnr), v:val.lnum, v:val.col, v:val.type])'), 'list')
         quitall!\n",
    );
    scratch
        .sh(&format!("git init -q; {COMMIT}; git update-ref refs/remotes/origin/main HEAD"))
        .success();
    scratch.write("queue/pmns", "queue {\n  length QUEUE:0:0,\n  served QUEUE:0:1\n}\n");
    scratch.sh("sed -i s/PM_SEM_COUNTER/PM_SEM_INSTANT/ queue/queue.c").clean();
    scratch.sh("vim -es -N -u settings.vim -S list.vim").success();
    let list = scratch.read("list");
    assert!(list.starts_with("queue/pmns 2 10 e\nqueue/queue.c "), "{list}");
}

#[test]
fn the_hook_and_the_ci_step_reject_changes_that_break_archives() {
    let step = blocks(GUIDE, "yaml")[0].split("run: |").nth(1).unwrap().to_owned();
    for (change, rule) in [
        ("sed -i s/450/451/ domain.h", "renumbered-name"),
        ("sed -i /trucks/d part help", "removed-name"),
    ] {
        let scratch = depot(&format!(
            "rm Install; {}; echo '#include \"part\"' >>pmns; git init -q ..",
            move_bay_group("part")
        ));
        scratch.write(".git/hooks/pre-commit", &blocks(GUIDE, "bash")[0]);
        scratch.chmod(".git/hooks/pre-commit", 0o755);
        scratch.sh(&format!("{COMMIT} && git update-ref refs/remotes/origin/main HEAD")).success();
        scratch.sh(&step).clean().prints("");

        scratch.sh(&format!("cd depot; {change}; {COMMIT}")).code(1).says(&format!("[{rule}]"));
        assert!(scratch.sh(&step).code(1).stdout.contains(&format!(",title={rule}::")));
        // The hook ignores unstaged changes, and allows a PMDA to be removed.
        scratch
            .sh(&format!("git reset -q; touch other; {}", COMMIT.replace("-A", "other")))
            .clean();
        scratch.sh(&format!("rm -r depot; {COMMIT}")).success().says("is gone");
    }
}

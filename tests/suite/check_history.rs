//! `--since`, and `--against` with directories.

use pmns_tests::Scratch;
use pmns_tests::agent::{BAY_GROUP, depot, move_bay_group};

use crate::check::{check, fails, passes};

pub(crate) const COMMIT: &str =
    "git add -A && git -c user.name=test -c user.email=test@invalid commit -qm change";

/// Creates a git repository with the test PMDA. The script `before` runs before the commit, and the
/// script `after` then modifies the working tree.
pub(crate) fn repository(before: &str, after: &str) -> Scratch {
    depot(&format!("{before}\ncd ..; git init -q; {COMMIT}; cd depot\n{after}"))
}

#[test]
fn a_revision_is_read_with_its_own_domain_and_includes() {
    let scratch = repository("", "sed -i s/450/451/ domain.h");
    for arguments in ["", ".", "depot", "depot/pmns", "depot/root"] {
        let (status, findings) = check(&scratch, &format!("--since HEAD {arguments}"));
        assert_eq!(
            (status, findings.matches("renumbered-name").count()),
            (Some(1), 4),
            "{arguments}"
        );
    }
    assert!(
        scratch.sh("cd depot; pmnscheck --since HEAD .").code(1).stdout.contains("[HEAD:pmns:4:5]")
    );

    let split = format!(
        "rm Install; mkdir ../common; {}
         ln -s ../common/bay part; echo '#include \"part\"' >>pmns",
        move_bay_group("../common/bay")
    );
    assert_eq!(check(&repository(&split, ""), "--since HEAD ."), passes());
    let scratch = repository(&split, "sed -i /trucks/d ../common/bay help");
    assert_eq!(check(&scratch, "--since HEAD ."), fails("depot/pmns:6:5 removed-name"));
    scratch
        .sh("append_to_line '    bay' ' /* pmnscheck: allow removed-name */' depot/pmns")
        .clean();
    assert_eq!(check(&scratch, "--since HEAD ."), passes());
    assert_eq!(check(&scratch, "."), passes());
}

#[test]
fn an_agent_that_is_new_gone_or_was_broken_passes_with_a_note() {
    for (before, after, path, note) in [
        ("", "cp -R . ../new", ".", "\"new\" is new"),
        ("", "cd ..; rm -r depot", ".", "the PMDA that was in \"depot\" at HEAD is gone"),
        ("", "cd ..; rm -r depot", "depot", "is gone"),
        (
            "replace 'lost        DEPOT:0:1' 'lost        DEPOT:0' pmns",
            "replace 'lost        DEPOT:0' 'lost        DEPOT:0:1' pmns",
            ".",
            "was invalid at HEAD",
        ),
        ("echo domain.h >.gitignore", "", ".", "is known in only one of the two versions"),
    ] {
        repository(before, after)
            .sh(&format!("pmnscheck --since HEAD {path}"))
            .success()
            .says(note);
    }
    depot("git init -q").sh("pmnscheck --since HEAD depot").success().says("is new");
}

#[test]
fn an_unreadable_revision_exits_with_status_2() {
    let scratch = repository("", "");
    scratch.sh("pmnscheck --since nonsense .").code(2).says("unknown git revision \"nonsense\"");
    scratch.sh("pmnscheck --since=--output=x .").code(2).says("unknown git revision");
    scratch.sh("pmnscheck --since HEAD typo").code(2).says("cannot open input");
    let lose = "echo >>depot/pmns; id=$(git rev-parse HEAD:depot/pmns); rm -f .git/objects/${id:0:2}/${id:2}";
    scratch.sh(&format!("{lose}; pmnscheck --since HEAD .")).code(2).says("cannot read HEAD");
    depot("")
        .sh("GIT_CEILING_DIRECTORIES=${PWD%/*} pmnscheck --since HEAD .")
        .code(2)
        .says("cannot find a git repository");

    let nested = repository(
        &format!("git init -q; {COMMIT}; git config --file ../.gitmodules a.b c; exec 2>&-"),
        "",
    );
    nested.sh("pmnscheck --since HEAD .").success().says("it is in a submodule");
}

#[test]
fn against_takes_a_dir() {
    let scratch = depot(
        "cd ..; mkdir old new; cp -R depot old; cp -R depot old/gone; mv depot new
        sed -i /lost/d new/depot/{pmns,help}",
    );
    for arguments in [
        "old new",
        "old/depot new/depot",
        "old/gone new",
        "old/depot/pmns new",
        "old/depot new/depot/pmns",
    ] {
        assert_eq!(
            check(&scratch, &format!("--against {arguments}")),
            fails("new/depot/pmns:3:1 removed-name")
        );
    }
    scratch
        .sh("pmnscheck --against old new")
        .says("the PMDA that was in \"new/gone\" in \"old\" is gone");
    scratch.sh("pmnscheck --against old new/depot/pmns").code(2);
}

#[test]
fn a_piped_baseline_that_uses_current_files_suggests_since() {
    let scratch = repository("", "");
    for (file, taken) in [("pmns", "domain.h"), ("root", "domain.h")] {
        let command = format!("cd depot; pmnscheck --against <(git show HEAD:./{file}) {file}");
        scratch.sh(&command).success().says(&format!("the current \"{taken}\"")).says("--since");
    }
    scratch.sh("echo 'a 1:1:1' >a; pmnscheck --against <(cat a) a").clean();
}

#[test]
fn an_unreadable_tree_or_branch_is_a_failure_and_not_a_new_agent() {
    for damage in [
        "id=$(git rev-parse 'HEAD^{tree}'); rm -f .git/objects/${id:0:2}/${id:2}",
        "id=$(git rev-parse HEAD:depot); rm -f .git/objects/${id:0:2}/${id:2}",
        "id=$(git rev-parse HEAD); rm -f .git/objects/${id:0:2}/${id:2}",
        ": >.git/$(git symbolic-ref HEAD)",
    ] {
        let scratch = repository("", "sed -i /lost/d pmns help");
        scratch.sh(&format!("{damage}; pmnscheck --since HEAD .")).code(2);
    }
}

#[test]
fn an_agent_that_has_moved_is_paired_by_its_domain() {
    let scratch =
        repository("", "sed -i /lost/d pmns help; cd ..; mkdir new; git mv depot new/yard");
    for path in [".", "new", "new/yard"] {
        let found = check(&scratch, &format!("--since HEAD {path}"));
        assert_eq!(found, fails("new/yard/pmns:3:1 removed-name"), "{path}");
    }
    scratch.sh("cd new/yard; pmnscheck --since HEAD").code(1).says("was in \"../../depot\"");
    // A copy is a new agent, since the old one is still there.
    let scratch = repository("", "cp -R . ../yard; sed -i /lost/d ../yard/{pmns,help}");
    assert_eq!(check(&scratch, "--since HEAD yard"), passes());
}

#[test]
fn an_allow_comment_covers_only_the_change_that_it_was_added_with() {
    let allow = |reason: &str| {
        format!("append_to_line 'depot {{' ' /* pmnscheck: allow removed-name{reason} */' pmns")
    };
    let remove = "sed -i /lost/d pmns help";
    let scratch = repository(&allow(""), remove);
    assert!(
        scratch
            .sh("pmnscheck --since HEAD .")
            .code(1)
            .stdout
            .contains("is older than this change, so add a new one")
    );
    for change in
        [allow(""), format!("git checkout -q pmns; {remove}; sed -i 's/name /name (lost) /' pmns")]
    {
        scratch
            .sh(&format!("cd depot; {change}; pmnscheck --deny-warnings --since HEAD ."))
            .clean();
    }
}

#[test]
fn a_hook_of_a_linked_worktree_may_change_its_directory() {
    let scratch = repository("", "git worktree add -q ../linked");
    scratch.write(".git/hooks/pre-commit", "#!/bin/sh\ncd depot && pmnscheck --since HEAD .\n");
    scratch.chmod(".git/hooks/pre-commit", 0o755);
    scratch
        .sh(&format!("cd linked; sed -i /lost/d depot/{{pmns,help}}; {COMMIT}"))
        .code(1)
        .says("removed-name");
}

#[test]
fn a_note_says_that_names_from_shell_commands_are_not_compared() {
    let scratch = repository(
        "rm Install; echo 'lost DEPOT:0:1' >list
         replace '    lost        DEPOT:0:1' '#shell \"cat list\"' pmns",
        "",
    );
    scratch.sh("pmnscheck --allow-shell --since HEAD .").says("from #shell are not compared");
}

#[test]
fn a_name_below_a_dynamic_root_of_its_domain_is_not_removed() {
    let change = |domain: &str| {
        format!(
            "replace '{BAY_GROUP}' '' pmns; replace bay 'bay {domain}:*:*' pmns
             sed -i /depot.bay/d help"
        )
    };
    assert_eq!(check(&repository("", &change("DEPOT")), "--since HEAD ."), passes());
    assert!(check(&repository("", &change("77")), "--since HEAD .").1.contains("removed-name"));
}

#[test]
fn a_repository_with_no_agent_yet_passes() {
    let scratch = Scratch::with(&[("docs/page", "")]);
    scratch
        .sh("git init -q; pmnscheck --since HEAD --new-since HEAD .")
        .success()
        .says("no PMDA yet");
    scratch.sh("pmnscheck --since HEAD docs").code(2);
}

#[test]
fn three_dots_select_the_merge_base() {
    let add = format!(
        "git branch old; git checkout -qb trunk; insert_after lost 'new DEPOT:0:9' pmns; {COMMIT}; git checkout -q old"
    );
    let scratch = repository("", &add);
    assert_eq!(check(&scratch, "--since trunk ."), fails("depot/pmns:3:1 removed-name"));
    assert_eq!(check(&scratch, "--since trunk... ."), passes());
    scratch.sh("pmnscheck --since nowhere... .").code(2).says("unknown git revision \"nowhere\"");
}

//! The damage that a rebuild tolerates, and the lost names that it warns about.

use pmns_tests::Scratch;

const ROOT_OS: &str = "root { disk net }\ndisk { reads 60:0:0 writes 60:0:1 }\nnet { in 60:1:0 }\n";

/// Creates a rebuilt namespace directory with one local PMDA's dynamic root and another's group.
/// `sound` is an undamaged copy of its `root`.
pub(crate) fn host() -> Scratch {
    let conf = "os 60 dso\nmyapp 402 pipe binary /x/pmdas/my_app/run\nweb 403 pipe\n";
    let scratch =
        Scratch::with(&[("root_os", ROOT_OS), ("conf", conf), ("stdpmid.pcp", "OS 60\n")]);
    scratch.write("no-pcp.conf", "PCP_PMCDCONF_PATH=conf\n");
    scratch.write("root", "root { web }\nweb { hits 403:0:0 pages }\nweb.pages { ok 403:1:0 }\n");
    scratch.sh("pmnsrebuild && echo 'myapp 402:*:*' | pmnsadd -n root - && cp root sound").clean();
    scratch
}

pub(crate) fn assert_has_all_names(scratch: &Scratch) {
    scratch.sh("diff <(pmnscheck --list root | sort) <(pmnscheck --list sound | sort)").clean();
}

#[test]
fn damage_in_the_part_that_an_upgrade_drops_is_a_warning() {
    for (damage, cause) in [
        ("head -n -6 sound >root", "root is truncated: it ends inside a group"),
        ("head -n -4 sound >root", "root is truncated: it ends too early"),
        ("sed -i s/60:0:1/511:4095:1023/ root", "domain `511` exceeds the maximum of 510"),
        (r"sed -i 's/reads/\x00\x00/' root", "root contains NUL bytes"),
        ("replace reads '/* x' root", "never closed"),
        ("sed -i 's/^net {/net{/' root", "needs white space around it"),
        ("ln -s nowhere root_old", "link to a file that does not exist"),
        ("tar czf root_backup.tgz root_os", "\"root_backup.tgz\" is not merged"),
        ("mkfifo root_pipe", "not a regular file"),
        (
            "mkdir -p x; rm root.prev; mv x root.prev; pmnsdel -n root net",
            "cannot replace \"root.prev\"",
        ),
        ("mkdir root.lock; touch -d '-1 hour' root.lock", "ignoring the stale lock \"root.lock\""),
        ("rm stdpmid; mkdir stdpmid", "cannot replace \"stdpmid\""),
    ] {
        let scratch = host();
        let run = scratch.sh(&format!("{damage}; pmnsrebuild -u")).success().says(cause);
        assert!(!run.stderr.to_lowercase().contains("error"), "{}", run.stderr);
        assert_has_all_names(&scratch);
    }
}

#[test]
fn damage_in_the_part_that_is_kept_fails_and_changes_nothing() {
    for damage in [
        "replace 403:0:0 403:0 root",
        r"sed -i 's/hits/\x00/' root",
        "replace 'web.pages {\n' '' root",
        "replace '\tweb\n' '' root",
        "echo 'x 1:1:1' >>root",
    ] {
        let scratch = host();
        scratch.sh(&format!("{damage}; cp root damaged")).clean();
        scratch.sh("pmnsrebuild -u").code(1).says("pmnsrebuild --repair");
        scratch.sh("cmp root damaged").clean();
    }
}

#[test]
fn a_bad_domain_list_keeps_the_old_stdpmid_or_builds_one_from_the_valid_lines() {
    for (fault, cause) in [
        ("echo OS 402 >>stdpmid.local", "two numbers, 60 and 402"),
        ("echo MYAPP 402 our agent >>stdpmid.local", "`our agent` follows the number"),
        ("echo WEB 404 >stdpmid.local.save", "two numbers, 403 and 404"),
        ("ln -s nowhere stdpmid.old", "cannot read \"stdpmid.old\""),
    ] {
        let scratch = host();
        let old = scratch.read("stdpmid");
        let rebuild = "rm root root.prev; pmnsrebuild -u";
        scratch
            .sh(&format!("echo WEB 403 >stdpmid.local; {fault}; {rebuild}"))
            .success()
            .says(cause);
        assert!(scratch.read("stdpmid") == old && scratch.read("root").contains("reads"));
        scratch.sh("pmnsrebuild --stdpmid-only").code(1).says(cause);
        scratch.sh("rm stdpmid; pmnsrebuild").success().says("generated from the valid lines only");
        assert!(
            scratch.flat("stdpmid").ends_with("__STDPMID #define OS 60 #define WEB 403 #endif")
        );
    }
}

#[test]
fn a_symbol_that_only_the_old_stdpmid_has_is_still_used_in_the_merge() {
    let scratch = host();
    scratch.write("root_web", "#include <stdpmid>\nroot { new OS:9:9 }\n");
    scratch
        .sh("echo WEB 403 >stdpmid.pcp; pmnsrebuild; grep new root")
        .clean()
        .prints("\tnew\t60:9:9\n");
}

#[test]
fn with_no_root_only_the_broken_groups_of_a_broken_file_are_lost() {
    for (broken, count) in [
        ("echo junk >root_web", "3\n"),
        ("ln -s nowhere root_web", "3\n"),
        ("echo 'root { a b } a { x 403:0:0 } b { y-z 403:0:1 }' >root_web", "4\n"),
    ] {
        let scratch = host();
        scratch
            .sh(&format!("rm root; {broken}; pmnsrebuild"))
            .code(1)
            .says("may be missing names from \"root_web\"");
        scratch.sh("pmnscheck --list root | wc -l").clean().prints(count);
    }
}

#[test]
fn every_loss_gets_a_warning() {
    for (script, warning) in [
        ("sed -i s/403:0:0/403:0:0:1/ root; pmnsrebuild", "no valid PMID for `web.hits`"),
        (": >conf; pmnsrebuild -u", "`disk`, `net`. The namespace goes from 6 metrics to 3"),
        (
            ": >root; pmnsrebuild",
            "\"root.prev\" has 2 metrics that the new root does not have, in: web",
        ),
        ("rm root; pmnsrebuild -C .", "run: pmnsrebuild --repair -C /"),
        ("mkdir new; cd new; pmnsrebuild", "with -C"),
        ("echo '#define MYAPP 400' >stdpmid.local; pmnsrebuild", "write `MYAPP 400`"),
        ("echo MYAPP 511 >stdpmid.local; pmnsrebuild", "outside 1-510"),
        ("echo MYAPP 0 >stdpmid.local; pmnsrebuild --stdpmid-only", "outside 1-510"),
    ] {
        host().sh(script).success().says(warning);
    }
}

#[test]
#[ignore = "needs root"]
fn no_file_changes_if_root_cannot_be_replaced() {
    for change in ["pmnsdel -n root net", "sed -i 's/^net {/net{/' root"] {
        let scratch = host();
        let checksums = "find . -type f | sort | xargs cksum";
        let before = scratch.sh(&format!("{change}; echo WEB 403 >stdpmid.local; {checksums}"));
        scratch
            .sh("unshare --mount sh -c 'mount --bind root root; pmnsrebuild -u'")
            .code(1)
            .says("cannot replace \"root\": it is a mount point");
        scratch.sh(checksums).prints(&before.clean().stdout);
    }
}

#[test]
fn a_dead_link_stops_a_rebuild_but_not_the_repair_of_a_valid_root() {
    let advice = "it is a dead link to \"nowhere\"; reinstall the package";
    let scratch = host();
    // The dead link's PMDA also has a name below a top-level name of `root_os`.
    let prepare = "echo 'disk { cached 403:2:0 }' | pmnsadd -n root - && cp root sound";
    scratch.sh(&format!("{prepare}; ln -s nowhere root_web")).clean();
    scratch.sh("pmnsrebuild -u").code(1).says("\"root_web\"").says(advice);
    for repair in ["pmnsrebuild --repair", "pmnsdel -n root net; pmnsrebuild --repair -u"] {
        let report = scratch.sh(repair).clean().stdout;
        assert!(report.contains(&format!("To do:\n  root_web was not read: {advice}")), "{report}");
        assert!(report.ends_with("names may be missing\n"), "{report}");
        assert_has_all_names(&scratch);
    }
    scratch.sh("rm root_web; sed -i /^web/d conf; pmnsrebuild -u").clean();
}

//! The error for a file that cannot be created. Only a namespace is called a PMNS file.

use pmns_tests::{Run, Scratch};

use crate::{ONE, TWO};

/// Runs `command` in a directory that contains `files`, and in which it cannot create a file.
fn in_read_only_dir(files: &[(&str, &str)], command: &str) -> Run {
    let scratch = Scratch::with(files);
    for (name, _) in files {
        scratch.chmod(name, 0o666);
    }
    scratch.chmod(".", 0o555);
    let run = scratch.unprivileged(command);
    scratch.chmod(".", 0o755);
    run
}

#[track_caller]
fn assert_cannot_write(run: Run, name: &str) {
    assert!(!run.stderr.contains("PMNS file"), "{}", run.stderr);
    run.says("cannot write \"")
        .says(&format!("{name}\": cannot create a file in its directory: Permission denied"));
}

#[test]
fn a_namespace_keeps_the_wording_that_scripts_rely_on() {
    for (command, name) in [
        ("pmnsmerge two new", "new"),
        ("pmnsadd -n root two", "root"),
        ("pmnsdel -n root one", "root"),
    ] {
        in_read_only_dir(&[("root", ONE), ("two", TWO)], command)
            .code(1)
            .says(&format!("Error: cannot create output PMNS file \"{name}\": Permission denied"));
    }
}

#[test]
fn a_help_database_is_not_called_a_pmns_file() {
    let files = [("root", ONE), ("help", "@ one a metric\nIts long text.\n")];
    assert_cannot_write(in_read_only_dir(&files, "newhelp -n root help").code(2), "help.pag");
}

#[test]
fn a_fixed_source_is_not_called_a_pmns_file() {
    let run = in_read_only_dir(&[("source", "a 1.0.0\n")], "pmnscheck --fix source");
    assert_cannot_write(run.code(2), "source");
}

#[test]
fn stdpmid_is_not_called_a_pmns_file() {
    let run = in_read_only_dir(&[("stdpmid.local", "MYAPP 400\n")], "pmnsrebuild --stdpmid-only");
    assert_cannot_write(run.code(1), "stdpmid");
}

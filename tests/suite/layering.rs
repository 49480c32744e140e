//! pmnscheck's modules depend on each other only as docs/architecture.md says.

use pmns_tests::{Scratch, workspace};

/// Returns the statements in `paths`, below the directory `source`, that name a module of the crate
/// which matches the regular expression `modules`.
fn imports(scratch: &Scratch, source: &str, paths: &str, modules: &str) -> String {
    let pattern = format!(r"\b(crate|super)::([a-z_]+::)*(\{{([^;]*[\s,:{{])?)?({modules})\b");
    // With `-z`, a file is one record, so a match can span lines.
    let search = format!("cd '{source}' && {{ grep -rzoP '{pattern}' {paths} || [ $? = 1 ]; }}");
    scratch.sh(&search).clean().stdout
}

#[track_caller]
fn assert_does_not_import(paths: &str, modules: &str) {
    let source = workspace().join("pmnscheck/src").display().to_string();
    assert_eq!(imports(&Scratch::with(&[]), &source, paths, modules), "");
}

#[test]
fn an_import_is_seen_on_any_line_of_a_list() {
    let scratch = Scratch::with(&[("f.rs", "use crate::{\n    fact::Fact,\n    pmda::c,\n};\n")]);
    assert_ne!(imports(&scratch, ".", "f.rs", "pmda"), "");
    assert_eq!(imports(&scratch, ".", "f.rs", "host"), "");
}

#[test]
fn the_common_parts_use_no_job() {
    assert_does_not_import("source model candidates rules", "pmda|history|host");
}

#[test]
fn checking_a_pmda_uses_no_other_job_and_no_job_uses_the_driver() {
    assert_does_not_import("pmda", "history|host");
    assert_does_not_import("pmda history host", "gather|run|command");
}

#[test]
fn readers_use_neither_models_nor_rules() {
    assert_does_not_import("source */read pmda/c history/rewrite", "model|rules|check|fix|output");
}

#[test]
fn models_do_not_use_rules() {
    assert_does_not_import("model */model*", "rules|check|catalogue|command|fix|output");
}

#[test]
fn rules_use_neither_the_c_reader_nor_later_stages() {
    assert_does_not_import("rules */rules", "c|check|catalogue|fix|output");
}

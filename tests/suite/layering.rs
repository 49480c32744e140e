//! pmnscheck's modules depend on each other only as docs/architecture.md says.

use pmns_tests::{Scratch, workspace};

/// Asserts that no file in `paths` imports a module whose name matches the regular expression
/// `modules`.
fn assert_does_not_import(paths: &str, modules: &str) {
    let source = workspace().join("pmnscheck/src");
    let pattern = format!(r"(crate|super)::([a-z_]+::)*(\{{(.*, )?)?({modules})\b");
    let search = format!("cd '{}' && grep -rnE '{pattern}' {paths}", source.display());
    Scratch::with(&[]).sh(&search).prints("").code(1);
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

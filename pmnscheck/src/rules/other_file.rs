//! Detects a help source, C source or script that was named on the command line as a namespace file.

use pmns_syntax::internal::shell_word;
use pmns_syntax::{Finding, Span, text};
use pmns_tree::Namespace;
use pmns_tree::internal::Errors;
use pmns_tree::internal::salvage::is_binary;
use pmns_tree::rules::NOT_A_NAMESPACE;
use pmnsrebuild::internal::dir::Dir;

use crate::model::names::ParsedFile;

/// Replaces all the findings for the file with a single finding, if the file is not a namespace.
pub(crate) fn replace_findings(ParsedFile { input, is_namespace, .. }: &mut ParsedFile<'_>) {
    *is_namespace = !matches!(input.condition.errors, Errors::Listing);
    if !input.findings.has_errors() || !*is_namespace {
        return;
    }
    let file = input.unit.file();
    let (path, bytes) = (file.name(), file.bytes());
    let lines = || bytes.split(|&byte| byte == b'\n');
    let entries = lines().filter(|line| line.starts_with(b"@")).count();
    let dir = Dir::of(path);
    let whole = format!("to check the whole PMDA, run: pmnscheck {}", shell_word(dir.path()));
    let is_c = path
        .extension()
        .is_some_and(|extension| ["c", "cc", "cpp"].iter().any(|known| extension == *known));
    let (kind, help) = if entries > input.namespace.count() && !bytes.iter().copied().any(is_binary)
    {
        let alone = format!("--help-text {}", shell_word(path));
        ("a help source", format!("pass it as `{alone}` instead; or, {whole}"))
    } else if bytes.starts_with(b"#!") {
        ("a script", whole)
    } else if is_c && bytes.contains(&b';') {
        ("C source", whole)
    } else {
        return;
    };
    input.findings.take();
    input.namespace = Namespace::default();
    input.findings.add(NOT_A_NAMESPACE, |rule| {
        let message = format!("`{}` looks like {kind}, not a namespace", text::path(path));
        Finding::new(rule, Span::new(file, 0..0), message, help)
    });
    *is_namespace = false;
}

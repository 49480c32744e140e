//! JSON output. Fields may be added in later releases, but are never removed or changed.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use pmns_syntax::Span;
use pmns_syntax::internal::{Details, Fix, TextEdit};
use pmns_syntax::text::is_invisible;
use pmnsrebuild::internal::dir::Dir;
use serde::Serialize;

use super::{Outcome, Scope, level};
use crate::notice::Notice;

#[derive(Serialize)]
struct Report<'f> {
    findings: Vec<Finding<'f>>,
    errors: usize,
    warnings: usize,
    omitted: usize,
    #[serde(flatten)]
    scope: Option<Scope>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fixable: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[serde(rename = "mended")]
    fixed: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unchecked: Vec<&'f str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    notes: Vec<&'f str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    not_new: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unchecked_agents: Vec<UncheckedAgent>,
}

#[derive(Serialize)]
struct UncheckedAgent {
    #[serde(rename = "folder")]
    dir: String,
    reason: String,
}

#[derive(Serialize)]
struct Finding<'f> {
    #[serde(flatten)]
    position: Position<'f>,
    severity: String,
    rule: &'static str,
    message: &'f str,
    help: &'f str,
    related: Vec<Related<'f>>,
    edits: Vec<Edit>,
    #[serde(flatten)]
    details: BTreeMap<&'static str, &'f str>,
}

#[derive(Serialize)]
struct Edit {
    file: String,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
    text: String,
    safe: bool,
}

#[derive(Serialize)]
struct Related<'f> {
    #[serde(flatten)]
    position: Position<'f>,
    message: &'f str,
}

#[derive(Serialize)]
struct Position<'f> {
    file: Cow<'f, str>,
    line: usize,
    column: usize,
}

impl<'f> Position<'f> {
    fn of(span: &'f Span) -> Self {
        Self {
            file: span.file().name().to_string_lossy(),
            line: span.line(),
            column: span.column(),
        }
    }
}

pub(super) fn write_outcome(outcome: &Outcome<'_>, out: &mut dyn Write) -> io::Result<()> {
    let findings = outcome.shown.iter().map(|finding| Finding {
        position: Position::of(&finding.span),
        severity: level(finding.rule).to_string(),
        rule: finding.rule.name(),
        message: &finding.message,
        help: &finding.help,
        related: finding
            .related
            .iter()
            .map(|label| Related { position: Position::of(&label.span), message: &label.text })
            .collect(),
        edits: edits_of(finding).unwrap_or_default(),
        details: finding.details.as_deref().map(fields_of).unwrap_or_default(),
    });
    let (notes, unchecked): (Vec<_>, Vec<_>) =
        outcome.notices.iter().partition(|notice| matches!(notice, Notice::Note(_)));
    let report = Report {
        findings: findings.collect(),
        errors: outcome.errors,
        warnings: outcome.warnings,
        omitted: outcome.omitted(),
        scope: outcome.scope,
        fixable: Some(outcome.fixable).filter(|&count| count > 0),
        fixed: outcome.fixed,
        unchecked: unchecked.into_iter().map(Notice::text).collect(),
        notes: notes.into_iter().map(Notice::text).collect(),
        not_new: Some(outcome.not_new).filter(|&count| count > 0),
        unchecked_agents: (outcome.unchecked.iter())
            .map(|agent| UncheckedAgent {
                dir: folder(&agent.dir),
                reason: format!("a PMDA {}", agent.cause.phrase()),
            })
            .collect(),
    };
    write(&report, out)
}

/// Returns the value of a `folder` field. An empty `dir` is the working directory.
pub(super) fn folder(dir: &Path) -> String {
    Dir::of(&dir.join("Install")).path().to_string_lossy().into_owned()
}

/// Returns the details that are present, by the name of their field.
fn fields_of(details: &Details) -> BTreeMap<&'static str, &str> {
    let Details { metric, other_metric, pmid, other_pmid, rewrite_rule } = details;
    let fields = [
        ("metric", metric),
        ("other_metric", other_metric),
        ("pmid", pmid),
        ("other_pmid", other_pmid),
        ("rewrite_rule", rewrite_rule),
    ];
    fields.into_iter().filter_map(|(name, value)| Some((name, value.as_deref()?))).collect()
}

/// Returns the edits of the finding's fix. Returns `None` if there is no fix, or if the replacement
/// text is not valid UTF-8, which JSON cannot represent.
fn edits_of(finding: &pmns_syntax::Finding) -> Option<Vec<Edit>> {
    let fix = finding.fix.as_ref()?;
    let edits = match fix {
        Fix::Safe(edits) | Fix::Suggested(edits) => edits.clone(),
        Fix::Recode => {
            let whole = finding.span.moved_to(0..usize::MAX);
            vec![TextEdit::replace(whole, finding.span.file().recoded())]
        }
    };
    let edit = |TextEdit { span, text }: TextEdit| {
        let end = span.moved_to(span.range().end..span.range().end);
        Some(Edit {
            file: span.file().name().to_string_lossy().into_owned(),
            line: span.line(),
            column: span.column(),
            end_line: end.line(),
            end_column: end.column(),
            text: String::from_utf8(text.to_vec()).ok()?,
            safe: fix.is_safe(),
        })
    };
    edits.into_iter().map(edit).collect()
}

/// Writes `value` as one line of JSON. JSON allows DEL and the C1 control characters unescaped, but
/// a terminal would interpret them, so invisible characters are escaped too.
pub(super) fn write(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    for piece in serde_json::to_string(value)?.split_inclusive(is_invisible) {
        match piece.chars().next_back().filter(|&last| is_invisible(last)) {
            Some(last) => write!(
                out,
                "{}\\u{:04x}",
                &piece[..piece.len() - last.len_utf8()],
                u32::from(last)
            )?,
            None => out.write_all(piece.as_bytes())?,
        }
    }
    writeln!(out)
}

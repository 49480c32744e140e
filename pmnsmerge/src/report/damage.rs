//! Distinguishes a damaged installed namespace from a hand-written source file that has a mistake.

use pmns_syntax::rules::{NOT_TEXT, TOO_LARGE};
use pmns_syntax::{Finding, Findings, Severity, text};
use pmns_tree::Input;
use pmns_tree::internal::salvage::{is_binary, is_tool_written};
use pmns_tree::internal::{End, Errors};
use pmns_tree::rules::{CUT_OFF, UNDEFINED_GROUP, UNLISTED_GROUP};

/// If a file written by a tool has more errors than this, they are assumed to have a single cause.
const MAX_SEPARATE_ERRORS: usize = 3;

/// A diagnosis of a damaged namespace file, such as one that is truncated or garbled.
#[derive(Debug)]
pub struct Damage {
    /// How the file is damaged.
    pub kind: DamageKind,
    /// A description of the damage, as a sentence that starts with the file's name.
    pub summary: String,
    /// The finding that best shows the damage.
    pub cause: Finding,
    /// True if all the other findings are only consequences of the damage.
    pub explains_all: bool,
}

/// How a namespace file is damaged.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DamageKind {
    /// The end of the file is missing.
    Truncated,
    /// The file has nothing but white space.
    Empty,
    /// The file has NUL bytes.
    NulBytes,
    /// The file has text that is not valid, which an edit by hand may have caused.
    InvalidText,
}

impl Damage {
    /// Diagnoses damage to `input`. Returns `None` if it has no errors, if they are mistakes in
    /// editing, or if it is not a namespace that a tool maintains.
    pub fn of(input: &Input<'_>) -> Option<Self> {
        let Input { unit, findings, condition, .. } = input;
        if !matches!(condition.errors, Errors::Other) {
            return None;
        }
        let first = findings.first_error().filter(|first| first.rule != TOO_LARGE)?;
        let (file, bytes) = (unit.file(), unit.file().bytes());
        let has_binary = bytes.iter().copied().any(is_binary);
        let is_tool_maintained =
            match file.name().file_name().unwrap_or_default().as_encoded_bytes() {
                b"root" => has_binary || !is_written_by_hand(bytes),
                name if name.starts_with(b"root_") => false,
                _ => {
                    is_tool_written(bytes)
                        && (has_binary || matches!(condition.end, End::Truncated))
                }
            };
        if !is_tool_maintained {
            return None;
        }
        // A missing group is reported where it is listed, near the top of the file. That is far
        // from the damage, so prefer any other error as the cause.
        let is_consequence =
            |finding: &&Finding| [UNDEFINED_GROUP, UNLISTED_GROUP].contains(&finding.rule);
        let cause = findings.errors().find(|error| !is_consequence(error)).unwrap_or(first).clone();
        let kind = match cause.rule {
            CUT_OFF => DamageKind::Truncated,
            NOT_TEXT => DamageKind::NulBytes,
            _ if bytes.trim_ascii().is_empty() => DamageKind::Empty,
            _ => DamageKind::InvalidText,
        };
        let (shown, line) = (text::path(file.name()), cause.span.line());
        let error_count = findings.count(|rule| rule.severity() == Severity::Error);
        let is_garbled =
            has_binary || (is_tool_written(bytes) && error_count > MAX_SEPARATE_ERRORS);
        let summary = match kind {
            DamageKind::Truncated => cause.message.clone(),
            DamageKind::NulBytes => format!("{shown} contains NUL bytes, starting at line {line}"),
            DamageKind::Empty => format!("{shown} is empty: it has no `root` group"),
            DamageKind::InvalidText if is_garbled => {
                format!("{shown} is garbled, starting at line {line}")
            }
            DamageKind::InvalidText => format!("{shown} is damaged at line {line}"),
        };
        Some(Self { kind, summary, cause, explains_all: is_garbled || error_count == 1 })
    }

    /// True if the file is truncated or empty.
    fn is_missing_text(&self) -> bool {
        matches!(self.kind, DamageKind::Truncated | DamageKind::Empty)
    }

    /// Returns the summary, followed by the message of the cause if that adds information.
    pub fn described(&self) -> String {
        if self.is_missing_text() || self.kind == DamageKind::NulBytes {
            self.summary.clone()
        } else {
            format!("{}: {}", self.summary, self.cause.message)
        }
    }

    /// Moves the cause to the front of `findings`, and adds `advice` to its help text. If the
    /// damage explains the remaining errors, the other findings are counted but no longer shown.
    pub fn lead(self, advice: String, findings: &mut Findings) {
        let (message, is_missing_text) = (self.described(), self.is_missing_text());
        let Self { mut cause, explains_all, .. } = self;
        findings.discard(|finding| {
            finding.rule == cause.rule && finding.span.range() == cause.span.range()
        });
        cause.message = message;
        cause.help = if is_missing_text { advice } else { format!("{}; or, {advice}", cause.help) };
        let max_others = if explains_all && findings.has_errors() { 0 } else { usize::MAX };
        findings.lead_with(cause, max_others);
    }
}

/// True if `bytes` look like a hand-written source file. The tools never write comments or
/// directives, and always indent with tabs.
pub fn is_written_by_hand(bytes: &[u8]) -> bool {
    let lines = || bytes.split(|&byte| byte == b'\n');
    let has_line_starting =
        |start: &[u8]| lines().any(|line| line.trim_ascii_start().starts_with(start));
    if is_tool_written(bytes) {
        return has_line_starting(b"#include") || has_line_starting(b"#define");
    }
    let has_tabs = lines().any(|line| line.starts_with(b"\t"));
    let has_group = bytes.contains(&b'{') && bytes.contains(&b'}');
    has_line_starting(b"#") || has_line_starting(b"/*") || (has_group && !has_tabs)
}

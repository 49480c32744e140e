//! Distinguishes a damaged installed namespace from a hand-written source file that has a mistake.

use pmns_syntax::internal::Fix;
use pmns_syntax::rules::{NOT_TEXT, TOO_LARGE};
use pmns_syntax::{Finding, Findings, Severity, Span, Unit, text};
use pmns_tree::internal::salvage::{is_binary, is_tool_written};
use pmns_tree::rules::{CUT_OFF, UNDEFINED_GROUP, UNLISTED_GROUP};

/// If a file written by a tool has more errors than this, they are assumed to have a single cause.
const MAX_SEPARATE_ERRORS: usize = 3;

/// A diagnosis of a damaged namespace file, such as one that is truncated or garbled.
#[derive(Debug)]
pub struct Damage {
    /// A description of the damage, as a sentence that starts with the file's name.
    pub summary: String,
    /// The finding that best shows the damage.
    pub cause: Finding,
    /// True if all the other findings are only consequences of the damage.
    pub explains_all: bool,
}

impl Damage {
    /// Diagnoses damage to `unit` from its findings. Returns `None` if there are no errors, if
    /// every error has a safe fix or is a misspelt header, or if `unit` is not a namespace that a tool maintains.
    pub fn of(unit: &Unit, findings: &Findings) -> Option<Self> {
        let file = unit.file();
        let bytes = file.bytes();
        let errors = || findings.errors();
        let first = errors().next().filter(|first| first.rule != TOO_LARGE)?;
        let name = file.name().file_name().unwrap_or_default().as_encoded_bytes();
        let has_binary = bytes.iter().copied().any(is_binary);
        let is_tool_maintained = match name {
            b"root" => has_binary || !is_written_by_hand(bytes),
            _ if name.starts_with(b"root_") => false,
            _ => {
                is_tool_written(bytes)
                    && (has_binary || errors().any(|finding| finding.rule == CUT_OFF))
            }
        };
        let is_editing_mistake =
            errors().all(Finding::has_safe_fix) || MisspeltHeader::explaining(findings).is_some();
        if !is_tool_maintained || is_editing_mistake {
            return None;
        }
        // A missing group is reported where it is listed, near the top of the file. That is far
        // from the damage, so prefer any other error as the cause.
        let is_consequence =
            |finding: &&Finding| [UNDEFINED_GROUP, UNLISTED_GROUP].contains(&finding.rule);
        let cause = errors().find(|finding| !is_consequence(finding)).unwrap_or(first).clone();
        let (shown, line) = (text::path(file.name()), cause.span.line());
        let error_count = findings.count(|rule| rule.severity() == Severity::Error);
        let is_garbled =
            has_binary || (is_tool_written(bytes) && error_count > MAX_SEPARATE_ERRORS);
        let summary = match cause.rule {
            CUT_OFF => cause.message.clone(),
            NOT_TEXT => format!("{shown} contains NUL bytes, starting at line {line}"),
            _ if bytes.trim_ascii().is_empty() => {
                format!("{shown} is empty: it has no `root` group")
            }
            _ if is_garbled => format!("{shown} is garbled, starting at line {line}"),
            _ => format!("{shown} is damaged at line {line}"),
        };
        Some(Self { summary, cause, explains_all: is_garbled || error_count == 1 })
    }

    /// True if the file is truncated or empty. The cause then adds nothing to the summary.
    fn is_missing_text(&self) -> bool {
        self.cause.rule == CUT_OFF || self.cause.span.file().bytes().trim_ascii().is_empty()
    }

    /// Returns the summary, followed by the message of the cause if that adds information.
    pub fn described(&self) -> String {
        if self.is_missing_text() {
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

/// A group whose header is spelt differently from the entry that lists it.
#[derive(Debug)]
pub struct MisspeltHeader<'f> {
    /// The entry in the parent group.
    pub listing: &'f Span,
    /// The group's header.
    pub header: &'f Span,
    /// The header that would match `listing`.
    pub expected: &'f [u8],
}

impl<'f> MisspeltHeader<'f> {
    /// Returns the first misspelt header, if every error in `findings` is a misspelt header.
    pub fn explaining(findings: &'f Findings) -> Option<Self> {
        let all: Vec<_> = findings.errors().map(Self::of).collect::<Option<_>>()?;
        all.into_iter().next()
    }

    fn of(finding: &'f Finding) -> Option<Self> {
        let (UNDEFINED_GROUP, Some(Fix::Suggested(edits))) = (finding.rule, &finding.fix) else {
            return None;
        };
        let edit = edits.first()?;
        Some(Self { listing: &finding.span, header: &edit.span, expected: &edit.text })
    }

    /// Describes the edit that corrects the header.
    pub fn advice(&self) -> String {
        let (found, expected) = (text::quoted(self.header.bytes()), text::quoted(self.expected));
        format!(
            "at {}, change {found} to {expected} (or, if {found} is right, correct the entry at {})",
            self.header, self.listing
        )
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

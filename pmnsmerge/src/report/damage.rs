//! Tells an installation's namespace that has been damaged from a source with a mistake in it.

use pmns_syntax::rules::{NOT_TEXT, TOO_LARGE};
use pmns_syntax::{Finding, Findings, Severity, Unit, text};
use pmns_tree::internal::salvage::{is_binary, is_tool_written};
use pmns_tree::rules::{CUT_OFF, UNDEFINED_GROUP, UNLISTED_GROUP};

/// More errors than this, in a file that no person wrote, have one cause.
const MAX_SEPARATE_ERRORS: usize = 3;

/// What has happened to a namespace.
#[derive(Debug)]
pub struct Damage {
    /// The cause, as a sentence that starts with the file's name.
    pub summary: String,
    /// The finding that shows it best.
    pub cause: Finding,
    /// Whether the other findings merely follow from it.
    pub explains_all: bool,
}

impl Damage {
    /// Returns `None` if `findings` has no error, or `unit` is not a namespace that a tool maintains.
    pub fn of(unit: &Unit, findings: &Findings) -> Option<Self> {
        let file = unit.file();
        let bytes = file.bytes();
        let errors = || findings.errors();
        let first = errors().next().filter(|first| first.rule != TOO_LARGE)?;
        let name = file.name().file_name().unwrap_or_default().as_encoded_bytes();
        let has_binary = bytes.iter().copied().any(is_binary);
        let is_kept_by_a_tool = match name {
            b"root" => has_binary || !is_written_by_hand(bytes),
            _ if name.starts_with(b"root_") => false,
            _ => {
                is_tool_written(bytes)
                    && (has_binary || errors().any(|found| found.rule == CUT_OFF))
            }
        };
        // What has one plain meaning is a slip of the hand.
        if !is_kept_by_a_tool || errors().all(Finding::has_safe_fix) {
            return None;
        }
        // A missing group is listed near the top, far from the damage that made it missing.
        let is_effect = |found: &&Finding| [UNDEFINED_GROUP, UNLISTED_GROUP].contains(&found.rule);
        let cause = errors().find(|found| !is_effect(found)).unwrap_or(first).clone();
        let (shown, line) = (text::path(file.name()), cause.span.line());
        let count = findings.count(|rule| rule.severity() == Severity::Error);
        let is_flood = has_binary || (is_tool_written(bytes) && count > MAX_SEPARATE_ERRORS);
        let summary = match cause.rule {
            CUT_OFF => cause.message.clone(),
            NOT_TEXT => format!("{shown} holds NUL bytes, from line {line} on"),
            _ if bytes.trim_ascii().is_empty() => {
                format!("{shown} is empty: it has no `root` group")
            }
            _ if is_flood => format!("{shown} is garbled, from line {line} on"),
            _ => format!("{shown} is damaged at line {line}"),
        };
        Some(Self { summary, cause, explains_all: is_flood || count == 1 })
    }

    /// The summary, and the finding's own words where they say more.
    pub fn described(&self) -> String {
        match self.cause.rule {
            CUT_OFF => self.summary.clone(),
            _ => format!("{}: {}", self.summary, self.cause.message),
        }
    }

    /// Puts the cause first among `findings`, with the cure, and shows none that follow from it.
    pub fn lead(self, cure: String, findings: &mut Findings) {
        let message = self.described();
        let Self { mut cause, explains_all, .. } = self;
        findings
            .discard(|found| found.rule == cause.rule && found.span.range() == cause.span.range());
        cause.message = message;
        cause.help =
            if cause.rule == CUT_OFF { cure } else { format!("{}; or, {cure}", cause.help) };
        let others = if explains_all && findings.has_errors() { 0 } else { usize::MAX };
        findings.lead_with(cause, others);
    }
}

/// Whether `bytes` are a source that a person keeps. No tool writes a comment or a directive, and each indents with tabs.
pub fn is_written_by_hand(bytes: &[u8]) -> bool {
    let lines = || bytes.split(|&byte| byte == b'\n');
    let has = |start: &[u8]| lines().any(|line| line.trim_ascii_start().starts_with(start));
    if is_tool_written(bytes) {
        return has(b"#include") || has(b"#define");
    }
    let has_tabs = lines().any(|line| line.starts_with(b"\t"));
    let has_group = bytes.contains(&b'{') && bytes.contains(&b'}');
    has(b"#") || has(b"/*") || (has_group && !has_tabs)
}

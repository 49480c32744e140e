//! Handles spaced directives, which have spaces before or after their `#`.
//!
//! A spaced directive is forgiven unless it would change a name, because a line such as
//! `# define queue metrics` is just as likely to be a line comment.

use std::ops::Range;

use super::directive::{Directive, ParsedDirective};
use super::output::Position;
use super::{Line, Preprocessor, is_space};
use crate::fix::{Fix, TextEdit};
use crate::text::quoted;
use crate::{Finding, Severity, Span};

crate::rules! {
    SPACED_DIRECTIVE = "spaced-directive", Forgiven, Text, fixable {
        why: "PCP recognises a directive only if the `#` is in the first column and is not \
              followed by a space. In a branch that is not taken, PCP skips an indented `#else` \
              or `#endif` like any other line. These tools also skip it, and report a warning.",
        bad: File("# define D 400\nroot { up D:0:1 }"),
        good: File("#define D 400\nroot { up D:0:1 }"),
    }
    #[doc(hidden)]
    AMBIGUOUS_DIRECTIVE = "ambiguous-directive", Error, Text {
        why: "A line with spaces before or after its `#` could be a comment or a directive, and \
              the metric names depend on which was meant. PCP rejects such a line, and these \
              tools do not guess.",
        bad: File("# define queue metrics\nqueue { length 402:0:0 }"),
        good: File("/* define queue metrics */\nqueue { length 402:0:0 }"),
    }
}

const AMBIGUOUS_HELP: &str = "if it is a comment, write it as `/* ... */`; if it is a directive, \
                              start it in the first column, with no space after the `#`";

/// A name that a spaced `#define` would have replaced.
#[derive(Debug)]
pub(super) struct Rename {
    pub(super) macro_index: u32,
    pub(super) at: Position,
}

/// True if the macro at the range `word` in `line`, whose value is `value`, expands to a PMID or to
/// a field of a PMID.
pub(super) fn is_in_pmid(line: &[u8], word: Range<usize>, value: &[u8]) -> bool {
    let is_next_to_colon = line[..word.start].trim_ascii_end().ends_with(b":")
        || line[word.end..].trim_ascii_start().starts_with(b":");
    is_numeric(value) || (is_next_to_colon && !value.iter().copied().any(is_space))
}

fn is_numeric(value: &[u8]) -> bool {
    !value.is_empty() && value.iter().all(|byte| byte.is_ascii_digit() || b":* ".contains(byte))
}

/// Returns the edits that move the `#` of `keyword` to the first column and remove the spaces after
/// it. Returns `None` if other text is in the way.
fn remove_spaces(keyword: &Span) -> Option<Vec<TextEdit>> {
    let (line_start, hash) = (keyword.line_start(), keyword.range().start);
    let name = keyword.bytes()[1..].trim_ascii_start();
    let before = keyword.file().bytes()[line_start..hash].trim_ascii_end();
    // If a comment precedes the `#`, leave the comment in place and move the directive to a new
    // line.
    let start = if before.is_empty() { "" } else { keyword.file().line_end() };
    let all = keyword.moved_to(line_start + before.len()..keyword.range().end);
    let is_fixable =
        name.iter().all(u8::is_ascii_alphabetic) && (before.is_empty() || before.ends_with(b"*/"));
    if !is_fixable {
        return None;
    }
    Some(vec![TextEdit::replace(all, [start.as_bytes(), b"#", name].concat())])
}

impl Preprocessor<'_> {
    /// Reports a spaced directive. Returns true if the directive should still be executed.
    pub(super) fn check_spaced_directive(
        &mut self,
        line: Line<'_>,
        parsed: &ParsedDirective,
    ) -> bool {
        let changes_names = match &parsed.directive {
            Directive::Else => self.conditionals.last().is_some_and(|open| {
                !open.is_spaced && is_space(line.code[parsed.keyword.start + 1])
            }),
            Directive::Undef(name) if self.is_active() => {
                let index = self.macros.live.get(&line.code[name.clone()]);
                index.map(|&index| &self.macros.all[index as usize]).is_some_and(|defined| {
                    !defined.is_spaced && !defined.value.is_empty() && !is_numeric(&defined.value)
                })
            }
            _ => false,
        };
        let keyword = parsed.keyword.clone();
        if changes_names {
            let message = "this line could be a comment, or a directive that changes metric names";
            self.report(AMBIGUOUS_DIRECTIVE, line.start, keyword, message, AMBIGUOUS_HELP);
            return false;
        }
        let message = "PCP would not recognise a directive with spaces before or after its `#`";
        let help = "put the `#` in the first column, with the directive's name right after it";
        let span = self.span(line.start, keyword);
        let needs_approval = match &parsed.directive {
            // If the branch is not taken, PCP skips this line, so the fix would change the names
            // that PCP loads.
            Directive::Else | Directive::Endif => {
                parsed.keyword.start > 0 && self.is_in_unspaced_branch(line)
            }
            // `# define things` may also be a line comment, although it changes no names.
            Directive::Define { name, value } => {
                is_space(line.code[parsed.keyword.start + 1])
                    && line.code[name.clone()].iter().any(u8::is_ascii_lowercase)
                    && !is_numeric(&line.code[value.clone()])
            }
            _ => false,
        };
        self.findings.add(SPACED_DIRECTIVE, |rule| {
            let fix =
                remove_spaces(&span).map(if needs_approval { Fix::Suggested } else { Fix::Safe });
            Finding::new(rule, span, message, help).with_fix(fix)
        });
        true
    }

    /// True if the branch that contains `line` was opened by a directive that PCP recognises, and the
    /// next such conditional is an `#else` or `#endif`.
    pub(super) fn is_in_unspaced_branch(&mut self, line: Line<'_>) -> bool {
        let rest = &self.files[line.start.file as usize].bytes()[line.start.offset..];
        let find_end = || {
            let lines = rest.split(|&byte| byte == b'\n');
            let keywords = [&b"#if"[..], b"#else", b"#endif"];
            let mut conditionals =
                lines.filter(|line| keywords.iter().any(|keyword| line.starts_with(keyword)));
            conditionals.next().is_some_and(|line| !line.starts_with(b"#if"))
        };
        let open = self.conditionals.last_mut().filter(|open| !open.is_spaced);
        open.is_some_and(|open| *open.has_unspaced_end.get_or_insert_with(find_end))
    }

    /// Warns about an indented conditional directive that PCP skips along with the rest of its
    /// branch.
    pub(super) fn report_skipped(&mut self, line: Line<'_>, parsed: &ParsedDirective) {
        let span = self.span(line.start, parsed.keyword.clone());
        self.findings.add(SPACED_DIRECTIVE.with_severity(Severity::Warning), |rule| {
            let message =
                "this directive is indented, so PCP skips it as part of the inactive branch";
            let help = "remove the directive, or move its `#` to the first column, which may \
                        change the names that are defined";
            let fix = remove_spaces(&span).map(Fix::Suggested);
            Finding::new(rule, span, message, help).with_fix(fix)
        });
    }

    /// Reports each spaced `#define` that would have changed a name as ambiguous, and removes the
    /// forgiven finding that was reported for it earlier.
    pub(super) fn report_spaced_renames(&mut self) {
        let mut lines = foldhash::HashSet::default();
        for Rename { macro_index, at } in std::mem::take(&mut self.output.renames) {
            let defined = &self.macros.all[macro_index as usize];
            let Some(line) = defined.definition.as_ref().map(|name| name.whole_line()) else {
                continue;
            };
            lines.insert(crate::source::LineId::of(&line));
            let name = self.span(at, 0..defined.name.len());
            self.findings.add(AMBIGUOUS_DIRECTIVE, |rule| {
                let message = format!(
                    "this line could be a comment, or a directive that changes the name {} to {}",
                    quoted(&defined.name),
                    quoted(&defined.value)
                );
                Finding::new(rule, line, message, AMBIGUOUS_HELP).and(name, "the name is used here")
            });
        }
        if !lines.is_empty() {
            self.findings.discard(|Finding { rule, span, .. }| {
                *rule == SPACED_DIRECTIVE && lines.contains(&crate::source::LineId::of(span))
            });
        }
    }
}

//! Executes directives, and tracks which lines the conditionals enable.

use super::define::MacroOrigin;
use super::directive::{self, Directive, DirectiveError, FixHint};
use super::line_comment::to_block_comment;
use super::{Abort, Line, Preprocessor};
use crate::fix::{Fix, TextEdit};
use crate::{Finding, Span};

crate::rules! {
    NESTED_CONDITIONAL = "nested-conditional", Error, Text {
        why: "Conditionals cannot be nested, even if the inner one is in an included file. \
              `stdpmid` contains a conditional, so it cannot be included inside `#ifdef` or \
              `#ifndef`.",
        bad: File("#ifndef LINUX\n#include <stdpmid>\n#endif\nroot { up LINUX:0:1 }"),
        good: File("#include <stdpmid>\nroot { up LINUX:0:1 }"),
    }
    UNMATCHED_CONDITIONAL = "unmatched-conditional", Error, Text {
        why: "Each `#ifdef` or `#ifndef` must be closed by `#endif`, and each `#else` or `#endif` \
              must follow an `#ifdef` or `#ifndef`.",
        bad: File("#ifndef D\n#define D 400\nroot { up D:0:1 }"),
        good: File("#ifndef D\n#define D 400\n#endif\nroot { up D:0:1 }"),
    }
    REFUSED_ELSE = "refused-else", Forgiven, Text {
        why: "PCP's preprocessor fails with \"Macro redefinition\" when it takes an `#else` branch \
              after it has taken an earlier one, or after `#undef` has removed a macro. Included \
              files count too.",
        bad: File("#define D 1\n#undef D\n#ifdef BIG\n#define D 400\n#else\n#define D 401\n#endif\nroot { up D:0:1 }"),
        good: File("#define D 1\n#undef D\n#ifdef BIG\n#define D 400\n#endif\n#ifndef BIG\n#define D 401\n#endif\nroot { up D:0:1 }"),
    }
}

/// Maximum number of open conditionals to track. Nesting is an error, but nested conditionals are
/// still tracked so that each is matched with its `#endif`.
const MAX_TRACKED_CONDITIONALS: usize = 64;

/// Whether the first branch of a conditional is taken.
#[derive(PartialEq)]
enum Branch {
    Taken,
    Skipped,
}

/// An `#ifdef` or `#ifndef` whose `#endif` has not been reached yet.
pub(super) struct Conditional {
    opened: Span,
    /// True if the current branch is taken.
    is_taken: bool,
    /// True if the lines around the conditional are active, that is, not in a skipped branch.
    is_parent_active: bool,
    /// True if the opening directive has spaces before or after its `#`.
    pub(super) is_spaced: bool,
    /// True if the current branch ends in a directive that PCP recognises. `None` until first
    /// computed.
    pub(super) has_unspaced_end: Option<bool>,
}

impl Preprocessor<'_> {
    /// True unless the current line is in a branch that is being skipped.
    pub(super) fn is_active(&self) -> bool {
        self.conditionals.last().is_none_or(|open| open.is_parent_active && open.is_taken)
    }

    pub(super) fn read_directive(&mut self, line: Line<'_>, hash: usize) -> Result<(), Abort> {
        use Directive::*;

        let parsed = directive::parse(line.code, hash);
        let is_conditional = matches!(parsed.directive, If { .. } | UnknownIf | Else | Endif);
        let is_include =
            [&b"#include"[..], b"#shell"].contains(&&line.code[parsed.keyword.clone()]);
        // In a skipped branch, PCP still checks the syntax of every directive except indented ones,
        // `#include` and `#shell`.
        if !self.is_active() && !is_conditional && (hash > 0 || is_include) {
            return Ok(());
        }
        if is_conditional && hash > 0 && !self.is_active() && self.is_in_unspaced_branch(line) {
            self.report_skipped(line, &parsed);
            return Ok(());
        }
        if let Some(error) = parsed.error {
            self.report_directive_error(line, error);
        } else if parsed.is_spaced && !self.check_spaced_directive(line, &parsed) {
            return Ok(());
        }

        let keyword = self.span(line.start, parsed.keyword);
        match parsed.directive {
            If { name, when_defined } => {
                let tested = self.macros.live.get(&line.code[name]).copied();
                if let Some(index) = tested {
                    self.macros.all[index as usize].is_used = true;
                }
                let branch =
                    if tested.is_some() == when_defined { Branch::Taken } else { Branch::Skipped };
                self.open_conditional(keyword, branch, parsed.is_spaced);
            }
            UnknownIf => {
                self.is_complete = false;
                self.open_conditional(keyword, Branch::Skipped, parsed.is_spaced);
            }
            Else => match self.conditionals.last_mut() {
                Some(open) => {
                    (open.is_taken, open.has_unspaced_end) = (!open.is_taken, None);
                    self.check_else(keyword);
                }
                None => self.report_unopened(keyword, "#else"),
            },
            Endif => {
                if self.conditionals.pop().is_none() {
                    self.report_unopened(keyword, "#endif");
                }
            }
            LineMarker => self.check_length(line, line.code.len()),
            _ if !self.is_active() => {}
            Define { name, value } => {
                let span = self.span(line.start, name.clone());
                let origin = MacroOrigin::Directive { span, is_spaced: parsed.is_spaced };
                self.define(&line.code[name], &line.code[value], origin);
            }
            Undef(name) => {
                if self.macros.live.remove(&line.code[name]).is_some() {
                    self.nameless_macro.get_or_insert(keyword);
                }
            }
            Include(name) => self.include(&line.code[name.clone()], self.span(line.start, name))?,
            Shell(command) => {
                self.shell(&line.code[command.clone()], self.span(line.start, command))?
            }
            MalformedIncludeOrDefine => self.is_complete = false,
            LineComment | Invalid => {}
        }
        Ok(())
    }

    fn report_directive_error(&mut self, line: Line<'_>, error: DirectiveError) {
        let span = self.span(line.start, error.range);
        let fix = error.fix_hint.and_then(|hint| match hint {
            // The `*/` that a fix inserts would prematurely close a comment that continues past
            // this line.
            _ if self.comment.is_some() => None,
            FixHint::Comment => Some(Fix::Safe(vec![to_block_comment(&span)])),
            FixHint::MaybeComment => Some(Fix::Suggested(vec![to_block_comment(&span)])),
            FixHint::Requote(name) => {
                let name = self.span(line.start, name);
                if name.bytes().contains(&b'"') {
                    return None;
                }
                let quoted = [b"\"", name.bytes(), b"\""].concat();
                Some(Fix::Safe(vec![TextEdit::replace(span.clone(), quoted)]))
            }
        });
        self.findings.add(error.rule, |rule| {
            Finding::new(rule, span, error.message, error.help).with_fix(fix)
        });
    }

    fn open_conditional(&mut self, opened: Span, branch: Branch, is_spaced: bool) {
        if let Some(outer) = self.conditionals.last() {
            self.findings.add(NESTED_CONDITIONAL, |rule| {
                let help =
                    "close the outer conditional with `#endif` first, even if it is in another \
                     file";
                Finding::new(rule, opened.clone(), "conditionals cannot be nested", help)
                    .and(outer.opened.clone(), "the outer conditional starts here")
            });
        }
        if self.conditionals.len() < MAX_TRACKED_CONDITIONALS {
            let is_parent_active = self.is_active();
            self.conditionals.push(Conditional {
                opened,
                is_taken: branch == Branch::Taken,
                is_parent_active,
                is_spaced,
                has_unspaced_end: None,
            });
        }
    }

    /// pmcpp treats an `#else` whose branch it takes as the definition of a macro with an empty
    /// name, and fails if it already has such a macro.
    fn check_else(&mut self, keyword: Span) {
        if !self.is_active() {
            return;
        }
        let Some(earlier) = &self.nameless_macro else {
            self.nameless_macro = Some(keyword);
            return;
        };
        self.findings.add(REFUSED_ELSE, |rule| {
            let message = "PCP would reject this `#else` as a \"Macro redefinition\", because it \
                           follows an `#undef` or another `#else` branch that is taken";
            let help = "move this branch into a conditional of its own with the opposite test, so \
                        that it needs no `#else`";
            Finding::new(rule, keyword, message, help).and(earlier.clone(), "the earlier directive")
        });
    }

    fn report_unopened(&mut self, span: Span, directive: &str) {
        self.findings.add(UNMATCHED_CONDITIONAL, |rule| {
            let message = format!("`{directive}` has no `#ifdef` or `#ifndef` before it");
            Finding::new(rule, span, message, "remove it, or add the missing `#ifdef` or `#ifndef`")
        });
    }

    pub(super) fn check_conditionals_closed(&mut self) {
        self.is_complete &= self.is_active();
        let Some(open) = self.conditionals.first() else {
            return;
        };
        // If another conditional followed, the missing `#endif` has already been reported as a
        // nested conditional.
        if self.findings.count(|rule| rule == NESTED_CONDITIONAL) == 0 {
            self.findings.add(UNMATCHED_CONDITIONAL, |rule| {
                Finding::new(
                    rule,
                    open.opened.clone(),
                    "this conditional is never closed",
                    "end it with `#endif`",
                )
            });
        }
    }
}

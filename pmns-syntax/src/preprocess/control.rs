//! Carries out directives, and keeps track of which lines conditionals leave in.

use super::directive::{self, Cure, Directive, Fault};
use super::line_comment::as_comment;
use super::{Line, Preprocessor, Stop};
use crate::fix::{Fix, TextEdit};
use crate::{Finding, Span};

crate::rules! {
    NESTED_CONDITIONAL = "nested-conditional", Error, Text {
        why: "Conditionals do not nest, not even across an include. As `stdpmid` has one of its \
              own, it cannot be included inside another.",
        bad: File("#ifndef LINUX\n#include <stdpmid>\n#endif\nroot { up LINUX:0:1 }"),
        good: File("#include <stdpmid>\nroot { up LINUX:0:1 }"),
    }
    UNMATCHED_CONDITIONAL = "unmatched-conditional", Error, Text {
        why: "Each `#ifdef` or `#ifndef` needs its `#endif`, and each `#else` and `#endif` needs \
              one of those before it.",
        bad: File("#ifndef D\n#define D 400\nroot { up D:0:1 }"),
        good: File("#ifndef D\n#define D 400\n#endif\nroot { up D:0:1 }"),
    }
}

/// Conditionals do not nest. This many are followed all the same, to pair each with its `#endif`.
const MAX_TRACKED: usize = 64;

pub(super) struct Conditional {
    opened: Span,
    /// Whether the lines of the present branch count.
    is_taken: bool,
    /// Whether the lines around the conditional count.
    is_reached: bool,
    /// Whether the line that opens it has blanks around its `#`.
    pub(super) is_spaced: bool,
    /// Whether PCP finds the end of the present branch, once that has been looked for.
    pub(super) has_plain_end: Option<bool>,
}

impl Preprocessor<'_> {
    pub(super) fn is_active(&self) -> bool {
        self.conditionals.last().is_none_or(|open| open.is_reached && open.is_taken)
    }

    pub(super) fn read_directive(&mut self, line: Line<'_>, hash: usize) -> Result<(), Stop> {
        use Directive::*;

        let parsed = directive::parse(line.code, hash);
        let is_conditional = matches!(parsed.directive, If { .. } | UnknownIf | Else | Endif);
        let is_include =
            [&b"#include"[..], b"#shell"].contains(&&line.code[parsed.keyword.clone()]);
        // Among skipped lines PCP still checks the form of every directive but these.
        if !self.is_active() && !is_conditional && (hash > 0 || is_include) {
            return Ok(());
        }
        if is_conditional && hash > 0 && !self.is_active() && self.is_in_plain_branch(line) {
            self.report_skipped(line, &parsed);
            return Ok(());
        }
        if let Some(fault) = parsed.fault {
            self.report_fault(line, fault);
        } else if parsed.is_spaced && !self.forgive_spaced(line, &parsed) {
            return Ok(());
        }

        let keyword = self.span(line.start, parsed.keyword);
        match parsed.directive {
            If { name, when_defined } => {
                let tested = self.macros.live.get(&line.code[name]).copied();
                if let Some(index) = tested {
                    self.macros.all[index as usize].is_used = true;
                }
                self.open_conditional(keyword, tested.is_some() == when_defined, parsed.is_spaced);
            }
            UnknownIf => {
                self.is_complete = false;
                self.open_conditional(keyword, false, parsed.is_spaced);
            }
            Else => match self.conditionals.last_mut() {
                Some(open) => (open.is_taken, open.has_plain_end) = (!open.is_taken, None),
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
                self.define(&line.code[name], &line.code[value], Some(span), parsed.is_spaced);
            }
            Undef(name) => {
                self.macros.live.remove(&line.code[name]);
            }
            Include(name) => self.include(&line.code[name.clone()], self.span(line.start, name))?,
            Shell(command) => {
                self.shell(&line.code[command.clone()], self.span(line.start, command))?
            }
            Lost => self.is_complete = false,
            Remark | Unusable => {}
        }
        Ok(())
    }

    fn report_fault(&mut self, line: Line<'_>, fault: Fault) {
        let span = self.span(line.start, fault.range);
        let fix = fault.cure.and_then(|cure| match cure {
            // A comment that goes on past the line would be ended too early.
            _ if self.comment.is_some() => None,
            Cure::Comment => Some(Fix::Safe(vec![as_comment(&span)])),
            Cure::MaybeComment => Some(Fix::Suggested(vec![as_comment(&span)])),
            Cure::Requote(name) => {
                let name = self.span(line.start, name);
                let quoted = [b"\"", name.bytes(), b"\""].concat();
                (!name.bytes().contains(&b'"'))
                    .then(|| Fix::Safe(vec![TextEdit::replace(span.clone(), quoted)]))
            }
        });
        self.findings.add(fault.rule, |rule| {
            Finding::new(rule, span, fault.message, fault.help).with_fix(fix)
        });
    }

    fn open_conditional(&mut self, opened: Span, is_taken: bool, is_spaced: bool) {
        if let Some(outer) = self.conditionals.last() {
            self.findings.add(NESTED_CONDITIONAL, |rule| {
                let help =
                    "close the outer one with `#endif` first; this holds across an #include too";
                Finding::new(rule, opened.clone(), "conditionals cannot nest", help)
                    .and(outer.opened.clone(), "this one is still open")
            });
        }
        if self.conditionals.len() < MAX_TRACKED {
            let is_reached = self.is_active();
            self.conditionals.push(Conditional {
                opened,
                is_taken,
                is_reached,
                is_spaced,
                has_plain_end: None,
            });
        }
    }

    fn report_unopened(&mut self, span: Span, directive: &str) {
        self.findings.add(UNMATCHED_CONDITIONAL, |rule| {
            let message = format!("`{directive}` has no `#ifdef` or `#ifndef` before it");
            Finding::new(rule, span, message, "remove it, or add the line that opens it")
        });
    }

    pub(super) fn check_conditionals_closed(&mut self) {
        self.is_complete &= self.is_active();
        let Some(open) = self.conditionals.first() else {
            return;
        };
        // A forgotten `#endif` has been reported already, if another conditional came after it.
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

//! Carries out directives, and keeps track of which lines conditionals leave in.

use super::directive::{self, Directive};
use super::{Line, Preprocessor, Stop};
use crate::{Finding, Span, rules};

/// Conditionals do not nest. This many are followed all the same, to pair each with its `#endif`.
const MAX_TRACKED: usize = 64;

pub(super) struct Conditional {
    opened: Span,
    /// Whether the lines of the present branch count.
    is_taken: bool,
    /// Whether the lines around the conditional count.
    is_reached: bool,
}

impl Preprocessor<'_> {
    pub(super) fn is_active(&self) -> bool {
        self.conditionals.last().is_none_or(|open| open.is_reached && open.is_taken)
    }

    pub(super) fn read_directive(&mut self, line: Line<'_>, hash: usize) -> Result<(), Stop> {
        use Directive::*;

        let parsed = directive::parse(line.code, hash);
        let is_conditional = matches!(parsed.directive, If { .. } | UnknownIf | Else | Endif);
        let is_include = matches!(parsed.directive, Include(_) | Shell(_) | BadInclude);
        // Among skipped lines PCP still checks the form of every directive but these.
        if !self.is_active() && !is_conditional && (hash > 0 || is_include) {
            return Ok(());
        }
        if let Some(fault) = parsed.fault {
            self.report(fault.rule, line.start, fault.range, fault.message, fault.help);
        } else if parsed.is_spaced {
            let message = "PCP would not read a directive with blanks before or after its `#`";
            let help = "put the `#` in the first column, with the directive's name right after it";
            self.report(rules::SPACED_DIRECTIVE, line.start, parsed.keyword.clone(), message, help);
        }

        let keyword = self.span(line.start, parsed.keyword);
        match parsed.directive {
            If { name, when_defined } => {
                let is_defined = self.macros.live.contains_key(&line.code[name]);
                self.open_conditional(keyword, is_defined == when_defined);
            }
            UnknownIf => {
                self.is_complete = false;
                self.open_conditional(keyword, false);
            }
            Else => match self.conditionals.last_mut() {
                Some(open) => open.is_taken = !open.is_taken,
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
                self.define(&line.code[name], &line.code[value], Some(span));
            }
            Undef(name) => {
                self.macros.live.remove(&line.code[name]);
            }
            Include(name) => self.include(&line.code[name.clone()], self.span(line.start, name))?,
            Shell(command) => {
                self.shell(&line.code[command.clone()], self.span(line.start, command))?
            }
            BadInclude => self.is_complete = false,
            Unusable => {}
        }
        Ok(())
    }

    fn open_conditional(&mut self, opened: Span, is_taken: bool) {
        if let Some(outer) = self.conditionals.last() {
            self.findings.add(rules::NESTED_CONDITIONAL, |rule| {
                let help =
                    "close the outer one with `#endif` first; this holds across an #include too";
                Finding::new(rule, opened.clone(), "conditionals cannot nest", help)
                    .and(outer.opened.clone(), "this one is still open")
            });
        }
        if self.conditionals.len() < MAX_TRACKED {
            self.conditionals.push(Conditional { opened, is_taken, is_reached: self.is_active() });
        }
    }

    fn report_unopened(&mut self, span: Span, directive: &str) {
        self.findings.add(rules::UNMATCHED_CONDITIONAL, |rule| {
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
        if self.findings.count(|rule| rule == rules::NESTED_CONDITIONAL) == 0 {
            self.findings.add(rules::UNMATCHED_CONDITIONAL, |rule| {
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

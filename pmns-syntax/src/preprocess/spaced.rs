//! Directives with blanks around their `#`. They are forgiven, unless they would change a name:
//! `# define queue metrics` is as likely to be a remark.

use std::ops::Range;

use super::directive::{Directive, Parsed};
use super::output::Position;
use super::{Line, Preprocessor, is_space};
use crate::fix::{Fix, TextEdit};
use crate::text::quoted;
use crate::{Finding, Severity, Span};

crate::rules! {
    SPACED_DIRECTIVE = "spaced-directive", Forgiven, Text {
        why: "PCP knows a directive only if its `#` starts the line and its name follows with no \
              blank. In a branch that is not taken, PCP skips an indented `#else` or `#endif` like any \
              other line. So do we, and there it is a warning.",
        bad: File("# define D 400\nroot { up D:0:1 }"),
        good: File("#define D 400\nroot { up D:0:1 }"),
    }
    #[doc(hidden)]
    AMBIGUOUS_DIRECTIVE = "ambiguous-directive", Error, Text {
        why: "A line with blanks around its `#` may be a remark or a directive, and the two give \
              different names. PCP refuses such a line, and no tool here guesses.",
        bad: File("# define queue metrics\nqueue { length 402:0:0 }"),
        good: File("/* define queue metrics */\nqueue { length 402:0:0 }"),
    }
}

const EITHER: &str = "write a remark between `/*` and `*/`; start a directive in the first \
                      column, with no blank after the `#`";

/// A name that a spaced `#define` would have replaced.
#[derive(Debug)]
pub(super) struct Rename {
    pub(super) macro_index: u32,
    pub(super) at: Position,
}

/// Whether the macro at `word` of `line` gives a PMID or a field of one.
pub(super) fn is_in_pmid(line: &[u8], word: Range<usize>, value: &[u8]) -> bool {
    let is_by_colon = line[..word.start].trim_ascii_end().ends_with(b":")
        || line[word.end..].trim_ascii_start().starts_with(b":");
    is_numeric(value) || (is_by_colon && !value.iter().copied().any(is_space))
}

fn is_numeric(value: &[u8]) -> bool {
    !value.is_empty() && value.iter().all(|byte| byte.is_ascii_digit() || b":* ".contains(byte))
}

/// The edits that move the `#` of `keyword` to the first column, and its name up to it.
fn unspaced(keyword: &Span) -> Option<Vec<TextEdit>> {
    let (line_start, hash) = (keyword.line_start(), keyword.range().start);
    let name = keyword.bytes()[1..].trim_ascii_start();
    let before = keyword.file().bytes()[line_start..hash].trim_ascii_end();
    // A comment before the `#` keeps its line.
    let start = if before.is_empty() { "" } else { keyword.file().line_end() };
    let all = keyword.moved_to(line_start + before.len()..keyword.range().end);
    let is_plain =
        name.iter().all(u8::is_ascii_alphabetic) && (before.is_empty() || before.ends_with(b"*/"));
    is_plain.then(|| vec![TextEdit::replace(all, [start.as_bytes(), b"#", name].concat())])
}

impl Preprocessor<'_> {
    /// Reports a spaced directive, and says whether it is to be carried out.
    pub(super) fn forgive_spaced(&mut self, line: Line<'_>, parsed: &Parsed) -> bool {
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
            let message = "this line may be a remark, but as a directive it would change names";
            self.report(AMBIGUOUS_DIRECTIVE, line.start, keyword, message, EITHER);
            return false;
        }
        let message = "PCP would not read a directive with blanks before or after its `#`";
        let help = "put the `#` in the first column, with the directive's name right after it";
        let span = self.span(line.start, keyword);
        let is_a_choice = match &parsed.directive {
            // With the branch not taken, PCP skips this line and loads other names.
            Directive::Else | Directive::Endif => {
                parsed.keyword.start > 0 && self.is_in_plain_branch(line)
            }
            // `# define things` may be a remark too, though it changes nothing.
            Directive::Define { name, value } => {
                is_space(line.code[parsed.keyword.start + 1])
                    && line.code[name.clone()].iter().any(u8::is_ascii_lowercase)
                    && !is_numeric(&line.code[value.clone()])
            }
            _ => false,
        };
        self.findings.add(SPACED_DIRECTIVE, |rule| {
            let fix = unspaced(&span).map(if is_a_choice { Fix::Suggested } else { Fix::Safe });
            Finding::new(rule, span, message, help).with_fix(fix)
        });
        true
    }

    /// Whether `line` lies in a branch whose start and end PCP both reads as directives.
    pub(super) fn is_in_plain_branch(&mut self, line: Line<'_>) -> bool {
        let rest = &self.files[line.start.file as usize].bytes()[line.start.offset..];
        let find_end = || {
            let lines = rest.split(|&byte| byte == b'\n');
            let keywords = [&b"#if"[..], b"#else", b"#endif"];
            let mut conditionals =
                lines.filter(|line| keywords.iter().any(|it| line.starts_with(it)));
            conditionals.next().is_some_and(|line| !line.starts_with(b"#if"))
        };
        let open = self.conditionals.last_mut().filter(|open| !open.is_spaced);
        open.is_some_and(|open| *open.has_plain_end.get_or_insert_with(find_end))
    }

    /// Warns of an indented conditional that PCP skips with the lines around it.
    pub(super) fn report_skipped(&mut self, line: Line<'_>, parsed: &Parsed) {
        let span = self.span(line.start, parsed.keyword.clone());
        self.findings.add(SPACED_DIRECTIVE.with_severity(Severity::Warning), |rule| {
            let message = "this directive is indented, so PCP skips it with the branch around it";
            let help = "if it is meant, put the `#` in the first column, which may change names; \
                        or else remove it";
            let fix = unspaced(&span).map(Fix::Suggested);
            Finding::new(rule, span, message, help).with_fix(fix)
        });
    }

    /// Takes back the forgiveness for each `#define` that turned out to concern a name.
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
                    "this line may be a remark, but as a directive it would turn the name {} into {}",
                    quoted(&defined.name),
                    quoted(&defined.value)
                );
                Finding::new(rule, line, message, EITHER).and(name, "the name")
            });
        }
        if !lines.is_empty() {
            self.findings.discard(|Finding { rule, span, .. }| {
                *rule == SPACED_DIRECTIVE && lines.contains(&crate::source::LineId::of(span))
            });
        }
    }
}

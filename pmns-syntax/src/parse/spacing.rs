//! Checks the text next to a brace. PCP splits its input only at white space, so a brace must have
//! white space on both sides.

use crate::fix::{Fix, TextEdit};
use crate::preprocess::is_space;
use crate::text::quoted;
use crate::{Finding, Findings, Unit, Word};

crate::rules! {
    BRACE_SPACING = "brace-spacing", Forgiven, Braces, fixable {
        why: "PCP splits its input only at white space, so it reads `root{` as one word.",
        bad: File("root{ up 400:0:1 }"),
        good: File("root { up 400:0:1 }"),
    }
    #[doc(hidden)]
    STRAY_PUNCTUATION = "stray-punctuation", Error, Text, fixable {
        why: "Unlike in C, the `}` that closes a group must not be followed by `;` or `,`.",
        bad: File("root { up 400:0:1 };"),
        good: File("root { up 400:0:1 }"),
    }
}

pub(super) fn check_brace(unit: &Unit, brace: Word<'_>, findings: &mut Findings) {
    let after = unit.text().as_bytes().get(brace.offset as usize + 1);
    let touches_next = after.is_some_and(|&byte| !is_space(byte));
    let touching = Touching { previous: touches_previous(unit, brace), next: touches_next };
    report_touching(unit, brace, touching, findings);
}

/// Checks the text around a `}`. `stray` is the `;` or `,` that follows the brace, if any.
pub(super) fn check_close(
    unit: &Unit,
    close: Word<'_>,
    stray: Option<Word<'_>>,
    findings: &mut Findings,
) {
    let Some(stray) = stray else { return check_brace(unit, close, findings) };
    let touching = Touching { previous: touches_previous(unit, close), next: false };
    report_touching(unit, close, touching, findings);
    let punctuation =
        stray.part(stray.text.len() - stray.text.trim_start().len()..stray.text.len());
    findings.add(STRAY_PUNCTUATION, |rule| {
        // Remove the spaces before the punctuation too, unless they replace a comment, which must
        // be kept.
        let with_spaces = unit.written(stray).filter(|span| span.bytes() == stray.text.as_bytes());
        let fix = with_spaces
            .or_else(|| unit.written(punctuation))
            .map(|span| Fix::Safe(vec![TextEdit::replace(span, "")]));
        let shown = quoted(punctuation.text);
        unit.finding(
            rule,
            punctuation,
            format!("unexpected {shown} after `}}`"),
            format!("remove the {shown}"),
        )
        .with_fix(fix)
    });
}

/// The sides on which a brace is missing white space.
struct Touching {
    previous: bool,
    next: bool,
}

fn touches_previous(unit: &Unit, brace: Word<'_>) -> bool {
    let before = unit.text().as_bytes()[..brace.offset as usize].last();
    // When two braces are adjacent, only the first is reported.
    before.is_some_and(|&byte| !is_space(byte) && !matches!(byte, b'{' | b'}'))
}

fn report_touching(unit: &Unit, brace: Word<'_>, touching: Touching, findings: &mut Findings) {
    if !touching.previous && !touching.next {
        return;
    }
    findings.add(BRACE_SPACING, |rule| {
        let space_if = |is_needed| if is_needed { " " } else { "" };
        let spaced = [space_if(touching.previous), brace.text, space_if(touching.next)].concat();
        let fix = unit.written(brace).map(|span| Fix::Safe(vec![TextEdit::replace(span, spaced)]));
        let message = format!(
            "PCP would reject this `{}` because it needs white space around it",
            brace.text
        );
        Finding::new(
            rule,
            unit.span(brace),
            message,
            "put a space or a newline on both sides of the brace",
        )
        .with_fix(fix)
    });
}

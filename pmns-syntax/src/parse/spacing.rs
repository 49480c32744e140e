//! What touches a brace. PCP splits its input at white space alone.

use crate::fix::{Fix, TextEdit};
use crate::preprocess::is_space;
use crate::text::quoted;
use crate::{Finding, Findings, Unit, Word};

crate::rules! {
    BRACE_SPACING = "brace-spacing", Forgiven, Braces {
        why: "PCP splits its input at white space alone, so to it `root{` is one word.",
        bad: File("root{ up 400:0:1 }"),
        good: File("root { up 400:0:1 }"),
    }
    #[doc(hidden)]
    STRAY_PUNCTUATION = "stray-punctuation", Error, Text {
        why: "A group ends with its `}`. Unlike in C, no `;` or `,` follows.",
        bad: File("root { up 400:0:1 };"),
        good: File("root { up 400:0:1 }"),
    }
}

pub(super) fn check_brace(unit: &Unit, brace: Word<'_>, findings: &mut Findings) {
    let after = unit.text().as_bytes().get(brace.offset as usize + 1);
    check(unit, brace, after.is_some_and(|&byte| !is_space(byte)), findings);
}

/// `stray` is the punctuation after the `}`, if there is any.
pub(super) fn check_close(
    unit: &Unit,
    close: Word<'_>,
    stray: Option<Word<'_>>,
    findings: &mut Findings,
) {
    let Some(stray) = stray else { return check_brace(unit, close, findings) };
    check(unit, close, false, findings);
    let marks = stray.part(stray.text.len() - stray.text.trim_start().len()..stray.text.len());
    findings.add(STRAY_PUNCTUATION, |rule| {
        // The blanks may stand for a comment, which stays.
        let blanks_too = unit.written(stray).filter(|span| span.bytes() == stray.text.as_bytes());
        let fix = blanks_too
            .or_else(|| unit.written(marks))
            .map(|span| Fix::Safe(vec![TextEdit::replace(span, "")]));
        let shown = quoted(marks.text);
        unit.finding(
            rule,
            marks,
            format!("no {shown} follows a `}}`"),
            format!("remove the {shown}"),
        )
        .with_fix(fix)
    });
}

fn check(unit: &Unit, brace: Word<'_>, touches_next: bool, findings: &mut Findings) {
    let before = unit.text().as_bytes()[..brace.offset as usize].last();
    // Of two braces that touch, the first is reported.
    let touches_last = before.is_some_and(|&byte| !is_space(byte) && !matches!(byte, b'{' | b'}'));
    if !touches_last && !touches_next {
        return;
    }
    findings.add(BRACE_SPACING, |rule| {
        let blank = |is_needed| if is_needed { " " } else { "" };
        let spaced = [blank(touches_last), brace.text, blank(touches_next)].concat();
        let fix = unit.written(brace).map(|span| Fix::Safe(vec![TextEdit::replace(span, spaced)]));
        let message =
            format!("PCP would refuse this `{}`, which touches its neighbour", brace.text);
        Finding::new(rule, unit.span(brace), message, "put white space on both sides of it")
            .with_fix(fix)
    });
}

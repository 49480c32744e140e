//! Checks `_DATESTAMP`, which determines a file's position in the merge order.

use pmns_syntax::text::quoted;

use crate::candidates::{Candidate, Candidates};
use crate::model::Model;

pmns_syntax::rules! {
    BAD_DATESTAMP = "bad-datestamp", Warning, Text {
        why: "`_DATESTAMP` values determine the order in which files are merged. They are \
              compared as text, so they sort by date only if they have the form YYYYMMDD.",
        bad: File("#define _DATESTAMP 961108\nroot { }"),
        good: File("#define _DATESTAMP 19961108\nroot { }"),
    }
    COMMENTED_DATESTAMP = "commented-datestamp", Warning, Text {
        why: "PCP looks for `_DATESTAMP` before it removes comments, so a definition on its own \
              line inside a comment still takes effect.",
        bad: File("/*\n#define _DATESTAMP 19961108\n*/\nroot { }"),
        good: File("/* #define _DATESTAMP 19961108 */\nroot { }"),
    }
}

pub(crate) fn check(model: &Model<'_>, candidates: &mut Candidates<'_>) {
    for stamp in model.all_files().filter_map(|file| file.input.unit.datestamp()) {
        if stamp.in_comment {
            let message =
                "this _DATESTAMP is inside a comment, but it still determines the merge order";
            let help = "move the line out of the comment if it should take effect; otherwise \
                remove or indent it";
            let candidate = Candidate::at(COMMENTED_DATESTAMP, stamp.span.clone());
            candidates.add(candidate, |at| at.finding(message, help));
        } else if !is_date(&stamp.value) {
            let message =
                format!("_DATESTAMP {} is not a valid YYYYMMDD date", quoted(&stamp.value));
            let help = "datestamps are compared as text, so write eight digits, such as 20240105, \
                and put a space before any comment";
            let candidate = Candidate::at(BAD_DATESTAMP, stamp.span.clone());
            candidates.add(candidate, |at| at.finding(message, help));
        }
    }
}

fn is_date(stamp: &[u8]) -> bool {
    if stamp.len() != "YYYYMMDD".len() || !stamp.iter().all(u8::is_ascii_digit) {
        return false;
    }
    let number =
        |digits: &[u8]| digits.iter().fold(0, |sum, digit| sum * 10 + u32::from(digit - b'0'));
    let (year, month, day) = (number(&stamp[..4]), number(&stamp[4..6]), number(&stamp[6..]));
    let days = match month {
        2 if year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        1..=12 => 31,
        _ => 0,
    };
    (1..=days).contains(&day)
}

#[cfg(test)]
mod tests {
    use super::is_date;

    #[test]
    fn dates_follow_the_calendar() {
        assert!(["20240229", "20000229", "19961231"].iter().all(|date| is_date(date.as_bytes())));
        let invalid =
            ["20230229", "19000229", "20241301", "20240100", "20240431", "961108", "2024-1-5", ""];
        assert!(!invalid.iter().any(|date| is_date(date.as_bytes())));
    }
}

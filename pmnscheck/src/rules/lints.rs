//! Warnings: what PCP reads as it is written, but was hardly meant.

use std::collections::HashSet;

use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Findings};
use pmns_tree::{Child, Group, Input};

use crate::rules;

pmns_syntax::rules! {
    BAD_DATESTAMP = "bad-datestamp", Warning, Text {
        why: "Stamps decide the order of a merge and are compared as text, which is the order in \
              time only for YYYYMMDD.",
        bad: File("#define _DATESTAMP 961108\nroot { }"),
        good: File("#define _DATESTAMP 19961108\nroot { }"),
    }
    COMMENTED_DATESTAMP = "commented-datestamp", Warning, Text {
        why: "PCP looks for the stamp before it removes comments, so commenting one out does not \
              turn it off.",
        bad: File("/*\n#define _DATESTAMP 19961108\n*/\nroot { }"),
        good: File("/* #define _DATESTAMP 19961108 */\nroot { }"),
    }
    RESERVED_DOMAIN = "reserved-domain", Warning, Names {
        why: "Domain 0 belongs to no agent. Local agents take theirs from 385 to 510.",
        bad: File("root { up 0:0:1 }"),
        good: File("root { up 400:0:1 }"),
    }
    MACRO_IN_NAME = "macro-in-name", Warning, Names {
        why: "Macros replace names as well as numbers, so a metric can end up with a name that \
              stands nowhere in its group.",
        bad: File("#define up uptime\nroot { up 400:0:1 }"),
        good: File("root { uptime 400:0:1 }"),
    }
}

pub(crate) fn check(input: &mut Input<'_>) {
    check_datestamp(input);
    check_domain_zero(input);
    if input.unit.has_expanded_words() {
        check_macros_in_names(input.namespace.root(), &mut HashSet::new(), &mut input.findings);
    }
}

fn check_datestamp(input: &mut Input<'_>) {
    let Some(stamp) = input.unit.datestamp() else { return };
    if stamp.in_comment {
        let message = "this _DATESTAMP stands in a comment, yet it decides the order of a merge";
        let help = "move it out of the comment if it is meant, or else remove or indent it";
        input.findings.add(rules::COMMENTED_DATESTAMP, |rule| {
            Finding::new(rule, stamp.span.clone(), message, help)
        });
    } else if !is_date(&stamp.value) {
        let message = format!("_DATESTAMP {} is no YYYYMMDD date", quoted(&stamp.value));
        let help = "stamps are compared as text, so write eight digits, such as \
             20240105, and a blank before any comment";
        input.findings.add(rules::BAD_DATESTAMP, |rule| {
            Finding::new(rule, stamp.span.clone(), message, help)
        });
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

/// One finding for the file: the cause is nearly always one macro.
fn check_domain_zero(input: &mut Input<'_>) {
    if !input.namespace.root().any_leaf(&mut |leaf| leaf.pmid().domain() == 0) {
        return;
    }
    let (mut first, mut count) = (None, 0);
    input.namespace.for_each_metric(|name, leaf| {
        if leaf.pmid().domain() == 0 {
            first.get_or_insert_with(|| (quoted(name), leaf.place()));
            count += 1;
        }
    });
    let Some((name, place)) = first else { return };
    let others = if count > 1 { format!(", and so are {} more", count - 1) } else { String::new() };
    let message = format!("{name} is in domain 0, which is reserved{others}");
    let help = "use the agent's own domain; 385 to 510 are for local agents";
    input
        .findings
        .add(rules::RESERVED_DOMAIN, |rule| Finding::new(rule, place.span(), message, help));
}

fn check_macros_in_names<'a>(
    group: &Group<'a>,
    seen: &mut HashSet<&'a str>,
    findings: &mut Findings,
) {
    for (name, child) in group.children() {
        let Some(place) = child.place() else { continue };
        if let Some(used) =
            place.unit().expansion(place.word()).filter(|used| seen.insert(used.name))
        {
            findings.add(rules::MACRO_IN_NAME, |rule| {
                let message = format!(
                    "the macro {} turns this name into {}",
                    quoted(used.name),
                    quoted(name)
                );
                place.unit().finding(
                    rule,
                    place.word(),
                    message,
                    "rename the macro, or write the name out",
                )
            });
        }
        if let Child::Group(subgroup) = child {
            check_macros_in_names(subgroup, seen, findings);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::is_date;

    #[test]
    fn dates_follow_the_calendar() {
        assert!(["20240229", "20000229", "19961231"].iter().all(|date| is_date(date.as_bytes())));
        let wrong =
            ["20230229", "19000229", "20241301", "20240100", "20240431", "961108", "2024-1-5", ""];
        assert!(!wrong.iter().any(|date| is_date(date.as_bytes())));
    }
}

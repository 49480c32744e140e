//! Checks for help entries with empty text.

use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Findings};

use crate::source::Entry;

pmns_syntax::rules! {
    EMPTY_HELP = "empty-help", Warning, Help {
        why: "A help entry has a name but no text, so users see no help. `newhelp -V` also warns \
              if only the one-line text or only the long text is empty.",
        bad: Dir("echo 'up 400:0:1' >pmns\necho '@ up' >help"),
        good: Dir("echo 'up 400:0:1' >pmns\necho '@ up Seconds since boot' >help"),
    }
}

/// Whether an entry must have both a one-line text and a long text, or at least one of the two.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Demand {
    Either,
    Both,
}

/// Adds a finding for each text that `demand` requires and `entry` does not have.
pub fn check_texts(entry: &Entry<'_>, demand: Demand, findings: &mut Findings) {
    let mut report = |what: &str| {
        findings.add(EMPTY_HELP, |rule| {
            let message = format!("{} has no {what}", quoted(entry.name()));
            let help = "write a one-line text after the name, and a long text on the lines below";
            Finding::new(rule, entry.span(), message, help)
        });
    };
    match demand {
        Demand::Either if entry.one_line.is_empty() && entry.long.trim_ascii().is_empty() => {
            report("text at all");
        }
        Demand::Either => {}
        Demand::Both => {
            if entry.one_line.is_empty() {
                report("one-line text");
            }
            if entry.long.is_empty() {
                report("long text");
            }
        }
    }
}

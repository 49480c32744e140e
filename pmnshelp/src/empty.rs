//! Checks for help entries with empty text.

use pmns_syntax::Finding;
use pmns_syntax::text::quoted;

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

/// Yields a finding for each text that `demand` requires and `entry` does not have.
pub fn empty_texts(entry: &Entry<'_>, demand: Demand) -> impl Iterator<Item = Finding> {
    let missing: &[&str] = match (demand, entry.one_line.is_empty(), entry.long.is_empty()) {
        (Demand::Either, true, _) if entry.long.trim_ascii().is_empty() => &["text at all"],
        (Demand::Both, true, true) => &["one-line text", "long text"],
        (Demand::Both, true, false) => &["one-line text"],
        (Demand::Both, false, true) => &["long text"],
        _ => &[],
    };
    missing.iter().map(|what| {
        let message = format!("{} has no {what}", quoted(entry.name()));
        let help = "write a one-line text after the name, and a long text on the lines below";
        Finding::new(EMPTY_HELP, entry.span(), message, help).with_metric(entry.name())
    })
}

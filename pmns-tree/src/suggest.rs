//! Guesses which name a misspelled one was meant to be.

use pmns_syntax::internal::{Fix, TextEdit};
use pmns_syntax::limits::MAX_LINE_BYTES;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Span};

/// A guess is a courtesy, and looks no further than this.
pub(crate) const MAX_CANDIDATES: usize = 2_000;

/// The candidate that differs from `name` the least, if by no more than a slip of the hand.
pub fn nearest<'c>(name: &str, candidates: impl Iterator<Item = &'c str>) -> Option<&'c str> {
    if name.len() > MAX_LINE_BYTES {
        return None;
    }
    let slip = (name.rsplit('.').next()?.len() / 3).min(2);
    let name = name.to_ascii_lowercase();
    candidates
        .take(MAX_CANDIDATES)
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= slip)
        .filter_map(|candidate| {
            Some((distance(&name, &candidate.to_ascii_lowercase())?, candidate))
        })
        .filter(|&(distance, _)| distance <= slip)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// `finding`, with the advice and the suggestion to write `name` in place of `span`.
pub fn did_you_mean(mut finding: Finding, span: Span, name: &str) -> Finding {
    finding.help = format!("did you mean {}?", quoted(name));
    finding.with_fix(Fix::Suggested(vec![TextEdit::replace(span, name)]))
}

/// The edit distance, if all that differs lies close together. That keeps long paths cheap.
fn distance(a: &str, b: &str) -> Option<usize> {
    const MAX_SPREAD: usize = 24;
    let head = a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count();
    let (a, b) = (a.get(head..)?, b.get(head..)?);
    let tail = a.bytes().rev().zip(b.bytes().rev()).take_while(|(a, b)| a == b).count();
    let (a, b) = (a.get(..a.len() - tail)?, b.get(..b.len() - tail)?);
    (a.len() <= MAX_SPREAD).then(|| strsim::osa_distance(a, b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_slip_counts() {
        let near =
            |name| nearest(name, ["disk", "network.interface", "a", "kernel.all.in"].into_iter());
        assert_eq!(near("dsik"), Some("disk"));
        assert_eq!(near("DISK"), Some("disk"));
        assert_eq!(near("network.interfaces"), Some("network.interface"));
        assert_eq!([near("b"), near("kernel.all.io"), near("memory")], [None; 3]);
    }
}

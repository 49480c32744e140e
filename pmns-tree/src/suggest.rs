//! Suggests corrections for misspelled names.

use pmns_syntax::internal::{Fix, TextEdit};
use pmns_syntax::limits::MAX_LINE_BYTES;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Span};

/// Maximum number of candidates to compare with a name. Suggestions are optional, so their cost is
/// capped.
pub(crate) const MAX_CANDIDATES: usize = 2_000;

/// Returns the candidate most similar to `name`, or `None` if no candidate is close enough for the
/// difference to be a typo. ASCII case is ignored.
pub fn nearest<'c>(name: &str, candidates: impl Iterator<Item = &'c str>) -> Option<&'c str> {
    if name.len() > MAX_LINE_BYTES {
        return None;
    }
    let max_distance = (name.rsplit('.').next()?.len() / 3).min(2);
    let name = name.to_ascii_lowercase();
    candidates
        .take(MAX_CANDIDATES)
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= max_distance)
        .filter_map(|candidate| {
            Some((distance(&name, &candidate.to_ascii_lowercase())?, candidate))
        })
        .filter(|&(distance, _)| distance <= max_distance)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// Sets the help text of `finding` to "did you mean `name`?", and suggests replacing `span` with
/// `name`.
pub fn did_you_mean(mut finding: Finding, span: Span, name: &str) -> Finding {
    finding.help = format!("did you mean {}?", quoted(name));
    finding.with_fix(Fix::Suggested(vec![TextEdit::replace(span, name)]))
}

/// Returns the edit distance between `a` and `b`, or `None` if the differences are spread over too
/// many bytes. The limit keeps long paths cheap to compare.
fn distance(a: &str, b: &str) -> Option<usize> {
    const MAX_SPREAD: usize = 24;
    let prefix_len = a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count();
    let (a, b) = (a.get(prefix_len..)?, b.get(prefix_len..)?);
    let suffix_len = a.bytes().rev().zip(b.bytes().rev()).take_while(|(a, b)| a == b).count();
    let (a, b) = (a.get(..a.len() - suffix_len)?, b.get(..b.len() - suffix_len)?);
    (a.len() <= MAX_SPREAD).then(|| strsim::osa_distance(a, b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_only_for_likely_typos() {
        let near =
            |name| nearest(name, ["disk", "network.interface", "a", "kernel.all.in"].into_iter());
        assert_eq!(near("dsik"), Some("disk"));
        assert_eq!(near("DISK"), Some("disk"));
        assert_eq!(near("network.interfaces"), Some("network.interface"));
        assert_eq!([near("b"), near("kernel.all.io"), near("memory")], [None; 3]);
    }
}

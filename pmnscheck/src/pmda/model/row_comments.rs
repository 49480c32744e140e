//! Finds the metric names in the comments on the rows of a metric table.
//!
//! A table may have its comments either before or after their rows.

use pmns_syntax::{Span, is_path};
use pmns_tree::Namespace;

use crate::pmda::row::Row;

/// A row's comment, if it has one, and the metrics that it names.
pub(crate) struct Comment {
    pub(crate) span: Option<Span>,
    pub(crate) names: Vec<String>,
}

/// The metrics that a comment names.
pub(crate) struct NamedMetrics {
    pub(crate) names: Vec<String>,
    /// True if these metrics have the same PMID as the row.
    pub(crate) matches_row: bool,
}

/// Returns the comment for each of a table's `rows`.
///
/// A table has its comments either all before or all after their rows. The side is chosen by how
/// many of its comments match their row's PMID, with a bonus if the outermost comment on that side
/// names a metric.
pub(crate) fn comments_for_rows(
    rows: &[Row],
    named_by: impl Fn(&Row, &Option<Span>) -> Option<NamedMetrics>,
) -> Vec<Comment> {
    let comments = |named: Vec<Option<NamedMetrics>>, side: fn(&Row) -> &Option<Span>| {
        let names =
            named.into_iter().map(|found| found.map(|metrics| metrics.names).unwrap_or_default());
        rows.iter()
            .zip(names)
            .map(|(row, names)| Comment { span: side(row).clone(), names })
            .collect()
    };
    let count_matches = |side: &[Option<NamedMetrics>]| {
        side.iter().flatten().filter(|named| named.matches_row).count()
    };
    let bonus = |outermost: Option<&Option<NamedMetrics>>| {
        if matches!(outermost, Some(Some(_))) { 2 } else { 0 }
    };
    let before: Vec<_> = rows.iter().map(|row| named_by(row, &row.comment)).collect();
    let score = count_matches(&before) + bonus(before.first());
    if score > rows.len() {
        return comments(before, |row| &row.comment);
    }
    let after: Vec<_> = rows.iter().map(|row| named_by(row, &row.comment_after)).collect();
    if count_matches(&after) + bonus(after.last()) > score.max(1) {
        comments(after, |row| &row.comment_after)
    } else {
        comments(before, |row| &row.comment)
    }
}

/// Returns the path of the deepest group that contains all of `names`, with a trailing dot. The
/// result is empty if they share no group.
pub(crate) fn common_prefix<'n>(mut names: impl Iterator<Item = &'n String>) -> String {
    let first = names.next().map_or("", String::as_str);
    let shared = names.fold(first.len(), |length, name| {
        first.bytes().zip(name.bytes()).take(length).take_while(|(a, b)| a == b).count()
    });
    first[..shared].rfind('.').map_or("", |dot| &first[..=dot]).to_owned()
}

/// If `comment` starts with a dotted name that could be one of the PMDA's metrics, returns the full
/// name.
pub(crate) fn suggested_name(
    comment: &Span,
    prefix: &str,
    namespace: &Namespace<'_>,
) -> Option<String> {
    let text = String::from_utf8_lossy(comment.bytes());
    let text = text.trim_start_matches(['/', '*']).trim_end_matches(['/', '*']);
    let word = text.split_whitespace().next().filter(|word| word.contains('.') && is_path(word))?;
    let is_group = |path: &str| namespace.get(path).is_some_and(|child| child.leaf().is_none());
    let in_full = format!("{prefix}{word}");
    match word.split_once('.') {
        Some((top, _)) if namespace.get(top).is_some() => Some(word.to_owned()),
        _ => is_group(in_full.rsplit_once('.')?.0).then_some(in_full),
    }
}

/// Returns the metrics that `comment` names, either in full or without the PMDA's common `prefix`.
///
/// `own_names` are the names that have the row's PMID, and they may appear anywhere in the comment.
/// If none of them does, the result is the metric that the comment starts with, if any.
pub(crate) fn metrics_named_in(
    comment: &Span,
    prefix: &str,
    own_names: &[String],
    namespace: &Namespace<'_>,
) -> Vec<String> {
    let text = String::from_utf8_lossy(comment.bytes());
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && !"_.-".contains(c));
    let words: Vec<_> = words
        .map(|word| word.trim_matches(['.', '-']))
        .filter(|word| !word.is_empty())
        .take(32)
        .collect();
    let is_mentioned = |name: &&String| {
        words.iter().any(|word| {
            name.strip_suffix(word).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
                && (word.contains('.') || words.len() == 1)
        })
    };
    let mentioned: Vec<_> = own_names.iter().take(32).filter(is_mentioned).cloned().collect();
    match words[..] {
        [first, ref rest @ ..]
            if mentioned.is_empty() && (rest.is_empty() || first.contains('.')) =>
        {
            let names = [first.to_owned(), format!("{prefix}{first}")].into_iter();
            names.filter(|name| namespace.pmid(name).is_some()).take(1).collect()
        }
        _ => mentioned,
    }
}

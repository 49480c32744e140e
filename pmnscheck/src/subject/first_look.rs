//! First looks at a namespace file, to tell what part it plays in an agent.

use pmns_syntax::{Block, Findings, Parser, Start, Unit, Word};

pub(crate) fn blocks(unit: &Unit) -> impl Iterator<Item = Block<'_>> {
    let (mut parser, mut ignored) = (Parser::new(unit), Findings::with_limit(0));
    std::iter::from_fn(move || parser.next_block(&mut ignored))
}

/// How many names the `root` group lists; none if there is no such group.
pub(super) fn names_in_root(unit: &Unit) -> Option<usize> {
    let is_root = |block: &Block<'_>| matches!(block.start, Start::Header { path, .. } if path.text == "root");
    blocks(unit).find(is_root).map(|block| block.entries.len())
}

/// The first word, which in a fragment is the name that it adds.
pub(super) fn first_word(unit: &Unit) -> &str {
    let mut words = unit.text().split(|c: char| c.is_whitespace() || c == '{');
    words.find(|word| !word.is_empty()).unwrap_or_default()
}

/// The first field of each PMID.
pub(super) fn domain_words(unit: &Unit) -> impl Iterator<Item = Word<'_>> {
    let pmids = blocks(unit).flat_map(|block| block.entries).filter_map(|entry| entry.pmid);
    pmids.filter(|pmid| pmid.text.contains(':')).filter_map(|pmid| pmid.split(':').next())
}

//! Quick inspections of a namespace file, used to determine its role in a PMDA without building its
//! tree.

use std::sync::Arc;

use pmns_syntax::{Block, Findings, Parser, SourceFile, Span, Start, Unit, Word};

pub(crate) fn blocks(unit: &Unit) -> impl Iterator<Item = Block<'_>> {
    let (mut parser, mut ignored) = (Parser::new(unit), Findings::with_limit(0));
    std::iter::from_fn(move || parser.next_block(&mut ignored))
}

/// Returns the number of entries in the `root` group, or `None` if there is no such group.
pub(crate) fn names_in_root(unit: &Unit) -> Option<usize> {
    let is_root = |block: &Block<'_>| matches!(block.start, Start::Header { path, .. } if path.text == "root");
    blocks(unit).find(is_root).map(|block| block.entries.len())
}

/// Returns the first word of the text. In a fragment, this is the name that the fragment adds.
pub(crate) fn first_word(unit: &Unit) -> &str {
    let mut words = unit.text().split(|c: char| c.is_whitespace() || c == '{');
    words.find(|word| !word.is_empty()).unwrap_or_default()
}

/// Returns the domain field of each PMID.
pub(crate) fn domain_words(unit: &Unit) -> impl Iterator<Item = Word<'_>> {
    let pmids = blocks(unit).flat_map(|block| block.entries).filter_map(|entry| entry.pmid);
    pmids.filter(|pmid| pmid.text.contains(':')).filter_map(|pmid| pmid.split(':').next())
}

/// True if the text would load when wrapped in `root { ... }`: it has no groups, and every domain is a
/// number.
pub(crate) fn can_be_wrapped(unit: &Unit) -> bool {
    let is_number = |word: Word<'_>| word.text.trim().parse::<u32>().is_ok();
    !unit.text().contains('{') && domain_words(unit).all(is_number)
}

/// Returns the span of the file name in each `#include` that succeeded. Only the main file is searched.
pub(crate) fn included_names(unit: &Unit) -> impl Iterator<Item = Span> {
    let names = lines(unit.file()).filter_map(|line| {
        let rest = line.bytes().strip_prefix(b"#include")?;
        let mut parts = rest.split(|byte| b"\"<>".contains(byte));
        let start = line.range().end - rest.len() + parts.next()?.len() + 1;
        Some(line.moved_to(start..start + parts.next()?.len()))
    });
    let files = unit.files()[1..].iter().map(|file| file.name().as_os_str().as_encoded_bytes());
    names.filter(move |name| files.clone().any(|file| file.ends_with(name.bytes())))
}

/// Returns the span of each line, without its newline.
pub(crate) fn lines(file: &Arc<SourceFile>) -> impl Iterator<Item = Span> {
    let mut next = 0;
    file.bytes().split(|&byte| byte == b'\n').map(move |line| {
        let start = next;
        next += line.len() + 1;
        Span::new(file, start..start + line.len())
    })
}

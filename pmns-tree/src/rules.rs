//! The rules of names, PMIDs, the tree and merging.

pmns_syntax::gather_rules! {
    crate::validate::words,
    crate::validate::pmid_syntax,
    crate::validate::fields,
    crate::validate,
    crate::validate::link,
    crate::validate::truncation,
    crate::duplicates,
    crate::merge,
}

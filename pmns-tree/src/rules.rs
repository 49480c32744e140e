//! The rules that this crate reports: invalid names, PMIDs and tree structure, and merge conflicts.

pmns_syntax::gather_rules! {
    crate::validate::words,
    crate::validate::pmid_syntax,
    crate::validate::fields,
    crate::validate,
    crate::validate::link,
    crate::validate::truncation,
    crate::validate::listing,
    crate::duplicates,
    crate::merge,
}

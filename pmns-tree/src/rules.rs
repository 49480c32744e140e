//! The rules of names, PMIDs, the tree and merging.

pmns_syntax::gather_rules! {
    crate::validate::words,
    crate::validate::pmid_form,
    crate::validate::fields,
    crate::validate,
    crate::validate::link,
    crate::validate::cut_off,
    crate::duplicates,
    crate::merge,
}

//! The rules of an installation's own files.

pmns_syntax::gather_rules! {
    crate::installation::domain_list,
}

//! The rules for help sources.

pmns_syntax::gather_rules! {
    crate::source,
    crate::resolve,
    crate::empty,
}

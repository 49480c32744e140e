//! The rules of help sources.

pmns_syntax::gather_rules! {
    crate::source,
    crate::resolve,
    crate::empty,
}

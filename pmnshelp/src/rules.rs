//! The rules of help sources.

pmns_syntax::declare_rules! {
    NAMELESS_HELP "nameless-help" Forgiven,
    NUL_IN_HELP "nul-in-help" Error,
    UNKNOWN_HELP "unknown-help" Error,
    DUPLICATE_HELP "duplicate-help" Forgiven,
}

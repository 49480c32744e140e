//! The rules of names, PMIDs, the tree and merging.

pmns_syntax::declare_rules! {
    BAD_NAME "bad-name" Error,
    NAME_TOO_LONG "name-too-long" Error,
    BAD_PMID "bad-pmid" Error,
    PMID_RANGE "pmid-range" Error,
    UNDEFINED_MACRO "undefined-macro" Error,
    DUPLICATE_NAME "duplicate-name" Error,
    DUPLICATE_GROUP "duplicate-group" Error,
    MISSING_ROOT "missing-root" Error,
    CUT_OFF "cut-off" Error,
    UNDEFINED_GROUP "undefined-group" Error,
    UNLISTED_GROUP "unlisted-group" Error,
    EMPTY_GROUP "empty-group" Forgiven,
    EMPTY_FILE "empty-file" Forgiven,
    DUPLICATE_PMID "duplicate-pmid" Error,
    CONFLICTING_PMID "conflicting-pmid" Forgiven,
    LEAF_AGAINST_GROUP "leaf-against-group" Forgiven,
}

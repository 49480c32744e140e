//! The rules that only the checker applies.

#![allow(
    unreachable_pub,
    dead_code,
    reason = "the macro is made for libraries; only a test reads `ALL`"
)]

use pmns_syntax::{Rule, Severity};

pmns_syntax::declare_rules! {
    LOST_LAST_LINE "lost-last-line" Forgiven,
    HIDDEN_HEADER "hidden-header" Forgiven,
    BAD_DATESTAMP "bad-datestamp" Warning,
    COMMENTED_DATESTAMP "commented-datestamp" Warning,
    RESERVED_DOMAIN "reserved-domain" Warning,
    MACRO_IN_NAME "macro-in-name" Warning,
    SHARED_PMID "shared-pmid" Warning,
    REMOVED_NAME "removed-name" Error,
    RENUMBERED_NAME "renumbered-name" Error,
    REUSED_PMID "reused-pmid" Error,
    LEAF_TURNED_GROUP "leaf-turned-group" Error,
    MISSING_HELP "missing-help" Warning,
}

/// Whether a file with a finding of `rule` may hold names that its tree lacks.
pub(crate) fn may_hide_names(rule: Rule) -> bool {
    rule.severity() == Severity::Error && rule != pmns_tree::rules::DUPLICATE_PMID
}

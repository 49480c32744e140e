//! The list of every tool's rules.

use pmns_syntax::Rule;
use pmns_syntax::internal::Explained;

use crate::{check, history, host, pmda, rules};

pmns_syntax::gather_rules! {
    rules::last_line,
    rules::other_file,
    rules::datestamp,
    rules::reserved_domain,
    rules::macro_in_name,
    rules::header,
    rules::symbols,
    rules::shared_pmid,
    rules::long_name,
    history::rules::changed_names,
    history::rules::changed_descriptor,
    rules::missing_help,
    rules::help_form,
    rules::help_lost,
    pmda::rules::install,
    pmda::rules::missing_file,
    pmda::rules::root_mismatch,
    pmda::rules::domain_header,
    pmda::rules::domain_clash,
    pmda::rules::foreign_domain,
    check::allow,
    pmda::rules::table,
    pmda::rules::rows,
    pmda::rules::indoms,
    host::rules::names,
    host::rules::stale_namespace,
    host::rules::agent_line,
    host::rules::files,
}

/// Stands for every rule, after `--explain` and `--enable`.
pub(crate) const ALL_RULES: &str = "all";

/// The rules that are off until `--enable` names them, so that older command lines keep their verdict.
const OPTIONAL: &[Rule] = &[
    CHANGED_DESCRIPTOR,
    BAD_UNITS,
    DUPLICATE_ROW,
    UNNAMED_ROW,
    LONG_NAME,
    MISSING_PROGRAM,
    PENDING_INSTALL,
    STALE_FRAGMENT,
];

pub(crate) fn is_optional(rule: Rule) -> bool {
    OPTIONAL.contains(&rule)
}

/// Each rule that any tool prints.
pub(crate) fn explained() -> impl Iterator<Item = &'static Explained> {
    let crates = [
        pmns_syntax::rules::EXPLAINED,
        pmns_tree::rules::EXPLAINED,
        pmnshelp::internal::rules::EXPLAINED,
        pmnsrebuild::internal::rules::EXPLAINED,
        EXPLAINED,
    ];
    crates.into_iter().flatten().copied().flatten()
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    explained().map(|explained| explained.rule.name())
}

pub(crate) fn named(name: &str) -> Option<&'static Explained> {
    explained().find(|explained| explained.rule.name() == name)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    #[test]
    fn no_two_rules_have_one_name() {
        assert_eq!(super::names().collect::<HashSet<_>>().len(), super::names().count());
    }
}

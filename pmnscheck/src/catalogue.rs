//! The catalogue of rules, including the rules of the other tools in this workspace.

use pmns_syntax::internal::Explained;

use crate::{check, history, host, pmda, rules};

/// The rules that pmnscheck itself declares, with one slice for each source file.
const PMNSCHECK_RULES: &[&[Explained]] = &[
    rules::last_line::EXPLAINED_HERE,
    rules::datestamp::EXPLAINED_HERE,
    rules::reserved_domain::EXPLAINED_HERE,
    rules::macro_in_name::EXPLAINED_HERE,
    rules::header::EXPLAINED_HERE,
    rules::symbols::EXPLAINED_HERE,
    rules::shared_pmid::EXPLAINED_HERE,
    rules::long_name::EXPLAINED_HERE,
    history::rules::changed_names::EXPLAINED_HERE,
    history::rules::changed_descriptor::EXPLAINED_HERE,
    rules::missing_help::EXPLAINED_HERE,
    rules::help_form::EXPLAINED_HERE,
    rules::help_lost::EXPLAINED_HERE,
    pmda::rules::install::EXPLAINED_HERE,
    pmda::rules::remove::EXPLAINED_HERE,
    pmda::rules::missing_file::EXPLAINED_HERE,
    pmda::rules::root_mismatch::EXPLAINED_HERE,
    pmda::rules::domain_header::EXPLAINED_HERE,
    pmda::rules::domain_clash::EXPLAINED_HERE,
    pmda::rules::foreign_domain::EXPLAINED_HERE,
    check::allow::EXPLAINED_HERE,
    pmda::rules::table::EXPLAINED_HERE,
    pmda::rules::constants::EXPLAINED_HERE,
    pmda::rules::undeclared_indom::EXPLAINED_HERE,
    pmda::rules::row_count::EXPLAINED_HERE,
    pmda::rules::rows::EXPLAINED_HERE,
    pmda::rules::indoms::EXPLAINED_HERE,
    host::problems::namespace::EXPLAINED_HERE,
    host::problems::names::EXPLAINED_HERE,
    host::problems::files::EXPLAINED_HERE,
    host::problems::lines::EXPLAINED_HERE,
    host::problems::agents::EXPLAINED_HERE,
    host::problems::installs::EXPLAINED_HERE,
    host::problems::obstacles::EXPLAINED_HERE,
];

/// The argument of `--explain` and `--enable` that selects every rule.
pub(crate) const ALL_RULES: &str = "all";

/// Returns every rule that any tool can report, with its explanation.
pub(crate) fn explained() -> impl Iterator<Item = &'static Explained> {
    let crates = [
        pmns_syntax::rules::EXPLAINED,
        pmns_tree::rules::EXPLAINED,
        pmnshelp::internal::rules::EXPLAINED,
        pmnsrebuild::internal::rules::EXPLAINED,
        PMNSCHECK_RULES,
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
    fn rule_names_are_unique() {
        assert_eq!(super::names().collect::<HashSet<_>>().len(), super::names().count());
    }
}

//! The rules that only the checker applies, a file to a topic; and the list of every tool's.

pub(crate) mod agent_files;
pub(crate) mod datestamp;
pub(crate) mod domain;
pub(crate) mod header;
pub(crate) mod help_entries;
pub(crate) mod help_form;
pub(crate) mod help_lost;
mod help_wrap;
pub(crate) mod history;
pub(crate) mod host;
pub(crate) mod indoms;
pub(crate) mod last_line;
pub(crate) mod macro_in_name;
pub(crate) mod other_file;
pub(crate) mod reserved_domain;
pub(crate) mod shared_pmid;
pub(crate) mod symbols;
pub(crate) mod table;

use pmns_syntax::Explained;

pmns_syntax::gather_rules! {
    last_line,
    other_file,
    datestamp,
    reserved_domain,
    macro_in_name,
    header,
    symbols,
    shared_pmid,
    history,
    help_entries,
    help_form,
    help_lost,
    agent_files,
    domain,
    crate::check::allow,
    table,
    indoms,
    host,
}

/// Each rule that any tool prints.
pub(crate) fn explained() -> impl Iterator<Item = &'static Explained> {
    let crates = [
        pmns_syntax::rules::EXPLAINED,
        pmns_tree::rules::EXPLAINED,
        pmnshelp::rules::EXPLAINED,
        pmnsmerge::rules::EXPLAINED,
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

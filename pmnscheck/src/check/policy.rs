//! What the command line says about rules.

use pmns_syntax::Rule;

/// The findings of a rule that are built for one subject. The rest are only counted.
const BUILT_FINDINGS: usize = 10_000;
/// The same when fixing. Any more wait for the next pass, which bounds the memory.
const FIXED_FINDINGS: usize = 1_000_000;

#[derive(Debug, Default)]
pub(crate) struct Policy {
    /// Every rule that a comment may name.
    pub(crate) known_rules: Vec<Rule>,
    /// The names of the rules that are not reported.
    pub(crate) allowed: Vec<String>,
    /// The names of the opt-in rules that are turned on.
    pub(crate) enabled: Vec<String>,
    /// Whether names that share a PMID are errors.
    pub(crate) nodups: bool,
    /// Whether the findings are wanted for their fixes, and not only to be shown.
    pub(crate) is_fixing: bool,
    /// What the revision of `--new-since` puts before the name of a file.
    pub(crate) revision_label: String,
}

impl Policy {
    pub(super) fn allows(&self, rule: Rule) -> bool {
        self.allowed.iter().any(|allowed| allowed == rule.name())
    }

    pub(super) fn is_off(&self, rule: Rule) -> bool {
        rule.is_opt_in() && !self.enabled.iter().any(|name| name == rule.name())
    }

    pub(crate) fn findings_limit(&self) -> usize {
        if self.is_fixing { FIXED_FINDINGS } else { BUILT_FINDINGS }
    }
}

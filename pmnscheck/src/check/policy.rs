//! The command-line options that control which rules are reported.

use pmns_syntax::Rule;

/// Maximum number of findings to build for each rule and subject, unless more can be shown.
/// Further findings are only counted.
const MAX_BUILT_FINDINGS: usize = 10_000;
/// Maximum number of findings to build for each rule and subject when fixing. Further findings are
/// left for the next pass, which bounds memory use.
const MAX_BUILT_FINDINGS_WHEN_FIXING: usize = 250_000;

#[derive(Debug, Default)]
pub(crate) struct Policy {
    /// Every rule that an allow comment may name.
    pub(crate) known_rules: Vec<Rule>,
    /// The names of the rules suppressed by `--allow`.
    pub(crate) allowed: Vec<String>,
    /// The names of the opt-in rules turned on by `--enable`.
    pub(crate) enabled: Vec<String>,
    /// True if names that share a PMID are errors.
    pub(crate) nodups: bool,
    /// True if the findings' fixes will be applied, as with `--fix` and `--diff`.
    pub(crate) is_fixing: bool,
    /// Maximum number of findings to show for one subject.
    pub(crate) max_shown: usize,
    /// The prefix of file names that are read from the revision of `--new-since`, such as `v1.0:`.
    pub(crate) revision_label: String,
}

impl Policy {
    pub(super) fn allows(&self, rule: Rule) -> bool {
        self.allowed.iter().any(|allowed| allowed == rule.name())
    }

    pub(super) fn is_disabled(&self, rule: Rule) -> bool {
        rule.is_opt_in() && !self.enabled.iter().any(|name| name == rule.name())
    }

    /// Returns the number of findings to build for each rule, in each of `subject_count` subjects.
    pub(crate) fn findings_limit(&self, subject_count: usize) -> usize {
        if self.is_fixing {
            MAX_BUILT_FINDINGS_WHEN_FIXING
        } else {
            // Several subjects share a budget, which bounds memory use.
            let share = 4 * self.max_shown / subject_count.max(4);
            MAX_BUILT_FINDINGS.max(share)
        }
    }
}

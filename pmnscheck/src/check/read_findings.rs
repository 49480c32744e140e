//! Turns the findings from reading and merging the files into candidates.

use std::borrow::Cow;
use std::collections::HashSet;

use pmns_syntax::{Finding, Findings, Severity};
use pmns_tree::rules::UNDEFINED_MACRO;
use pmnsmerge::internal::advice;

use super::Policy;
use crate::candidates::{About, Candidate, Candidates};
use crate::model::Model;
use crate::model::names::ParsedFile;

/// The findings that the parser, the merge and the reader of help sources have made.
pub(super) struct ReadFindings<'m> {
    model: &'m Model<'m>,
    /// The findings of each namespace file.
    of_files: Vec<Cow<'m, Findings>>,
}

impl<'m> ReadFindings<'m> {
    pub(super) fn of(model: &'m Model<'m>, policy: &Policy) -> Self {
        // Only an installed namespace can be repaired, so only there does the damage replace the
        // findings that follow from it. If a rule is allowed, the remaining findings must be shown
        // even though they follow from the damage.
        let may_be_installed = model.subject.agent().is_none_or(|agent| !agent.has_pmda_files());
        let shows_only_cause = may_be_installed && policy.allowed.is_empty() && !policy.is_fixing;
        let findings_of = |file: &'m ParsedFile<'m>| {
            let mut findings = Cow::Borrowed(&file.input.findings);
            if let (true, Some(damage)) = (shows_only_cause, file.damage()) {
                damage
                    .lead(advice::command_for(&file.input).unwrap_or_default(), findings.to_mut());
            }
            findings
        };
        // A file that `root` includes is read twice, as PCP reads it: once through `root`, and once
        // as the Install script processes it. One reading's errors are enough.
        let is_shown_error =
            |rule: pmns_syntax::Rule| rule.severity() != Severity::Warning && !policy.allows(rule);
        let failed_root =
            model.root.as_ref().filter(|root| root.input.findings.count(is_shown_error) > 0);
        let is_covered = |file: &ParsedFile<'_>| {
            failed_root.is_some_and(|root| root.source.includes(file.source))
        };
        let files = model.root.iter().chain(model.files.iter().filter(|file| !is_covered(file)));
        Self { model, of_files: files.map(findings_of).collect() }
    }

    pub(super) fn report(&self, candidates: &mut Candidates<'_>) {
        let is_read_twice = self.model.subject.agent().is_some();
        let mut seen = HashSet::new();
        for finding @ Finding { rule, span, .. } in self.of_files.iter().flat_map(|all| all.iter())
        {
            if is_read_twice && !seen.insert((span.file().name(), span.range().start, rule.name()))
            {
                continue;
            }
            // An undefined symbol in `root` may be one that Install does not replace.
            let line = (is_read_twice && *rule == UNDEFINED_MACRO).then(|| About::line(span));
            candidates.add(Candidate::of(finding).about(line), |_| finding.clone());
        }
        for finding in &self.model.conflicts {
            candidates.add(Candidate::of(finding), |_| finding.clone());
        }
        for finding in &self.model.help.findings {
            let about = shared_help(finding, self.model);
            candidates.add(Candidate::of(finding).about(about), |_| finding.clone());
        }
    }

    /// Returns the counts of the findings that were beyond the reader's limit, and so not built.
    pub(super) fn unlisted(&self) -> Findings {
        let mut counts = Findings::default();
        let of_files = self.of_files.iter().map(|findings| &**findings);
        for findings in of_files.chain([&self.model.conflicts, &self.model.help.findings]) {
            counts.append(findings.unstored());
        }
        counts
    }
}

/// Returns the help that `finding` is about, if the finding reports two help entries with different
/// names and the same PMID.
fn shared_help(finding: &Finding, model: &Model<'_>) -> Option<About<'static>> {
    let (name, first_name) = (finding.span.bytes(), finding.related.first()?.span.bytes());
    let pmid = model.namespace.pmid(std::str::from_utf8(name).ok()?)?;
    (name != first_name).then_some(About::HelpOf(pmid))
}

//! `--host`: reports each problem of a host as a finding.

use super::problems::{Diagnosis, Problem, Related, Report, RuleNote};
use crate::candidates::{Candidate, Candidates};

pub(crate) fn report(diagnosis: &Diagnosis<'_>, candidates: &mut Candidates<'_>) {
    for Problem { message, remedy, report, .. } in &diagnosis.problems {
        let Some(Report { rule, span, related }) = report else { continue };
        candidates.add(Candidate::at(*rule, span.clone()), |at| {
            let finding = at.finding(message, remedy.to_string());
            match related {
                Some(Related { span, label }) => finding.and(span.clone(), *label),
                None => finding,
            }
        });
    }
    for error in &diagnosis.file_errors {
        candidates.add(Candidate::of(error), |_| error.clone());
    }
    diagnosis.notices.iter().for_each(|notice| candidates.notice(notice.clone()));
    for RuleNote { rule, text } in &diagnosis.notes {
        candidates.note(*rule, text.clone());
    }
}

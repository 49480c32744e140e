//! `--host`: reports each problem of a host as a finding.

use pmns_syntax::Finding;

use super::problems::{Diagnosis, Problem, Related, Report};
use crate::rules::candidate::Candidates;

pub(crate) fn report(diagnosis: Diagnosis<'_>, candidates: &mut Candidates) {
    for Problem { message, remedy, report, .. } in diagnosis.problems {
        let Some(Report { rule, span, related }) = report else { continue };
        if candidates.has_room_for(rule) {
            let finding = Finding::new(rule, span, message, remedy.to_string());
            candidates.add(match related {
                Some(Related { span, label }) => finding.and(span, label),
                None => finding,
            });
        }
    }
    for error in diagnosis.file_errors {
        candidates.add(error);
    }
    candidates.notices.extend(diagnosis.notices);
    candidates.notes.extend(diagnosis.notes);
}

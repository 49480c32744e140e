//! Checks the line width of the help texts that are embedded in a PMDA's C source.

use crate::candidates::{Candidate, Candidates};
use crate::pmda::model::PmdaModel;
use crate::pmda::row::ShownLine;
use crate::rules::help_form::{LONG_HELP_LINE, Overlong};
use crate::rules::help_wrap::MAX_SHOWN;

pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    for ShownLine { width, span } in pmda.texts_in_code.iter().filter(|line| line.width > MAX_SHOWN)
    {
        let help = "break the line with `\\n`, or shorten it";
        let candidate = Candidate::at(LONG_HELP_LINE, span.clone());
        candidates.add(candidate, |at| at.finding(Overlong::Characters(*width).message(), help));
    }
}

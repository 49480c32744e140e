//! Checks the line width of the help texts that are embedded in a PMDA's C source.

use pmns_syntax::Finding;

use crate::pmda::model::PmdaModel;
use crate::pmda::row::ShownLine;
use crate::rules::candidate::Candidates;
use crate::rules::help_form::{LONG_HELP_LINE, Overlong};
use crate::rules::help_wrap::MAX_SHOWN;

pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates) {
    for ShownLine { width, span } in pmda.texts_in_code.iter().filter(|line| line.width > MAX_SHOWN)
    {
        let help = "break the line with `\\n`, or shorten it";
        let message = Overlong::Characters(*width).message();
        candidates.add(Finding::new(LONG_HELP_LINE, span.clone(), message, help));
    }
}

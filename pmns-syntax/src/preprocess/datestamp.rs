//! Finds the `#define _DATESTAMP` line, which determines the order in which inputs are merged.

use super::{Line, Preprocessor, is_space};
use crate::Datestamp;

impl Preprocessor<'_> {
    /// Records the datestamp if `raw` is the first line to define it. Like PCP, this searches only
    /// the main file, and also accepts a line inside a comment or a skipped branch.
    pub(super) fn record_datestamp(&mut self, raw: Line<'_>) {
        if self.datestamp.is_some() || self.open_files.len() > 1 {
            return;
        }
        let in_comment = self.comment.is_some();
        let after_hash = if in_comment || !self.is_active() {
            raw.code.strip_prefix(b"#")
        } else {
            raw.code.trim_ascii_start().strip_prefix(b"#").map(<[u8]>::trim_ascii_start)
        };
        let Some(rest) = after_hash
            .and_then(|rest| rest.strip_prefix(b"define"))
            .and_then(|rest| rest.trim_ascii_start().strip_prefix(b"_DATESTAMP"))
            .map(<[u8]>::trim_ascii_start)
        else {
            return;
        };
        let value: Vec<u8> = rest.iter().copied().take_while(|&byte| !is_space(byte)).collect();
        let at = raw.code.len() - rest.len();
        let span = self.span(raw.start, at..at + value.len());
        self.datestamp = Some(Datestamp { value, span, in_comment });
    }
}

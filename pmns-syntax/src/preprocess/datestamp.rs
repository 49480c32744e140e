//! Finds the `#define _DATESTAMP` line by which inputs are ordered.

use super::{Line, Preprocessor, is_space};
use crate::Datestamp;

impl Preprocessor<'_> {
    /// PCP looks for the stamp in the named file's own lines, blind to comments and conditionals.
    pub(super) fn note_datestamp(&mut self, raw: Line<'_>) {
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

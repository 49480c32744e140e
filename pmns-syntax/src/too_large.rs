//! Findings for inputs that exceed a limit.

use crate::limits::{MAX_EXPANDED_BYTES, MAX_INCLUDES, MAX_INPUT_BYTES};
use crate::{Finding, Span};

crate::rules! {
    TOO_LARGE = "too-large", Error, Text {
        why: "An input exceeds the limit on its size, its size after macro expansion, or its \
              number of includes. No other findings are reported for such an input.",
        bad: Command("pmnscheck /dev/zero"),
        good: File("root { up 400:0:1 }"),
    }
}

/// The limit that an input has exceeded.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub enum Excess {
    Input,
    HelpSource,
    Expansion,
    Includes,
    /// pest's global call limit, which applies only if the program has set one.
    ParserCalls,
}

#[doc(hidden)]
impl Excess {
    pub fn finding(self, span: Span) -> Finding {
        let file_too_large = |what: &str| {
            let message = format!("the {what} is over the limit of {} MiB", MAX_INPUT_BYTES >> 20);
            (message, "check that this is the right file")
        };
        let (message, help) = match self {
            Excess::Input => file_too_large("input"),
            Excess::HelpSource => file_too_large("help source"),
            Excess::Expansion => (
                format!(
                    "the input is over the limit of {} MiB after macros are expanded",
                    MAX_EXPANDED_BYTES >> 20
                ),
                "look for a huge macro, or a file included many times",
            ),
            Excess::Includes => (
                format!("the input is over the limit of {MAX_INCLUDES} includes"),
                "look for a file that is included many times",
            ),
            Excess::ParserCalls => (
                "the parser reached its call limit here".to_owned(),
                "split the input into smaller files",
            ),
        };
        Finding::new(TOO_LARGE, span, message, help)
    }
}

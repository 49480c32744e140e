//! Findings for inputs that exceed a limit.

use crate::limits::{MAX_EXPANDED_BYTES, MAX_INCLUDES, MAX_INPUT_BYTES};
use crate::{Finding, Span};

crate::rules! {
    TOO_LARGE = "too-large", Error, Text {
        why: "An input is over a limit on its size, its size after macro expansion, or its \
              number of includes. Nothing else is reported for it.",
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
            (message, "check that this is the file you meant")
        };
        let (message, help) = match self {
            Excess::Input => file_too_large("input"),
            Excess::HelpSource => file_too_large("help source"),
            Excess::Expansion => (
                format!("the input expands to over the limit of {} MiB", MAX_EXPANDED_BYTES >> 20),
                "look for a huge macro, or a file included many times",
            ),
            Excess::Includes => (
                format!("the input has more than the limit of {MAX_INCLUDES} includes"),
                "look for a file that is included many times",
            ),
            Excess::ParserCalls => ("the parser gave up here".to_owned(), "split the input"),
        };
        Finding::new(TOO_LARGE, span, message, help)
    }
}

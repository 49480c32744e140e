//! Inputs that are over a limit.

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

/// What is over its limit.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub enum Excess {
    Input,
    HelpSource,
    Expansion,
    Includes,
    /// The calls that pest may make, if a program has set it a limit.
    ParserCalls,
}

#[doc(hidden)]
impl Excess {
    pub fn finding(self, span: Span) -> Finding {
        let of_file = |what: &str| {
            let message = format!("the {what} is over the limit of {} MiB", MAX_INPUT_BYTES >> 20);
            (message, "check that this is the file you meant")
        };
        let (message, help) = match self {
            Excess::Input => of_file("input"),
            Excess::HelpSource => of_file("help source"),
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

//! Defines macros, from the command line and from `#define`.

use std::str::FromStr;

use super::Preprocessor;
use super::output::identifier_length;
use crate::text::quoted;
use crate::unit::{Macro, narrow};
use crate::{Finding, Span};

crate::rules! {
    REDEFINED_MACRO = "redefined-macro", Error, Text {
        why: "A macro cannot be redefined, even with the same value, unless `#undef` removes it \
              first.",
        bad: File("#define D 400\n#define D 401\nroot { up D:0:1 }"),
        good: File("#define D 400\n#undef D\n#define D 401\nroot { up D:0:1 }"),
    }
}

/// A macro that is defined outside the file, typically on the command line.
///
/// Create one with [`str::parse`] from `NAME` or `NAME=VALUE`. `NAME` alone gives the macro an
/// empty value, and a pair of quotes around `VALUE` is removed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Define {
    pub(super) name: String,
    pub(super) value: String,
}

impl Define {
    /// Returns the macro's name.
    #[doc(hidden)]
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl FromStr for Define {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, value) = text.split_once('=').unwrap_or((text, ""));
        if name.is_empty() || identifier_length(name.as_bytes()) < name.len() {
            return Err(
                "a macro name must start with a letter or `_`, and contain only letters, digits \
                 and `_`"
                    .into(),
            );
        }
        if value.contains(['\n', '\r']) {
            return Err("a macro value cannot contain a line break".into());
        }
        let unquoted =
            ['"', '\''].iter().find_map(|&quote| value.strip_prefix(quote)?.strip_suffix(quote));
        Ok(Self { name: name.into(), value: unquoted.unwrap_or(value).into() })
    }
}

/// Where a macro is defined.
pub(super) enum MacroOrigin {
    CommandLine,
    Directive {
        /// The location of the macro's name in the `#define`.
        span: Span,
        /// True if there are spaces before or after the `#`.
        is_spaced: bool,
    },
}

impl Preprocessor<'_> {
    pub(super) fn define(&mut self, name: &[u8], value: &[u8], origin: MacroOrigin) {
        let (definition, is_spaced) = match origin {
            MacroOrigin::CommandLine => (None, false),
            MacroOrigin::Directive { span, is_spaced } => (Some(span), is_spaced),
        };
        let earlier = self.macros.live.get(name).map(|&index| &self.macros.all[index as usize]);
        if let (Some(earlier), Some(span)) = (earlier, &definition) {
            self.findings.add(REDEFINED_MACRO, |rule| {
                let suffix = if earlier.definition.is_some() { "" } else { " on the command line" };
                let message = format!("the macro {} is already defined{suffix}", quoted(name));
                let help =
                    "remove one definition, `#undef` the macro first, or put this definition \
                     inside `#ifndef`";
                Finding::new(rule, span.clone(), message, help)
                    .and(earlier.definition.clone(), "first defined here")
            });
            return;
        }
        self.macros.live.insert(name.to_vec(), narrow(self.macros.all.len()));
        if let Some(&first) = name.first() {
            self.macros.initials[usize::from(first)] = true;
        }
        let name = String::from_utf8_lossy(name).into_owned();
        self.macros.all.push(Macro {
            name,
            value: value.to_vec(),
            definition,
            is_used: false,
            is_spaced,
        });
    }
}

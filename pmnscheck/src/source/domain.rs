//! A PMDA's domain, and how it is read from `domain.h`.

use std::sync::Arc;

use pmns_syntax::{SourceFile, Span, Unit};

use super::peek::lines;

/// Used when the domain number cannot be found, so that the rest of the PMDA can still be checked.
const PLACEHOLDER_NUMBER: u32 = 510;

#[derive(Debug, Clone)]
pub(crate) struct Domain {
    /// The symbolic name of the domain. Empty if the PMDA uses only the number.
    pub(crate) symbol: String,
    pub(crate) number: u32,
    /// The location of the domain's definition, or of its first use if there is no definition.
    pub(crate) span: Span,
    pub(crate) is_placeholder: bool,
}

impl Domain {
    pub(crate) fn new(symbol: &str, number: Option<u32>, span: Span) -> Self {
        let is_placeholder = number.is_none();
        Self {
            symbol: symbol.into(),
            number: number.unwrap_or(PLACEHOLDER_NUMBER),
            span,
            is_placeholder,
        }
    }

    /// True if the domain has a symbol and its number is not a placeholder.
    pub(crate) fn is_named(&self) -> bool {
        !self.is_placeholder && !self.symbol.is_empty()
    }

    /// Returns the domain that Install is meant to read from a `domain.h`, ignoring an include
    /// guard. Falls back to the first macro with a numeric value.
    pub(crate) fn of_header(header: &Unit) -> Option<Self> {
        let skipped = usize::from(guard_before_domain(header.file()).is_some());
        numeric_defines(header.file()).nth(skipped).or_else(|| {
            header.macros().find_map(|defined| {
                let number = header.macro_number(defined.name)?;
                Some(Self::new(defined.name, Some(number), defined.definition?.clone()))
            })
        })
    }
}

/// Reads the domain as Install does: from the first line that starts with `#define` and whose third
/// word is all digits.
pub(crate) fn read_as_install(header: &Arc<SourceFile>) -> Option<Domain> {
    numeric_defines(header).next()
}

/// Returns the include guard that Install would mistake for the domain, if there is one.
pub(crate) fn guard_before_domain(header: &Arc<SourceFile>) -> Option<Domain> {
    let mut defines = numeric_defines(header);
    let (first, _domain) = (defines.next()?, defines.next()?);
    let name = first.symbol.trim_matches('_');
    let has_guard_name = name.ends_with("_H") || name.ends_with("INCLUDED");
    let is_guard_test = |line: Span| {
        line.bytes().starts_with(b"#ifndef")
            && line.bytes().trim_ascii_end().ends_with(first.symbol.as_bytes())
    };
    (first.number <= 1 && (has_guard_name || lines(header).any(is_guard_test))).then_some(first)
}

fn numeric_defines(header: &Arc<SourceFile>) -> impl Iterator<Item = Domain> {
    lines(header).filter_map(|line| {
        let text = std::str::from_utf8(line.bytes().split(|&b| b >= 0x80).next()?).ok()?;
        let mut words = text.split([' ', '\t']).filter(|word| !word.is_empty());
        let (symbol, number) = (words.nth(1)?, words.next()?);
        let is_match = text.starts_with("#define") && number.bytes().all(|b| b.is_ascii_digit());
        let symbol = symbol.strip_prefix("PMDA").unwrap_or(symbol);
        if !is_match {
            return None;
        }
        Some(Domain::new(symbol, Some(number.parse().unwrap_or(u32::MAX)), line.clone()))
    })
}

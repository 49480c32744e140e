//! Finds the symbol and the number of a PMDA's domain.

use std::path::Path;
use std::sync::Arc;

use pmns_syntax::{Findings, SourceFile, Span, Unit};
use pmnsmerge::Loader;
use pmnsmerge::internal::Kind;
use pmnsrebuild::internal::domain_list::DomainList;

use crate::source::peek;
use crate::source::peek::lines;
use crate::source::symbols::Symbols;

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
    fn new(symbol: &str, number: Option<u32>, span: Span) -> Self {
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

    /// Infers the domain of a PMDA whose `domain.h` has not been generated yet, from `DOMAIN =` in
    /// a makefile or otherwise from the first PMID.
    pub(crate) fn infer(
        makefiles: &[Arc<SourceFile>],
        units: &[&Unit],
        symbols: &Symbols,
    ) -> Option<Self> {
        let span = makefiles.iter().find_map(domain_in_makefile).or_else(|| {
            units.iter().find_map(|unit| {
                let word = peek::domain_words(unit).next()?;
                Some(unit.span(word))
            })
        })?;
        let word = String::from_utf8_lossy(span.bytes()).into_owned();
        if let Ok(number) = word.parse() {
            return Some(Self::new("", Some(number), span));
        }
        if word.parse::<pmns_syntax::Define>().is_err() || word.contains('=') {
            return None;
        }
        // The symbol may be redefined later in the file, so take its value at its first use.
        let at_first_use =
            units.iter().filter(|unit| unit.macro_value(&word).is_some()).find_map(|unit| {
                let first = peek::domain_words(unit).next()?;
                if unit.span(first).bytes() != word.as_bytes() {
                    return None;
                }
                first.text.trim().parse().ok()
            });
        let defined =
            at_first_use.or_else(|| units.iter().find_map(|unit| unit.macro_number(&word)));
        Some(Self::new(&word, defined.or_else(|| symbols.number(&word)), span))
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

/// Returns the location of `SYMBOL` in a line `DOMAIN = SYMBOL`.
fn domain_in_makefile(makefile: &Arc<SourceFile>) -> Option<Span> {
    lines(makefile).find_map(|line| {
        let rest = line.bytes().strip_prefix(b"DOMAIN")?.trim_ascii_start();
        let rest =
            [&b"="[..], b":=", b"?="].iter().find_map(|operator| rest.strip_prefix(*operator))?;
        let rest = rest.trim_ascii_start();
        let length = rest.iter().take_while(|&&b| b.is_ascii_alphanumeric() || b == b'_').count();
        let start = line.range().end - rest.len();
        (length > 0).then(|| line.moved_to(start..start + length))
    })
}

/// Returns the `stdpmid` that the build would generate, if `dir` is inside PCP's source tree.
pub(crate) fn stdpmid_of_tree(dir: &Path, loader: &mut Loader) -> Option<Vec<u8>> {
    let storage = Arc::clone(loader.storage());
    let is_file = |path: &Path| storage.kind(path).ok() == Some(Kind::File);
    let real = storage.real_path(dir).ok()?;
    let mut paths = real.ancestors().map(|ancestor| ancestor.join("src/pmns/stdpmid.pcp"));
    let registry = paths.find(|path| is_file(path))?;
    let mut list = DomainList::default();
    for path in [registry.clone(), registry.with_file_name("stdpmid.local")] {
        if let Ok(file) = loader.read_regular(&path) {
            list.read(&Arc::new(file), &mut Findings::with_limit(0));
        }
    }
    let defines =
        list.domains.iter().map(|domain| format!("#define {} {}\n", domain.name, domain.number));
    let defines: String = defines.collect();
    Some(format!("#ifndef __STDPMID\n#define __STDPMID\n{defines}#endif\n").into_bytes())
}

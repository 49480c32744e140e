//! Finds the domain of a PMDA whose `domain.h` the build has not generated yet.

use std::path::Path;
use std::sync::Arc;

use pmns_syntax::{Findings, SourceFile, Span, Unit};
use pmnsmerge::Loader;
use pmnsmerge::internal::Kind;
use pmnsrebuild::internal::domain_list::DomainList;

use crate::source::domain::Domain;
use crate::source::peek;
use crate::source::peek::lines;
use crate::source::symbols::Symbols;

impl Domain {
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

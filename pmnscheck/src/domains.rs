//! The numbers that an agent's Install script would put in for the name of a domain.

use std::path::Path;

use pmns_syntax::Unit;
use pmnsmerge::Loader;

/// The sources of domains, the most particular first.
pub(crate) struct Domains(Vec<Unit>);

impl Domains {
    /// `--define`, the `domain.h` beside each of `files`, `stdpmid`, and the built-in table.
    pub(crate) fn beside(files: &[&Path], loader: &mut Loader) -> Self {
        let headers = files
            .iter()
            .map(|file| file.with_file_name("domain.h"))
            .filter(|header| header.is_file());
        let mut sources: Vec<_> = headers.filter_map(|header| loader.load(&header).ok()).collect();
        sources.extend(files.last().map(|file| loader.stdpmid(file)));
        sources.push(Loader::built_in_stdpmid());
        Self(sources)
    }

    pub(crate) fn number(&self, name: &str) -> Option<u32> {
        let value = self.0.iter().find_map(|source| source.macro_value(name))?;
        std::str::from_utf8(value).ok()?.trim().parse().ok()
    }
}

//! Resolves domain symbols, such as `QUEUE` in `QUEUE:0:1`, to their numbers.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use pmns_syntax::{SourceFile, Span, Unit};
use pmns_tree::internal::nearest;
use pmnsmerge::Loader;
use pmnsmerge::internal::Kind;
use pmnsrebuild::internal::domain_list::is_placeholder;

use crate::source::domain::Domain;

static BUILT_IN: LazyLock<Unit> = LazyLock::new(Loader::built_in_stdpmid);

#[derive(Debug)]
pub(crate) struct Symbols {
    /// The PMDA's own domain, if known. This is the only symbol that Install replaces with a number.
    pub(crate) own: Option<Domain>,
    /// The macros defined with `--define`.
    given: Unit,
    header: Option<Unit>,
    stdpmid: Unit,
}

/// A domain that is registered in `stdpmid`.
#[derive(Debug)]
pub(crate) struct Registered<'s> {
    pub(crate) symbol: &'s str,
    pub(crate) number: u32,
    pub(crate) span: Option<&'s Span>,
}

impl Symbols {
    /// Loads the symbols from `stdpmid` and from the `domain.h` in the directory of `file`. If that
    /// directory has no `domain.h`, the directories of the files in `fallbacks` are tried in order.
    pub(crate) fn beside(file: &Path, fallbacks: &[PathBuf], loader: &Loader) -> Self {
        let mut loader = loader.without_pipes();
        let files = [file].into_iter().chain(fallbacks.iter().map(PathBuf::as_path));
        let mut headers = files.map(|file| file.with_file_name("domain.h"));
        let header = headers.find(|path| loader.storage().kind(path).ok() == Some(Kind::File));
        let header = header.and_then(|path| loader.load(&path).ok());
        let given = loader.preprocess(SourceFile::new("", Vec::new()));
        let mut own = header.as_ref().and_then(Domain::of_header);
        if let Some(own) = &mut own {
            own.number = given.macro_number(&own.symbol).unwrap_or(own.number);
        }
        Self { own, given, header, stdpmid: loader.stdpmid(file) }
    }

    /// Returns the preprocessed `domain.h`, if one was found.
    pub(crate) fn header(&self) -> Option<&Unit> {
        self.header.as_ref()
    }

    /// Returns the number of `symbol`, taken from `--define`, the PMDA's own files, `stdpmid` or the
    /// built-in table, in that order.
    pub(crate) fn number(&self, symbol: &str) -> Option<u32> {
        let own = self.own.as_ref().filter(|own| own.symbol == symbol);
        own.map(|own| own.number).or_else(|| {
            let mut units = [&self.given].into_iter().chain(&self.header).chain([&self.stdpmid]);
            let unit = units.find(|unit| unit.macro_value(symbol).is_some());
            unit.unwrap_or_else(|| &BUILT_IN).macro_number(symbol)
        })
    }

    pub(crate) fn is_own(&self, symbol: &str) -> bool {
        self.own.as_ref().is_some_and(|own| own.symbol == symbol)
    }

    pub(crate) fn is_given(&self, symbol: &str) -> bool {
        self.given.macro_value(symbol).is_some()
    }

    /// Returns the known symbol that the undefined `word` may be a misspelling of.
    pub(crate) fn near(&self, word: &str) -> Option<&str> {
        let own = self.own.as_ref().map(|own| own.symbol.as_str());
        let registered = || self.registered().map(|domain| domain.symbol);
        let near = nearest(word, own.into_iter()).or_else(|| nearest(word, registered()))?;
        (near != word).then_some(near)
    }

    /// Returns the domains that `stdpmid` assigns to PMDAs.
    pub(crate) fn registered(&self) -> impl Iterator<Item = Registered<'_>> {
        self.stdpmid.macros().filter(|defined| !is_placeholder(defined.name)).filter_map(
            |defined| {
                let number = self.stdpmid.macro_number(defined.name)?;
                Some(Registered { symbol: defined.name, number, span: defined.definition })
            },
        )
    }
}

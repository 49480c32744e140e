//! Extracts the metric tables from a PMDA's C source. The source is split into `tokens`, parsed
//! into a `tree` of initialisers, and then searched for `rows`. Nothing is compiled or run, and a
//! value that cannot be evaluated is left unknown.

mod assigned;
mod branches;
mod callback;
mod constants;
mod expression;
mod fields;
mod file;
mod init;
mod length;
mod lexer;
mod rows;
#[cfg(test)]
mod tests;
mod texts;
mod tokens;
mod tree;
mod unread;
mod writes;

use std::borrow::Cow;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use memchr::memmem;
use pmns_syntax::{SourceFile, Span};

pub use self::callback::ServedHelp;
use self::constants::Constants;
use self::file::File;
pub(crate) use self::tokens::MAX_TOKENS;
use super::row::{
    IndomUse, PartialPmid, Row, ShortCount, ShownLine, TableId, UndeclaredIndoms, WrittenUnits,
};

/// The rows of all of a PMDA's metric tables, from every `#if` branch.
#[derive(Debug, Default)]
pub struct Table {
    /// The rows, in the order of the source files.
    pub rows: Vec<Row>,
    /// The instance domains that the C source assigns outside the tables.
    pub assigned: Vec<IndomUse>,
    /// The rows for which `pmdaInit` would refuse the PMDA.
    pub undeclared_indoms: Option<UndeclaredIndoms>,
    /// The call of `pmdaInit`, if it leaves out rows.
    pub short_count: Option<ShortCount>,
    /// The widest line of each help text.
    pub texts: Vec<ShownLine>,
    /// The PMIDs, as far as they are known, of code that may define more rows but cannot be parsed.
    pub unparsed_rows: Vec<PartialPmid>,
    /// The help text that the PMDA serves from its code, without a help source.
    pub served: ServedHelp,
    /// The file at which the C source exceeded the token limit. If this is set, all other fields
    /// are empty.
    pub too_large: Option<PathBuf>,
}

impl Table {
    /// Parses `sources`, which are a PMDA's C files and headers.
    pub fn read(sources: &[Arc<SourceFile>]) -> Self {
        let contains = |source: &SourceFile, text: &str| {
            memmem::find(source.bytes(), text.as_bytes()).is_some()
        };
        let is_relevant = |source: &SourceFile| {
            let markers = [
                rows::PMID_MACRO,
                "pmdaText",
                ".text",
                "desc.indom",
                "desc.pmid",
                texts::LONG_FIELD,
            ];
            markers.iter().any(|text| contains(source, text))
                || declares_array(source, "pmdaMetric")
        };
        if !sources.iter().any(|source| is_relevant(source)) {
            return Self::default();
        }
        let defines_constants = |source: &SourceFile| {
            is_header(source.name()) && (contains(source, "define") || contains(source, "enum"))
        };
        let is_wanted = |source: &SourceFile| {
            defines_constants(source)
                || is_relevant(source)
                || contains(source, init::INIT_FUNCTION)
                || declares_array(source, init::INDOM_TYPE)
        };
        let wanted: Vec<_> = sources.iter().filter(|source| is_wanted(source)).collect();
        let texts: Vec<_> = wanted.iter().map(|source| as_text(source.bytes())).collect();
        let (mut files, mut tokens) = (Vec::new(), 0);
        for (source, text) in wanted.iter().zip(&texts) {
            let file = File::read(source, text);
            tokens += file.size();
            if tokens > MAX_TOKENS {
                return Self { too_large: Some(source.name().into()), ..Self::default() };
            }
            files.push(file);
        }

        let mut constants = Constants::of(&files);
        let found: Vec<_> = (0..files.len())
            .map(|index| rows::read(index, &files[index], &mut constants))
            .collect();
        let macros = found.iter().flat_map(|in_file| &in_file.macros).copied().collect();
        let (mut unparsed_rows, mut assigned) = (Vec::new(), Vec::new());
        for (index, file) in files.iter().enumerate() {
            unparsed_rows.extend(unread::read(index, file, &found[index], &macros, &mut constants));
            assigned.extend(assigned::read(index, file, &mut constants));
        }
        let names: HashSet<_> =
            sources.iter().filter_map(|source| source.name().file_name()?.to_str()).collect();
        let mut included = files.iter().flat_map(|file| &file.initialiser_includes);
        // An initialiser includes a file that was not read, and that file may contain any row.
        if included.any(|name| !names.contains(name)) {
            unparsed_rows.push(PartialPmid::UNKNOWN);
        }
        let texts = files.iter().flat_map(texts::widest_lines).collect();
        let rows: Vec<_> = found.into_iter().flat_map(|in_file| in_file.rows).collect();
        Self {
            undeclared_indoms: init::undeclared_indoms(sources, &files, &rows, &mut constants),
            short_count: init::short_count(&files, &rows, &mut constants),
            rows,
            assigned,
            texts,
            unparsed_rows,
            served: callback::read(&files, &mut constants),
            too_large: None,
        }
    }
}

/// True if `source` appears to declare an array of the type `element`, as in `pmdaMetric rows[]`.
fn declares_array(source: &SourceFile, element: &str) -> bool {
    let text = source.bytes();
    memmem::find_iter(text, element).any(|at| {
        let line = text[at..].iter().take(200).take_while(|&&byte| byte != b'\n');
        line.copied().find(|byte| b"[(),;".contains(byte)) == Some(b'[')
    })
}

/// Returns the comments in `source`. This also works for a namespace file, which uses the same `/*
/// */` syntax.
pub(crate) fn comments(source: &Arc<SourceFile>) -> Vec<Span> {
    lexer::comments(&as_text(source.bytes())).map(|bytes| Span::new(source, bytes)).collect()
}

pub(crate) fn is_source(path: &Path) -> bool {
    is_header(path) || has_extension(path, &["c", "cc", "cpp", "cxx"])
}

pub(crate) fn is_header(path: &Path) -> bool {
    has_extension(path, &["h", "hh", "hpp"])
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|end| extensions.iter().any(|known| end == *known))
}

/// Converts `bytes` to a string with the same byte offsets. If they are not valid UTF-8, every
/// non-ASCII byte becomes `?`.
pub(crate) fn as_text(bytes: &[u8]) -> Cow<'_, str> {
    let ascii = || bytes.iter().map(|&byte| if byte.is_ascii() { char::from(byte) } else { '?' });
    std::str::from_utf8(bytes).map_or_else(|_| Cow::Owned(ascii().collect()), Cow::Borrowed)
}

//! Reads an agent's metric tables from its C: first `tokens`, then a `tree` of initialisers, then
//! `rows`. Nothing is compiled or run, and what cannot be worked out is left unknown.

mod assigned;
mod branches;
mod callback;
mod constants;
mod expression;
mod fields;
mod file;
mod lexer;
mod rows;
#[cfg(test)]
mod tests;
mod texts;
mod tokens;
mod tree;
mod unread;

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
use super::row::{IndomUse, Row, ShownLine, WrittenUnits};

/// The rows of all of an agent's tables, in all branches of `#if`.
#[derive(Debug, Default)]
pub struct Table {
    /// In the order of the files.
    pub rows: Vec<Row>,
    /// The instance domains that the code assigns.
    pub assigned: Vec<IndomUse>,
    /// The widest line of each help text.
    pub texts: Vec<ShownLine>,
    /// The cluster and the item, as far as they are known, of what may be further rows.
    pub unread: Vec<[Option<u32>; 2]>,
    /// The help that needs no help source.
    pub served: ServedHelp,
    /// The file with which the agent's C passes the limit of tokens. Nothing is then known.
    pub too_large: Option<PathBuf>,
}

impl Table {
    /// Reads `sources`, an agent's C files and headers.
    pub fn read(sources: &[Arc<SourceFile>]) -> Self {
        let has = |source: &SourceFile, text: &str| {
            memmem::find(source.bytes(), text.as_bytes()).is_some()
        };
        let is_telling = |source: &SourceFile| {
            let signs = [
                rows::PMID_MACRO,
                "pmdaText",
                ".text",
                "desc.indom",
                "desc.pmid",
                texts::LONG_FIELD,
            ];
            signs.iter().any(|text| has(source, text)) || declares_table(source.bytes())
        };
        if !sources.iter().any(|source| is_telling(source)) {
            return Self::default();
        }
        let defines =
            |it: &SourceFile| is_header(it.name()) && (has(it, "define") || has(it, "enum"));
        let wanted: Vec<_> = sources.iter().filter(|it| defines(it) || is_telling(it)).collect();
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
        let found: Vec<_> =
            (0..files.len()).map(|it| rows::read(it, &files[it], &mut constants)).collect();
        let macros = found.iter().flat_map(|it| &it.macros).copied().collect();
        let (mut unread, mut assigned) = (Vec::new(), Vec::new());
        for (index, file) in files.iter().enumerate() {
            unread.extend(unread::read(index, file, &found[index], &macros, &mut constants));
            assigned.extend(assigned::read(index, file, &mut constants));
        }
        let names: HashSet<_> =
            sources.iter().filter_map(|it| it.name().file_name()?.to_str()).collect();
        let mut included = files.iter().flat_map(|file| &file.inner_includes);
        unread.extend(included.any(|name| !names.contains(name)).then_some([None; 2]));
        let texts = files.iter().flat_map(texts::widest_lines).collect();
        Self {
            rows: found.into_iter().flat_map(|it| it.rows).collect(),
            assigned,
            texts,
            unread,
            served: callback::read(&files, &mut constants),
            too_large: None,
        }
    }
}

/// Whether `text` may have a line such as `pmdaMetric rows[] = {`.
fn declares_table(text: &[u8]) -> bool {
    memmem::find_iter(text, "pmdaMetric").any(|at| {
        let line = text[at..].iter().take(200).take_while(|&&byte| byte != b'\n');
        line.copied().find(|byte| b"[(),;".contains(byte)) == Some(b'[')
    })
}

/// Each comment of `source`. A namespace has the same `/* */`, so this serves for one too.
pub(crate) fn comments(source: &Arc<SourceFile>) -> Vec<Span> {
    lexer::comments(&as_text(source.bytes())).map(|bytes| Span::new(source, bytes)).collect()
}

pub(crate) fn is_source(path: &Path) -> bool {
    is_header(path) || has_extension(path, &["c", "cc", "cpp", "cxx"])
}

fn is_header(path: &Path) -> bool {
    has_extension(path, &["h", "hh", "hpp"])
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|end| extensions.iter().any(|known| end == *known))
}

/// `bytes` as a string of the same length.
pub(crate) fn as_text(bytes: &[u8]) -> Cow<'_, str> {
    let ascii = || bytes.iter().map(|&byte| if byte.is_ascii() { char::from(byte) } else { '?' });
    std::str::from_utf8(bytes).map_or_else(|_| Cow::Owned(ascii().collect()), Cow::Borrowed)
}

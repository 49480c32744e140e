//! Parses one PMDA's line of `pmcd.conf`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::text::is_invisible;
use pmns_syntax::{SourceFile, Span};
use pmns_tree::Pmid;
use pmnsmerge::Loader;

use super::words::Word;
use crate::installation::remedy::PmdaDir;

/// A line of `pmcd.conf` that configures a PMDA, or that pmcd would try to read as such a line.
#[derive(Debug)]
pub struct ConfiguredAgent {
    pub name: Vec<u8>,
    /// `None` if the second word is not a number.
    pub domain: Option<u32>,
    /// The location of the name and the domain.
    pub span: Span,
    /// How pmcd starts the PMDA, or why pmcd refuses the line.
    pub launch: Result<Launch, Refusal>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Launch {
    Library(PathBuf),
    /// The program and its arguments. Empty for a socket PMDA that pmcd does not start.
    Command(Vec<PathBuf>),
}

/// The reason why pmcd refuses a line.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Refusal {
    /// A quote is never closed, so pmcd ignores the rest of the file.
    OpenQuote,
    /// The line is invalid, and contains this character, which looks like a space or like nothing.
    InvisibleCharacter(char),
    BadDomain,
    /// The third word, if there is one, is not `pipe`, `dso` or `socket`.
    BadKind(Option<Vec<u8>>),
    NotBinary,
    NoCommand,
    NoLibrary,
    RelativeLibrary,
    WordsAfterLibrary,
    BadFamily,
    NoAddress,
    AfterAccess,
}

impl ConfiguredAgent {
    /// Returns `None` for a line with no words.
    pub(super) fn of(file: &Arc<SourceFile>, words: &[Word]) -> Option<Self> {
        let (name, rest) = words.split_first()?;
        let digits = rest.first().filter(|word| word.text.iter().all(u8::is_ascii_digit));
        let domain: Option<u32> =
            digits.and_then(|word| std::str::from_utf8(&word.text).ok()?.parse().ok());
        let launch = match domain {
            _ if words.iter().any(|word| word.is_open) => Err(Refusal::OpenQuote),
            Some(1..=Pmid::MAX_DOMAIN) => launch(&rest[1..]),
            _ => Err(Refusal::BadDomain),
        };
        let launch = launch.map_err(|refusal| {
            let invisible = words.iter().find_map(|word| invisible_character(&word.text));
            match invisible {
                Some(found) if refusal != Refusal::OpenQuote => Refusal::InvisibleCharacter(found),
                _ => refusal,
            }
        });
        let span = Span::new(file, name.place.start..rest.first().unwrap_or(name).place.end);
        let length = span.bytes().iter().take_while(|byte| !b"\\\n".contains(byte)).count();
        let span = span.moved_to(name.place.start..name.place.start + length);
        Some(Self { name: name.text.clone(), domain, span, launch })
    }

    /// True if the line is indented. pmcd accepts such a line, but PCP's Rebuild overlooks it.
    pub fn is_indented(&self) -> bool {
        self.span.line_start() < self.span.range().start
    }

    /// Returns the PMDA's directory: the subdirectory of `pmdas` that its command refers to, or else
    /// `$PCP_PMDAS_DIR/NAME`. The directory need not exist.
    pub fn dir(&self, loader: &Loader) -> Option<PmdaDir> {
        let paths = match &self.launch {
            Ok(Launch::Library(path)) => std::slice::from_ref(path),
            Ok(Launch::Command(words)) => words,
            Err(_) => &[],
        };
        let is_in_pmdas =
            |path: &&Path| path.parent().is_some_and(|above| above.ends_with("pmdas"));
        let named = paths.iter().find_map(|path| path.ancestors().skip(1).find(is_in_pmdas));
        let path = named.map(PathBuf::from).or_else(|| {
            let pmdas = PathBuf::from(loader.settings().get("PCP_PMDAS_DIR")?);
            Some(pmdas.join(OsStr::from_bytes(&self.name)))
        })?;
        Some(PmdaDir::at(path, loader))
    }
}

/// Returns the first character of `text` that a reader would mistake for a space, or would not see.
pub fn invisible_character(text: &[u8]) -> Option<char> {
    let mut characters = text.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    characters.find(|&c| !c.is_ascii() && (c.is_whitespace() || is_invisible(c)))
}

/// Parses the words that follow the domain.
fn launch(words: &[Word]) -> Result<Launch, Refusal> {
    let path = |word: &Word| PathBuf::from(OsStr::from_bytes(&word.text));
    let command = |words: &[Word]| Launch::Command(words.iter().map(path).collect());
    let (kind, rest) = words.split_first().ok_or(Refusal::BadKind(None))?;
    match (kind.text.to_ascii_lowercase().as_slice(), rest) {
        (b"dso", [] | [_]) => Err(Refusal::NoLibrary),
        (b"dso", [_, library, ..]) if !library.text.starts_with(b"/") => {
            Err(Refusal::RelativeLibrary)
        }
        (b"dso", [_, library]) => Ok(Launch::Library(path(library))),
        (b"dso", _) => Err(Refusal::WordsAfterLibrary),
        (b"pipe", [binary, rest @ ..]) if binary.is("binary") => {
            let start =
                rest.iter().position(|word| !word.is("notready")).ok_or(Refusal::NoCommand)?;
            Ok(command(&rest[start..]))
        }
        (b"pipe", _) => Err(Refusal::NotBinary),
        (b"socket", [family, rest @ ..])
            if ["inet", "ipv6", "unix"].iter().any(|name| family.is(name)) =>
        {
            Ok(command(rest.get(1..).ok_or(Refusal::NoAddress)?))
        }
        (b"socket", _) => Err(Refusal::BadFamily),
        _ => Err(Refusal::BadKind(Some(kind.text.clone()))),
    }
}

//! One agent's line.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::{SourceFile, Span};
use pmns_tree::Pmid;
use pmnsmerge::Settings;

use super::words::Word;

/// A line that names an agent.
#[derive(Debug)]
pub struct ConfiguredAgent {
    pub name: Vec<u8>,
    /// None if the second word is no number.
    pub domain: Option<u32>,
    /// The name and the domain.
    pub span: Span,
    /// How pmcd starts it, or why pmcd refuses the line.
    pub launch: Result<Launch, Refusal>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Launch {
    Library(PathBuf),
    /// It is empty for an agent on a socket that starts by itself.
    Command(Vec<PathBuf>),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Refusal {
    /// pmcd reads no further.
    OpenQuote,
    BadDomain,
    /// With the word that stands in the place of `pipe`, `dso` or `socket`.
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
    /// None for a line with no words.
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
        let span = Span::new(file, name.place.start..rest.first().unwrap_or(name).place.end);
        let length = span.bytes().iter().take_while(|byte| !b"\\\n".contains(byte)).count();
        let span = span.moved_to(name.place.start..name.place.start + length);
        Some(Self { name: name.text.clone(), domain, span, launch })
    }

    /// Whether blanks stand before it. pmcd takes such a line, and PCP's Rebuild does not see it.
    pub fn is_indented(&self) -> bool {
        self.span.line_start() < self.span.range().start
    }

    /// The folder that holds its Install script: the one below `pmdas` that its command names,
    /// or else the one of its own name in the installation.
    pub fn dir(&self, settings: &Settings) -> Option<PathBuf> {
        let paths = match &self.launch {
            Ok(Launch::Library(path)) => std::slice::from_ref(path),
            Ok(Launch::Command(words)) => words,
            Err(_) => &[],
        };
        let is_in_pmdas =
            |path: &&Path| path.parent().is_some_and(|above| above.ends_with("pmdas"));
        let named = paths.iter().find_map(|path| path.ancestors().skip(1).find(is_in_pmdas));
        named.map(PathBuf::from).or_else(|| {
            Some(Path::new(&settings.get("PCP_PMDAS_DIR")?).join(OsStr::from_bytes(&self.name)))
        })
    }
}

/// `words` are those after the domain.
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
            if ["inet", "ipv6", "unix"].iter().any(|it| family.is(it)) =>
        {
            Ok(command(rest.get(1..).ok_or(Refusal::NoAddress)?))
        }
        (b"socket", _) => Err(Refusal::BadFamily),
        _ => Err(Refusal::BadKind(Some(kind.text.clone()))),
    }
}

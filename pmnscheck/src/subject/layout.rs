//! Which files of a folder make up an agent.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::SourceFile;
use pmnsmerge::pcp::folder::is_leftover;
use pmnsmerge::{Kind, Listed, Loader};

use super::install::Install;

const MAKEFILES: [&str; 3] = ["GNUmakefile", "makefile", "Makefile"];
/// So much of a file tells whether it is a namespace at all.
const SNIFFED_BYTES: usize = 64 << 10;

#[derive(Debug, Default)]
pub(crate) struct Layout {
    pub(super) folder: PathBuf,
    pub(super) root: Option<PathBuf>,
    /// Its other namespace files: first those that Install names, then those that look like one.
    pub(super) candidates: Vec<Candidate>,
    pub(super) help: Option<PathBuf>,
    pub(super) header: Option<PathBuf>,
    pub(super) install: Option<Arc<Install>>,
    pub(super) makefiles: Vec<Arc<SourceFile>>,
    /// The files that Install needs, and that are neither there nor made by a makefile.
    pub(super) missing: Vec<String>,
    pub(super) failures: Vec<String>,
}

#[derive(Debug)]
pub(super) struct Candidate {
    pub(super) path: PathBuf,
    pub(super) kind: CandidateKind,
}

#[derive(Debug, PartialEq)]
pub(super) enum CandidateKind {
    /// Install names it.
    Named,
    /// `root_X`
    Whole,
    /// `pmns`
    Fragment,
    /// `pmns.X`, with the X.
    Subtree(String),
}

impl Layout {
    /// None if `folder`, which holds `listed`, is no agent's.
    pub(super) fn of(folder: &Path, listed: &[Listed], loader: &mut Loader) -> Option<Self> {
        let storage = Arc::clone(loader.storage());
        // A link that leads nowhere counts, so that it is reported.
        let is_file = |entry: &&Listed| match entry.kind {
            Kind::Link => storage.kind(&folder.join(&entry.name)).ok() != Some(Kind::Folder),
            kind => kind != Kind::Folder,
        };
        let names: Vec<_> = (listed.iter().filter(is_file))
            .filter_map(|entry| entry.name.to_str())
            .filter(|name| !is_leftover(OsStr::new(name)))
            .collect();
        let file = |name: &str| names.contains(&name).then(|| folder.join(name));

        let mut layout = Self { folder: folder.into(), ..Self::default() };
        layout.header = file("domain.h");
        layout.root = file("root");
        if let Some(script) = file("Install").and_then(|path| layout.read(&path, loader)) {
            layout.install = Install::read(&script).map(Arc::new);
        }
        let install = layout.install.clone();
        layout.help = match &install {
            Some(install) => Some(folder.join(&install.help)).filter(|path| is_there(path, loader)),
            None => None,
        }
        .or_else(|| file("help"))
        .or_else(|| names.iter().find(|name| name.ends_with("_help")).and_then(|name| file(name)));
        for name in install.iter().flat_map(|install| &install.sources) {
            let places = [folder.join(name), folder.join("src").join(name)];
            match file(name).or_else(|| places.into_iter().find(|path| is_there(path, loader))) {
                Some(path) => layout.add(path, CandidateKind::Named),
                None => layout.missing.push(name.clone()),
            }
        }
        for name in &names {
            kind_by_name(name).into_iter().for_each(|kind| layout.add(folder.join(name), kind));
        }
        if !layout.is_agent(loader) {
            return None;
        }
        let makefiles = MAKEFILES.map(|name| [folder.join(name), folder.join("src").join(name)]);
        for path in makefiles.iter().flatten() {
            if storage.kind(path).ok() == Some(Kind::File) {
                let makefile = layout.read(path, loader);
                layout.makefiles.extend(makefile);
            }
        }
        layout.settle_missing();
        Some(layout)
    }

    /// The folder below this one that holds the agent's namespace, and so is no agent of its own.
    pub(super) fn borrowed_folder(&self) -> Option<PathBuf> {
        let source_folder = self.folder.join("src");
        let is_there = |candidate: &Candidate| candidate.path.parent() == Some(&source_folder);
        self.candidates.iter().any(is_there).then_some(source_folder)
    }

    fn add(&mut self, path: PathBuf, kind: CandidateKind) {
        if self.candidates.iter().all(|known| known.path != path) {
            self.candidates.push(Candidate { path, kind });
        }
    }

    fn read(&mut self, path: &Path, loader: &mut Loader) -> Option<Arc<SourceFile>> {
        let file = loader.read_regular(path).map_err(pmnsmerge::Error::file("read", path));
        file.map_err(|error| self.failures.push(error.to_string())).ok().map(Arc::new)
    }

    /// Also drops the files that only have the name of a namespace.
    fn is_agent(&mut self, loader: &Loader) -> bool {
        let is_marked = self.install.is_some() || self.header.is_some();
        let is_namespace = |path: &PathBuf| match start_of(path, loader) {
            Some(text) if text.starts_with(b"#!") || text.starts_with(b"\x7fELF") => false,
            Some(text) => is_marked || self.help.is_some() || looks_like_namespace(&text),
            None => true,
        };
        self.root = self.root.take().filter(is_namespace);
        self.candidates.retain(|it| it.kind == CandidateKind::Named || is_namespace(&it.path));
        if self.root.is_some() || !self.candidates.is_empty() {
            return true;
        }
        if self.install.as_ref().is_some_and(|install| install.is_scripted) {
            return false;
        }
        if self.header.is_some() && self.help.is_some() {
            // An agent that ships enabled may have its names in the installation's own folder.
            let real = loader.storage().real_path(&self.folder).unwrap_or_default();
            let mut name = OsStr::new("root_").to_owned();
            name.push(real.file_name().unwrap_or_default());
            let shipped = self.folder.join("../../pmns").join(name);
            if is_there(&shipped, loader) {
                self.add(shipped, CandidateKind::Whole);
            } else if self.install.is_none() {
                self.missing.push("pmns".to_owned());
            }
            return !self.candidates.is_empty() || !self.missing.is_empty();
        }
        !self.failures.is_empty()
    }

    fn settle_missing(&mut self) {
        let is_whole = |it: &Candidate| {
            it.path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"root"))
        };
        if self.install.as_ref().is_some_and(|install| install.is_scripted) {
            self.missing.clear();
        } else if self.install.is_some() && self.help.is_some() && self.missing.is_empty() {
            // Install compiles the help against `root`. A package makes that of a `root_X`.
            let has_root = self.root.is_some() || self.candidates.iter().any(is_whole);
            self.missing.extend((!has_root).then(|| "root".to_owned()));
        }
        let lines = || self.makefiles.iter().flat_map(|file| file.bytes().split(|&b| b == b'\n'));
        let is_made = |name: &String| {
            let mut targets = lines().filter_map(|line| line.split(|&byte| byte == b':').next());
            targets.any(|targets| {
                targets.split(u8::is_ascii_whitespace).any(|word| word == name.as_bytes())
            })
        };
        self.missing = self.missing.iter().filter(|name| !is_made(name)).cloned().collect();
    }
}

fn kind_by_name(name: &str) -> Option<CandidateKind> {
    match name.strip_prefix("pmns.") {
        // Install leaves these behind.
        Some("perl" | "python" | "save") => None,
        // A manual page.
        Some(section) if section.starts_with(|c: char| c.is_ascii_digit()) => None,
        Some(subtree) => Some(CandidateKind::Subtree(subtree.to_owned())),
        None if name == "pmns" => Some(CandidateKind::Fragment),
        None => (name.starts_with("root_") && !name.contains('.')).then_some(CandidateKind::Whole),
    }
}

fn is_there(path: &Path, loader: &Loader) -> bool {
    loader.storage().kind(path).is_ok_and(|kind| kind != Kind::Folder)
}

fn start_of(path: &Path, loader: &Loader) -> Option<Vec<u8>> {
    let storage = loader.storage();
    let is_file = storage.kind(path).ok()? == Kind::File;
    let bytes = if is_file { storage.read(path, SNIFFED_BYTES).ok()? } else { Vec::new() };
    Some(SourceFile::new(path, bytes).bytes().to_vec())
}

/// Whether `text` has a `root` group, an include, or a name with something like a PMID after it.
fn looks_like_namespace(text: &[u8]) -> bool {
    let text = String::from_utf8_lossy(text);
    let words: Vec<_> = text.split_whitespace().collect();
    let is_pmid = |word: &str| {
        let word = word.trim_end_matches(['}', ',', ';']);
        let is_field = |field: &str| {
            field == "*" || field.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        [':', '.'].into_iter().any(|mark| {
            word.matches(mark).count() == 2
                && word.ends_with(|c: char| c.is_ascii_digit() || c == '*')
                && word.split(mark).all(is_field)
                && (mark == ':' || text.contains('{'))
        })
    };
    words.first().is_some_and(|first| first.starts_with("root{"))
        || words.windows(2).any(|pair| pair == ["root", "{"] || is_pmid(pair[1]))
}

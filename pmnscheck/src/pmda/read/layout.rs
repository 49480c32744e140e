//! Which files of a folder make up an agent.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use memchr::memmem;
use pmns_syntax::SourceFile;
use pmnsmerge::Loader;
use pmnsmerge::internal::{Kind, Listed};
use pmnsrebuild::internal::dir::is_leftover;

use super::domain::read_as_install;
use super::install::Install;
use super::restored;
use crate::history::read::trace::Trace;
use crate::pmda::c;
use crate::source::recognise;
use crate::source::recognise::{Likeness, SAMPLE_BYTES};

const MAKEFILES: [&str; 3] = ["GNUmakefile", "makefile", "Makefile"];
const OTHER_BUILDS: [&str; 5] =
    ["CMakeLists.txt", "meson.build", "Makefile.am", "Makefile.in", "configure.ac"];

/// What a folder holds.
#[derive(Debug)]
pub(crate) enum DirContents {
    Agent(Box<Layout>),
    Unchecked(UncheckedReason),
    Nothing,
}

/// Why an agent cannot be checked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum UncheckedReason {
    /// It is in Perl or Python.
    Scripted,
    /// Its build makes its namespace.
    Generated,
    /// It has an Install, and nothing else that tells of its names.
    NoNamespace,
}

impl UncheckedReason {
    /// What follows "an agent".
    pub(crate) fn phrase(self) -> &'static str {
        match self {
            UncheckedReason::Scripted => "in Perl or Python",
            UncheckedReason::Generated => "whose namespace is generated",
            UncheckedReason::NoNamespace => "with no namespace file",
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Layout {
    pub(crate) dir: PathBuf,
    pub(crate) root: Option<PathBuf>,
    /// Its other namespace files: first those that Install names, then those that look like one.
    pub(crate) sources: Vec<SourcePath>,
    pub(crate) help: Option<PathBuf>,
    pub(crate) header: Option<PathBuf>,
    pub(crate) install: Option<Arc<Install>>,
    pub(crate) makefiles: Vec<Arc<SourceFile>>,
    /// The files that Install needs, and that are neither there nor made by a makefile.
    pub(crate) missing: Vec<String>,
    /// Whether Install would have to wrap `pmns` in a `root` of its own.
    pub(crate) wraps_fragment: bool,
    pub(crate) failures: Vec<String>,
    /// The files that Install would first put back from their `*.save`.
    pub(crate) saved: Vec<&'static str>,
    /// What has been read of it, if it is to be compared with a revision.
    pub(crate) trace: Option<Arc<Trace>>,
}

#[derive(Debug)]
pub(crate) struct SourcePath {
    pub(crate) path: PathBuf,
    pub(crate) kind: SourceKind,
}

#[derive(Debug, PartialEq)]
pub(crate) enum SourceKind {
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
    /// Looks at `folder`, which holds `listed`.
    pub(crate) fn of(dir: &Path, listed: &[Listed], loader: &Loader) -> DirContents {
        let storage = Arc::clone(loader.storage());
        // A link that leads nowhere counts, so that it is reported.
        let is_file = |entry: &&Listed| match entry.kind {
            Kind::Link => storage.kind(&dir.join(&entry.name)).ok() != Some(Kind::Dir),
            kind => kind != Kind::Dir,
        };
        let mut names: Vec<_> = (listed.iter().filter(is_file))
            .filter_map(|entry| entry.name.to_str())
            .filter(|name| !is_leftover(OsStr::new(name)))
            .collect();
        let mut layout = Self { dir: dir.into(), ..Self::default() };
        if names.contains(&"Install") {
            layout.saved = restored::saved_names(dir, &*storage);
            names.extend(&layout.saved);
        }
        let loader = &mut restored::restoring(loader, dir, &layout.saved);
        let file = |name: &str| names.contains(&name).then(|| dir.join(name));

        layout.header = file("domain.h");
        layout.root = file("root");
        if let Some(script) = file("Install").and_then(|path| layout.read(&path, loader)) {
            layout.install = Install::read(&script).map(Arc::new);
        }
        let install = layout.install.clone();
        let named_help = install.as_ref().and_then(|it| Some(dir.join(it.help.as_ref()?)));
        layout.help =
            named_help.filter(|path| is_there(path, loader)).or_else(|| file("help")).or_else(
                || names.iter().find(|name| name.ends_with("_help")).and_then(|name| file(name)),
            );
        for name in install.iter().flat_map(|install| &install.sources) {
            let places = [dir.join(name), dir.join("src").join(name)];
            match file(name).or_else(|| places.into_iter().find(|path| is_there(path, loader))) {
                Some(path) => layout.add(path, SourceKind::Named),
                None => layout.missing.push(name.clone()),
            }
        }
        for name in &names {
            kind_by_name(name).into_iter().for_each(|kind| layout.add(dir.join(name), kind));
        }
        layout.drop_namesakes(loader);
        let has_names = layout.root.is_some() || !layout.sources.is_empty();
        if !has_names && install.as_ref().is_some_and(|install| install.is_scripted) {
            return DirContents::Unchecked(UncheckedReason::Scripted);
        }
        let is_agent =
            has_names || layout.find_names_elsewhere(loader) || !layout.failures.is_empty();
        if !is_agent && install.as_ref().is_none_or(|it| it.span.bytes() != b"pmdaInstall") {
            return DirContents::Nothing;
        }
        let makefiles = MAKEFILES.map(|name| [dir.join(name), dir.join("src").join(name)]);
        for path in makefiles.iter().flatten() {
            if storage.kind(path).ok() == Some(Kind::File) {
                let makefile = layout.read(path, loader);
                layout.makefiles.extend(makefile);
            }
        }
        if layout.sources.is_empty() && layout.is_namespace_made(&names) {
            return DirContents::Unchecked(UncheckedReason::Generated);
        }
        if !is_agent {
            return DirContents::Unchecked(UncheckedReason::NoNamespace);
        }
        layout.settle_missing(&names, loader);
        DirContents::Agent(Box::new(layout))
    }

    /// The folder below this one that holds the agent's namespace, and so is no agent of its own.
    pub(crate) fn borrowed_dir(&self) -> Option<PathBuf> {
        let source_dir = self.dir.join("src");
        let is_there = |entry: &SourcePath| entry.path.parent() == Some(&source_dir);
        self.sources.iter().any(is_there).then_some(source_dir)
    }

    pub(crate) fn namespace_files(&self) -> impl Iterator<Item = &Path> {
        self.root.iter().chain(self.sources.iter().map(|it| &it.path)).map(PathBuf::as_path)
    }

    fn add(&mut self, path: PathBuf, kind: SourceKind) {
        if self.sources.iter().all(|known| known.path != path) {
            self.sources.push(SourcePath { path, kind });
        }
    }

    fn read(&mut self, path: &Path, loader: &mut Loader) -> Option<Arc<SourceFile>> {
        let file = loader.read_regular(path).map_err(pmnsmerge::Error::file("read", path));
        file.map_err(|error| self.failures.push(error.to_string())).ok().map(Arc::new)
    }

    /// Drops the files that only have the name of one of ours. Beside an Install, a `domain.h` or
    /// a help source, a namespace counts however broken it is, and so does one that cannot be read.
    fn drop_namesakes(&mut self, loader: &Loader) {
        let header = self.header.as_ref().and_then(|path| start_of(path, loader));
        let help = self.help.as_ref().and_then(|path| start_of(path, loader));
        let is_marked = self.install.is_some()
            || header.is_some_and(|text| may_give_domain(&text))
            || help.is_some_and(|text| text.contains(&b'@') && recognise::is_help(&text));
        let passes = |path: &Path, reads_well: fn(&[u8]) -> bool| match start_of(path, loader) {
            Some(text) => !recognise::is_program(&text) && (is_marked || reads_well(&text)),
            None => true,
        };
        let is_whole = |text: &[u8]| Likeness::of(text).is_whole_namespace();
        self.root = self.root.take().filter(|path| passes(path, is_whole));
        self.sources.retain(|it| match it.kind {
            SourceKind::Named => true,
            SourceKind::Whole => passes(&it.path, is_whole),
            _ => passes(&it.path, |text| Likeness::of(text).is_namespace()),
        });
        if self.install.is_none() {
            self.help = self.help.take().filter(|path| passes(path, recognise::is_help));
        }
    }

    /// Whether a folder with no namespace is an agent's all the same, by its domain and its help.
    fn find_names_elsewhere(&mut self, loader: &Loader) -> bool {
        let sample = |path: &Option<PathBuf>| path.as_ref().and_then(|path| start_of(path, loader));
        let has_domain = sample(&self.header).is_some_and(|text| may_give_domain(&text));
        if !has_domain || !sample(&self.help).is_some_and(|text| recognise::is_help(&text)) {
            return false;
        }
        // An agent that ships enabled may have its names in the installation's own folder.
        let real = loader.storage().real_path(&self.dir).unwrap_or_default();
        let mut name = OsStr::new("root_").to_owned();
        name.push(real.file_name().unwrap_or_default());
        let shipped = self.dir.join("../../pmns").join(name);
        if is_there(&shipped, loader) {
            self.add(shipped, SourceKind::Whole);
        } else if self.install.is_none() {
            self.missing.push("pmns".to_owned());
        }
        !self.sources.is_empty() || !self.missing.is_empty()
    }

    /// Whether the namespace is not there because the build has yet to make it.
    fn is_namespace_made(&self, names: &[&str]) -> bool {
        let has_template = |name: &str| names.contains(&format!("{name}.in").as_str());
        let mut wanted = self.missing.iter().map(String::as_str).chain(["pmns"]);
        wanted.any(|name| has_template(name) || self.is_made(name))
    }

    /// Whether a makefile has a rule for `name`.
    fn is_made(&self, name: &str) -> bool {
        let lines = self.makefiles.iter().flat_map(|file| file.bytes().split(|&b| b == b'\n'));
        let rules = lines.filter(|line| !line.starts_with(b"\t") && !line.starts_with(b"#"));
        let mut targets = rules.filter_map(|line| Some(&line[..memchr::memchr(b':', line)?]));
        targets
            .any(|targets| targets.split(u8::is_ascii_whitespace).any(|it| it == name.as_bytes()))
    }

    /// Whether a makefile names the file `name` before a colon, or with none. A rule's target is
    /// often a variable, so that is enough.
    fn may_be_made(&self, name: &str) -> bool {
        let lines = self.makefiles.iter().flat_map(|file| file.bytes().split(|&b| b == b'\n'));
        let mut starts = lines.filter_map(|line| line.split(|&byte| byte == b':').next());
        starts.any(|start| start.split(u8::is_ascii_whitespace).any(|it| it == name.as_bytes()))
    }

    /// Whether a template, a build or Install itself could make a `domain.h`.
    fn may_get_header(&self, names: &[&str], loader: &Loader) -> bool {
        let mentions = |text: &[u8], word: &str| memmem::find(text, word.as_bytes()).is_some();
        let could_make = |file: &Arc<SourceFile>| {
            ["domain.h", "DOMAIN", "include"].iter().any(|word| mentions(file.bytes(), word))
        };
        let builds = MAKEFILES.iter().chain(&OTHER_BUILDS);
        let mut nearby =
            builds.flat_map(|name| [self.dir.join(name), self.dir.join("..").join(name)]);
        names.iter().any(|name| name.starts_with("domain.h."))
            || self.makefiles.iter().any(could_make)
            || self.install.iter().any(|it| mentions(it.span.file().bytes(), "domain.h"))
            || nearby
                .any(|path| start_of(&path, loader).is_some_and(|it| mentions(&it, "domain.h")))
    }

    fn settle_missing(&mut self, names: &[&str], loader: &Loader) {
        let is_whole = |it: &SourcePath| {
            it.path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"root"))
        };
        match self.install.as_ref().map(|install| install.is_scripted) {
            None => {}
            Some(true) => self.missing.clear(),
            Some(false) => {
                // A package makes `root` of a `root_X`.
                let has_root = self.root.is_some() || self.sources.iter().any(is_whole);
                let lacks_root = !has_root && self.missing.is_empty() && !self.may_be_made("root");
                // Install compiles the help against `root`.
                self.missing.extend((lacks_root && self.help.is_some()).then(|| "root".to_owned()));
                self.wraps_fragment = lacks_root && self.help.is_none() && names.contains(&"pmns");
                if self.header.is_none() && !self.may_get_header(names, loader) {
                    self.missing.push("domain.h".to_owned());
                }
            }
        }
        self.missing =
            self.missing.iter().filter(|name| !self.may_be_made(name)).cloned().collect();
    }
}

fn kind_by_name(name: &str) -> Option<SourceKind> {
    match name.strip_prefix("pmns.") {
        // Install leaves these behind.
        Some("perl" | "python" | "save") => None,
        // A template, and a library's source.
        Some("in") => None,
        Some(_) if c::is_source(Path::new(name)) => None,
        // A manual page.
        Some(section) if section.starts_with(|c: char| c.is_ascii_digit()) => None,
        Some(subtree) => Some(SourceKind::Subtree(subtree.to_owned())),
        None if name == "pmns" => Some(SourceKind::Fragment),
        None => (name.starts_with("root_") && !name.contains('.')).then_some(SourceKind::Whole),
    }
}

fn is_there(path: &Path, loader: &Loader) -> bool {
    loader.storage().kind(path).is_ok_and(|kind| kind != Kind::Dir)
}

/// The start of a file, decoded; none if it cannot be read. What is no regular file is empty.
fn start_of(path: &Path, loader: &Loader) -> Option<Vec<u8>> {
    let storage = loader.storage();
    let is_file = storage.kind(path).ok()? == Kind::File;
    let bytes = if is_file { storage.read(path, SAMPLE_BYTES).ok()? } else { Vec::new() };
    Some(SourceFile::new(path, bytes).bytes().to_vec())
}

/// Whether `header` is an agent's `domain.h`, be it a broken one. Another project's has C in it.
fn may_give_domain(header: &[u8]) -> bool {
    let file = Arc::new(SourceFile::new("", header.to_vec()));
    let statements = header.iter().filter(|&&byte| byte == b';').count();
    statements < 2 || (read_as_install(&file).is_some() && !header.contains(&b'('))
}

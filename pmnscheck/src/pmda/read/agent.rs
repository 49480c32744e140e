//! An agent's files, read as its build and its Install script would meet them.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::{SourceFile, Span, Unit};
use pmns_tree::Pmid;
use pmnsmerge::internal::Kind;
use pmnsmerge::{Error, Loader};

use super::domain::{Domain, stdpmid_of_tree};
use super::install::Install;
use super::layout::{Layout, SourceKind};
use super::restored;
use crate::source::symbols::Symbols;
use crate::source::{Help, Origin, Role, Source, includes, peek};

#[derive(Debug)]
pub(crate) struct Agent {
    pub(crate) dir: PathBuf,
    /// The file `root`, against which the help is compiled.
    pub(crate) root: Option<Source>,
    /// The files that go into an installation's namespace.
    pub(crate) parts: Vec<Source>,
    pub(crate) help: Option<Help>,
    pub(crate) symbols: Arc<Symbols>,
    pub(crate) install: Option<Arc<Install>>,
    /// Its C files and headers.
    pub(crate) code: Vec<Arc<SourceFile>>,
    /// Its files that may hold rules for pmlogrewrite.
    pub(crate) rewrites: Vec<Arc<SourceFile>>,
    /// The files that are read from their `*.save`.
    pub(crate) saved: Vec<&'static str>,
    /// The files that it needs and lacks.
    pub(crate) missing: Vec<String>,
    /// The names in those `#include`s of what Install adds that only the agent's folder has.
    pub(crate) local_includes: Vec<Span>,
    /// Whether a namespace file is missing, or among the failures.
    pub(crate) is_source_missing: bool,
    pub(crate) failures: Vec<String>,
}

/// Which of a PMDA's files to read, besides its namespace files.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Parts {
    pub(crate) help: bool,
    /// The C source and the pmlogrewrite rules.
    pub(crate) code: bool,
}

impl Parts {
    pub(crate) const ALL: Self = Self { help: true, code: true };
    pub(crate) const NAMES_ONLY: Self = Self { help: false, code: false };
}

/// The namespace files of a [`Layout`], preprocessed.
struct Units {
    root: Option<Unit>,
    /// One for each candidate; none if it could not be read.
    sources: Vec<Option<Unit>>,
    failures: Vec<String>,
    /// The loader of the files to which Install does nothing, and that of the others.
    for_whole: Arc<Loader>,
    for_installed: Arc<Loader>,
}

impl Agent {
    /// `others` are the directories of other PMDAs, whose C source is not read as this one's.
    pub(crate) fn load(
        layout: &Layout,
        parts: Parts,
        others: &HashSet<&Path>,
        loader: &Loader,
    ) -> Self {
        let traced = layout.trace.clone().map(|trace| loader.reading_from(trace));
        let loader = traced.as_ref().unwrap_or(loader);
        let mut agent = Self::load_without_code(layout, parts, loader);
        if parts.code {
            agent.load_code(others, loader);
        }
        agent
    }

    fn load_without_code(layout: &Layout, wanted: Parts, loader: &Loader) -> Self {
        let dir = &layout.dir;
        let (header, stdpmid) = (dir.join("domain.h"), dir.join("stdpmid"));
        let mut loader = restored::restoring(&loader.without_pipes(), dir, &layout.saved);
        loader.work_in(dir);
        if loader.storage().kind(&stdpmid).is_err() {
            if let Some(text) = stdpmid_of_tree(dir, &mut loader) {
                loader.pretend(&stdpmid, text);
            }
        }
        let mut failures = layout.failures.clone();
        if let Some(Err(error)) = layout.header.as_ref().map(|path| loader.read_regular(path)) {
            failures.push(Error::file("read", &header)(error).to_string());
        }
        if loader.storage().kind(&stdpmid).is_ok_and(|kind| kind != Kind::Dir) {
            let unread = loader.check_regular(&stdpmid).map_err(Error::file("read", &stdpmid));
            failures.extend(unread.err().map(|error| error.to_string()));
        }
        let mut symbols = Symbols::beside(&header, &[], &loader);
        // A `domain.h` in a folder of `-I` is found in the usual way.
        let probe = SourceFile::new(dir.join("root"), b"#include \"domain.h\"\n".to_vec());
        let is_generated = symbols.header().is_none() && !loader.preprocess(probe).is_complete();
        if is_generated {
            loader.pretend(&header, Vec::new());
        }

        let mut units = Units::load(layout, &loader, &loader);
        if symbols.own.is_none() {
            let all: Vec<_> = units.sources.iter().flatten().chain(&units.root).collect();
            symbols.own = Domain::infer(&layout.makefiles, &all, &symbols);
            if let Some(own) = symbols.own.as_ref().filter(|_| symbols.header().is_none()) {
                units = units.with_domain(own, layout, &loader);
            }
        }

        let roles: Vec<_> = (0..layout.sources.len()).map(|it| units.role(it, layout)).collect();
        let mut missing = layout.missing.clone();
        // A header in a folder of `-I`, or a number from `--define`, says that a build makes it.
        let is_given = symbols.own.as_ref().is_some_and(|own| symbols.is_given(&own.symbol));
        missing.retain(|name| name != "domain.h" || (is_generated && !is_given));
        let mut local_includes = Vec::new();
        for (entry, unit) in layout.sources.iter().zip(&units.sources) {
            let Some(unit) = unit else { continue };
            let is_wrapped = layout.wraps_fragment && entry.path == dir.join("pmns");
            missing.extend((is_wrapped && !peek::can_be_wrapped(unit)).then(|| "root".into()));
            if entry.kind == SourceKind::Named {
                local_includes.extend(local_includes_of(unit, &entry.path, dir, &loader));
            }
        }
        let symbols = Arc::new(symbols);
        let source = |unit, role, path: &Path| {
            let loader = if role == Role::Whole { &units.for_whole } else { &units.for_installed };
            let (path, saved) = (path.into(), layout.saved.clone());
            let origin = Origin { path, loader: Arc::clone(loader), saved };
            Source { unit, role, symbols: Arc::clone(&symbols), origin }
        };
        let parts = units.sources.into_iter().zip(roles).zip(&layout.sources);
        let help = layout.help.as_ref().filter(|_| wanted.help).and_then(|path| {
            let file =
                read_help(path, &mut loader).map_err(|error| failures.push(error.to_string()));
            Some(Help { file: file.ok()?, symbols: Arc::clone(&symbols) })
        });
        let is_source_missing = !units.failures.is_empty()
            || layout.missing.iter().any(|it| it != "root" && it != "domain.h");
        failures.extend(units.failures);
        Self {
            dir: dir.clone(),
            root: units
                .root
                .zip(layout.root.as_ref())
                .map(|(unit, path)| source(unit, Role::Whole, path)),
            parts: parts
                .filter_map(|((unit, role), it)| Some(source(unit?, role?, &it.path)))
                .collect(),
            help,
            install: layout.install.clone(),
            code: Vec::new(),
            rewrites: Vec::new(),
            saved: layout.saved.clone(),
            missing,
            local_includes,
            symbols,
            is_source_missing,
            failures,
        }
    }

    pub(crate) fn domain(&self) -> Option<&Domain> {
        self.symbols.own.as_ref()
    }

    /// Whether `pmid` is this agent's to serve, as far as that is known.
    pub(crate) fn owns(&self, pmid: Pmid) -> bool {
        self.domain().is_none_or(|own| own.number == pmid.domain())
    }

    pub(crate) fn runs_commands(&self) -> bool {
        self.root.iter().chain(&self.parts).any(Source::runs_commands)
    }

    /// Whether its Install would refuse names that share a PMID.
    pub(crate) fn forbids_aliases(&self) -> bool {
        self.install.as_ref().is_some_and(|install| !install.allows_aliases)
    }

    /// Whether `unit` is one of the files that Install adds.
    pub(crate) fn installs(&self, unit: &Unit) -> bool {
        let mut added = self.parts.iter().filter(|part| part.role != Role::Whole);
        added.any(|part| part.unit.file().name() == unit.file().name())
    }

    /// Whether its metrics should have entries in a help source that could be read.
    pub(crate) fn expects_help(&self) -> bool {
        let is_elsewhere = self.install.as_ref().is_some_and(|install| install.help.is_none());
        let should_be_here = self.has_pmda_files() && self.failures.is_empty() && !is_elsewhere;
        self.help.is_some() || should_be_here
    }

    /// Whether it is more than namespace files, as are those in an installation's own folder.
    pub(crate) fn has_pmda_files(&self) -> bool {
        self.install.is_some() || self.help.is_some() || self.symbols.header().is_some()
    }
}

impl Units {
    /// `for_whole` reads the files to which Install does nothing.
    fn load(layout: &Layout, for_whole: &Loader, for_installed: &Loader) -> Self {
        let mut failures = Vec::new();
        let mut load = |path: &Path, loader: &Loader| {
            let mut loader = loader.clone();
            let file = loader.read_regular(path).map_err(Error::file("read", path));
            let file = file.map_err(|error| failures.push(error.to_string())).ok()?;
            Some(loader.preprocess_at(path, file))
        };
        let root = layout.root.as_ref().and_then(|path| load(path, for_whole));
        let sources = layout.sources.iter().map(|it| {
            load(&it.path, if it.kind == SourceKind::Whole { for_whole } else { for_installed })
        });
        let sources = sources.collect();
        let [for_whole, for_installed] = [for_whole, for_installed].map(|it| Arc::new(it.clone()));
        Self { root, sources, failures, for_whole, for_installed }
    }

    /// The same files, as they read once the build has made a `domain.h` and knows the number.
    fn with_domain(self, own: &Domain, layout: &Layout, loader: &Loader) -> Self {
        let whole = self.root.iter().chain(self.sources.iter().flatten());
        let mut lacking = whole.filter(|unit| unit.macro_value(&own.symbol).is_none());
        if own.symbol.is_empty() || !lacking.any(|unit| unit.files().len() > 1) {
            return self;
        }
        let mut loader = loader.clone();
        let mut for_whole = loader.clone();
        match format!("{}={}", own.symbol, own.number).parse() {
            // No `stdpmid` has this symbol either, so it is defined for them.
            Ok(define) if own.is_placeholder => for_whole.define(define),
            _ => {
                let text = format!("#define {} {}\n", own.symbol, own.number);
                loader.pretend(&layout.dir.join("domain.h"), text.into_bytes());
                for_whole = loader.clone();
            }
        }
        Self::load(layout, &for_whole, &loader)
    }

    /// How PCP reads a candidate; none if only as a part of another file, or not at all.
    fn role(&self, index: usize, layout: &Layout) -> Option<Role> {
        let unit = self.sources[index].as_ref()?;
        let is_in_root = self.root.iter().any(|root| includes(root, unit));
        let is_in_other = self.sources.iter().flatten().any(|other| includes(other, unit));
        let is_alone = !is_in_root && !is_in_other;
        let is_fragment = match &layout.sources[index].kind {
            SourceKind::Named => return Some(Role::Installed),
            SourceKind::Whole => {
                return (is_alone || peek::names_in_root(unit).is_some()).then_some(Role::Whole);
            }
            SourceKind::Fragment if is_in_root && !is_in_other => match &layout.install {
                Some(install) => install.sources.is_empty(),
                None => self.root.as_ref().and_then(peek::names_in_root) == Some(1),
            },
            SourceKind::Fragment => is_alone,
            SourceKind::Subtree(name) => {
                let first = peek::first_word(unit);
                let adds_its_name = first == name || first.ends_with(&format!(".{name}"));
                is_alone && (adds_its_name || (self.root.is_none() && layout.install.is_none()))
            }
        };
        is_fragment.then_some(Role::ByShape)
    }
}

/// Install adds a copy of the `unit` at `path` from PCP's namespace folder, which has a `stdpmid`.
fn local_includes_of(unit: &Unit, path: &Path, dir: &Path, loader: &Loader) -> Vec<Span> {
    let is_local = |name: &Span| {
        let name = Path::new(OsStr::from_bytes(name.bytes()));
        let places = [dir.join(name), path.with_file_name(name)];
        let is_here = places.iter().any(|place| loader.storage().kind(place).is_ok());
        name == Path::new("domain.h")
            || (is_here && name.is_relative() && name != Path::new("stdpmid"))
    };
    peek::included_names(unit).filter(is_local).collect()
}

fn read_help(path: &PathBuf, loader: &mut Loader) -> Result<Arc<SourceFile>, Error> {
    loader.check_regular(path).map_err(Error::file("read", path))?;
    Ok(loader.read_prose(std::slice::from_ref(path))?.remove(0))
}

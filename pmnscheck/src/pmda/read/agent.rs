//! Loads a PMDA's files as its build and its Install script would see them.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::{SourceFile, Span, Unit};
use pmns_tree::Pmid;
use pmnsmerge::internal::Kind;
use pmnsmerge::{Error, Loader};

use super::domain::stdpmid_of_tree;
use super::install::{Install, Unread};
use super::layout::{Layout, SourceKind};
use super::remove::Remove;
use crate::fact::Fact;
use crate::pmda::c;
use crate::source::domain::Domain;
use crate::source::restored;
use crate::source::symbols::Symbols;
use crate::source::{Help, Origin, Role, Source, includes, peek};

#[derive(Debug)]
pub(crate) struct Agent {
    pub(crate) dir: PathBuf,
    /// The `root` file, against which the help text is compiled.
    pub(crate) root: Option<Source>,
    /// The namespace files that are added to the installed namespace.
    pub(crate) parts: Vec<Source>,
    pub(crate) help: Option<Help>,
    pub(crate) symbols: Arc<Symbols>,
    pub(crate) install: Option<Arc<Install>>,
    /// Why `install` is `None`, although there is an Install script.
    pub(crate) unread_install: Option<Unread>,
    pub(crate) remove: Fact<Remove>,
    /// True if the directory contains the PMDA's executable or shared library.
    has_program: bool,
    /// The C source files and headers.
    pub(crate) code: Vec<Arc<SourceFile>>,
    /// The files that may contain pmlogrewrite rules.
    pub(crate) rewrites: Vec<Arc<SourceFile>>,
    /// The names of the files that are read from their `*.save` copy instead.
    pub(crate) saved: Vec<&'static str>,
    /// The names of the required files that are missing.
    pub(crate) missing: Vec<String>,
    /// The file names in `#include` directives that would fail during Install, because the included
    /// file exists only in the PMDA's directory.
    pub(crate) local_includes: Vec<Span>,
    /// True if a namespace file is missing or could not be read.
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
    /// One entry for each of [`Layout::sources`]. `None` if the file could not be read.
    sources: Vec<Option<Unit>>,
    failures: Vec<String>,
    /// The loader for the files that PCP reads unchanged.
    for_whole: Arc<Loader>,
    /// The loader for the files into which Install substitutes the domain number.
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
            let checked = loader.check_regular(&stdpmid).map_err(Error::file("read", &stdpmid));
            failures.extend(checked.err().map(|error| error.to_string()));
        }
        let mut symbols = Symbols::beside(&header, &[], &loader);
        // Let the preprocessor search for `domain.h`, so that one in an `-I` directory is found.
        let probe = SourceFile::new(dir.join("root"), b"#include \"domain.h\"\n".to_vec());
        let is_generated = symbols.header().is_none() && !loader.preprocess(probe).is_complete();
        if is_generated {
            loader.pretend(&header, Vec::new());
        }

        let mut units = Units::load(layout, &loader, &loader);
        if symbols.own.is_none() {
            let all: Vec<_> = units.sources.iter().flatten().chain(&units.root).collect();
            symbols.own = Domain::infer(&layout.makefiles, &all, &symbols);
            if let (Some(own), None) = (&symbols.own, symbols.header()) {
                units = units.with_domain(own, layout, &loader);
            }
        }

        let roles: Vec<_> =
            (0..layout.sources.len()).map(|index| units.role(index, layout)).collect();
        let mut missing = layout.missing.clone();
        // A header in an `-I` directory, or a number from `--define`, shows that the build
        // generates `domain.h`.
        let is_given = symbols.own.as_ref().is_some_and(|own| symbols.is_given(&own.symbol));
        missing.retain(|name| name != "domain.h" || (is_generated && !is_given));
        let mut local_includes = Vec::new();
        for (entry, unit) in layout.sources.iter().zip(&units.sources) {
            let Some(unit) = unit else { continue };
            let is_wrapped = layout.wraps_fragment && entry.path == dir.join("pmns");
            if is_wrapped && !peek::can_be_wrapped(unit) {
                missing.push("root".into());
            }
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
        let mut help = None;
        if wanted.help {
            if let Some(path) = &layout.help {
                match read_help(path, &mut loader) {
                    Ok(file) => help = Some(Help { file, symbols: Arc::clone(&symbols) }),
                    Err(error) => failures.push(error.to_string()),
                }
            }
        }
        let is_source_missing = !units.failures.is_empty()
            || layout.missing.iter().any(|name| name != "root" && name != "domain.h");
        failures.extend(units.failures);
        Self {
            dir: dir.clone(),
            root: units
                .root
                .zip(layout.root.as_ref())
                .map(|(unit, path)| source(unit, Role::Whole, path)),
            parts: parts
                .filter_map(|((unit, role), entry)| Some(source(unit?, role?, &entry.path)))
                .collect(),
            help,
            install: layout.install.clone(),
            unread_install: layout.unread_install,
            remove: read_remove_script(layout, &mut loader),
            has_program: layout.has_program,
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

    /// True if `pmid` is in this PMDA's domain, or if the PMDA's domain is unknown.
    pub(crate) fn owns(&self, pmid: Pmid) -> bool {
        self.domain().is_none_or(|own| own.number == pmid.domain())
    }

    pub(crate) fn runs_commands(&self) -> bool {
        self.root.iter().chain(&self.parts).any(Source::runs_commands)
    }

    /// True if the Install script would reject names that share a PMID.
    pub(crate) fn forbids_aliases(&self) -> bool {
        self.install.as_ref().is_some_and(|install| !install.allows_aliases)
    }

    /// True if `unit` is one of the files that Install adds to the namespace.
    pub(crate) fn installs(&self, unit: &Unit) -> bool {
        let mut added = self.parts.iter().filter(|part| part.role != Role::Whole);
        added.any(|part| part.unit.file().name() == unit.file().name())
    }

    /// True if the PMDA's metrics are expected to have help entries: either a help source was read,
    /// or there should be one in this directory.
    pub(crate) fn expects_help(&self) -> bool {
        let is_elsewhere = self.install.as_ref().is_some_and(|install| install.help.is_none());
        let should_be_here = self.has_pmda_files() && self.failures.is_empty() && !is_elsewhere;
        self.help.is_some() || should_be_here
    }

    /// True if the PMDA is compiled and comes without its C source, as most installed PMDAs do.
    pub(crate) fn is_binary_only(&self) -> bool {
        self.has_program && self.code.iter().all(|file| c::is_header(file.name()))
    }

    /// True if there is an Install script, a help source or a `domain.h`. An installation's
    /// namespace directory has none of these, only namespace files.
    pub(crate) fn has_pmda_files(&self) -> bool {
        self.install.is_some() || self.help.is_some() || self.symbols.header().is_some()
    }
}

impl Units {
    /// Reads the namespace files, using `for_whole` for those that PCP reads unchanged and
    /// `for_installed` for the rest.
    fn load(layout: &Layout, for_whole: &Loader, for_installed: &Loader) -> Self {
        let mut failures = Vec::new();
        let mut load = |path: &Path, loader: &Loader| {
            let mut loader = loader.clone();
            let file = loader.read_regular(path).map_err(Error::file("read", path));
            let file = file.map_err(|error| failures.push(error.to_string())).ok()?;
            Some(loader.preprocess_at(path, file))
        };
        let root = layout.root.as_ref().and_then(|path| load(path, for_whole));
        let sources = layout.sources.iter().map(|entry| {
            load(
                &entry.path,
                if entry.kind == SourceKind::Whole { for_whole } else { for_installed },
            )
        });
        let sources = sources.collect();
        let for_whole = Arc::new(for_whole.clone());
        let for_installed = Arc::new(for_installed.clone());
        Self { root, sources, failures, for_whole, for_installed }
    }

    /// Reloads the files as they would be after the build has generated `domain.h` for the domain
    /// `own`.
    fn with_domain(self, own: &Domain, layout: &Layout, loader: &Loader) -> Self {
        let whole = self.root.iter().chain(self.sources.iter().flatten());
        let mut without_symbol = whole.filter(|unit| unit.macro_value(&own.symbol).is_none());
        if own.symbol.is_empty() || !without_symbol.any(|unit| unit.files().len() > 1) {
            return self;
        }
        let mut loader = loader.clone();
        let mut for_whole = loader.clone();
        match format!("{}={}", own.symbol, own.number).parse() {
            // The symbol is not in any `stdpmid` either, so define it directly for the files that
            // PCP reads unchanged.
            Ok(define) if own.is_placeholder => for_whole.define(define),
            _ => {
                let text = format!("#define {} {}\n", own.symbol, own.number);
                loader.pretend(&layout.dir.join("domain.h"), text.into_bytes());
                for_whole = loader.clone();
            }
        }
        Self::load(layout, &for_whole, &loader)
    }

    /// Returns how PCP reads the source at `index`, or `None` if PCP does not read it, or reads it
    /// only through an `#include`.
    fn role(&self, index: usize, layout: &Layout) -> Option<Role> {
        let unit = self.sources[index].as_ref()?;
        let is_in_root = self.root.iter().any(|root| includes(root, unit));
        let is_in_other = self.sources.iter().flatten().any(|other| includes(other, unit));
        let is_standalone = !is_in_root && !is_in_other;
        let is_fragment = match &layout.sources[index].kind {
            SourceKind::Named => return Some(Role::Installed),
            SourceKind::Whole => {
                return (is_standalone || peek::names_in_root(unit).is_some())
                    .then_some(Role::Whole);
            }
            SourceKind::Fragment if is_in_root && !is_in_other => match &layout.install {
                Some(install) => install.sources.is_empty(),
                None => self.root.as_ref().and_then(peek::names_in_root) == Some(1),
            },
            SourceKind::Fragment => is_standalone,
            SourceKind::Subtree(name) => {
                let first = peek::first_word(unit);
                let adds_its_name = first == name || first.ends_with(&format!(".{name}"));
                is_standalone
                    && (adds_its_name || (self.root.is_none() && layout.install.is_none()))
            }
        };
        is_fragment.then_some(Role::ByShape)
    }
}

/// Returns the `#include` file names in `unit`, read from `path`, that would not be found during
/// Install. Install adds a copy of the file from PCP's namespace directory, which has a `stdpmid`
/// but none of the PMDA's other files.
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

fn read_remove_script(layout: &Layout, loader: &mut Loader) -> Fact<Remove> {
    if !layout.has_remove_script {
        return Fact::Absent;
    }
    let script = loader.read_regular(&layout.dir.join("Remove")).ok();
    script.and_then(|script| Remove::read(&Arc::new(script))).map_or(Fact::Unknown, Fact::Known)
}

fn read_help(path: &PathBuf, loader: &mut Loader) -> Result<Arc<SourceFile>, Error> {
    loader.check_regular(path).map_err(Error::file("read", path))?;
    Ok(loader.read_prose(std::slice::from_ref(path))?.remove(0))
}

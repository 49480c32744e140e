//! Loads the namespace files and help sources that are named individually on the command line.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmnsmerge::Loader;

use super::symbols::Symbols;
use super::{Help, Origin, Role, Source};

#[derive(Debug, Default)]
pub(crate) struct Files {
    pub(crate) sources: Vec<Source>,
    pub(crate) help: Vec<Help>,
    /// True if a namespace file (as opposed to a help source) could not be read.
    pub(crate) is_source_missing: bool,
    pub(crate) failures: Vec<String>,
}

impl Files {
    /// Loads the namespace files at `paths` and the help sources at `help`.
    ///
    /// Each file uses the `domain.h` in its own directory. If there is none, the directories of the
    /// files in `fallbacks` are tried in order.
    pub(crate) fn load(
        paths: &[PathBuf],
        role: Role,
        help: &[PathBuf],
        fallbacks: &[PathBuf],
        loader: &Loader,
    ) -> Self {
        let (mut loader, shared) = (loader.clone(), Arc::new(loader.clone()));
        let mut files = Self::default();
        let mut by_dir: HashMap<PathBuf, Arc<Symbols>> = HashMap::new();
        let mut symbols_for = |path: &PathBuf, loader: &Loader| {
            let dir = path.parent().unwrap_or(Path::new("")).to_owned();
            let read = || Arc::new(Symbols::beside(path, fallbacks, loader));
            Arc::clone(by_dir.entry(dir).or_insert_with(read))
        };
        for path in paths {
            match loader.load(path) {
                Ok(unit) => {
                    let symbols = symbols_for(path, &loader);
                    let origin = Origin {
                        path: path.clone(),
                        loader: Arc::clone(&shared),
                        saved: Vec::new(),
                    };
                    files.sources.push(Source { unit, role, symbols, origin });
                }
                Err(error) => files.failures.push(error.to_string()),
            }
        }
        files.is_source_missing = !files.failures.is_empty();
        for path in help {
            match loader.read_prose(std::slice::from_ref(path)) {
                Ok(read) => {
                    let symbols = symbols_for(path, &loader);
                    let help = |file| Help { file, symbols: Arc::clone(&symbols) };
                    files.help.extend(read.into_iter().map(help));
                }
                Err(error) => files.failures.push(error.to_string()),
            }
        }
        files
    }
}

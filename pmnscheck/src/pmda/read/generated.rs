//! Decides whether a file that a PMDA needs is missing only because it has not been generated yet.

use std::path::Path;
use std::sync::Arc;

use pmns_syntax::SourceFile;
use pmnsmerge::Loader;

use super::layout::{Layout, MAKEFILES, read_sample};
use super::makefile::Makefile;
use super::shell::Script;
use crate::pmda::c::as_text;
use crate::source::recognise::SAMPLE_BYTES;

/// The files of build systems that are not parsed.
const OTHER_BUILD_FILES: [&str; 5] =
    ["CMakeLists.txt", "meson.build", "Makefile.am", "Makefile.in", "configure.ac"];
const TEMPLATE_EXTENSIONS: [&str; 5] = ["in", "m4", "cmake", "tmpl", "template"];
/// Maximum number of included makefiles to read for one makefile.
const MAX_INCLUDES: usize = 16;
const HEADER: &str = "domain.h";

/// The things in a PMDA's directory that can generate files.
pub(super) struct Generators<'g> {
    dir: &'g Path,
    /// The names of the files in the directory.
    names: &'g [&'g str],
    makefiles: Vec<Makefile>,
    /// True if a makefile includes one that has not been read, and so may have any rule.
    has_unread_include: bool,
    install: Option<Arc<SourceFile>>,
    loader: &'g Loader,
}

impl<'g> Generators<'g> {
    pub(super) fn of(
        layout: &Layout,
        dir: &'g Path,
        names: &'g [&'g str],
        loader: &'g Loader,
    ) -> Self {
        let install = layout.install.as_ref().map(|install| install.file.clone());
        let mut generators =
            Self { dir, names, makefiles: Vec::new(), has_unread_include: false, install, loader };
        layout.makefiles.iter().for_each(|file| generators.add_makefile(file));
        generators
    }

    /// Parses `file`, together with the makefiles that it includes directly.
    fn add_makefile(&mut self, file: &SourceFile) {
        let (mut text, mut read_count) = (file.bytes().to_vec(), 0);
        let mut makefile = Makefile::parse(&text);
        let includes = makefile.includes.iter().take(MAX_INCLUDES);
        for path in includes.filter(|path| Path::new(path).is_relative()) {
            let included = read_sample(&self.dir.join(path), self.loader).unwrap_or_default();
            if (1..SAMPLE_BYTES).contains(&included.len()) {
                text.push(b'\n');
                text.extend(included);
                read_count += 1;
            }
        }
        if read_count > 0 {
            makefile = Makefile::parse(&text);
        }
        self.has_unread_include |= makefile.includes.len() > read_count;
        self.makefiles.push(makefile);
    }

    /// True if the file called `name` has a template, or is made by a makefile or by Install.
    pub(super) fn generate(&self, name: &str) -> bool {
        let is_written_by = |script: &Arc<SourceFile>| {
            Script::parse(&as_text(script.bytes())).written_files().any(|file| file == name)
        };
        let is_template =
            |extension: &&str| self.names.contains(&format!("{name}.{extension}").as_str());
        TEMPLATE_EXTENSIONS.iter().any(is_template)
            || self.makefiles.iter().any(|makefile| makefile.makes(name))
            || self.install.as_ref().is_some_and(is_written_by)
            || (name == HEADER && self.may_generate_header())
    }

    /// The rule for `domain.h` is often shared by several PMDAs, and so is outside their own files.
    fn may_generate_header(&self) -> bool {
        let parent = self.dir.join("..");
        let from_parent = || {
            let real = self.loader.storage().real_path(self.dir).ok()?;
            Some(format!("{}/{HEADER}", real.file_name()?.to_str()?))
        };
        let is_made_by_parent = |name: &&str| {
            let text = read_sample(&parent.join(name), self.loader);
            text.zip(from_parent())
                .is_some_and(|(text, header)| Makefile::parse(&text).makes(&header))
        };
        let names_header = |path: &Path| {
            let text = read_sample(path, self.loader).unwrap_or_default();
            let text = as_text(&text);
            let mut code = text.lines().filter_map(|line| line.split('#').next());
            code.any(|line| line.split(is_outside_file_name).any(|word| word == HEADER))
        };
        self.has_unread_include
            || MAKEFILES.iter().any(is_made_by_parent)
            || (OTHER_BUILD_FILES.iter())
                .any(|name| names_header(&self.dir.join(name)) || names_header(&parent.join(name)))
    }
}

fn is_outside_file_name(character: char) -> bool {
    !character.is_ascii_alphanumeric() && !"._-".contains(character)
}

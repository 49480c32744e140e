//! The `ReplacePmnsSubtree` command. It replaces a subtree with the names in a file, and then moves
//! that file into the namespace directory.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use pmns_syntax::{is_path, text};
use pmns_tree::{Accept, build};
use pmnsmerge::internal::cli;
use pmnsmerge::internal::cli::{NamespaceOption, Note, Tool};
use pmnsmerge::{Attributes, Edit, LoadOptions, Loader, Outcome, Replacement, Reporter};

use crate::Error;
use crate::installation::dir::is_same_entry;
use crate::installation::fragments;
use crate::installation::root_lock::PcpLock;

/// Replace a subtree of a Performance Co-Pilot metric namespace
///
/// Removes SUBTREE, if it exists, and adds the names in FILE. Both happen in one atomic step, while
/// holding PCP's root.lock. FILE is then moved into the namespace directory and renamed to SUBTREE.
#[derive(Debug, clap::Parser)]
#[command(name = "ReplacePmnsSubtree")]
pub struct ReplacePmnsSubtree {
    #[command(flatten)]
    namespace: NamespaceOption,
    #[command(flatten)]
    load: LoadOptions,
    /// The name of the subtree to replace
    subtree: String,
    /// The new names, in pmnsadd's format; - is standard input
    file: PathBuf,
}

impl Tool for ReplacePmnsSubtree {
    type Error = Error;

    const EXIT_STATUS: &'static [Note] = &[
        Note::new("0", "The subtree was replaced."),
        Note::new("1", "An error occurred. The namespace and FILE are unchanged."),
    ];
    const ENVIRONMENT: &'static [Note] = &[cli::PMNS_DEFAULT];
    const EXAMPLES: &'static [Note] =
        &[Note::new("ReplacePmnsSubtree -n root web web.new", "Replace the names below web.")];
    const SHARED_OPTIONS: &'static [&'static str] = &["-n", "-?"];

    fn run(self, reporter: &mut Reporter) -> Result<ExitCode, Error> {
        // The subtree's name is used as a file name, so it must not lead outside the directory.
        if !is_path(&self.subtree) || self.subtree.split('.').next() == Some("root") {
            return Err(Error::BadSubtree(self.subtree));
        }
        let mut loader = Loader::new(self.load);
        let namespace = self.namespace.path(&loader)?;
        let destination = namespace.with_file_name(&self.subtree);
        let is_reserved = |path: &&PathBuf| {
            is_same_entry(path, &namespace)
                || is_same_entry(path, &pmnsmerge::internal::root_lock::path_for(&namespace))
        };
        if let Some(reserved) = [&destination, &self.file].into_iter().find(is_reserved) {
            return Err(Error::Reserved(reserved.clone()));
        }
        if fragments::is_reserved(&self.subtree) {
            return Err(Error::Reserved(destination));
        }
        let unit = loader.load_for_writing(&self.file, reporter)?;

        let _pcp_lock = PcpLock::acquire(&namespace, reporter)?;
        let edit = Edit::open(&namespace, Outcome::Write, &mut loader, reporter)?;
        let additions = vec![build(&unit, Accept::Fragment)];
        let new = edit.with_replacements(&[&self.subtree], additions, reporter)?;
        if new.get(&self.subtree).is_none() {
            let (file, subtree) = (text::path(&self.file), text::quoted(&self.subtree));
            reporter.warning(format_args!(
                "\"{file}\" does not define {subtree}, so the namespace will not have that subtree"
            ));
        }
        if is_same_entry(&self.file, &destination) {
            edit.finish(&new, reporter)?;
            return Ok(ExitCode::SUCCESS);
        }
        // Copy the file instead of renaming it, because it may be on another file system. Stage the
        // copy before changing the namespace, because copying may fail.
        let is_movable = is_movable(&self.file);
        let attributes = if is_movable { Attributes::Like(&self.file) } else { Attributes::Public };
        let copy = Replacement::stage(&destination, attributes, reporter, |out| {
            out.write_all(unit.file().bytes())
        })?;
        edit.finish(&new, reporter)?;

        // The namespace has been updated, so any later error is only a warning.
        let moved = copy.commit(reporter).and_then(|()| {
            if is_movable {
                fs::remove_file(&self.file)
                    .map_err(pmnsmerge::Error::file("remove", &self.file))?;
            }
            Ok(())
        });
        if let Err(error) = moved {
            reporter.warning(format_args!(
                "the subtree was replaced, but \"{}\" could not be moved: {error}",
                text::path(&self.file)
            ));
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// True if `file` is a regular file that can be moved. Standard input, a pipe or a path to an open
/// file descriptor is only read.
fn is_movable(file: &Path) -> bool {
    file != Path::new("-") && file.is_file() && !pmnsmerge::internal::leads_to_descriptor(file)
}

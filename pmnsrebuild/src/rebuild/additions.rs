//! The `root_*` files that a rebuild merges.

use std::collections::HashSet;
use std::path::PathBuf;

use pmns_tree::{Accept, Input, build};
use pmnsmerge::Reporter;
use pmnsmerge::internal::build_in_batches;

use super::file::NamespaceFile;
use super::inputs::Inputs;
use super::names::top_of;
use super::options::Options;

pub(super) struct Additions<'a> {
    /// The parsed files to merge.
    pub(super) inputs: Vec<Input<'a>>,
    /// The top-level names that `-u` drops from `root`. Empty without `-u`.
    pub(super) dropped: HashSet<&'a str>,
    /// The configured files that have errors or cannot be read. Any such file makes the rebuild
    /// fail.
    pub(super) left_out: Vec<PathBuf>,
    /// The configured files that can be read but have errors. Their valid parts are used only for
    /// names that would otherwise be missing.
    pub(super) broken: Vec<&'a NamespaceFile>,
    /// In a repair, the files that have no error, but end inside a group. They are salvaged like
    /// `broken` files, but do not make the run fail, because PCP accepts them.
    pub(super) truncated: Vec<&'a NamespaceFile>,
}

impl<'a> Additions<'a> {
    pub(super) fn new(inputs: &'a Inputs, options: &Options) -> Self {
        let built: Vec<_> = build_in_batches(
            &inputs.wanted.files,
            |file| &file.unit,
            |file| build(&file.unit, Accept::Whole),
        )
        .collect();
        let mut dropped: HashSet<_> = inputs.obsolete.iter().map(String::as_str).collect();
        if options.upgrade {
            dropped.extend(built.iter().flat_map(Input::subtrees));
        }
        // A file that cannot be read may have names below any of the top-level names.
        if !inputs.wanted.unreadable.is_empty() || !inputs.wanted.dead_links.is_empty() {
            dropped.clear();
        }
        Self {
            inputs: built,
            dropped,
            left_out: inputs.wanted.unreadable.clone(),
            broken: Vec::new(),
            truncated: Vec::new(),
        }
    }

    /// True if `-u` drops the name `path`, because it drops the top-level name of `path`.
    pub(super) fn drops(&self, path: &str) -> bool {
        self.dropped.contains(top_of(path))
    }

    /// Reports the links to files that do not exist, and makes the run fail.
    pub(super) fn leave_out_dead_links(&mut self, inputs: &Inputs, reporter: &mut Reporter) {
        for link in &inputs.wanted.dead_links {
            reporter.error(link.error());
            self.left_out.push(link.path.clone());
        }
    }

    /// Like [`Additions::leave_out_broken`], but also sets truncated files aside, so that a repair
    /// does not treat their names as complete.
    pub(super) fn leave_out_damaged(&mut self, inputs: &'a Inputs, reporter: &mut Reporter) {
        for (input, file) in self.inputs.iter().zip(&inputs.wanted.files) {
            if input.ends_inside_group() && !input.findings.has_errors() {
                self.truncated.push(file);
                for name in input.subtrees() {
                    self.dropped.remove(name);
                }
            }
        }
        self.leave_out_broken(inputs, reporter);
        self.inputs.retain(|input| !input.is_damaged());
    }

    /// Reports the files that have errors, and moves them from `inputs` to `broken`. This is for a
    /// repair or a missing `root`, where a namespace without one PMDA is better than no namespace.
    pub(super) fn leave_out_broken(&mut self, inputs: &'a Inputs, reporter: &mut Reporter) {
        let pairs = self.inputs.iter().zip(&inputs.wanted.files);
        for (input, file) in pairs.filter(|(input, _)| input.findings.has_errors()) {
            reporter.findings(&input.findings);
            self.broken.push(file);
            self.left_out.push(file.path().into());
            for name in input.subtrees() {
                self.dropped.remove(name);
            }
        }
        self.inputs.retain(|input| !input.findings.has_errors());
    }
}

//! The `root_*` files that a rebuild merges.

use std::collections::HashSet;
use std::path::PathBuf;

use pmns_tree::{Accept, Input, build};
use pmnsmerge::Reporter;
use pmnsmerge::internal::build_in_batches;

use super::file::{NamespaceFile, is_damaged, is_open};
use super::inputs::Inputs;
use super::names::top_of;

pub(super) struct Additions<'a> {
    pub(super) inputs: Vec<Input<'a>>,
    /// The top-level names that `-u` drops; none without it.
    pub(super) dropped: HashSet<&'a str>,
    /// The files that are broken or cannot be read. They make the rebuild a failure.
    pub(super) left_out: Vec<PathBuf>,
    /// Those of them that are broken. What is sound in these only fills gaps.
    pub(super) broken: Vec<&'a NamespaceFile>,
    /// In a repair, the files that have no error, but end inside a group. They are salvaged like
    /// `broken` files, but do not make the run fail, because PCP accepts them.
    pub(super) truncated: Vec<&'a NamespaceFile>,
}

impl<'a> Additions<'a> {
    pub(super) fn new(inputs: &'a Inputs, is_upgrade: bool) -> Self {
        let built: Vec<_> =
            build_in_batches(&inputs.wanted, |it| &it.unit, |it| build(&it.unit, Accept::Whole))
                .collect();
        let mut dropped: HashSet<_> = inputs.obsolete.iter().map(String::as_str).collect();
        if is_upgrade {
            dropped.extend(built.iter().flat_map(Input::subtrees));
        }
        Self {
            inputs: built,
            dropped,
            left_out: inputs.unreadable.clone(),
            broken: Vec::new(),
            truncated: Vec::new(),
        }
    }

    /// Whether `-u` drops the name at `path`.
    pub(super) fn drops(&self, path: &str) -> bool {
        self.dropped.contains(top_of(path))
    }

    /// Like [`Additions::leave_out_broken`], but also sets truncated files aside, so that a repair
    /// does not treat their names as complete.
    pub(super) fn leave_out_damaged(&mut self, inputs: &'a Inputs, reporter: &mut Reporter) {
        for (input, file) in self.inputs.iter().zip(&inputs.wanted) {
            if is_open(input) && !input.findings.has_errors() {
                self.truncated.push(file);
                for name in input.subtrees() {
                    self.dropped.remove(name);
                }
            }
        }
        self.leave_out_broken(inputs, reporter);
        self.inputs.retain(|input| !is_damaged(input));
    }

    /// Where there is no usable `root`, one that lacks an agent is better than none.
    pub(super) fn leave_out_broken(&mut self, inputs: &'a Inputs, reporter: &mut Reporter) {
        let pairs = self.inputs.iter().zip(&inputs.wanted);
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

//! The guard against removing a name only because a truncated file no longer has it.
//!
//! A file whose last group has no `}` is valid for PCP, and so is merged. But the tools that replace
//! a subtree must not take such a file for the complete list of the subtree's names.

use std::collections::HashSet;
use std::path::Path;

use pmns_tree::{Input, Namespace};

/// An input that may be truncated, and the names that its lost part may have had.
#[derive(Debug)]
pub struct Truncated<'a> {
    /// The input's file.
    pub path: &'a Path,
    subtrees: Vec<String>,
    domains: HashSet<u32>,
}

impl<'a> Truncated<'a> {
    /// Returns `None` unless `input` ends inside a group or is empty. `subtrees` are the paths that
    /// the input is to replace.
    pub fn of(input: &Input<'a>, subtrees: &[&str]) -> Option<Self> {
        let is_empty = input.unit.text().trim_start().is_empty();
        if !is_empty && !input.ends_inside_group() {
            return None;
        }
        let mut domains = HashSet::new();
        input.namespace.root().for_each_leaf(&mut |leaf| {
            domains.insert(leaf.pmid().domain());
        });
        let subtrees = subtrees.iter().map(|path| format!("{path}.")).collect();
        Some(Self { path: input.unit.file().name(), subtrees, domains })
    }

    /// Returns the metrics of `old` that may be missing from `new` only because of the truncation.
    /// A name that `new` defines in another way has been replaced, and is not missing.
    pub fn lost_names<'n>(&self, old: &Namespace<'n>, new: &Namespace<'_>) -> Namespace<'n> {
        let mut lost = old.clone();
        lost.retain(|name, leaf| {
            let is_in_subtree = || {
                let dotted = format!("{name}.");
                self.subtrees.iter().any(|subtree| dotted.starts_with(subtree))
            };
            new.get(name).is_none()
                && new.leaf_above(name).is_none()
                && (self.domains.contains(&leaf.pmid().domain()) || is_in_subtree())
        });
        lost
    }
}

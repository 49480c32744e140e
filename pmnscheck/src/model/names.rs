//! Builds the tree of each namespace file, and merges them as pmnsmerge would.

use std::collections::{HashMap, HashSet};
use std::sync::{Mutex, PoisonError};

use pmns_syntax::Findings;
use pmns_tree::{Accept, Input, Leaf, Metric, Namespace, Shape, SharedPmid, build};
use pmnsmerge::internal::damage::Damage;
use pmnsmerge::internal::{Merger, build_in_batches, sort_by_datestamp};

use super::Builder;
use super::hidden_names::HiddenNames;
use crate::source::{Role, Source};

/// A namespace file, parsed as PCP would read it given the file's [`Role`].
pub(crate) struct ParsedFile<'s> {
    pub(crate) source: &'s Source,
    /// In a model, the file's names have been moved to the model's namespace.
    pub(crate) input: Input<'s>,
    /// The domain symbols that Install would have to replace with numbers.
    pub(crate) symbols: HashSet<String>,
    /// False if a rule has found that this is some other kind of file.
    pub(crate) is_namespace: bool,
}

/// A function that revises the parser's findings for a file, before the merge consumes its tree.
pub(crate) type Revise = fn(&mut ParsedFile<'_>);

pub(super) struct Merged<'s> {
    pub(super) namespace: Namespace<'s>,
    /// The files, in the order in which they were given.
    pub(super) files: Vec<ParsedFile<'s>>,
    pub(super) conflicts: Findings,
    /// Pairs of names that share a PMID, where no single file defines both names.
    pub(super) shared: Vec<SharedPmid<'s>>,
}

pub(super) fn merge<'s>(
    sources: &'s [Source],
    hidden: &mut HiddenNames<'s>,
    Builder { revise, limit, .. }: Builder,
) -> Merged<'s> {
    let mut order: Vec<_> = sources.iter().enumerate().collect();
    // The `bad-datestamp` rule already reports what this warning is about.
    let _warning = sort_by_datestamp(&mut order, |(_, source)| &source.unit);
    let read = |(index, source): &(usize, &'s Source)| {
        let mut parsed = ParsedFile::of(source);
        revise(&mut parsed);
        (*index, parsed)
    };

    let has_several = sources.len() > 1;
    let (mut merger, mut aliases) = (Merger::default(), Aliases::default());
    let (mut files, mut conflicts) = (Vec::new(), Findings::with_limit(limit));
    for (index, parsed) in build_in_batches(&order, |(_, source)| &source.unit, read) {
        hidden.consider(&parsed);
        if has_several {
            aliases.add(&parsed.input.namespace);
        }
        let step = merger.add(parsed.input);
        for conflict in &step.conflicts {
            conflicts.add(conflict.rule(), |_| conflict.finding());
        }
        files.push((index, ParsedFile { input: step.input, ..parsed }));
    }
    files.sort_by_key(|(index, _)| *index);
    let namespace = merger.into_names();
    let mut shared = if has_several { namespace.shared_pmids() } else { Vec::new() };
    shared.retain(|SharedPmid { first, other, .. }| {
        !aliases.has(first, other) && !aliases.has(other, first)
    });
    Merged {
        namespace,
        files: files.into_iter().map(|(_, file)| file).collect(),
        conflicts,
        shared,
    }
}

impl<'s> ParsedFile<'s> {
    /// Returns the common cause of the findings, if the file is a damaged namespace.
    pub(crate) fn damage(&self) -> Option<Damage> {
        if self.is_namespace { Damage::of(&self.input) } else { None }
    }

    fn of(source: &'s Source) -> Self {
        let used = Mutex::new(HashSet::new());
        let look_up = |symbol: &str| {
            let number = source.symbols.number(symbol)?;
            let mut used = used.lock().unwrap_or_else(PoisonError::into_inner);
            if !used.contains(symbol) {
                used.insert(symbol.to_owned());
            }
            Some(number)
        };
        let accept = match source.role {
            Role::Whole => Accept::Whole,
            Role::Installed | Role::ByShape => Accept::SymbolicDomains(&look_up),
        };
        let mut input = build(&source.unit, accept);
        let mut symbols = used.into_inner().unwrap_or_else(PoisonError::into_inner);
        // PCP loads a whole namespace unchanged, so nothing would replace its symbols with numbers.
        let is_whole = source.role == Role::ByShape && input.shape == Shape::Whole;
        if is_whole && !symbols.is_empty() {
            input = build(&source.unit, Accept::Whole);
            symbols.clear();
        }
        Self { source, input, symbols, is_namespace: true }
    }
}

/// Maps each name that shares a PMID with another name in the same file to its leaf in every such file.
#[derive(Default)]
struct Aliases<'s>(HashMap<String, Vec<Leaf<'s>>>);

impl<'s> Aliases<'s> {
    fn add(&mut self, file: &Namespace<'s>) {
        let names = file.shared_pmids().into_iter().flat_map(|pair| [pair.first, pair.other]);
        for Metric { name, leaf, .. } in names {
            let leaves = self.0.entry(name).or_default();
            if !leaves.last().is_some_and(|last| last.place().is_in_same_input(leaf.place())) {
                leaves.push(leaf);
            }
        }
    }

    /// True if the file that defines `metric` also defines `alias`, with the PMID that `alias` has
    /// after the merge.
    fn has(&self, metric: &Metric<'_>, alias: &Metric<'_>) -> bool {
        self.0.get(&alias.name).into_iter().flatten().any(|leaf| {
            leaf.pmid() == alias.leaf.pmid() && leaf.place().is_in_same_input(metric.leaf.place())
        })
    }
}

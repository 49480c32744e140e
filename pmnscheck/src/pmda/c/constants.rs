//! Evaluates macros and enumerators. A constant whose value is uncertain is treated as unknown.

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::ops::Range;
use std::path::Path;

use super::expression::{Value, evaluate};
use super::file::{File, is_function_like};
use super::tokens::{Code, is_identifier};
use crate::pmda::descriptor;

/// Maximum nesting depth of macros and parentheses. No real metric table nests more deeply.
pub(super) const MAX_DEPTH: usize = 100;

/// Maximum number of steps to take when expanding a macro to its definitions on all platforms.
const MAX_ALTERNATIVES: usize = 32;

/// A range of tokens in the file with index `file`, or in one of that file's macros.
#[derive(Clone)]
pub(super) struct Snippet<'f> {
    pub(super) file: usize,
    pub(super) code: &'f Code<'f>,
    pub(super) tokens: Range<usize>,
}

enum Definition<'f> {
    Macro {
        code: &'f Code<'f>,
        tokens: Range<usize>,
        /// True if the macro is defined in dead code, such as `#if 0`.
        is_dead: bool,
    },
    /// An enumerator whose value is the expression `base` plus `offset`. `base` is the most recent
    /// explicit value in the enum. If there is none, counting starts at 0.
    Enumerator {
        base: Option<Range<usize>>,
        offset: i64,
    },
    Unknown,
}

/// The set of files in which an identifier is looked up.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Scope {
    File(usize),
    Headers,
    Everywhere,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key<'f> {
    scope: Scope,
    name: &'f str,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct TokenPosition {
    file: usize,
    token: usize,
}

struct FileDefinition<'f> {
    file: usize,
    definition: Definition<'f>,
}

pub(super) struct Constants<'f> {
    files: &'f [File<'f>],
    /// For each file, true if it is a header or is included by another file.
    is_included: Vec<bool>,
    all: Vec<FileDefinition<'f>>,
    by_key: HashMap<Key<'f>, Vec<usize>>,
    values: HashMap<Key<'f>, Option<Value>>,
    /// Caches the explicit values that enumerators count from.
    bases: HashMap<TokenPosition, Option<i64>>,
}

impl<'f> Constants<'f> {
    pub(super) fn of(files: &'f [File<'f>]) -> Self {
        let included: HashSet<_> = files.iter().flat_map(|file| &file.includes).copied().collect();
        let is_included = |path: &Path| {
            super::is_header(path)
                || path
                    .file_name()
                    .and_then(OsStr::to_str)
                    .is_some_and(|name| included.contains(name))
        };
        let mut constants = Self {
            files,
            is_included: files.iter().map(|file| is_included(file.source.name())).collect(),
            all: Vec::new(),
            by_key: HashMap::new(),
            values: HashMap::new(),
            bases: HashMap::new(),
        };
        for (index, file) in files.iter().enumerate() {
            for (number, code) in file.defines.iter().enumerate() {
                // `#define X X` only makes an enumerator visible to `#ifdef`.
                if code.len() == 3 && code.at(1) == code.at(2) {
                    continue;
                }
                let definition = if is_function_like(code) {
                    Definition::Unknown
                } else {
                    let is_dead = file.dead_defines.contains(&number);
                    Definition::Macro { code, tokens: 2..code.len(), is_dead }
                };
                constants.add(index, code.at(1), definition);
            }
        }
        // What looks like an enumerator may be a macro from any header, so macros are collected
        // first.
        let macros = constants.by_key.keys().copied().collect();
        for (index, file) in files.iter().enumerate() {
            file.code.find("enum").for_each(|at| constants.add_enum(index, at, &macros));
        }
        constants
    }

    fn add(&mut self, file: usize, name: &'f str, definition: Definition<'f>) {
        let mut add_to = |scope| {
            self.by_key.entry(Key { scope, name }).or_default().push(self.all.len());
        };
        add_to(Scope::File(file));
        add_to(Scope::Everywhere);
        if self.is_included[file] {
            add_to(Scope::Headers);
        }
        self.all.push(FileDefinition { file, definition });
    }

    fn add_enum(&mut self, file: usize, keyword: usize, macros: &HashSet<Key<'f>>) {
        let File { code, after_directives, .. } = &self.files[file];
        // The brace may be preceded by a tag, and in C++ by `class` and an underlying type.
        let after_header = (keyword + 1..keyword + 7).find(|&at| {
            !(is_identifier(code.at(at)) && code.at(at) != "enum" || code.at(at) == ":")
        });
        let Some(open) = after_header.filter(|&at| code.at(at) == "{") else { return };
        let (mut base, mut offset, mut is_certain) = (None, 0, true);
        let mut last = open;
        for enumerator in code.items(open).filter(|enumerator| !enumerator.is_empty()) {
            let has_directive = |tokens: Range<usize>| {
                after_directives
                    .get(after_directives.partition_point(|&at| at < tokens.start))
                    .is_some_and(|at| tokens.contains(at))
            };
            let name = code.at(enumerator.start);
            let is_macro = [Scope::File(file), Scope::Headers]
                .iter()
                .any(|&scope| macros.contains(&Key { scope, name }));
            // An `#if` can remove enumerators and a macro can add some. Either changes the values
            // of all the enumerators that follow.
            is_certain &= !has_directive(last + 1..enumerator.start + 1)
                && enumerator.len() == 1
                && !is_macro;
            if code.at(enumerator.start + 1) == "=" {
                (base, offset) = (Some(enumerator.start + 2..enumerator.end), 0);
                is_certain = !has_directive(enumerator.start + 1..enumerator.end);
            }
            let definition = if is_certain {
                Definition::Enumerator { base: base.clone(), offset }
            } else {
                Definition::Unknown
            };
            self.add(file, code.at(enumerator.start), definition);
            (last, offset) = (enumerator.start, offset + 1);
        }
    }

    /// Evaluates `tokens` as an unsigned number. `code` is part of the file with index `file`.
    pub(super) fn number(
        &mut self,
        file: usize,
        code: &'f Code<'f>,
        tokens: Range<usize>,
    ) -> Option<u32> {
        self.evaluate(file, code, tokens, 0)?.number.try_into().ok()
    }

    fn evaluate(
        &mut self,
        file: usize,
        code: &'f Code<'f>,
        tokens: Range<usize>,
        depth: usize,
    ) -> Option<Value> {
        evaluate(code, tokens, depth, &mut |name, depth| self.look_up(file, name, depth))
    }

    /// Evaluates a snippet as a signed number.
    pub(super) fn signed(&mut self, Snippet { file, code, tokens }: Snippet<'f>) -> Option<i64> {
        Some(self.evaluate(file, code, tokens, 0)?.number)
    }

    /// Returns the possible expansions of `snippet` on all platforms: every definition if it is the
    /// name of a macro, and otherwise the snippet itself. Returns `None` if there are too many.
    pub(super) fn alternatives(&self, snippet: Snippet<'f>) -> Option<Vec<Snippet<'f>>> {
        let (mut pending, mut found) = (vec![snippet], Vec::new());
        for _ in 0..MAX_ALTERNATIVES {
            let Some(snippet) = pending.pop() else { return Some(found) };
            let name = snippet.code.at(snippet.tokens.start);
            let is_pmda_identifier =
                snippet.tokens.len() == 1 && is_identifier(name) && !name.starts_with("PM_");
            let key = if is_pmda_identifier { self.key(snippet.file, name) } else { None };
            let definitions = key.map_or(&[][..], |key| &self.by_key[&key]);
            let as_macro = |&index: &usize| match &self.all[index] {
                FileDefinition { file, definition: Definition::Macro { code, tokens, .. } } => {
                    Some(Snippet { file: *file, code, tokens: tokens.clone() })
                }
                _ => None,
            };
            match definitions
                .iter()
                .take(MAX_ALTERNATIVES)
                .filter(|&&index| {
                    !matches!(self.all[index].definition, Definition::Macro { is_dead: true, .. })
                })
                .map(as_macro)
                .collect::<Option<Vec<_>>>()
            {
                Some(snippets) if !snippets.is_empty() => pending.extend(snippets),
                _ => found.push(snippet),
            }
        }
        None
    }

    /// Finds the scope in which `name` is defined, as seen from `file`. A file's own definition
    /// shadows those in other files. Definitions in other C files are visible only to a file that
    /// is itself included.
    fn key(&self, file: usize, name: &'f str) -> Option<Key<'f>> {
        let keys =
            [Scope::File(file), Scope::Headers, Scope::Everywhere].map(|scope| Key { scope, name });
        let visible = &keys[..if self.is_included[file] { 3 } else { 2 }];
        visible.iter().find(|key| self.by_key.contains_key(key)).copied()
    }

    /// Returns the value of `name` as seen from `file`. If it has several definitions, they must
    /// agree.
    fn look_up(&mut self, file: usize, name: &'f str, depth: usize) -> Option<Value> {
        if let Some(number) = descriptor::constant(name) {
            return Some(Value::of(number));
        }
        let key = self.key(file, name)?;
        if let Some(&known) = self.values.get(&key) {
            return known;
        }
        // Cache `None` first, so that a recursive definition has no value.
        self.values.insert(key, None);
        let definitions = self.by_key[&key].clone();
        let mut values = definitions.into_iter().map(|index| self.value_of(index, depth + 1));
        let first = values.next()?;
        let all_agree = first.is_some() && values.all(|other| other == first);
        let value = if all_agree { first } else { None };
        self.values.insert(key, value);
        value
    }

    fn value_of(&mut self, index: usize, depth: usize) -> Option<Value> {
        let FileDefinition { file, ref definition } = self.all[index];
        match *definition {
            Definition::Macro { code, ref tokens, .. } => {
                self.evaluate(file, code, tokens.clone(), depth)
            }
            Definition::Enumerator { base: None, offset } => Some(Value::of(offset)),
            Definition::Enumerator { base: Some(ref tokens), offset } => {
                let tokens = tokens.clone();
                let position = TokenPosition { file, token: tokens.start };
                if !self.bases.contains_key(&position) {
                    let base = self.evaluate(file, &self.files[file].code, tokens, depth);
                    self.bases.insert(position, base.map(|base| base.number));
                }
                self.bases[&position]?.checked_add(offset).map(Value::of)
            }
            Definition::Unknown => None,
        }
    }
}

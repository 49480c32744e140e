//! The values of macros and enum members. One that is not certain has none.

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::ops::Range;
use std::path::Path;

use super::expression::{Value, evaluate};
use super::file::{File, takes_arguments};
use super::tokens::{Code, is_name};
use crate::pmda::descriptor;

/// Macros and brackets nest no deeper than this in any real table.
pub(super) const MAX_DEPTH: usize = 100;

/// So many steps lead from a macro to its values on all platforms.
const MAX_ALTERNATIVES: usize = 32;

/// Some tokens of the file numbered `file`, or of one of its macros.
#[derive(Clone)]
pub(super) struct Text<'f> {
    pub(super) file: usize,
    pub(super) code: &'f Code<'f>,
    pub(super) tokens: Range<usize>,
}

enum Definition<'f> {
    Macro {
        code: &'f Code<'f>,
        tokens: Range<usize>,
        /// Whether no platform has it.
        is_dead: bool,
    },
    /// A member that comes `offset` after the one that has the value `base`, or after the first.
    Member {
        base: Option<Range<usize>>,
        offset: i64,
    },
    Unknown,
}

/// Where a name is looked for.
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

struct Defined<'f> {
    file: usize,
    definition: Definition<'f>,
}

pub(super) struct Constants<'f> {
    files: &'f [File<'f>],
    /// For each file, whether it is a header or another file includes it.
    is_included: Vec<bool>,
    all: Vec<Defined<'f>>,
    by_key: HashMap<Key<'f>, Vec<usize>>,
    values: HashMap<Key<'f>, Option<Value>>,
    /// The values that enum members count from, by file and token.
    bases: HashMap<[usize; 2], Option<i64>>,
}

impl<'f> Constants<'f> {
    pub(super) fn of(files: &'f [File<'f>]) -> Self {
        let included: HashSet<_> = files.iter().flat_map(|file| &file.includes).copied().collect();
        let is_included = |path: &Path| {
            super::is_header(path)
                || path.file_name().and_then(OsStr::to_str).is_some_and(|it| included.contains(it))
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
                // `#define X X` only lets `#ifdef` see an enum member.
                if code.len() == 3 && code.at(1) == code.at(2) {
                    continue;
                }
                let definition = match takes_arguments(code) {
                    true => Definition::Unknown,
                    false => Definition::Macro {
                        code,
                        tokens: 2..code.len(),
                        is_dead: file.dead_defines.contains(&number),
                    },
                };
                constants.add(index, code.at(1), definition);
            }
        }
        // A member may be a macro of any header, so those come first.
        let macros = constants.by_key.keys().copied().collect();
        for (index, file) in files.iter().enumerate() {
            file.code.find("enum").for_each(|at| constants.add_enum(index, at, &macros));
        }
        constants
    }

    fn add(&mut self, file: usize, name: &'f str, definition: Definition<'f>) {
        let scopes = [Scope::File(file), Scope::Everywhere].into_iter();
        for scope in scopes.chain(self.is_included[file].then_some(Scope::Headers)) {
            self.by_key.entry(Key { scope, name }).or_default().push(self.all.len());
        }
        self.all.push(Defined { file, definition });
    }

    fn add_enum(&mut self, file: usize, keyword: usize, macros: &HashSet<Key<'f>>) {
        let File { code, seams, .. } = &self.files[file];
        // A tag, and in C++ a `class` and a type, may come before the brace.
        let heading = (keyword + 1..keyword + 7)
            .find(|&at| !(is_name(code.at(at)) && code.at(at) != "enum" || code.at(at) == ":"));
        let Some(open) = heading.filter(|&at| code.at(at) == "{") else { return };
        let (mut base, mut offset, mut is_certain) = (None, 0, true);
        let mut last = open;
        for member in code.items(open).filter(|member| !member.is_empty()) {
            let has_seam = |tokens: Range<usize>| {
                seams
                    .get(seams.partition_point(|&at| at < tokens.start))
                    .is_some_and(|at| tokens.contains(at))
            };
            let name = code.at(member.start);
            let is_macro = [Scope::File(file), Scope::Headers]
                .iter()
                .any(|&scope| macros.contains(&Key { scope, name }));
            // What an `#if` leaves out, or a macro puts in, moves all the members after it.
            is_certain &= !has_seam(last + 1..member.start + 1) && member.len() == 1 && !is_macro;
            if code.at(member.start + 1) == "=" {
                (base, offset) = (Some(member.start + 2..member.end), 0);
                is_certain = !has_seam(member.start + 1..member.end);
            }
            let definition = match is_certain {
                true => Definition::Member { base: base.clone(), offset },
                false => Definition::Unknown,
            };
            self.add(file, code.at(member.start), definition);
            (last, offset) = (member.start, offset + 1);
        }
    }

    /// The value of the `tokens` of `code`, which is part of the file numbered `file`.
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

    /// The value of the text, which may be negative.
    pub(super) fn signed(&mut self, Text { file, code, tokens }: Text<'f>) -> Option<i64> {
        Some(self.evaluate(file, code, tokens, 0)?.number)
    }

    /// What `text` stands for on each platform: itself, or each definition of the macro that it is.
    pub(super) fn alternatives(&self, text: Text<'f>) -> Option<Vec<Text<'f>>> {
        let (mut waiting, mut found) = (vec![text], Vec::new());
        for _ in 0..MAX_ALTERNATIVES {
            let Some(text) = waiting.pop() else { return Some(found) };
            let name = text.code.at(text.tokens.start);
            let is_own_name = text.tokens.len() == 1 && is_name(name) && !name.starts_with("PM_");
            let key = is_own_name.then(|| self.key(text.file, name)).flatten();
            let definitions = key.map_or(&[][..], |key| &self.by_key[&key]);
            let as_macro = |&index: &usize| match &self.all[index] {
                Defined { file, definition: Definition::Macro { code, tokens, .. } } => {
                    Some(Text { file: *file, code, tokens: tokens.clone() })
                }
                _ => None,
            };
            match definitions
                .iter()
                .take(MAX_ALTERNATIVES)
                .filter(|&&it| {
                    !matches!(self.all[it].definition, Definition::Macro { is_dead: true, .. })
                })
                .map(as_macro)
                .collect::<Option<Vec<_>>>()
            {
                Some(texts) if !texts.is_empty() => waiting.extend(texts),
                _ => found.push(text),
            }
        }
        None
    }

    /// A file's own definition hides those of others. Only a file that is included can see those
    /// of a C file.
    fn key(&self, file: usize, name: &'f str) -> Option<Key<'f>> {
        let keys =
            [Scope::File(file), Scope::Headers, Scope::Everywhere].map(|scope| Key { scope, name });
        let seen = &keys[..if self.is_included[file] { 3 } else { 2 }];
        seen.iter().find(|key| self.by_key.contains_key(key)).copied()
    }

    /// Several definitions must agree.
    fn look_up(&mut self, file: usize, name: &'f str, depth: usize) -> Option<Value> {
        if let Some(number) = descriptor::constant(name) {
            return Some(Value::of(number));
        }
        let key = self.key(file, name)?;
        if let Some(&known) = self.values.get(&key) {
            return known;
        }
        // A name that is defined by itself has no value.
        self.values.insert(key, None);
        let definitions = self.by_key[&key].clone();
        let mut values = definitions.into_iter().map(|index| self.value_of(index, depth + 1));
        let first = values.next()?;
        let value = first.filter(|_| values.all(|other| other == first));
        self.values.insert(key, value);
        value
    }

    fn value_of(&mut self, index: usize, depth: usize) -> Option<Value> {
        let Defined { file, ref definition } = self.all[index];
        match *definition {
            Definition::Macro { code, ref tokens, .. } => {
                self.evaluate(file, code, tokens.clone(), depth)
            }
            Definition::Member { base: None, offset } => Some(Value::of(offset)),
            Definition::Member { base: Some(ref tokens), offset } => {
                let (tokens, place) = (tokens.clone(), [file, tokens.start]);
                if !self.bases.contains_key(&place) {
                    let base = self.evaluate(file, &self.files[file].code, tokens, depth);
                    self.bases.insert(place, base.map(|base| base.number));
                }
                self.bases[&place]?.checked_add(offset).map(Value::of)
            }
            Definition::Unknown => None,
        }
    }
}

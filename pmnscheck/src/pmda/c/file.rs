//! One C file: its code, its macros, and what its other directives say.

use std::collections::HashSet;
use std::sync::Arc;

use pmns_syntax::{SourceFile, Span};

use super::branches::Branches;
use super::tokens::{Code, MAX_TOKENS, is_name};
use super::tree::Tree;

pub(super) struct File<'t> {
    pub(super) source: &'t Arc<SourceFile>,
    pub(super) code: Code<'t>,
    pub(super) tree: Tree,
    /// The tokens of each `#define`, from the word `define` on.
    pub(super) defines: Vec<Code<'t>>,
    /// The indexes of those that no platform has.
    pub(super) dead_defines: HashSet<usize>,
    /// The indexes of the tokens that come right after an `#if`, `#else`, `#endif` or `#include`.
    pub(super) seams: Vec<usize>,
    pub(super) branches: Branches,
    /// The names of the files that it includes, less their folders.
    pub(super) includes: Vec<&'t str>,
    /// Those that are included between braces, as rows of a table may be.
    pub(super) inner_includes: Vec<&'t str>,
}

impl<'t> File<'t> {
    /// `text` is that of `source`, byte for byte.
    pub(super) fn read(source: &'t Arc<SourceFile>, text: &'t str) -> Self {
        let code = Code::read(text, 0..text.len());
        let tree = Tree::of(&code);
        let (mut defines, mut seams) = (Vec::new(), Vec::new());
        let (mut includes, mut inner_includes) = (Vec::new(), Vec::new());
        let (mut branches, mut dead_defines) = (Branches::new(), HashSet::new());
        let mut size = code.size();
        for directive in &code.directives {
            if size > MAX_TOKENS {
                break;
            }
            let range = directive.range.start + 1..directive.range.end;
            let line = text[range.clone()].trim_start();
            if line.starts_with("define") {
                let define = Code::read(text, range);
                size += define.size();
                dead_defines.extend(branches.is_dead(branches.current()).then_some(defines.len()));
                defines.push(define);
                continue;
            }
            seams.push(directive.next);
            branches.add(line, directive.next);
            if let Some(path) = line.strip_prefix("include") {
                let path = path.trim_start().split(['"', '<', '>']).nth(1).unwrap_or_default();
                let name = path.rsplit('/').next().unwrap_or(path);
                includes.push(name);
                inner_includes
                    .extend(is_in_initialiser(&code, &tree, directive.next).then_some(name));
            }
        }
        Self {
            source,
            code,
            tree,
            defines,
            dead_defines,
            seams,
            branches,
            includes,
            inner_includes,
        }
    }

    /// What it takes to hold, counted in tokens.
    pub(super) fn size(&self) -> usize {
        self.code.size() + self.defines.iter().map(Code::size).sum::<usize>()
    }

    pub(super) fn span(&self, bytes: std::ops::Range<usize>) -> Span {
        Span::new(self.source, bytes)
    }
}

/// Whether the token `next` would start a field of the list in `name = { ... }`.
fn is_in_initialiser(code: &Code<'_>, tree: &Tree, next: usize) -> bool {
    let open = next.checked_sub(1).and_then(|last| match code.at(last) {
        "{" => Some(last),
        "," => code.parent(last),
        _ => None,
    });
    let holder = open.and_then(|open| tree.slot_of(code, open));
    holder.is_some_and(|holder| !holder.field().target.is_empty())
}

/// Whether a `#define` has parameters.
pub(super) fn takes_arguments(define: &Code<'_>) -> bool {
    define.at(2) == "(" && define.bytes(1).end == define.bytes(2).start
}

/// The names of its parameters.
pub(super) fn parameters<'t>(define: &Code<'t>) -> impl Iterator<Item = &'t str> {
    let end = define.partner(2).filter(|_| takes_arguments(define)).unwrap_or(0);
    (3..end).map(|index| define.at(index)).filter(|token| is_name(token))
}

//! One parsed C file: its code, its macros, and its other preprocessor directives.

use std::collections::HashSet;
use std::sync::Arc;

use pmns_syntax::{SourceFile, Span};

use super::branches::Branches;
use super::tokens::{Code, MAX_TOKENS, is_identifier};
use super::tree::Tree;

pub(super) struct File<'t> {
    pub(super) source: &'t Arc<SourceFile>,
    pub(super) code: Code<'t>,
    pub(super) tree: Tree,
    /// The tokens of each `#define`, starting with the word `define`.
    pub(super) defines: Vec<Code<'t>>,
    /// The indexes in `defines` of the macros that are defined in dead code, such as `#if 0`.
    pub(super) dead_defines: HashSet<usize>,
    /// The index of the token that follows each directive other than `#define`, such as `#if`,
    /// `#else`, `#endif` or `#include`.
    pub(super) after_directives: Vec<usize>,
    pub(super) branches: Branches,
    /// The names of the included files, without their directories.
    pub(super) includes: Vec<&'t str>,
    /// The names of the files that are included inside an initialiser. They may contain table rows.
    pub(super) initialiser_includes: Vec<&'t str>,
}

impl<'t> File<'t> {
    /// Parses `source`. `text` must be its content, with the same byte offsets.
    pub(super) fn read(source: &'t Arc<SourceFile>, text: &'t str) -> Self {
        let code = Code::read(text, 0..text.len());
        let tree = Tree::of(&code);
        let (mut defines, mut after_directives) = (Vec::new(), Vec::new());
        let (mut includes, mut initialiser_includes) = (Vec::new(), Vec::new());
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
                if branches.is_dead(branches.current()) {
                    dead_defines.insert(defines.len());
                }
                defines.push(define);
                continue;
            }
            after_directives.push(directive.next);
            branches.add(line, directive.next);
            if let Some(path) = line.strip_prefix("include") {
                let path = path.trim_start().split(['"', '<', '>']).nth(1).unwrap_or_default();
                let name = path.rsplit('/').next().unwrap_or(path);
                includes.push(name);
                if is_in_initialiser(&code, &tree, directive.next) {
                    initialiser_includes.push(name);
                }
            }
        }
        Self {
            source,
            code,
            tree,
            defines,
            dead_defines,
            after_directives,
            branches,
            includes,
            initialiser_includes,
        }
    }

    /// The approximate memory cost, measured in tokens.
    pub(super) fn size(&self) -> usize {
        self.code.size() + self.defines.iter().map(Code::size).sum::<usize>()
    }

    pub(super) fn span(&self, bytes: std::ops::Range<usize>) -> Span {
        Span::new(self.source, bytes)
    }
}

/// True if the token `next` would start a field of an initialiser, `name = { ... }`.
fn is_in_initialiser(code: &Code<'_>, tree: &Tree, next: usize) -> bool {
    let open = next.checked_sub(1).and_then(|last| match code.at(last) {
        "{" => Some(last),
        "," => code.enclosing_bracket(last),
        _ => None,
    });
    let parent = open.and_then(|open| tree.field_containing(code, open));
    parent.is_some_and(|parent| !parent.field().target.is_empty())
}

/// True if `define` is a function-like macro.
pub(super) fn is_function_like(define: &Code<'_>) -> bool {
    define.at(2) == "(" && define.bytes(1).end == define.bytes(2).start
}

/// Returns the parameter names of the macro `define`.
pub(super) fn parameters<'t>(define: &Code<'t>) -> impl Iterator<Item = &'t str> {
    let end = if is_function_like(define) { define.closing_bracket(2).unwrap_or(0) } else { 0 };
    (3..end).map(|index| define.at(index)).filter(|token| is_identifier(token))
}

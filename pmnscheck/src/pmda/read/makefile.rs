//! Finds the files that a makefile can create. The makefile is parsed, never run.

use std::collections::{HashMap, HashSet};

use super::shell::Script;
use crate::pmda::c::as_text;

/// Maximum depth to which variables are expanded in each other.
const MAX_DEPTH: usize = 4;
/// Maximum number of bytes that the variables of one makefile may expand to.
const MAX_EXPANDED_BYTES: usize = 1 << 20;
/// Stands for an argument whose value is unknown.
const UNKNOWN_ARGUMENT: &str = "?";

#[derive(Debug, Default)]
pub(crate) struct Makefile {
    /// The targets of the rules, and the files that their recipes write.
    outputs: HashSet<String>,
    /// The paths of the makefiles that this one includes, as far as their variables are known.
    pub(crate) includes: Vec<String>,
}

/// The variables of a makefile. Each has all the values that it is given, separated by spaces.
struct Variables<'t> {
    values: HashMap<&'t str, String>,
    remaining_bytes: usize,
}

impl Makefile {
    pub(crate) fn parse(bytes: &[u8]) -> Self {
        let text = as_text(bytes).replace("\\\r\n", " ").replace("\\\n", " ");
        let mut makefile = Self::default();
        let mut variables =
            Variables { values: HashMap::new(), remaining_bytes: MAX_EXPANDED_BYTES };
        let (mut rules, mut recipes) = (Vec::new(), Vec::new());
        for line in text.lines() {
            if let Some(recipe) = line.strip_prefix('\t') {
                recipes.push(recipe.trim_start_matches(['@', '-', '+', '\t', ' ']));
                continue;
            }
            let line = line.split('#').next().unwrap_or_default().trim();
            match assignment(line) {
                Some(Assignment { name, value }) => {
                    let values = variables.values.entry(name).or_default();
                    *values += if values.is_empty() { "" } else { " " };
                    *values += value;
                }
                None => rules.push(line),
            }
        }
        for rule in rules {
            let rule = variables.expand(rule, MAX_DEPTH);
            let mut words = rule.split_whitespace();
            if words
                .next()
                .is_some_and(|word| word.trim_start_matches(['-', '.', 's']) == "include")
            {
                makefile.includes.extend(words.map(str::to_owned));
                continue;
            }
            let Some((targets, prerequisites)) = rule.split_once(':') else { continue };
            // A rule such as `$(DEST)/root: root` installs a file, instead of making it.
            let needed: HashSet<_> = prerequisites.split_whitespace().collect();
            let made = targets.split_whitespace().map(local_name);
            makefile.outputs.extend(made.filter(|name| !needed.contains(name)).map(str::to_owned));
        }
        for recipe in recipes {
            let recipe = variables.expand(recipe, MAX_DEPTH);
            makefile.outputs.extend(Script::parse(&recipe).written_files().map(str::to_owned));
        }
        makefile
    }

    /// True if the makefile can create the file at `path`, which is relative to the makefile.
    pub(crate) fn makes(&self, path: &str) -> bool {
        self.outputs.contains(path) || self.outputs.contains(&format!("./{path}"))
    }
}

struct Assignment<'t> {
    name: &'t str,
    value: &'t str,
}

fn assignment(line: &str) -> Option<Assignment<'_>> {
    let (left, value) = line.split_once('=')?;
    let left = left.trim_end_matches([':', '?', '+', '!']);
    let name = left.split_whitespace().next_back()?;
    (!left.contains(':')).then_some(Assignment { name, value: value.trim() })
}

/// Removes the directory from a target such as `$(CURDIR)/root`, whose variable is unknown and has
/// been expanded to nothing.
fn local_name(target: &str) -> &str {
    target.strip_prefix('/').unwrap_or(target)
}

impl Variables<'_> {
    /// Replaces each `$(NAME)` and `${NAME}` with its value. An unknown variable is left out, unless
    /// it is a whole argument, as in `cp root $(DEST)`, where `root` must not become the last one.
    fn expand(&mut self, text: &str, depth: usize) -> String {
        let mut pieces = text.split('$');
        let mut expanded = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let reference = piece.strip_prefix(['(', '{']).and_then(|it| it.split_once([')', '}']));
            let Some((name, rest)) = reference else {
                expanded += piece;
                continue;
            };
            let is_argument = expanded.ends_with(char::is_whitespace)
                && !rest.starts_with(|c: char| c == '/' || c.is_alphanumeric());
            let start = expanded.len();
            let value = self.values.get(name).map_or("", String::as_str);
            if depth > 0 && value.len() <= self.remaining_bytes {
                self.remaining_bytes -= value.len();
                expanded += &self.expand(&String::from(value), depth - 1);
            }
            if is_argument && expanded.len() == start {
                expanded += UNKNOWN_ARGUMENT;
            }
            expanded += rest;
        }
        expanded
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn makes_root(text: &str) -> bool {
        Makefile::parse(text.as_bytes()).makes("root")
    }

    #[test]
    fn a_target_or_a_written_file_is_made() {
        for text in [
            "root: pmns",
            "a \\\n  root::",
            "ALL = help $(TOP)\n$(ALL): pmns\nTOP := root",
            "${CURDIR}/root: pmns",
            "all:\n\t@./generate >root",
            "all:\n\tmake x && cp root_a ./root",
        ] {
            assert!(makes_root(text), "{text}");
        }
    }

    #[test]
    fn a_mere_mention_is_not_made() {
        for text in [
            "install:\n\tinstall -o root -g root pmda /bin",
            "FILES = help root",
            "FILES := root\nall: $(FILES)",
            "# root: pmns",
            "$(DEST)/root: root",
            "install:\n\tcp root $(DEST)/root",
            "install:\n\tcp help root $(DEST); cp root $(DESTDIR)$(DIR)",
            "DEST = $(DIR)\ninstall:\n\tcp root $(DEST)",
            "A = $(A)$(A)$(A)\n$(A): root",
        ] {
            assert!(!makes_root(text), "{text}");
        }
    }
}

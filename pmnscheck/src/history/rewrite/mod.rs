//! Reads the rules for pmlogrewrite(1) that a PMDA ships.
//!
//! Rules are in `*.conf` files, or in a `*.rewrite` shell script that generates such files. A
//! `*.conf` file is parsed strictly, as pmlogrewrite would parse it. In a script, rules are picked
//! out of the surrounding text, and a value may be a shell variable.

mod lexer;
mod parser;
mod syntax;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use pmns_syntax::{SourceFile, Span};

use self::lexer::Lexer;
use self::parser::Parser;
pub use self::syntax::Rule;
pub(crate) use self::syntax::{Aspect, Clause, IndomPattern, PmidPattern, Selector};
use crate::source::recognise::is_rewrite_script;

/// Maximum number of rules to read for one PMDA. The largest real PMDA has about 600.
pub(crate) const MAX_RULES: usize = 1_000_000;

/// A reason why pmlogrewrite would stop without rewriting anything.
#[derive(Debug, Clone)]
pub struct Refusal {
    /// The text that pmlogrewrite objects to.
    pub span: Span,
    pub(crate) reason: String,
    /// Another rule that the text conflicts with.
    pub(crate) other: Option<Span>,
}

/// The rules of one or more files.
#[derive(Debug, Default)]
pub struct Rules {
    /// The rules that could be parsed, in the order in which they are written.
    pub list: Vec<Rule>,
    /// The first syntax error of each file.
    pub errors: Vec<Refusal>,
}

impl Rules {
    /// Reads the rules in `files`. A `*.conf` file that is not meant for pmlogrewrite is ignored.
    pub fn read(files: &[Arc<SourceFile>]) -> Self {
        let mut rules = Self::default();
        files.iter().for_each(|file| rules.read_file(file));
        rules
    }

    fn read_file(&mut self, file: &Arc<SourceFile>) {
        let text = crate::pmda::c::as_text(file.bytes());
        let is_script = is_rewrite_script(file.name());
        if !is_script && !looks_like_rules(&text) {
            return;
        }
        let at_start = |reason: &str| Refusal {
            span: Span::new(file, 0..0),
            reason: reason.to_owned(),
            other: None,
        };
        let mut error = None;
        if !is_script && file.undecoded_shift() != Some(0) {
            error =
                Some(at_start("it cannot read UTF-16, a byte-order mark or lone carriage returns"));
        }
        for result in Parser::new(file, &text, is_script) {
            match result {
                Ok(_) if self.list.len() == MAX_RULES => {
                    error = Some(at_start(&format!(
                        "there are more than {MAX_RULES} rules, which is too many to check"
                    )));
                    break;
                }
                Ok(rule) => self.list.push(rule),
                Err(refusal) => _ = error.get_or_insert(refusal),
            }
        }
        if !is_script {
            self.errors.extend(error);
        }
    }
}

/// True if `text` is meant for pmlogrewrite, even if it has mistakes. PMDAs also ship `*.conf` files
/// for their own settings and for pmie, and those must not be reported as broken rule files.
fn looks_like_rules(text: &str) -> bool {
    const CLAUSES: [&str; 7] = ["name", "pmid", "type", "indom", "sem", "units", "extraunits"];
    let is_among =
        |token: &str, words: &[&str]| words.iter().any(|word| token.eq_ignore_ascii_case(word));
    let mut recent = [""; 5];
    Lexer::new(text).any(|token| {
        recent.rotate_left(1);
        recent[4] = token.text;
        match recent {
            [.., "{", clause, "->"] if is_among(clause, &CLAUSES) => true,
            [kind, _, "{", _, "->"] => is_among(kind, &["metric", "indom"]),
            [_, kind, _, "{", clause] if is_among(kind, &["metric", "indom"]) => {
                is_among(clause, &CLAUSES) || is_among(clause, &["delete", "iname", "inst"])
            }
            _ => false,
        }
    })
}

//! Reads the rules for pmlogrewrite(1) that a PMDA ships.
//!
//! Rules are in `*.conf` files, or in a `*.rewrite` shell script that generates such files. A
//! `*.conf` file is parsed strictly, as pmlogrewrite would parse it. In a script, rules are picked
//! out of the surrounding text, and a value may be a shell variable.

mod lexer;
mod other_rules;
mod parser;
mod recognise;
mod syntax;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::sync::Arc;

use pmns_syntax::{SourceFile, Span};

use self::lexer::Lexer;
use self::parser::Parser;
use self::recognise::is_rule_file;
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
    /// What to do, if there is better advice than to correct the rule.
    pub(crate) help: Option<String>,
}

impl Refusal {
    pub(crate) fn new(span: Span, reason: impl Into<String>) -> Self {
        Self { span, reason: reason.into(), other: None, help: None }
    }
}

/// The rules of one or more files.
#[derive(Debug, Default)]
pub struct Rules {
    /// The rules that could be parsed, in the order in which they are written.
    pub list: Vec<Rule>,
    /// The first syntax error of each file.
    pub errors: Vec<Refusal>,
    /// The `*.conf` files that do not seem to be meant for pmlogrewrite.
    ignored: Vec<Arc<SourceFile>>,
}

impl Rules {
    /// Reads the rules in `files`. A `*.conf` file that is not meant for pmlogrewrite is ignored.
    pub fn read(files: &[Arc<SourceFile>]) -> Self {
        let mut rules = Self::default();
        for file in files {
            if is_rewrite_script(file.name()) || is_rule_file(file) {
                rules.read_file(file);
            } else {
                rules.ignored.push(Arc::clone(file));
            }
        }
        rules
    }

    /// Returns the errors of the ignored files that had rules in `older`, the files of an older
    /// version. Nothing else may show that such a file is installed for pmlogrewrite.
    pub(crate) fn errors_of_former_rule_files(&self, older: &[&Arc<SourceFile>]) -> Vec<Refusal> {
        let mut former = Self::default();
        if !self.ignored.is_empty() {
            let rule_files = older.iter().filter(|file| is_rule_file(file));
            let names: HashSet<_> = rule_files.map(|file| file.name().file_name()).collect();
            for file in &self.ignored {
                if names.contains(&file.name().file_name()) {
                    former.read_file(file);
                }
            }
        }
        former.errors
    }

    fn read_file(&mut self, file: &Arc<SourceFile>) {
        let text = crate::pmda::c::as_text(file.bytes());
        let is_script = is_rewrite_script(file.name());
        let at_start = |reason: &str| Refusal::new(Span::new(file, 0..0), reason);
        let mut error = None;
        if Lexer::new(&text).next().is_none() {
            let help = "delete the file, and stop installing it: one file without a rule stops \
                        pmlogrewrite from applying any rule of any PMDA";
            error =
                Some(Refusal { help: Some(help.to_owned()), ..at_start("the file has no rule") });
        }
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

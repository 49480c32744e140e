//! Tells pmlogrewrite's rule files from the other `*.conf` files that PMDAs ship, such as those for
//! their own settings and for pmie.

use pmns_syntax::SourceFile;

use super::lexer::Lexer;
use crate::pmda::c::as_text;

const USUAL_NAMES: [&str; 3] = ["rewrite.conf", "pmlogrewrite.conf", "migrate.conf"];
const CLAUSES: [&str; 7] = ["name", "pmid", "type", "indom", "sem", "units", "extraunits"];

/// True if `file` is meant for pmlogrewrite, even if it has mistakes or no rule.
pub(super) fn is_rule_file(file: &SourceFile) -> bool {
    let path = file.name();
    let is_in_rules_dir = path.parent().is_some_and(|dir| dir.ends_with("pmlogrewrite"));
    if is_in_rules_dir || USUAL_NAMES.iter().any(|name| path.ends_with(name)) {
        return true;
    }
    let text = as_text(file.bytes());
    if Lexer::new(&text).next().is_none() {
        // The file has only comments, which may be rules that have been commented out.
        return text.contains("pmlogrewrite") || has_clause(&text.replace('#', " "));
    }
    starts_like_rule(&text) || has_clause(&text)
}

fn is_among(token: &str, words: &[&str]) -> bool {
    words.iter().any(|word| token.eq_ignore_ascii_case(word))
}

fn starts_like_rule(text: &str) -> bool {
    let mut lexer = Lexer::new(text);
    let [kind, target, brace, clause] = std::array::from_fn(|_| lexer.next_token().text);
    match kind.to_ascii_lowercase().as_str() {
        "metric" | "indom" => target.contains('.') || (brace == "{" && ["", "}"].contains(&clause)),
        "text" => is_among(target, &["metric", "indom"]),
        "label" => {
            is_among(target, &["context", "domain", "cluster", "item", "indom", "instances"])
                && text.contains('{')
        }
        "global" => target == "{" && clause == "->",
        _ => false,
    }
}

/// True if `text` has the start of a clause of a `metric` or `indom` rule.
fn has_clause(text: &str) -> bool {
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

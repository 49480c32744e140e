//! The one table of rules: what each means, with an example that fails and one that passes.
//!
//! `--explain`, `--allow` and docs/rules.md come from it, and the tests run each example.

mod comparison;
mod help_text;
mod names;
mod text;

use std::io::{self, Write};

use pmns_syntax::{Rule, Severity};

use crate::output::level;

/// The argument of `--explain` that prints the whole page.
pub(crate) const ALL: &str = "all";

struct Topic {
    title: &'static str,
    rules: &'static [Explained],
}

const TOPICS: &[Topic] = &[
    Topic { title: "Text and preprocessor", rules: text::RULES },
    Topic { title: "Names, PMIDs and groups", rules: names::RULES },
    Topic { title: "Comparisons", rules: comparison::RULES },
    Topic { title: "Help text", rules: help_text::RULES },
];

struct Explained {
    rule: Rule,
    why: &'static str,
    bad: Example,
    good: Example,
}

enum Example {
    /// The lines of a file to check.
    File(&'static str),
    /// A bash command, where flags, odd bytes or a second file matter.
    Command(&'static str),
}

fn all() -> impl Iterator<Item = &'static Explained> {
    TOPICS.iter().flat_map(|topic| topic.rules)
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    all().map(|explained| explained.rule.name())
}

/// Writes Markdown, which reads well enough on a terminal.
pub(crate) fn explain(name: &str, out: &mut dyn Write) -> io::Result<()> {
    if let Some(explained) = all().find(|explained| explained.rule.name() == name) {
        return explained.write(out);
    }
    writeln!(out, "# The rules of pmnscheck\n")?;
    writeln!(
        out,
        "This page is the output of `pmnscheck --explain all`. A rule's name never changes."
    )?;
    for Topic { title, rules } in TOPICS {
        writeln!(out, "\n## {title}")?;
        rules.iter().try_for_each(|explained| writeln!(out).and_then(|()| explained.write(out)))?;
    }
    Ok(())
}

impl Explained {
    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let aside = if self.rule.severity() == Severity::Forgiven {
            ", which the tools that write forgive"
        } else {
            ""
        };
        writeln!(
            out,
            "### {}\n\nSeverity: {}{aside}.\n\n{}",
            self.rule,
            level(self.rule),
            self.why
        )?;
        for (title, example) in [("Bad", &self.bad), ("Good", &self.good)] {
            let (language, lines) = match example {
                Example::File(lines) => ("text", lines),
                Example::Command(lines) => ("sh", lines),
            };
            writeln!(out, "\n{title}:\n\n```{language}\n{lines}\n```")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_rule_stands_in_the_table_once() {
        let declared = [
            pmns_syntax::rules::ALL,
            pmns_tree::rules::ALL,
            pmnshelp::rules::ALL,
            crate::rules::ALL,
        ]
        .concat();
        let mut declared: Vec<_> = declared.into_iter().map(Rule::name).collect();
        let mut explained: Vec<_> = names().collect();
        declared.sort_unstable();
        explained.sort_unstable();
        explained.dedup();
        assert_eq!((explained, names().count()), (declared.clone(), declared.len()));
    }
}

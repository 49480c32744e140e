//! `--explain`: prints the documentation of one rule or of all rules. The output is Markdown, which
//! is also readable in a terminal.

use std::io::{self, Write};

use pmns_syntax::Severity;
use pmns_syntax::internal::{Example, Explained, Topic};

use super::level;
use crate::catalogue;

struct Chapter {
    title: &'static str,
    topics: &'static [Topic],
}

const CHAPTERS: &[Chapter] = &[
    Chapter { title: "Text and preprocessor", topics: &[Topic::Text] },
    Chapter { title: "Names, PMIDs and groups", topics: &[Topic::Braces, Topic::Names] },
    Chapter { title: "Comparisons", topics: &[Topic::Comparisons, Topic::History] },
    Chapter { title: "Help text", topics: &[Topic::Help] },
    Chapter { title: "PMDA files", topics: &[Topic::Agent, Topic::Table] },
    Chapter { title: "Hosts and domain lists", topics: &[Topic::Host, Topic::Domains] },
];

pub(crate) fn write(name: &str, out: &mut dyn Write) -> io::Result<()> {
    if let Some(explained) = catalogue::named(name) {
        return write_rule(explained, out);
    }
    writeln!(out, "# pmnscheck rules\n")?;
    writeln!(
        out,
        "This page describes every rule, with a bad and a good example. It is the output of \
         `pmnscheck --explain all`. Rule names do not change between releases."
    )?;
    write_table(out)?;
    for chapter in CHAPTERS {
        writeln!(out, "\n## {}", chapter.title)?;
        for explained in chapter.rules() {
            writeln!(out)?;
            write_rule(explained, out)?;
        }
    }
    Ok(())
}

impl Chapter {
    fn rules(&self) -> impl Iterator<Item = &'static Explained> {
        self.topics.iter().flat_map(|&topic| {
            catalogue::explained().filter(move |entry| entry.rule.topic() == topic)
        })
    }
}

fn write_table(out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "\nAn opt-in rule is off until `--enable` selects it. `--fix` can fix some or all of the \
         findings of a fixable rule.\n\n| Rule | Severity | Opt-in | Fixable |\n|---|---|---|---|"
    )?;
    let mark = |is_true: bool| if is_true { " yes " } else { " " };
    for &Explained { rule, .. } in CHAPTERS.iter().flat_map(Chapter::rules) {
        let (opt_in, fixable) = (mark(rule.is_opt_in()), mark(rule.is_fixable()));
        writeln!(out, "| [`{rule}`](#{rule}) | {} |{opt_in}|{fixable}|", level(rule))?;
    }
    Ok(())
}

fn write_rule(
    Explained { rule, why, bad, good }: &Explained,
    out: &mut dyn Write,
) -> io::Result<()> {
    let is_forgiven = rule.severity() == Severity::Forgiven;
    let severity_note = if is_forgiven {
        ". Only pmnscheck treats this as an error; the other tools print a warning and continue"
    } else if rule.is_opt_in() {
        ". This rule is off until `--enable` selects it, by name or with `all`"
    } else {
        ""
    };
    writeln!(out, "### {rule}\n\nSeverity: {}{severity_note}.\n\n{why}", level(*rule))?;
    let flag = if rule.is_opt_in() { format!("--enable {rule} ") } else { String::new() };
    for (title, example) in [("Bad", bad), ("Good", good)] {
        writeln!(out, "\n{title}:\n")?;
        match example {
            Example::File(lines) => writeln!(out, "```text\n{lines}\n```")?,
            Example::Command(lines) => writeln!(out, "```sh\n{lines}\n```")?,
            Example::Dir(lines) => {
                writeln!(
                    out,
                    "```sh\ncd \"$(mktemp -d)\"\n{lines}\npmnscheck {flag}--format short .\n```"
                )?;
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn explain_all_includes_every_rule() {
        let mut page = Vec::new();
        super::write(crate::catalogue::ALL_RULES, &mut page).unwrap();
        let headings = String::from_utf8(page).unwrap().matches("\n### ").count();
        assert_eq!(headings, crate::catalogue::names().count());
    }
}

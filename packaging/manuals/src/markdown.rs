//! Splits `docs/reference.md` into chapters, and converts Markdown to roff.

use std::io::{self, Write};

use clap_mangen::roff::{Inline, Roff, bold, roman};
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

pub(crate) struct Reference(String);

/// A `##` section of the reference: its introductory text and its `###` subsections.
pub(crate) struct Chapter<'r> {
    pub(crate) text: &'r str,
    pub(crate) subsections: Vec<Subsection<'r>>,
}

pub(crate) struct Subsection<'r> {
    pub(crate) title: &'r str,
    pub(crate) text: &'r str,
}

impl Reference {
    pub(crate) fn new(markdown: String) -> Self {
        Self(markdown)
    }

    pub(crate) fn chapter(&self, title: &str) -> io::Result<Chapter<'_>> {
        let mut chapters = self.0.split("\n## ").filter_map(|chapter| chapter.split_once('\n'));
        let missing = || io::Error::other(format!("the reference has no chapter {title}"));
        let (_, body) = chapters.find(|(heading, _)| *heading == title).ok_or_else(missing)?;
        let mut pieces = body.split("\n### ");
        let text = pieces.next().unwrap_or_default();
        let subsections = pieces.filter_map(|piece| piece.split_once('\n'));
        Ok(Chapter {
            text,
            subsections: subsections.map(|(title, text)| Subsection { title, text }).collect(),
        })
    }
}

/// Writes `markdown` as roff. A table becomes a tagged list, with the first cell of each row as the
/// tag.
pub(crate) fn write_roff(markdown: &str, out: &mut dyn Write) -> io::Result<()> {
    let mut roff = Roff::new();
    let mut line: Vec<Inline> = Vec::new();
    let mut in_code_block = false;
    let mut in_table_head = false;
    let mut number = None;
    for event in Parser::new_ext(markdown, Options::ENABLE_TABLES) {
        match event {
            Event::Start(Tag::TableHead) => in_table_head = true,
            Event::End(TagEnd::TableHead) => in_table_head = false,
            _ if in_table_head => {}
            Event::Start(Tag::Paragraph) => _ = roff.control("PP", []),
            Event::Start(Tag::TableRow) => _ = roff.control("TP", []),
            Event::Start(Tag::List(first)) => number = first,
            Event::Start(Tag::Item) => {
                let mark = number.map_or(r"\(bu".to_owned(), |number| format!("{number}."));
                roff.control("IP", [mark.as_str(), "3"]);
                number = number.map(|number| number + 1);
            }
            Event::Start(Tag::CodeBlock(_)) => {
                roff.control("PP", []).control("RS", ["2"]).control("EX", []);
                in_code_block = true;
            }
            Event::End(TagEnd::CodeBlock) => {
                roff.control("EE", []).control("RE", []);
                in_code_block = false;
            }
            Event::Text(text) if in_code_block => {
                text.lines().for_each(|line| _ = roff.text([roman(line)]));
            }
            Event::Text(text) => line.push(roman(&*text)),
            Event::Code(text) => line.push(bold(&*text)),
            Event::SoftBreak => line.push(roman(" ")),
            Event::End(TagEnd::Paragraph | TagEnd::TableCell | TagEnd::Item) => {
                roff.text(std::mem::take(&mut line));
            }
            _ => {}
        }
    }
    roff.to_writer(out)
}

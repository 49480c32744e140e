//! Generates a manual page. The options come from the clap definitions, and the prose from
//! `docs/reference.md`.

use std::io::{self, Write};

use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};
use pmnsmerge::internal::cli::Section;

use crate::ToolDocs;
use crate::markdown::{Reference, write_roff};

const EXAMPLE_INTRODUCTION: &str =
    "Run this example in a copy of the samples that are installed with the documentation.\n\n";

/// Writes the manual page of `tool`. The page has no date, so that builds are reproducible.
pub(crate) fn write(
    tool: &ToolDocs,
    reference: &Reference,
    other_tools: &[&str],
    out: &mut dyn Write,
) -> io::Result<()> {
    let name = tool.command.get_name();
    let man = Man::new(tool.command.clone())
        .title(name.to_uppercase())
        .date("\"\"")
        .source(concat!("pmns-tools ", env!("CARGO_PKG_VERSION")));
    man.render_title(out)?;
    // Turn off hyphenation and justification, which would garble names and flags. The macro that
    // ends an example restores hyphenation from the `HY` register, so set that too.
    writeln!(out, ".nr HY 0\n.nh\n.ad l")?;
    man.render_name_section(out)?;
    let usage = tool.command.clone().render_usage().to_string();
    let usage = [roman(usage.trim_start_matches("Usage: "))];
    Roff::new().control("SH", ["SYNOPSIS"]).text(usage).to_writer(out)?;

    let chapter = reference.chapter(name)?;
    write_section("Description", chapter.text, out)?;
    man.render_options_section(out)?;
    let [status, environment, examples] = &tool.sections;
    for subsection in &chapter.subsections {
        if subsection.title == "Example" {
            write_section(
                "Examples",
                &[EXAMPLE_INTRODUCTION, subsection.text, "\n\nMore examples:"].concat(),
                out,
            )?;
            write_notes(examples, out)?;
        } else {
            write_section(subsection.title, subsection.text, out)?;
        }
    }
    for title in tool.chapters {
        write_section(title, reference.chapter(title)?.text, out)?;
    }
    for section in [status, environment] {
        write_section(section.title, "", out)?;
        write_notes(section, out)?;
    }
    let pages: Vec<_> = other_tools.iter().map(|other| format!("{other}(1), ")).collect();
    let see_also = pages.concat()
        + "pmcd(1), pminfo(1), pmLoadASCIINameSpace(3), pmLookupText(3), pcp.conf(5) and PMNS(5).\n\n\
           The guides are installed in `share/doc/pmns-tools`.";
    write_section("See also", &see_also, out)
}

fn write_section(title: &str, markdown: &str, out: &mut dyn Write) -> io::Result<()> {
    Roff::new().control("SH", [title.to_uppercase().as_str()]).to_writer(out)?;
    write_roff(markdown, out)
}

fn write_notes(section: &Section, out: &mut dyn Write) -> io::Result<()> {
    let mut roff = Roff::new();
    for note in &section.notes {
        roff.control("TP", []).text([bold(note.term)]).text([roman(note.text)]);
    }
    roff.to_writer(out)
}

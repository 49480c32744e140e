//! Writes each tool's manual page and shell completions, from the definition of its flags.
//!
//! Usage: `pmns-manuals FOLDER`

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};
use pmnsmerge::cli::{Section, Tool};

fn main() -> io::Result<()> {
    let folder = PathBuf::from(
        std::env::args_os()
            .nth(1)
            .ok_or_else(|| io::Error::other("name the folder to write to"))?,
    );
    let tools = [
        Documented::of::<pmnsmerge::Pmnsmerge>(),
        Documented::of::<pmnsadd::Pmnsadd>(),
        Documented::of::<pmnsdel::Pmnsdel>(),
        Documented::of::<pmnscheck::Pmnscheck>(),
        Documented::of::<pmnsrebuild::Pmnsrebuild>(),
        Documented::of::<pmnsrebuild::MakeStdpmid>(),
        Documented::of::<pmnsrebuild::ReplacePmnsSubtree>(),
        Documented::of::<pmnshelp::Newhelp>(),
        Documented::of::<pmnshelp::Chkhelp>(),
    ];
    for tool in &tools {
        let name = tool.command.get_name();
        let others =
            tools.iter().map(|other| other.command.get_name()).filter(|other| *other != name);
        tool.write_page(others, &mut create(&folder, "man", &format!("{name}.1"))?)?;
        tool.write_completions(&folder)?;
    }
    Ok(())
}

struct Documented {
    command: Command,
    sections: [Section; 3],
}

impl Documented {
    fn of<T: Tool>() -> Self {
        Self { command: T::full_command(), sections: T::sections() }
    }

    /// The page has no date, so that a build gives the same bytes on any day.
    fn write_page<'n>(
        &self,
        others: impl Iterator<Item = &'n str>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let name = self.command.get_name();
        // The first paragraph has gone into NAME.
        let about = self.command.get_long_about().map(ToString::to_string).unwrap_or_default();
        let description =
            about.split_once("\n\n").map_or(about.as_str(), |(_, rest)| rest).to_owned();
        let man = Man::new(self.command.clone().long_about(description))
            .title(name.to_uppercase())
            .date("\"\"")
            .source(concat!("pmns-tools ", env!("CARGO_PKG_VERSION")));
        man.render_title(out)?;
        man.render_name_section(out)?;
        let mut synopsis = Roff::new();
        let usage = self.command.clone().render_usage().to_string();
        synopsis
            .control("SH", ["SYNOPSIS"])
            .text([roman(usage.trim_start_matches("Usage: "))])
            .to_writer(out)?;
        man.render_description_section(out)?;
        man.render_options_section(out)?;

        let mut roff = Roff::new();
        for Section { title, notes } in &self.sections {
            roff.control("SH", [title.to_uppercase().as_str()]);
            for note in notes {
                roff.control("TP", []).text([bold(note.term)]).text([roman(note.text)]);
            }
        }
        let pages: Vec<_> = others.map(|other| format!("{other}(1)")).collect();
        roff.control("SH", ["SEE ALSO"])
            .text([roman(pages.join(", ") + ", PMNS(5)")])
            .to_writer(out)
    }

    fn write_completions(&self, folder: &Path) -> io::Result<()> {
        let name = self.command.get_name();
        // The shells would take `-?` for a pattern.
        let mut command = self.command.clone().mut_arg("help", |help| help.short(None));
        for (shell, file) in [
            (Shell::Bash, name.to_owned()),
            (Shell::Zsh, format!("_{name}")),
            (Shell::Fish, format!("{name}.fish")),
        ] {
            clap_complete::generate(
                shell,
                &mut command,
                name,
                &mut create(folder, &shell.to_string(), &file)?,
            );
        }
        Ok(())
    }
}

fn create(folder: &Path, kind: &str, name: &str) -> io::Result<File> {
    fs::create_dir_all(folder.join(kind))?;
    File::create(folder.join(kind).join(name))
}

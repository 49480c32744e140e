//! Generates each tool's manual page and shell completions, and the list of third-party licences.
//!
//! Usage, from the root of the repository: `pmns-manuals DIR [TARGET]`

mod licences;
mod markdown;
mod page;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use clap::Command;
use clap_complete::Shell;
use pmnsmerge::internal::cli::{Section, Tool};

use crate::markdown::Reference;

/// The chapters of the reference that are included in the manual page of every tool that edits a
/// namespace.
const EDITING_CHAPTERS: &[&str] =
    &["Command lines", "Namespace files", "Merging", "Writing files", "Settings", "Limits"];

fn main() -> io::Result<()> {
    let mut arguments = std::env::args().skip(1);
    let dir = arguments.next().ok_or_else(|| {
        io::Error::other("missing output directory; usage: pmns-manuals DIR [TARGET]")
    })?;
    let dir = PathBuf::from(dir);
    let reference = Reference::new(fs::read_to_string("docs/reference.md")?);
    let tools = [
        ToolDocs::of::<pmnsmerge::internal::Pmnsmerge>(EDITING_CHAPTERS),
        ToolDocs::of::<pmnsadd::internal::Pmnsadd>(EDITING_CHAPTERS),
        ToolDocs::of::<pmnsdel::internal::Pmnsdel>(&[
            "Command lines",
            "Namespace files",
            "Writing files",
            "Settings",
        ]),
        ToolDocs::of::<pmnscheck::internal::Pmnscheck>(&[
            "Command lines",
            "Namespace files",
            "Help sources",
            "Settings",
            "Limits",
        ]),
        ToolDocs::of::<pmnsrebuild::internal::Pmnsrebuild>(&[
            "Command lines",
            "Lists of domains",
            "Merging",
            "Writing files",
            "Settings",
        ]),
        ToolDocs::of::<pmnsrebuild::internal::MakeStdpmid>(&["Lists of domains"]),
        ToolDocs::of::<pmnsrebuild::internal::ReplacePmnsSubtree>(EDITING_CHAPTERS),
        ToolDocs::of::<pmnsrebuild::internal::Pmnsswap>(&[]),
        ToolDocs::of::<pmnshelp::internal::Newhelp>(&[
            "Command lines",
            "Help sources",
            "Writing files",
            "Settings",
        ]),
        ToolDocs::of::<pmnshelp::internal::Chkhelp>(&["Command lines", "Settings"]),
    ];
    for tool in &tools {
        let name = tool.command.get_name();
        let others = tools.iter().map(|other| other.command.get_name());
        let others: Vec<_> = others.filter(|other| *other != name).collect();
        page::write(tool, &reference, &others, &mut create(&dir, "man", &format!("{name}.1"))?)?;
        tool.write_completions(&dir)?;
    }
    licences::write(arguments.next().as_deref(), &mut create(&dir, "", "THIRD-PARTY")?)
}

struct ToolDocs {
    command: Command,
    sections: [Section; 3],
    /// The titles of the shared chapters of the reference to include in this tool's manual page.
    chapters: &'static [&'static str],
}

impl ToolDocs {
    fn of<T: Tool>(chapters: &'static [&'static str]) -> Self {
        Self { command: T::full_command(), sections: T::sections(), chapters }
    }

    fn write_completions(&self, dir: &Path) -> io::Result<()> {
        let name = self.command.get_name();
        let mut command = self.command.clone();
        for (shell, file) in [
            (Shell::Bash, name.to_owned()),
            (Shell::Zsh, format!("_{name}")),
            (Shell::Fish, format!("{name}.fish")),
        ] {
            clap_complete::generate(
                shell,
                &mut command,
                name,
                &mut create(dir, &shell.to_string(), &file)?,
            );
        }
        Ok(())
    }
}

fn create(dir: &Path, kind: &str, name: &str) -> io::Result<File> {
    fs::create_dir_all(dir.join(kind))?;
    File::create(dir.join(kind).join(name))
}

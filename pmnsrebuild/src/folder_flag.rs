//! The flag `-C`.

use std::path::PathBuf;

use crate::installation::folder::Folder;

// A doc comment here would become the tools' description.
#[derive(Debug, clap::Args)]
pub(crate) struct FolderFlag {
    /// Work on the namespace folder DIR, not the working directory
    #[arg(short = 'C', long = "directory", value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    chosen: Option<PathBuf>,
}

impl FolderFlag {
    pub(crate) fn get(&self) -> Folder {
        Folder::new(self.chosen.clone())
    }
}

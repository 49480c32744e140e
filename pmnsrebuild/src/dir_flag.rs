//! The `-C` flag, which selects the namespace directory.

use std::path::PathBuf;

use crate::installation::dir::Dir;

// This struct has no doc comment, because clap would use it as the description of each tool.
#[derive(Debug, clap::Args)]
pub(crate) struct DirFlag {
    /// Use DIR as the namespace directory [default: .]
    #[arg(short = 'C', long = "directory", value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    chosen: Option<PathBuf>,
}

impl DirFlag {
    pub(crate) fn get(&self) -> Dir {
        Dir::new(self.chosen.clone())
    }
}

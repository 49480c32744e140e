//! What a rebuild or a repair reports about damage and about missing names.

use std::fmt;
use std::path::Path;

use pmns_syntax::text;

use super::names::top_of;

#[derive(Debug)]
pub(super) struct Loss {
    description: String,
    /// The top-level names below which the description reports a loss. A repair is verified
    /// against these.
    top_level: Vec<String>,
    mentions_backup: bool,
    /// The words that introduce the repair command, if a repair can help.
    repair_advice: Option<&'static str>,
}

impl Loss {
    pub(super) fn new(description: impl Into<String>) -> Self {
        Self {
            description: description.into(),
            top_level: Vec::new(),
            mentions_backup: false,
            repair_advice: None,
        }
    }

    /// Records the `paths` that the description lists, in full or by their top-level names.
    pub(super) fn of<'p>(mut self, paths: impl IntoIterator<Item = &'p str>) -> Self {
        self.top_level.extend(paths.into_iter().map(|path| top_of(path).to_owned()));
        self.top_level.dedup();
        self
    }

    /// Makes the warning say where the old `root` is kept.
    pub(super) fn with_backup(self) -> Self {
        Self { mentions_backup: true, ..self }
    }

    /// Makes the warning end with `advice` and the repair command.
    pub(super) fn with_repair(self, advice: &'static str) -> Self {
        Self { repair_advice: Some(advice), ..self }
    }

    pub(super) fn top_level(&self) -> impl Iterator<Item = &str> {
        self.top_level.iter().map(String::as_str)
    }

    /// Returns the text of a warning. `backup_path` is where the old `root` was saved, and `repair`
    /// is the command that runs a repair.
    pub(super) fn warning(&self, backup_path: Option<&Path>, repair: &str) -> String {
        let mut warning = self.description.clone();
        if let (true, Some(path)) = (self.mentions_backup, backup_path) {
            warning += &format!("; the old root is kept as \"{}\"", text::path(path));
        }
        if let Some(advice) = self.repair_advice {
            warning += &format!("; {advice}: {repair}");
        }
        warning
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.description)
    }
}

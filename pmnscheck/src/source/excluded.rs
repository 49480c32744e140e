//! `--exclude`.

use std::path::Path;
use std::str::FromStr;

use glob::{MatchOptions, Pattern, PatternError};

/// A pattern for folders that a walk leaves out.
#[derive(Debug, Clone)]
pub(crate) struct Excluded {
    pattern: Pattern,
    /// With no slash, it is for a folder's own name, at any depth.
    is_for_names: bool,
}

impl FromStr for Excluded {
    type Err = PatternError;

    fn from_str(text: &str) -> Result<Self, PatternError> {
        let text = text.trim_end_matches('/');
        let pattern = Pattern::new(text.trim_start_matches("./"))?;
        Ok(Self { pattern, is_for_names: !text.contains('/') })
    }
}

impl Excluded {
    /// Whether it is for `folder`, by its path as findings show it or by that from `top`. The
    /// folder that was named is never left out.
    pub(crate) fn matches(&self, dir: &Path, top: &Path) -> bool {
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        let fits = |path: &Path| self.pattern.matches_with(&path.to_string_lossy(), options);
        match dir.file_name() {
            _ if dir == top => false,
            Some(name) if self.is_for_names => fits(Path::new(name)),
            _ => fits(dir) || dir.strip_prefix(top).is_ok_and(fits),
        }
    }
}

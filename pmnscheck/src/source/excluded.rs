//! The patterns of `--exclude`.

use std::path::Path;
use std::str::FromStr;

use glob::{MatchOptions, Pattern, PatternError};

/// A glob pattern for directories to skip while searching for PMDAs.
#[derive(Debug, Clone)]
pub(crate) struct Excluded {
    pattern: Pattern,
    /// True if the pattern has no slash. Such a pattern matches a directory's base name, at any depth.
    matches_base_name: bool,
}

impl FromStr for Excluded {
    type Err = PatternError;

    fn from_str(text: &str) -> Result<Self, PatternError> {
        let text = text.trim_end_matches('/');
        let pattern = Pattern::new(text.trim_start_matches("./"))?;
        Ok(Self { pattern, matches_base_name: !text.contains('/') })
    }
}

impl Excluded {
    /// True if the pattern matches `dir`, either by the path that findings show or by the path relative
    /// to `top`. The directory `top`, which was named on the command line, never matches.
    pub(crate) fn matches(&self, dir: &Path, top: &Path) -> bool {
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        let is_match = |path: &Path| self.pattern.matches_with(&path.to_string_lossy(), options);
        match dir.file_name() {
            _ if dir == top => false,
            Some(name) if self.matches_base_name => is_match(Path::new(name)),
            _ => is_match(dir) || dir.strip_prefix(top).is_ok_and(is_match),
        }
    }
}

//! Reads the definitions of derived metrics, as described in pmLoadDerivedConfig(3).
//!
//! A derived metric is computed by the client from other metrics, so it is in no namespace file.
//! Expressions are only scanned for the names of their operands, and are never evaluated.

use std::collections::{BTreeMap, HashSet};
use std::env;
use std::io;
use std::path::{Path, PathBuf};

use pmns_syntax::{is_path, text};
use pmnsmerge::internal::Kind;
use pmnsmerge::{Error, Loader};

/// The derived metrics that libpcp defines without any file.
const BUILT_IN: [&str; 2] = ["event.flags", "event.missed"];
/// Maximum size of a file of definitions.
const MAX_FILE_BYTES: usize = 4 << 20;

#[derive(Debug, Default)]
pub(crate) struct DerivedMetrics {
    pub(crate) by_name: BTreeMap<String, Definition>,
    /// An error message for each file or directory that could not be read.
    pub(crate) failures: Vec<String>,
}

#[derive(Debug, Default)]
pub(crate) struct Definition {
    /// The location as `FILE:LINE`, escaped for display. `None` for a built-in metric.
    pub(crate) place: Option<String>,
    /// The names of the metrics that the expression uses.
    pub(crate) operands: Vec<String>,
    /// True if the expression calls `defined()`, and so can work when an operand does not exist.
    pub(crate) is_guarded: bool,
    /// The definition's file, if the definition is on a last line that has no newline.
    pub(crate) unterminated_file: Option<PathBuf>,
}

impl DerivedMetrics {
    /// Yields the full names of the derived metrics below `group`, in sorted order.
    pub(crate) fn names_below(&self, group: &str) -> impl Iterator<Item = &str> {
        let prefix = format!("{group}.");
        let following = self.by_name.range(prefix.clone()..).map(|(name, _)| name.as_str());
        following.take_while(move |name| name.starts_with(&prefix))
    }

    /// Reads the files and directories in `$PCP_DERIVED_CONFIG`, or else PCP's default directory.
    pub(crate) fn load(loader: &Loader) -> Self {
        let mut pending: Vec<PathBuf> = match env::var_os("PCP_DERIVED_CONFIG") {
            Some(list) => env::split_paths(&list).filter(|path| path != Path::new("")).collect(),
            None => {
                let var_dir = loader.settings().get("PCP_VAR_DIR").map(PathBuf::from);
                var_dir.map(|dir| dir.join("config/derived")).into_iter().collect()
            }
        };
        pending.reverse();
        let mut derived = Self::default();
        derived.by_name.extend(BUILT_IN.map(|name| (name.to_owned(), Definition::default())));
        let mut visited = HashSet::new();
        while let Some(path) = pending.pop() {
            // Links can form a cycle of directories.
            if loader.storage().real_path(&path).is_ok_and(|real| !visited.insert(real)) {
                continue;
            }
            match derived.read(&path, loader, &mut pending) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => {
                    derived.failures.push(Error::file("read", path)(error).to_string());
                }
                _ => {}
            }
        }
        derived
    }

    /// Reads the file at `path`. If `path` is a directory, adds its entries to `pending` instead.
    fn read(&mut self, path: &Path, loader: &Loader, pending: &mut Vec<PathBuf>) -> io::Result<()> {
        match loader.storage().kind(path)? {
            Kind::Dir => {
                let entries = loader.storage().list(path)?.into_iter();
                let mut paths: Vec<_> = entries.map(|entry| path.join(entry.name)).collect();
                paths.sort();
                pending.extend(paths.into_iter().rev());
            }
            Kind::File => {
                let bytes = loader.storage().read(path, MAX_FILE_BYTES)?;
                if bytes.len() > MAX_FILE_BYTES {
                    let limit = MAX_FILE_BYTES >> 20;
                    return Err(io::Error::other(format!("it is over the limit of {limit} MiB")));
                }
                self.parse(&String::from_utf8_lossy(&bytes), path);
            }
            _ => {}
        }
        Ok(())
    }

    fn parse(&mut self, text: &str, path: &Path) {
        let mut lines = (1..).zip(text.lines()).peekable();
        while let Some((number, line)) = lines.next() {
            if line.starts_with('#') {
                continue;
            }
            let mut statement = line.to_owned();
            while statement.ends_with('\\') {
                statement.pop();
                statement += lines.next().map_or("", |(_, next)| next);
            }
            let Some((name, value)) = statement.split_once('=') else { continue };
            let (name, value) = (name.trim(), value.trim());
            if is_path(name) {
                let place = Some(format!("{}:{number}", text::path(path)));
                let is_unterminated = lines.peek().is_none() && !text.ends_with('\n');
                let unterminated_file = is_unterminated.then(|| path.to_owned());
                let definition = Definition { place, unterminated_file, ..scan(value) };
                self.by_name.entry(name.to_owned()).or_insert(definition);
            } else if let Some(quote) = value.chars().next().filter(|c| ['\'', '"'].contains(c)) {
                // This is an attribute, such as `name(helptext) = '...'`. Its quoted value can
                // span several lines, which may look like definitions.
                if !value[1..].contains(quote) {
                    lines.find(|(_, line)| line.contains(quote));
                }
            }
        }
    }
}

/// Finds the operands of `expression`.
fn scan(expression: &str) -> Definition {
    let is_word_char = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '.';
    let mut definition = Definition::default();
    let (mut rest, mut previous) = (expression.trim_start(), "");
    while let Some(first) = rest.chars().next() {
        let through = |closing: char| rest[1..].find(closing).map_or(rest.len(), |at| at + 2);
        let length = match first {
            '"' => through('"'),
            // An instance name.
            '[' => through(']'),
            // The regular expression of `matchinst`. A division never follows these tokens.
            '/' if ["(", "!"].contains(&previous) => {
                rest.find("/,").map_or(through('/'), |at| at + 1)
            }
            _ if is_word_char(first) => rest.find(|c| !is_word_char(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let token = &rest[..length];
        rest = rest[length..].trim_start();
        if is_path(token) {
            if rest.starts_with('(') {
                definition.is_guarded |= token == "defined";
            } else if rest.starts_with('=') && !rest.starts_with("==") {
                // Skip a named argument of `mkconst` or `novalue`, such as `type=U32`.
                rest = &rest[rest.find([',', ')']).unwrap_or(rest.len())..];
            } else {
                definition.operands.push(token.to_owned());
            }
        }
        previous = token;
    }
    definition
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_metric_names_are_operands() {
        for (expression, operands) in [
            ("delta(a.b) / (c + 1e6) * 2.5", "a.b c"),
            ("a == b ? c[one two] : d", "a b c d"),
            ("mkconst(1, type=U32, units=\"Kbyte / sec\") + a", "a"),
            ("rescale(a, \"Mbyte\") + matchinst(!/^sd[a-z]/, b)", "a b"),
        ] {
            assert_eq!(scan(expression).operands.join(" "), operands, "{expression}");
        }
    }

    #[test]
    fn comments_and_attributes_define_nothing() {
        let mut derived = DerivedMetrics::default();
        derived.parse(
            "# x = 1\na(helptext) = 'Either\ny = 2\nor not'\n\na = b + \\\n c\n",
            Path::new("f"),
        );
        let [(name, definition)] = derived.by_name.iter().collect::<Vec<_>>()[..] else {
            panic!("{derived:?}")
        };
        assert_eq!((name.as_str(), definition.place.as_deref()), ("a", Some("f:6")));
        assert_eq!(definition.operands, ["b", "c"]);
    }
}

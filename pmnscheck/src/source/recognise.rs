//! Recognises namespace files and help sources by their contents. The file name is not enough, because
//! many unrelated files are called `root` or `help`.

use std::path::Path;

use pmns_syntax::{Entry, NoHost, SourceFile, Start, preprocess};
use pmns_tree::internal::salvage::readable;

use super::peek::blocks;

/// Number of bytes at the start of a file that are examined to determine its kind.
pub(crate) const SAMPLE_BYTES: usize = 64 << 10;

pub(crate) fn is_program(bytes: &[u8]) -> bool {
    bytes.starts_with(b"#!") || bytes.starts_with(b"\x7fELF")
}

/// A measure of how much a file resembles a namespace, obtained by parsing the file as one.
#[derive(Debug, Default)]
pub(crate) struct Likeness {
    in_groups: Tally,
    outside: Tally,
    has_root: bool,
    /// True if the file has an `#include`, and no text remains after preprocessing.
    only_includes: bool,
}

#[derive(Debug, Default)]
struct Tally {
    /// Metrics, including those with a slightly malformed PMID, and groups called `root`.
    valid: usize,
    /// Entries such as `version 1.2.3`, which also occur in other kinds of file.
    ambiguous: usize,
    /// Words that do not form an entry, and names without a PMID outside any group.
    unrelated: usize,
}

impl Likeness {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        let file = SourceFile::new("", bytes[..bytes.len().min(SAMPLE_BYTES)].to_vec());
        let has_include =
            file.bytes().split(|&byte| byte == b'\n').any(|line| line.starts_with(b"#include"));
        let mut unit = preprocess(SourceFile::new("", file.bytes().to_vec()), &[], &mut NoHost);
        let only_includes = has_include && unit.text().trim().is_empty();
        if file.bytes().contains(&0) {
            unit = readable(&file, |file| preprocess(file, &[], &mut NoHost));
        }
        let mut likeness = Self { only_includes, ..Self::default() };
        let mut is_in_group = false;
        for block in blocks(&unit) {
            match block.start {
                Start::Header { path, is_valid } => {
                    is_in_group = is_valid;
                    likeness.has_root |= path.text == "root";
                    likeness.in_groups.valid += usize::from(path.text == "root");
                }
                Start::Continued => {}
                _ => is_in_group = false,
            }
            block.entries.iter().for_each(|entry| likeness.count(entry, is_in_group));
        }
        likeness
    }

    fn count(&mut self, entry: &Entry<'_>, is_in_group: bool) {
        let is_metric = entry.pmid.is_some_and(|pmid| looks_like_pmid(pmid.text, is_in_group));
        let is_subgroup = is_in_group && entry.is_name_valid && entry.pmid.is_none();
        let is_version = |pmid: &str| pmid.starts_with(char::is_numeric) && !pmid.contains(':');
        let tally = if is_in_group { &mut self.in_groups } else { &mut self.outside };
        // A dash inside a name is a typo, but a leading dash indicates a command-line option.
        if !is_metric || !entry.name.text.starts_with(char::is_alphabetic) {
            tally.unrelated += usize::from(!is_subgroup);
        } else if entry.pmid.is_some_and(|pmid| is_version(pmid.text)) {
            tally.ambiguous += 1;
        } else {
            tally.valid += 1;
        }
    }

    /// True if most of the file looks like a namespace. Valid groups outweigh any text around them,
    /// such as a comment whose `/*` is missing.
    pub(crate) fn is_namespace(&self) -> bool {
        let Self { in_groups, outside, .. } = self;
        let unrelated = in_groups.unrelated + outside.unrelated;
        in_groups.valid > in_groups.unrelated
            || in_groups.valid + outside.valid > unrelated
            || (in_groups.ambiguous > 0 && unrelated == 0)
    }

    pub(crate) fn is_all_entries(&self) -> bool {
        self.is_namespace() && self.in_groups.unrelated + self.outside.unrelated == 0
    }

    /// True if the file could be a complete namespace, as a `root` or `root_X` file is.
    pub(crate) fn is_whole_namespace(&self) -> bool {
        self.only_includes || (self.has_root && self.is_namespace())
    }
}

/// True if `text` looks like a PMID. Dots count as separators only inside a group, because elsewhere
/// `1.2.3` is more likely a version number.
fn looks_like_pmid(text: &str, is_in_group: bool) -> bool {
    let separators: &[char] = if is_in_group { &[':', '.'] } else { &[':'] };
    let fields: Vec<_> =
        text.trim_end_matches([',', ';']).split(separators).map(str::trim).collect();
    let is_word = |field: &&str| {
        *field == "*" || field.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    let has_valid_end = |last: &str| last.ends_with(|c: char| c.is_ascii_digit() || c == '*');
    matches!(fields[..], [_, _, last] if has_valid_end(last) && fields.iter().all(is_word))
}

/// True if `bytes` look like a help source: they contain an entry, or only comments and empty lines.
pub(crate) fn is_help(bytes: &[u8]) -> bool {
    let file = SourceFile::prose("", bytes[..bytes.len().min(SAMPLE_BYTES)].to_vec());
    let lines = || file.bytes().split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    // Requiring a space after the `@` or a dot in the name rules out a batch file's `@echo`.
    let is_heading = |line: &[u8]| {
        let first_word = line.split(u8::is_ascii_whitespace).next().unwrap_or_default();
        first_word == b"@"
            || (line.starts_with(b"@") && (first_word.contains(&b'.') || !first_word.is_ascii()))
    };
    let has_text = lines().any(|line| !line.is_empty() && !line.starts_with(b"#"));
    !is_program(file.bytes()) && (lines().any(is_heading) || !has_text)
}

/// True if a file with this name may contain pmlogrewrite rules.
pub(crate) fn may_have_rewrite_rules(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "conf") || is_rewrite_script(path)
}

/// True if a file with this name is a script that generates pmlogrewrite rules.
pub(crate) fn is_rewrite_script(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "rewrite")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distinguishes_namespaces_from_similar_files() {
        for text in [
            "up 1:2:3\n",
            "a{ b A.0.1, // c\n};\n",
            "root { a }\n#include \"pmns\"\n",
            " * One two three four.\n */\nroot { a }\n",
            "a { b 1.1.1 }\n",
            "a-b 1:1:1\nc 1:*:*",
        ] {
            assert!(Likeness::of(text.as_bytes()).is_namespace(), "{text}");
        }
        for text in [
            "# nightly\n0 3 * * * backup --at 03:00:00\n",
            "# ca\nserial = 12:34:56\n",
            "version 1.2.3\n",
            "root {\n  owner admin;\n  version 1.2.3;\n}\n",
            "The backup starts at 03:00:00 each night.\n",
            "root {\n  mount /x;\n  mode 0755;\n}\n",
            "struct a { int b; };\nint f() { return c ? 1:2; }\n",
        ] {
            assert!(!Likeness::of(text.as_bytes()).is_namespace(), "{text}");
        }
    }
}

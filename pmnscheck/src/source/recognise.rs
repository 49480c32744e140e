//! Tells our kinds of file by what they hold. Many other files are called `root` or `help`.

use pmns_syntax::{Entry, NoHost, SourceFile, Start, preprocess};
use pmns_tree::internal::salvage::readable;

use super::peek::blocks;

/// So much of a file tells what kind it is.
pub(crate) const SAMPLE_BYTES: usize = 64 << 10;

pub(crate) fn is_program(bytes: &[u8]) -> bool {
    bytes.starts_with(b"#!") || bytes.starts_with(b"\x7fELF")
}

/// What the words of a file make, if it is read as a namespace.
#[derive(Debug, Default)]
pub(crate) struct Likeness {
    in_groups: Tally,
    outside: Tally,
    has_root: bool,
    /// Whether it has an `#include`, and no other text.
    only_includes: bool,
}

#[derive(Debug, Default)]
struct Tally {
    /// Metrics, be their PMIDs a little off, and groups called `root`.
    sound: usize,
    /// Entries such as `version 1.2.3`, which other files have too.
    doubtful: usize,
    /// Words that make no entry, and names outside the groups that have no PMID.
    foreign: usize,
}

impl Likeness {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        let file = SourceFile::new("", bytes[..bytes.len().min(SAMPLE_BYTES)].to_vec());
        let has_include =
            file.bytes().split(|&it| it == b'\n').any(|it| it.starts_with(b"#include"));
        let mut unit = preprocess(SourceFile::new("", file.bytes().to_vec()), &[], &mut NoHost);
        let only_includes = has_include && unit.text().trim().is_empty();
        if file.bytes().contains(&0) {
            unit = readable(&file, |file| preprocess(file, &[], &mut NoHost));
        }
        let mut parsed = Self { only_includes, ..Self::default() };
        let mut is_in_group = false;
        for block in blocks(&unit) {
            match block.start {
                Start::Header { path, is_valid } => {
                    is_in_group = is_valid;
                    parsed.has_root |= path.text == "root";
                    parsed.in_groups.sound += usize::from(path.text == "root");
                }
                Start::Continued => {}
                _ => is_in_group = false,
            }
            block.entries.iter().for_each(|entry| parsed.count(entry, is_in_group));
        }
        parsed
    }

    fn count(&mut self, entry: &Entry<'_>, is_in_group: bool) {
        let is_metric = entry.pmid.is_some_and(|pmid| is_like_pmid(pmid.text, is_in_group));
        let is_subgroup = is_in_group && entry.is_name_valid && entry.pmid.is_none();
        let is_version = |pmid: &str| pmid.starts_with(char::is_numeric) && !pmid.contains(':');
        let tally = if is_in_group { &mut self.in_groups } else { &mut self.outside };
        // A dash in a name is a slip, but one before it makes an option.
        if !is_metric || !entry.name.text.starts_with(char::is_alphabetic) {
            tally.foreign += usize::from(!is_subgroup);
        } else if entry.pmid.is_some_and(|pmid| is_version(pmid.text)) {
            tally.doubtful += 1;
        } else {
            tally.sound += 1;
        }
    }

    /// Whether more of it is a namespace than is not. Sound groups outweigh any text around them,
    /// such as a comment that has lost its start.
    pub(crate) fn is_namespace(&self) -> bool {
        let Self { in_groups, outside, .. } = self;
        let foreign = in_groups.foreign + outside.foreign;
        in_groups.sound > in_groups.foreign
            || in_groups.sound + outside.sound > foreign
            || (in_groups.doubtful > 0 && foreign == 0)
    }

    pub(crate) fn is_all_entries(&self) -> bool {
        self.is_namespace() && self.in_groups.foreign + self.outside.foreign == 0
    }

    /// Whether it can be a `root` or a `root_X`.
    pub(crate) fn is_whole_namespace(&self) -> bool {
        self.only_includes || (self.has_root && self.is_namespace())
    }
}

/// Outside a group, `1.2.3` is more likely a version.
fn is_like_pmid(text: &str, is_in_group: bool) -> bool {
    let marks: &[char] = if is_in_group { &[':', '.'] } else { &[':'] };
    let fields: Vec<_> = text.trim_end_matches([',', ';']).split(marks).map(str::trim).collect();
    let is_word =
        |it: &&str| *it == "*" || it.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let ends_well = |last: &str| last.ends_with(|c: char| c.is_ascii_digit() || c == '*');
    matches!(fields[..], [_, _, last] if ends_well(last) && fields.iter().all(is_word))
}

/// Whether `bytes` are a help source: they have an entry, or nothing but remarks.
pub(crate) fn is_help(bytes: &[u8]) -> bool {
    let file = SourceFile::prose("", bytes[..bytes.len().min(SAMPLE_BYTES)].to_vec());
    let lines = || file.bytes().split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    // A batch file's `@echo` has neither the blank nor the dot.
    let is_heading = |line: &[u8]| {
        let first_word = line.split(u8::is_ascii_whitespace).next().unwrap_or_default();
        first_word == b"@"
            || (line.starts_with(b"@") && (first_word.contains(&b'.') || !first_word.is_ascii()))
    };
    let has_text = lines().any(|line| !line.is_empty() && !line.starts_with(b"#"));
    !is_program(file.bytes()) && (lines().any(is_heading) || !has_text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_namespace_is_told_from_its_namesakes() {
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

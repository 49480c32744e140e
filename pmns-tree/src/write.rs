//! Writes a namespace in the layout that PCP's tools use.

use std::{fmt, io};

use crate::namespace::with_component;
use crate::{Child, Group, Namespace};

/// Approximate number of bytes to buffer before each write.
const CHUNK_BYTES: usize = 1 << 16;

impl Namespace<'_> {
    /// Writes the namespace to `out` as a PMNS file: `root` first, then each group, depth first.
    ///
    /// Groups with no leaves below them are omitted. Output is buffered internally, so `out` does
    /// not need a [`BufWriter`](io::BufWriter).
    ///
    /// # Errors
    /// Returns any error from writing to `out`.
    pub fn write_to(&self, out: &mut dyn io::Write) -> io::Result<()> {
        self.write_chunks(|chunk| out.write_all(chunk.as_bytes()))
    }

    fn write_chunks<E>(&self, mut flush: impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        let mut text = String::with_capacity(2 * CHUNK_BYTES);
        text.push_str("root");
        write_group(&self.root, &mut String::new(), &mut text, &mut flush)?;
        flush(&text)
    }
}

impl fmt::Display for Namespace<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_chunks(|chunk| f.write_str(chunk))
    }
}

/// Writes the group's body and then its subgroups. The caller has already written the group's path.
fn write_group<E>(
    group: &Group<'_>,
    path: &mut String,
    text: &mut String,
    flush: &mut impl FnMut(&str) -> Result<(), E>,
) -> Result<(), E> {
    text.push_str(" {\n");
    for (name, child) in group.children() {
        text.push('\t');
        text.push_str(name);
        if let Child::Leaf(leaf) = child {
            text.push('\t');
            leaf.pmid().format_with(":", |piece| text.push_str(piece));
        }
        text.push('\n');
        if text.len() >= CHUNK_BYTES {
            flush(text)?;
            text.clear();
        }
    }
    text.push_str("}\n");
    for (name, child) in group.children() {
        if let Child::Group(subgroup) = child {
            with_component(path, name, |path| {
                text.push('\n');
                text.push_str(path);
                write_group(subgroup, path, text, flush)
            })?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::Namespace;
    use crate::testing::tree;

    #[test]
    fn layout_matches_pcp() {
        assert_eq!(Namespace::default().to_string(), "root {\n}\n");
        let namespace =
            tree("b { y 2:*:* } a.g { x 01:2:3 } root { a e b } a { g } e { f } e.f { }");
        let expected =
            "root {\n\ta\n\tb\n}\n\na {\n\tg\n}\n\na.g {\n\tx\t1:2:3\n}\n\nb {\n\ty\t2:*:*\n}\n";
        assert_eq!(namespace.to_string(), expected);
    }
}

//! The help database: two files that a PMDA maps into memory.
//!
//! The text file (`.pag`) starts with `PcPh22` and a newline. Each entry is then a newline, `@ name
//! `, the one-line text, a NUL, the long text and another NUL.
//!
//! The index file (`.dir`) consists of records of three native-endian `u32` values. The first
//! record holds two magic numbers and the number of entries. Each later record holds an entry's key
//! and the offsets of the entry's two texts.

use crate::key::Key;
use crate::resolve::Resolved;

const TEXT_MAGIC: &[u8] = b"PcPh22\n";
const INDEX_MAGIC: [u32; 2] = [0x5063_5068, 0x3132_0000];
const ENTRY_START: &[u8] = b"\n@ ";
const RECORD_BYTES: usize = 12;

/// One of the two files of a help database.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Index,
    Text,
}

/// The contents of a help database's index file and text file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Database {
    pub index: Vec<u8>,
    pub text: Vec<u8>,
}

/// A help entry that was read from a database.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Record<'d> {
    pub key: Key,
    pub one_line: &'d [u8],
    pub long: &'d [u8],
}

/// A way in which a help database is invalid.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("it does not start with the header of a version 2 help database")]
    Magic(Part),
    #[error("it was created on a machine with a different byte order")]
    ByteOrder,
    #[error(
        "its header declares {count} entries, which need {} bytes, but the file has {bytes}",
        (u64::from(*count) + 1) * RECORD_BYTES as u64
    )]
    Count { count: u32, bytes: usize },
    #[error(
        "the index puts the text of {key} at offset {offset}, which is out of range or inside \
         another entry"
    )]
    Offset { key: Key, offset: usize },
    #[error("the help text of {0} is not correctly terminated by a NUL")]
    Nul(Key),
    #[error("the bytes from offset {0} onwards do not belong to any entry in the index")]
    Unindexed(usize),
}

impl Fault {
    /// Returns the file in which the damage was found.
    pub(crate) fn part(self) -> Part {
        match self {
            Fault::Magic(part) => part,
            Fault::ByteOrder | Fault::Count { .. } => Part::Index,
            Fault::Offset { .. } | Fault::Nul(_) | Fault::Unindexed(_) => Part::Text,
        }
    }
}

impl Database {
    /// Builds a database from `entries`. Returns `None` if the text is too large for the index's
    /// 32-bit offsets.
    pub fn compile(entries: &[Resolved<'_>]) -> Option<Self> {
        let mut text = TEXT_MAGIC.to_vec();
        let mut rows = Vec::with_capacity(entries.len());
        for Resolved { key, entry } in entries {
            text.extend([ENTRY_START, entry.name(), b" "].into_iter().flatten());
            let one_line_offset = append_text(&mut text, entry.one_line)?;
            let long_offset = append_text(&mut text, &entry.long)?;
            rows.push([key.0, one_line_offset, long_offset]);
        }
        rows.sort_by_key(|row| Key(row[0]).sort_key());
        let header = [INDEX_MAGIC[0], INDEX_MAGIC[1], u32::try_from(rows.len()).ok()?];
        let index = header
            .iter()
            .chain(rows.iter().flatten())
            .flat_map(|word| word.to_ne_bytes())
            .collect();
        Some(Self { index, text })
    }

    /// Validates the database and returns its entries in index order. Every byte of both files must
    /// belong to a header or an entry.
    ///
    /// # Errors
    /// Returns the first problem found.
    pub fn records(&self) -> Result<Vec<Record<'_>>, Fault> {
        let mut rows: Vec<_> = self.rows()?.enumerate().collect();
        if !self.text.starts_with(TEXT_MAGIC) {
            return Err(Fault::Magic(Part::Text));
        }
        // When sorted by offset, each entry must start where the previous entry ends.
        rows.sort_by_key(|(_, [_, one_line, _])| *one_line);
        let mut records = vec![None; rows.len()];
        let mut entry_start = TEXT_MAGIC.len();
        for (position, (index, [key, one_line, long])) in rows.iter().enumerate() {
            let (key, one_line, long) = (Key(*key), *one_line as usize, *long as usize);
            let is_heading = |bytes: &[u8]| {
                bytes.starts_with(ENTRY_START) && bytes.ends_with(b" ") && !bytes.contains(&0)
            };
            if !self.text.get(entry_start..one_line).is_some_and(is_heading) {
                return Err(Fault::Offset { key, offset: one_line });
            }
            let one_line_bytes =
                self.text.get(one_line..long).ok_or(Fault::Offset { key, offset: long })?;
            let next =
                rows.get(position + 1).map_or(usize::MAX, |(_, [_, next, _])| *next as usize);
            let long_bytes = &self.text[long..next.clamp(long, self.text.len())];
            let (Some(one_line), Some(text)) = (
                until_nul(one_line_bytes).filter(|text| text.len() + 1 == one_line_bytes.len()),
                until_nul(long_bytes),
            ) else {
                return Err(Fault::Nul(key));
            };
            entry_start = long + text.len() + 1;
            records[*index] = Some(Record { key, one_line, long: text });
        }
        if entry_start < self.text.len() {
            return Err(Fault::Unindexed(entry_start));
        }
        Ok(records.into_iter().flatten().collect())
    }

    /// Validates the index's header and size, and returns the records that follow the header.
    fn rows(&self) -> Result<impl Iterator<Item = [u32; 3]>, Fault> {
        let word = |row: &[u8], at: usize| {
            u32::from_ne_bytes([row[at], row[at + 1], row[at + 2], row[at + 3]])
        };
        let mut rows =
            self.index.chunks_exact(RECORD_BYTES).map(move |row| [0, 4, 8].map(|at| word(row, at)));
        match rows.next() {
            Some([first, second, count]) if [first, second] == INDEX_MAGIC => {
                let size_matches =
                    self.index.len() % RECORD_BYTES == 0 && rows.len() == count as usize;
                if size_matches {
                    Ok(rows)
                } else {
                    Err(Fault::Count { count, bytes: self.index.len() })
                }
            }
            Some([first, ..]) if first.swap_bytes() == INDEX_MAGIC[0] => Err(Fault::ByteOrder),
            _ => Err(Fault::Magic(Part::Index)),
        }
    }
}

/// Appends `text` and a NUL to `file`. Returns the text's offset, or `None` if the offset does not
/// fit in a `u32`.
fn append_text(file: &mut Vec<u8>, text: &[u8]) -> Option<u32> {
    let offset = u32::try_from(file.len()).ok()?;
    file.extend_from_slice(text);
    file.push(0);
    Some(offset)
}

fn until_nul(bytes: &[u8]) -> Option<&[u8]> {
    memchr::memchr(0, bytes).map(|end| &bytes[..end])
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use pmns_syntax::{Findings, SourceFile};
    use pmns_tree::Namespace;

    use super::*;

    fn sample() -> Database {
        let file =
            Arc::new(SourceFile::prose("help", b"@ 1.2 a\nb\n@ 1.0.2 c\n@ 2.0.1 d\ne\n".to_vec()));
        Database::compile(
            &crate::resolve::resolve(
                &[file],
                &Namespace::default(),
                &|_| None,
                &mut Findings::default(),
            )
            .entries,
        )
        .unwrap()
    }

    #[test]
    fn layout_matches_pcp() {
        let database = sample();
        assert_eq!(database.text, b"PcPh22\n\n@ 1.2 a\0b\0\n@ 1.0.2 c\0\0\n@ 2.0.1 d\0e\0");
        let rows: Vec<_> = database.rows().unwrap().collect();
        assert_eq!(rows, [[0x80_0001, 39, 41], [0x40_0002, 27, 29], [0x8040_0002, 14, 16]]);
        assert_eq!(
            database.records().unwrap()[2],
            Record { key: Key(0x8040_0002), one_line: b"a", long: b"b" }
        );
    }

    #[test]
    fn rejects_truncation_missing_nul_and_wrong_count_or_offset() {
        let valid = sample();
        let is_rejected = |damage: &dyn Fn(&mut Database)| {
            let mut damaged = valid.clone();
            damage(&mut damaged);
            damaged.records().is_err()
        };
        for at in 0..valid.text.len() {
            assert!(is_rejected(&|database| database.text.truncate(at)), "{at}");
            assert!(
                valid.text[at] != 0 || is_rejected(&|database| database.text[at] = b'x'),
                "{at}"
            );
        }
        for at in 0..valid.index.len() {
            assert!(is_rejected(&|database| database.index.truncate(at)), "{at}");
            let is_key = at >= RECORD_BYTES && at % RECORD_BYTES < 4;
            assert!(is_key || is_rejected(&|database| database.index[at] ^= 1), "{at}");
        }
    }
}

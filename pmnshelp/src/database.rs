//! The two files that agents map into memory.
//!
//! The text (`.pag`) is `PcPh22` and a newline; then for each entry a newline, `@ name `, the
//! one-line text, NUL, the long text, NUL. The index (`.dir`) is records of three native-endian
//! u32: first two magic words and the count; then for each entry its key and the offsets of its
//! two texts.

use crate::key::Key;
use crate::resolve::Resolved;

const TEXT_MAGIC: &[u8] = b"PcPh22\n";
const INDEX_MAGIC: [u32; 2] = [0x5063_5068, 0x3132_0000];
const ENTRY_START: &[u8] = b"\n@ ";
const RECORD_BYTES: usize = 12;

/// One of the two files.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Index,
    Text,
}

/// The contents of both files.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Database {
    pub index: Vec<u8>,
    pub text: Vec<u8>,
}

/// An entry as read back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Record<'d> {
    pub key: Key,
    pub one_line: &'d [u8],
    pub long: &'d [u8],
}

/// What is wrong with a database.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("it does not start as a help database of version 2 does")]
    Magic(Part),
    #[error("it was made on a machine with the other byte order")]
    ByteOrder,
    #[error("it counts {count} entries, which take {} bytes, but it has {bytes}", (u64::from(*count) + 1) * RECORD_BYTES as u64)]
    Count { count: u32, bytes: usize },
    #[error(
        "the index has the text of {key} at offset {offset}, which is out \
             of range or inside another entry"
    )]
    Offset { key: Key, offset: usize },
    #[error("a text of {0} does not end with a NUL where it should")]
    Nul(Key),
    #[error("the bytes from offset {0} on belong to no entry of the index")]
    Unindexed(usize),
}

impl Fault {
    pub(crate) fn part(self) -> Part {
        match self {
            Fault::Magic(part) => part,
            Fault::ByteOrder | Fault::Count { .. } => Part::Index,
            Fault::Offset { .. } | Fault::Nul(_) | Fault::Unindexed(_) => Part::Text,
        }
    }
}

impl Database {
    /// None if the text is too large for the index's offsets.
    pub fn compile(entries: &[Resolved<'_>]) -> Option<Self> {
        let mut text = TEXT_MAGIC.to_vec();
        let mut rows = Vec::with_capacity(entries.len());
        for Resolved { key, entry } in entries {
            text.extend([ENTRY_START, entry.name(), b" "].into_iter().flatten());
            let mut row = [key.0, 0, 0];
            for (offset, piece) in row[1..].iter_mut().zip([entry.one_line, &entry.long]) {
                *offset = u32::try_from(text.len()).ok()?;
                text.extend_from_slice(piece);
                text.push(0);
            }
            rows.push(row);
        }
        rows.sort_by_key(|row| Key(row[0]).rank());
        let header = [INDEX_MAGIC[0], INDEX_MAGIC[1], u32::try_from(rows.len()).ok()?];
        let index = header
            .iter()
            .chain(rows.iter().flatten())
            .flat_map(|word| word.to_ne_bytes())
            .collect();
        Some(Self { index, text })
    }

    /// The entries in the index's order, once every byte of both files is accounted for.
    ///
    /// # Errors
    /// The first fault found.
    pub fn records(&self) -> Result<Vec<Record<'_>>, Fault> {
        let mut rows: Vec<_> = self.rows()?.enumerate().collect();
        if !self.text.starts_with(TEXT_MAGIC) {
            return Err(Fault::Magic(Part::Text));
        }
        // In the order of the text, each entry must start where the one before it ends.
        rows.sort_by_key(|(_, [_, one_line, _])| *one_line);
        let mut records = vec![None; rows.len()];
        let mut at = TEXT_MAGIC.len();
        for (position, (index, [key, one_line, long])) in rows.iter().enumerate() {
            let (key, one_line, long) = (Key(*key), *one_line as usize, *long as usize);
            let is_heading = |bytes: &[u8]| {
                bytes.starts_with(ENTRY_START) && bytes.ends_with(b" ") && !bytes.contains(&0)
            };
            if !self.text.get(at..one_line).is_some_and(is_heading) {
                return Err(Fault::Offset { key, offset: one_line });
            }
            let first = self.text.get(one_line..long).ok_or(Fault::Offset { key, offset: long })?;
            let next =
                rows.get(position + 1).map_or(usize::MAX, |(_, [_, next, _])| *next as usize);
            let second = &self.text[long..next.clamp(long, self.text.len())];
            let (Some(one_line), Some(text)) =
                (until_nul(first).filter(|text| text.len() + 1 == first.len()), until_nul(second))
            else {
                return Err(Fault::Nul(key));
            };
            at = long + text.len() + 1;
            records[*index] = Some(Record { key, one_line, long: text });
        }
        if at < self.text.len() {
            return Err(Fault::Unindexed(at));
        }
        Ok(records.into_iter().flatten().collect())
    }

    fn rows(&self) -> Result<impl Iterator<Item = [u32; 3]>, Fault> {
        let word = |row: &[u8], at: usize| {
            u32::from_ne_bytes([row[at], row[at + 1], row[at + 2], row[at + 3]])
        };
        let mut rows =
            self.index.chunks_exact(RECORD_BYTES).map(move |row| [0, 4, 8].map(|at| word(row, at)));
        match rows.next() {
            Some([first, second, count]) if [first, second] == INDEX_MAGIC => {
                let is_whole = self.index.len() % RECORD_BYTES == 0 && rows.len() == count as usize;
                if is_whole {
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
        Database::compile(&crate::resolve::resolve(
            &[file],
            &Namespace::default(),
            &|_| None,
            &mut Findings::default(),
        ))
        .unwrap()
    }

    #[test]
    fn the_layout_is_pcp_s() {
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
    fn every_cut_lost_nul_and_wrong_count_or_offset_is_a_fault() {
        let whole = sample();
        let is_refused = |damage: &dyn Fn(&mut Database)| {
            let mut damaged = whole.clone();
            damage(&mut damaged);
            damaged.records().is_err()
        };
        for at in 0..whole.text.len() {
            assert!(is_refused(&|database| database.text.truncate(at)), "{at}");
            assert!(
                whole.text[at] != 0 || is_refused(&|database| database.text[at] = b'x'),
                "{at}"
            );
        }
        for at in 0..whole.index.len() {
            assert!(is_refused(&|database| database.index.truncate(at)), "{at}");
            let is_key = at >= RECORD_BYTES && at % RECORD_BYTES < 4;
            assert!(is_key || is_refused(&|database| database.index[at] ^= 1), "{at}");
        }
    }
}

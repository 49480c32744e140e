//! Finds the line and column of an offset without scanning the whole file or the whole line.

/// The index has the position at the start of each block of about this many bytes.
pub(crate) const BLOCK_SIZE: usize = 1 << 12;

#[derive(Clone, Copy)]
pub(crate) struct Position {
    offset: usize,
    pub(crate) line: usize,
    pub(crate) line_start: usize,
    /// Counted in characters. Each byte that is not valid UTF-8 counts as one.
    pub(crate) column: usize,
}

const START: Position = Position { offset: 0, line: 1, line_start: 0, column: 1 };

impl Position {
    /// Returns the position at `offset`, which must not be before this position.
    fn advanced_to(mut self, offset: usize, bytes: &[u8]) -> Self {
        let skipped = &bytes[self.offset..offset];
        if let Some(last) = memchr::memrchr(b'\n', skipped) {
            self.line += memchr::memchr_iter(b'\n', skipped).count();
            self.line_start = self.offset + last + 1;
            (self.offset, self.column) = (self.line_start, 1);
        }
        let chunks = bytes[self.offset..offset].utf8_chunks();
        let widths = chunks.map(|chunk| chunk.valid().chars().count() + chunk.invalid().len());
        Self { offset, column: self.column + widths.sum::<usize>(), ..self }
    }
}

pub(crate) struct LineIndex(Vec<Position>);

impl LineIndex {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        let next = |position: &Position| {
            // A block must not start inside a character, which has up to three continuation bytes.
            let offset = position.offset + BLOCK_SIZE;
            let continuation = bytes.get(offset..)?.iter().take(3);
            let offset = offset + continuation.take_while(|&&byte| byte & 0xc0 == 0x80).count();
            Some(position.advanced_to(offset, bytes))
        };
        Self(std::iter::successors(Some(START), next).collect())
    }

    pub(crate) fn position(&self, bytes: &[u8], offset: usize) -> Position {
        let block = self.0.partition_point(|start| start.offset <= offset) - 1;
        self.0[block].advanced_to(offset, bytes)
    }
}

//! Makes a damaged file fit for the preprocessor, which would stop at a NUL, and take a garbled
//! `/*` or `#` at its word.

use pmns_syntax::{SourceFile, Span, Unit};

/// Stands in for a byte that is defused. No name can hold it, so its group counts as damaged.
pub(super) const MARK: u8 = 1;
/// Defusing one line can uncover another, but rarely more than once.
const MAX_ROUNDS: usize = 3;

/// Whether `byte` is a control character that no text file holds.
pub fn is_binary(byte: u8) -> bool {
    byte.is_ascii_control() && !matches!(byte, b'\t'..=b'\r')
}

/// `file` as `preprocess` reads it once the lines that it would trip over are defused.
/// Lines and columns stay as they were.
pub fn readable(file: &SourceFile, mut preprocess: impl FnMut(SourceFile) -> Unit) -> Unit {
    let mut bytes = file.bytes().to_vec();
    for line in bytes.split_mut(|&byte| byte == b'\n') {
        if line.iter().copied().any(is_binary) {
            defuse(line);
        }
    }
    for _ in 0..MAX_ROUNDS {
        let unit = preprocess(SourceFile::new(file.name(), bytes.clone()));
        if !unit.findings().has_errors() {
            return unit;
        }

        let is_here = |span: &&Span| span.file().name() == file.name();
        for span in unit.findings().errors().map(|found| &found.span).filter(is_here) {
            let rest = bytes.get_mut(span.line_start()..).unwrap_or_default();
            rest.split_mut(|&byte| byte == b'\n').take(1).for_each(defuse);
        }
    }
    defuse(&mut bytes);
    preprocess(SourceFile::new(file.name(), bytes))
}

fn defuse(bytes: &mut [u8]) {
    bytes.iter_mut().filter(|byte| matches!(byte, 0 | b'/' | b'#')).for_each(|byte| *byte = MARK);
}

//! Prepares a damaged file for the preprocessor, which would otherwise stop at a NUL byte and
//! interpret a `/*` or `#` in garbage as a comment or directive.

use pmns_syntax::rules::COMMENT_STYLE;
use pmns_syntax::{Finding, SourceFile, Unit};

/// Replaces a masked byte in a line of binary garbage. It is not valid in a name, so the line stays
/// invalid.
pub(super) const GARBAGE_MASK: u8 = 1;
/// Replaces a masked byte in a line of plain text. It is not valid in a name, so the line stays
/// invalid.
const TEXT_MASK: u8 = b'!';
/// Maximum number of masking passes. Masking one line can expose an error on another, but rarely
/// more than once.
const MAX_ROUNDS: usize = 3;

/// True if `byte` is a control character that does not occur in text files.
pub fn is_binary(byte: u8) -> bool {
    byte.is_ascii_control() && !matches!(byte, b'\t'..=b'\r')
}

/// Runs `preprocess` on a copy of `file` in which the bytes that would cause preprocessor errors
/// are masked. Line and column numbers are preserved.
pub fn readable(file: &SourceFile, mut preprocess: impl FnMut(SourceFile) -> Unit) -> Unit {
    let mut bytes = file.bytes().to_vec();
    for line in bytes.split_mut(|&byte| byte == b'\n') {
        if line.iter().copied().any(is_binary) {
            mask_special_bytes(line, GARBAGE_MASK);
        }
    }
    for _ in 0..MAX_ROUNDS {
        let unit = preprocess(SourceFile::new(file.name(), bytes.clone()));
        let errors: Vec<_> =
            unit.findings().errors().filter(|finding| !is_harmless_line_comment(finding)).collect();
        if errors.is_empty() && unit.is_complete() {
            return unit;
        }
        for error in errors.into_iter().filter(|finding| finding.span.file().name() == file.name())
        {
            let rest = bytes.get_mut(error.span.line_start()..).unwrap_or_default();
            rest.split_mut(|&byte| byte == b'\n')
                .take(1)
                .for_each(|line| mask_special_bytes(line, TEXT_MASK));
        }
    }
    mask_special_bytes(&mut bytes, TEXT_MASK);
    preprocess(SourceFile::new(file.name(), bytes))
}

/// True if `finding` is about a `#` or `//` line comment that the preprocessor can skip without
/// losing anything.
///
/// A comment that directly follows a word, or that contains a PMID, does not qualify: it may be a
/// garbled entry.
fn is_harmless_line_comment(finding: &Finding) -> bool {
    let span = &finding.span;
    let follows_whitespace =
        span.file().bytes()[..span.range().start].last().is_none_or(u8::is_ascii_whitespace);
    let has_pmid = span.bytes().iter().filter(|&&byte| byte == b':').count() >= 2;
    finding.rule == COMMENT_STYLE && finding.has_safe_fix() && follows_whitespace && !has_pmid
}

fn mask_special_bytes(bytes: &mut [u8], mask: u8) {
    bytes.iter_mut().filter(|byte| matches!(byte, 0 | b'/' | b'#')).for_each(|byte| *byte = mask);
}

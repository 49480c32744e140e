//! Makes a damaged file fit for the preprocessor, which would stop at a NUL, and take a garbled
//! `/*` or `#` at its word.

use pmns_syntax::rules::COMMENT_STYLE;
use pmns_syntax::{Finding, SourceFile, Unit};

/// Stands in for a byte of garbage that is defused. No name can hold it, so its line is a bad one.
pub(super) const MARK: u8 = 1;
/// The same for a byte of plain text.
const PLAIN_MARK: u8 = b'!';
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
            defuse(line, MARK);
        }
    }
    for _ in 0..MAX_ROUNDS {
        let unit = preprocess(SourceFile::new(file.name(), bytes.clone()));
        let faults: Vec<_> = unit.findings().errors().filter(|it| !is_remark(it)).collect();
        if faults.is_empty() && unit.is_complete() {
            return unit;
        }
        for fault in faults.into_iter().filter(|it| it.span.file().name() == file.name()) {
            let rest = bytes.get_mut(fault.span.line_start()..).unwrap_or_default();
            rest.split_mut(|&byte| byte == b'\n').take(1).for_each(|line| defuse(line, PLAIN_MARK));
        }
    }
    defuse(&mut bytes, PLAIN_MARK);
    preprocess(SourceFile::new(file.name(), bytes))
}

/// Whether `finding` is of a `#` or `//` remark, which the preprocessor leaves out at no cost.
/// One that touches a word or holds a PMID may be a garbled entry.
fn is_remark(finding: &Finding) -> bool {
    let span = &finding.span;
    let is_apart =
        span.file().bytes()[..span.range().start].last().is_none_or(u8::is_ascii_whitespace);
    let has_pmid = span.bytes().iter().filter(|&&byte| byte == b':').count() >= 2;
    finding.rule == COMMENT_STYLE && finding.has_safe_fix() && is_apart && !has_pmid
}

fn defuse(bytes: &mut [u8], mark: u8) {
    bytes.iter_mut().filter(|byte| matches!(byte, 0 | b'/' | b'#')).for_each(|byte| *byte = mark);
}

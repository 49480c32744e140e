//! The order in which inputs are merged.

use pmns_syntax::Unit;
use pmns_syntax::text::{self, quoted};

pub(crate) fn datestamp(unit: &Unit) -> Option<&[u8]> {
    unit.datestamp().map(|stamp| stamp.value.as_slice())
}

/// Sorts `inputs` by `_DATESTAMP`, compared as text. Inputs without a datestamp come first. The
/// sort is stable.
///
/// Returns a warning if the datestamps have different formats, because their order as text may then
/// not be chronological.
pub fn sort_by_datestamp<T>(inputs: &mut [T], unit_of: impl Fn(&T) -> &Unit) -> Option<String> {
    inputs.sort_by(|a, b| datestamp(unit_of(a)).cmp(&datestamp(unit_of(b))));
    let mut stamped =
        inputs.iter().map(&unit_of).filter_map(|unit| Some((datestamp(unit)?, unit.file().name())));
    let (first, first_file) = stamped.next()?;
    let (other, other_file) = stamped.find(|(other, _)| !has_same_format(first, other))?;
    Some(format!(
        "_DATESTAMP {} in \"{}\" and {} in \"{}\" have different formats, so the files may not be \
         merged in date order; write both as YYYYMMDD",
        quoted(first),
        text::path(first_file),
        quoted(other),
        text::path(other_file),
    ))
}

/// True if two datestamps differ only in the values of their digits.
fn has_same_format(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len()
        && a.iter().zip(b).all(|(a, b)| a == b || (a.is_ascii_digit() && b.is_ascii_digit()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn datestamp_formats_match_if_only_digits_differ() {
        assert!(has_same_format(b"19961108", b"20240105"));
        assert!(!has_same_format(b"961108", b"20240105"));
        assert!(!has_same_format(b"24-01-05", b"20240105"));
    }
}
